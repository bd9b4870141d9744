"""When each channel leaves its baseline for good, and where a recording most looks like an onset."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array
from dcmcore.signals.band_power import band_powers

BANDS = ((3.5, 12.0), (12.0, 30.0), (30.0, 70.0), (70.0, 127.0))  # Hz
WINDOW, STEP = 0.5, 0.125  # s
RISE = 4.0  # of the power in any band, over its median in the baseline
HOLD = 2.0  # s, for three quarters of which it must stay there; a spike is no recruitment
EARLIEST = 2.0  # s before the onset, since a note often comes a little late
PROPOSAL_RISE = 8.0
_BEFORE, _LEAST_BEFORE, _AFTER = 30, 3, 5  # s around a candidate onset


def power_rise(values: Array, sfreq: float, baseline: tuple[float, float]) -> tuple[Array, Array]:
    """Power over its median in the `baseline` (band, channel, window), and the windows' centres.

    `values` is (channel, time), and may hold NaN. Times are in s from its start.
    """
    bands = [band for band in BANDS if band[0] < 0.4 * sfreq]
    if not bands:
        raise InputError(f"A rate of {sfreq:g} Hz is too low to follow a seizure.")
    power, times = band_powers(values, sfreq, bands, WINDOW, STEP)
    inside = (times >= baseline[0] + WINDOW / 2 - 0.02) & (times <= baseline[1] - WINDOW / 2 + 0.02)
    inside &= np.isfinite(power).all(axis=(0, 1))
    if not inside.any() or times.size < 2:
        raise InputError(f"Recruitment needs {WINDOW:g} s of data before the onset.")
    usual = np.median(power[..., inside], axis=2, keepdims=True)
    return power / np.where(usual > 0, usual, np.nan), times


def recruitment_times(rise: Array, times: Array, earliest: float, hold: float = HOLD) -> Array:
    """(channel,): the first time from `earliest` at which a `power_rise` holds; NaN if never."""
    high = rise > RISE

    def share_of_next(seconds: float) -> Array:
        length = round(seconds / (times[1] - times[0]))
        padded = np.pad(high, ((0, 0), (0, 0), (0, length - 1)))
        return sliding_window_view(padded, length, axis=2).mean(axis=3)

    # One spike lifts every window that overlaps it, so an unbroken run must outlast a window.
    holds = (share_of_next(1.5 * WINDOW) == 1) & (share_of_next(hold) >= 0.75)
    begins = holds.any(axis=0) & (times >= earliest)
    return np.where(begins.any(axis=1), times[begins.argmax(axis=1)], np.nan)


def likeliest_change(power: Array) -> int | None:
    """The second at which the greatest lasting rise of `power` (band, channel, second) begins.

    A rise is the median of the next 5 s over that of the last 30 s, in the two channels where it is
    greatest: one alone is too often an electrode's fault. None if it never reaches `PROPOSAL_RISE`.
    """
    rises: Array = np.zeros((power.shape[2], power.shape[1]))  # (second, channel)
    for band in power:
        levels = pd.DataFrame(band.T)
        before = levels.rolling(_BEFORE, min_periods=_LEAST_BEFORE).median().shift(1)
        after = levels.rolling(_AFTER).median().shift(1 - _AFTER)
        rises = np.fmax(rises, (after / before.where(before > 0)).to_numpy())
    score = np.sort(rises, axis=1)[:, -2 if rises.shape[1] > 3 else -1]
    if not score.size or score.max() < PROPOSAL_RISE:
        return None
    second = int(score.argmax())
    while second > 0 and score[second - 1] >= max(PROPOSAL_RISE, np.sqrt(score.max())):
        second -= 1
    return second


def first_recruitment(values: Array, sfreq: float, change: float) -> float | None:
    """A `likeliest_change` made exact: when a second channel of `values` joins in for good.

    Times are in s from the start of `values` (channel, time).
    """
    rise, times = power_rise(values, sfreq, (0, change))
    found = np.sort(recruitment_times(rise, times, change - 1, hold=_AFTER))
    found = found[found < change + 2 * _AFTER]
    return float(found[:2][-1]) if found.size else None
