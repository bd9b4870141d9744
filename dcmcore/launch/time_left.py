"""Estimate the time that a run still needs, from the expected cost of each step."""

from bisect import bisect_left
from dataclasses import dataclass

_LEAST_SHARE, _LEAST_SECONDS = 0.15, 20  # of the work and the time, before the pace is judged
_STEADY = 1.3  # the most by which the expected total may have moved in the last third of the time


@dataclass
class _Running:
    since: float
    share: float = 0.0


class TimeLeft:
    """`costs` are by step, in core-seconds; only their ratios matter. Times are from the run's start."""

    def __init__(self, costs: dict[str, float]) -> None:
        self._costs, self._total, self._finished = costs, sum(costs.values()), 0.0
        self._running: dict[str, _Running] = {}
        self._times: list[float] = []
        self._expected_totals: list[float] = []

    def start(self, step: str, now: float) -> None:
        if step in self._costs:
            self._running[step] = _Running(now)

    def advance(self, step: str, share: float) -> None:
        if running := self._running.get(step):
            running.share = max(running.share, share)

    def finish(self, step: str) -> None:
        if self._running.pop(step, None):
            self._finished += self._costs[step]

    def seconds(self, now: float) -> float | None:
        """None while the estimate could be far out: early on, or when it has just moved much."""
        # A step may count several rounds of trials, so a share alone could credit it too early.
        done = self._finished + sum(
            min(self._costs[step] * min(own.share, 0.9), now - own.since)
            for step, own in self._running.items()
        )
        if not 0 < done < self._total:
            return None
        self._times.append(now)
        self._expected_totals.append(now * self._total / done)
        lately = self._expected_totals[max(bisect_left(self._times, now * 2 / 3) - 1, 0) :]
        is_early = done < _LEAST_SHARE * self._total or now < _LEAST_SECONDS
        if is_early or max(lately) > _STEADY * min(lately):
            return None
        return lately[-1] - now


def in_words(seconds: float | None) -> str:
    """Empty if there is no estimate, and in the last minute, where none would hold."""
    if seconds is None or seconds < 60:
        return ""
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"about {hours} h {minutes} min left" if hours else f"about {minutes} min left"
