"""The epileptogenicity index (Bartolomei et al. 2008): fast activity that comes early."""

import numpy as np

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array
from dcmcore.signals.band_power import band_powers

SLOW, FAST = (3.5, 12.0), (12.0, 127.0)  # Hz
WINDOW, STEP = 1.0, 0.25  # s
HORIZON, DELAY_OFFSET = 5.0, 1.0  # s: the paper's H and τ
# The paper sets the detector by eye for each seizure. Here it works on the ratio over its median in
# the baseline, so one setting serves: a fivefold ratio is found within a few seconds.
BIAS, THRESHOLD = 2.0, 15.0
EARLIEST = 2.0  # s before the onset, since a note often comes a little late


def energy_ratio(values: Array, sfreq: float) -> tuple[Array, Array]:
    """Fast over slow power (channel, window), and the windows' centres in s from the start."""
    if sfreq < 4 * FAST[0]:
        raise InputError(
            f"The epileptogenicity index needs {4 * FAST[0]:g} Hz or more, not {sfreq:g}."
        )
    (slow, fast), times = band_powers(values, sfreq, (SLOW, FAST), WINDOW, STEP)
    return fast / np.where(slow > 0, slow, np.nan), times


def page_hinkley(series: Array, first: int, bias: float, threshold: float) -> int | None:
    """Where `series` begins the rise that sets off the alarm, from the index `first` on; or None."""
    running_mean = np.cumsum(series) / np.arange(1, series.size + 1)
    sums = np.cumsum(np.append(0, (series - running_mean - bias)[first:]))
    alarms = np.flatnonzero(sums - np.minimum.accumulate(sums) > threshold)
    return first + int(sums[: alarms[0]].argmin()) if alarms.size else None


def epileptogenicity_index(
    ratio: Array, times: Array, onset: float, bias: float = BIAS, threshold: float = THRESHOLD
) -> tuple[Array, Array]:
    """Each channel's index from 0 to 1, and the time of its rise, from `energy_ratio`.

    A channel without a rise has the index 0 and the time NaN; if none has one, every index is NaN.
    """
    known = np.isfinite(ratio).all(axis=0)
    ratio, times = ratio[:, known], times[known]
    if not (before := times <= onset - WINDOW / 2 + 0.02).any():
        raise InputError(f"The epileptogenicity index needs {WINDOW:g} s of data before the onset.")
    first = int(np.searchsorted(times, onset - EARLIEST))
    relative = ratio / np.median(ratio[:, before], axis=1, keepdims=True)
    rises = [page_hinkley(row, first, bias, threshold) for row in relative]
    detected = np.array([np.nan if rise is None else times[rise] for rise in rises])
    if np.isnan(detected).all():
        return detected.copy(), detected
    following = (times >= detected[:, None]) & (times <= detected[:, None] + HORIZON)
    delays = detected - np.nanmin(detected)
    index = np.nan_to_num(np.sum(ratio * following, axis=1) / (delays + DELAY_OFFSET))
    return index / index.max(), detected
