"""The sampling rate that a column of times implies."""

import re
from pathlib import Path

import numpy as np

from dcmcore.errors import InputError
from dcmcore.io.description import settle_rate
from dcmcore.signals.arrays import Array

TIME_NAME = re.compile(
    r"(?:times?|t|timestamps?|elapsed[ _]time|zeit|temps|(?=sec))"
    r"[ _]*[(\[]?(?P<unit>s|secs?|seconds|ms|msec|milliseconds)?[)\]]?",
    re.IGNORECASE,
)
_SLOWEST_WITHOUT_UNIT = 20.0  # Hz; slower than this, the times are more likely in ms


def origin_notes(times: Array) -> list[str]:
    if abs(times[0]) <= 1.5 * abs(times[1] - times[0]):
        return []
    return [
        f"The file's times start at {times[0]:g}, but every time here, such as the onset, counts "
        "in s from its first sample."
    ]


def rate_of(
    path: Path, times: Array, unit: str, given: float | None, lines: list[int] | None
) -> float:
    """`unit` is "" if unknown. `lines` are the samples' lines in the file, for messages."""
    if times.size < 2 or not times[-1] > times[0]:
        raise InputError(f"The times in {path} do not advance. Remove them and pass --sfreq.")
    step = (times[-1] - times[0]) / (times.size - 1)
    steps, off_grid = np.diff(times), np.abs(times - times[0] - step * np.arange(times.size))
    # Rounded times wobble about the grid; a lost or repeated row makes one step stand out.
    if np.abs(steps - step).max() > 0.6 * step or off_grid.max() > 0.6 * step:
        worst = int(np.abs(steps - step).argmax()) + 1
        where = f"line {lines[worst]}" if lines else f"sample {worst}"
        raise InputError(
            f"The times in {path} are uneven: {times[worst - 1]:g} is followed by {times[worst]:g} "
            f"at {where}. Split the file at gaps; if the times are only rounded, remove them and "
            "pass --sfreq."
        )
    rate = (1000 if unit.lower().startswith("m") else 1) / step
    if not unit and rate < _SLOWEST_WITHOUT_UNIT:
        if given is None:
            raise InputError(
                f"The times in {path} advance by {step:g}, which may be s, ms or samples. "
                "Name the column time_s or time_ms, or pass --sfreq."
            )
        if step == 1 or np.isclose(1000 * rate, given, rtol=1e-3):
            return settle_rate(path, None, given)
    uncertainty = rate * (1e-9 + 2 * off_grid.max() / (times[-1] - times[0]))
    roundest = next(
        r for digits in range(17) if abs((r := round(rate, digits)) - rate) <= uncertainty
    )
    return settle_rate(path, roundest, given)
