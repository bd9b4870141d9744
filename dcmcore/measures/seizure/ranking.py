"""`rank_channels` and `follow_seizure`: who leads a seizure, and how it unfolds."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.arguments import checks_arguments
from dcmcore.errors import InputError, warn
from dcmcore.measures.seizure import driver, epileptogenicity, fragility, recruitment
from dcmcore.measures.variables import COURSE, ONSET, STANDING
from dcmcore.signals.arrays import Array, Signals
from dcmcore.signals.band_power import window_starts
from dcmcore.signals.rank import refuse_duplicates
from dcmcore.signals.recording.usable import Usable, usable_data
from dcmcore.variables import described

BEFORE, AFTER = 30.0, 30.0  # s around the onset that serve as baseline, and that are followed
SHORT_BASELINE = 5.0  # s; less may be no baseline at all, but the start of the seizure
SHOWN_BEFORE = 10.0  # s
MOST_FRAGILITY_WINDOWS = 80
_MOST_CHANNELS, _LONGEST, _SHORTEST = 256, 600.0, 0.99  # s


@checks_arguments
def rank_channels(
    data: Any,
    sfreq: float | None = None,
    *,
    channels: Sequence[str | int] | None = None,
    onset: float | None = None,
    duration: float = 10.0,
    band: tuple[float, float] = driver.USUAL_BAND,
    seed: int | np.random.Generator = 0,
) -> xr.Dataset:
    """Three rankings of the channels at the start of a seizure; docs/seizures.md defines them.

    `driver` is a directed flow (van Mierlo et al. 2011), `fragility` that of Li et al. (2021), and
    `epileptogenicity` the index of Bartolomei et al. (2008). Higher is more suspect in each.

    Parameters
    ----------
    data : DataArray, DataFrame, MNE Raw, or array (channel, time)
        High-pass filtered, and without mains hum.
    sfreq : float, optional
        The sampling rate in Hz, if `data` does not tell it.
    channels : list of str or int, optional
        Names, or positions from 0. By default every brain channel that is not marked bad.
    onset : float, optional
        In s. Up to 30 s before it are the baseline. Without it the data's start is ranked, and the
        variables that need a baseline are NaN.
    duration : float
        Seconds from the onset that `driver` and `fragility` use.
    band : (float, float)
        Of `driver`, in Hz. For scalp EEG take (3, 30), since muscle dominates above that.
        The default is cut to what the data's own filters left.
    seed : int or numpy.random.Generator
        Of the surrogates and resamples behind `chance`, `p_value` and the ranks.

    Returns
    -------
    xarray.Dataset (channel)
        `driver`, `fragility`, `epileptogenicity` and `recruitment`, and how sure `driver` is.
        docs/results.md lists every variable.

    Examples
    --------
    >>> import dcmcore
    >>> b_drives = [[[0.5, 0, 0], [0.6, 0.5, 0.6], [0, 0, 0.5]]]
    >>> data = dcmcore.simulate_autoregression(b_drives, channels=["A", "B", "C"])
    >>> dcmcore.rank_channels(data)["driver"].idxmax().item()
    'B'
    """
    usable = _checked(data, sfreq, channels, onset)
    rate = usable.sfreq
    if not _SHORTEST <= duration <= _LONGEST:
        raise InputError(f"duration must be 1 to {_LONGEST:g} s, not {duration}.")
    start = usable.starts[0] if onset is None else onset
    baseline = usable.inside(start - BEFORE, start)
    is_long = sum(piece.shape[1] for piece in baseline) >= SHORT_BASELINE * rate
    scale = np.hstack(baseline).std(axis=1) if is_long else None
    frequencies = _frequencies(band, usable)
    epoch = [p for p in usable.inside(start, start + duration) if p.shape[1] >= 0.9 * rate]
    if not epoch:
        raise InputError(
            f"No good stretch of 1 s lies in the {duration:g} s from the onset. Check the onset and "
            "the BAD annotations, or raise `duration`."
        )
    results = standing(epoch, rate, frequencies, scale, np.random.default_rng(seed))
    results |= _timing_with_warning(_around(usable, start), onset)
    coords = {"channel": usable.channels, "frequency": ("frequency", frequencies, {"units": "Hz"})}
    return xr.Dataset(described(results, STANDING | ONSET), coords)


@checks_arguments
def follow_seizure(
    data: Any,
    sfreq: float | None = None,
    *,
    channels: Sequence[str | int] | None = None,
    onset: float,
    band: tuple[float, float] = driver.USUAL_BAND,
) -> xr.Dataset:
    """Who drives in each second, every 0.25 s from 10 s before the onset to 30 s after it.

    Parameters
    ----------
    data, sfreq, channels, onset, band
        As in `rank_channels`.

    Returns
    -------
    xarray.Dataset
        `flow` and `power_rise` (time, channel), and the time of each channel's `recruitment`.
        docs/results.md lists every variable.

    Examples
    --------
    >>> import numpy as np
    >>> import dcmcore
    >>> data = dcmcore.simulate_autoregression([[[0.5, 0], [0, 0.5]]], 20, channels=["A", "B"])
    >>> data.loc["B", 12:] += 5 * np.sin(2 * np.pi * 25 * data["time"].loc[12:])
    >>> dcmcore.follow_seizure(data, onset=10)["recruitment"].values.round().tolist()
    [nan, 12.0]
    """
    usable = _checked(data, sfreq, channels, onset)
    signals = _around(usable, onset)
    timing = _timing_with_warning(signals, onset)
    frequencies = _frequencies(band, usable)

    def flows(windows: list[Array]) -> list[Array]:
        return [driver.plain_flow([window], signals.sfreq, frequencies) for window in windows]

    times, results = course(signals, onset, flows)
    coords = {"channel": signals.channels, "time": ("time", times, {"units": "s"})}
    return xr.Dataset(described(results | timing, COURSE | ONSET), coords)


def standing(
    pieces: Sequence[Array],
    sfreq: float,
    frequencies: Array,
    baseline_sd: Array | None,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """The entries of `STANDING`, from one epoch's stretches (channel, time)."""
    length = round(fragility.WINDOW * sfreq)
    if length < 8:
        raise InputError(f"Ranking channels needs 32 Hz or more, not {sfreq:g}.")
    # Fragility depends on the channels' gains, which dividing by their baseline takes out.
    scaled = [piece if baseline_sd is None else piece / baseline_sd[:, None] for piece in pieces]
    windows = [
        piece[:, start : start + length]
        for piece in scaled
        for start in window_starts(piece.shape[1], length, fragility.STEP * sfreq)
    ]
    chosen = np.linspace(0, len(windows) - 1, min(len(windows), MOST_FRAGILITY_WINDOWS))
    fragile = [fragility.window_fragility(windows[round(place)]) for place in chosen]
    results = driver.rank_drivers(pieces, sfreq, frequencies, rng)
    return results | {"fragility": np.mean(fragile, axis=0)}


def _around(usable: Usable, onset: float) -> Signals:
    """The baseline before the `onset`, and the time after it that is followed."""
    return usable.on_grid((onset - BEFORE, onset + AFTER))


def _frequencies(band: tuple[float, float], usable: Usable) -> Array:
    if tuple(band) == driver.USUAL_BAND:
        band = driver.passed_band(band, usable.band, usable.sfreq)
    return driver.band_frequencies(band, usable.sfreq)


def onset_timing(signals: Signals, onset: float | None) -> tuple[dict[str, Array], list[str]]:
    """The entries of `ONSET` from the signals around it, and the reasons for any that is NaN."""
    results = {name: np.full(len(signals.values), np.nan) for name in ONSET}
    if onset is None:
        return results, []
    values, _, sfreq, start = signals
    notes = []
    try:
        rise, times = recruitment.power_rise(values, sfreq, (0, onset - start))
        earliest = onset - recruitment.EARLIEST
        results["recruitment"] = recruitment.recruitment_times(rise, start + times, earliest)
        ratio, times = epileptogenicity.energy_ratio(values, sfreq)
        index, detected = epileptogenicity.epileptogenicity_index(ratio, start + times, onset)
        results |= {"epileptogenicity": index, "fast_onset": detected}
        if np.isnan(index).all():
            notes.append(
                "No channel turns to fast activity, so there is no epileptogenicity index."
            )
    except InputError as error:
        notes.append(str(error))
    return results, notes


def course(
    signals: Signals, onset: float | None, flows: Callable[[list[Array]], list[Array]]
) -> tuple[Array, dict[str, Array]]:
    """The times in s and the entries of `COURSE`. `flows` gives each window's `plain_flow`."""
    values, _, sfreq, start = signals
    length = round(driver.WINDOW * sfreq)
    starts = window_starts(values.shape[1], length, driver.STEP * sfreq)
    if onset is not None:
        starts = starts[starts >= (onset - SHOWN_BEFORE - start) * sfreq]
    times = start + (starts + length / 2) / sfreq
    flow, decibels = np.full((2, starts.size, len(values)), np.nan)
    windows = [values[:, first : first + length] for first in starts]
    usable = np.flatnonzero([np.ptp(window, axis=1).min() > 0 for window in windows])  # NaN is not
    if usable.size:
        flow[usable] = flows([windows[place] for place in usable])
    if onset is not None:
        with suppress(InputError):  # `onset_timing` gives the reason
            rise, centres = recruitment.power_rise(values, sfreq, (0, onset - start))
            nearest = np.abs(start + centres - times[:, None]).argmin(axis=1)
            decibels = 10 * np.log10(np.maximum(rise.max(axis=0)[:, nearest].T, 1e-12))
    return times, {"flow": flow, "power_rise": decibels}


def _timing_with_warning(signals: Signals, onset: float | None) -> dict[str, Array]:
    results, notes = onset_timing(signals, onset)
    for note in notes:
        warn(note)
    return results


def _checked(data: Any, sfreq: float | None, channels: Any, onset: float | None) -> Usable:
    usable = usable_data(data, sfreq, channels)
    usable.refuse_trials()
    if not 2 <= len(usable.channels) <= _MOST_CHANNELS:
        raise InputError(f"Give 2 to {_MOST_CHANNELS} channels, not {len(usable.channels)}.")
    refuse_duplicates(np.hstack(usable.pieces), usable.channels)
    start, end = usable.span
    if not start <= (start if onset is None else onset) <= end - _SHORTEST:
        raise InputError(
            f"The data runs from {start:g} to {end:g} s, and must hold 1 s from the onset on. "
            "Give the onset in seconds."
        )
    return usable
