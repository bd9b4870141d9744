"""A seizure regressor for fMRI from simultaneous EEG (David 2008, Fig. 1)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import signal

from dcmcore.arguments import checks_arguments
from dcmcore.errors import InputError, warn
from dcmcore.signals.arrays import Array
from dcmcore.signals.recording.usable import usable_data

_LEAST_CONTRAST = 2.0  # between the two levels of power; chance alone gives about 1.5


@checks_arguments
def seizure_regressor(
    data: Any,
    *,
    channels: Sequence[str | int] | None = None,
    sfreq: float | None = None,
    band: tuple[float, float] = (4.0, 20.0),
    window: float = 2.0,
    rate: float = 5.0,
) -> xr.DataArray:
    """EEG power, scaled to about 0 between seizures and 1 during them (David 2008, Fig. 1).

    The two levels are the medians of the two classes into which Otsu's threshold splits the log
    power. A `DataWarning` says when they are too close to tell seizures from chance.

    Parameters
    ----------
    data : DataArray, DataFrame, MNE Raw, or array (channel, time)
        The channels' powers are averaged. Its clock must start with the first scan. Across a
        stretch that is annotated as bad, the power is interpolated.
    sfreq : float, optional
        The sampling rate in Hz, if `data` does not tell it.
    channels : list of str or int, optional
        Names, or positions from 0. By default every brain channel that is not marked bad.
    band : (float, float)
        In Hz.
    window : float
        The length of the centred moving average, in s.
    rate : float
        Values a second.

    Returns
    -------
    xarray.DataArray (time)
        ``attrs["contrast"]`` is the ratio of the two levels.

    Examples
    --------
    >>> import dcmcore
    >>> fmri, eeg = dcmcore.simulate_absences(["cortex", "thalamus"])
    >>> seizures = dcmcore.seizure_regressor(eeg)
    >>> seizures.sizes["time"], bool(seizures.attrs["contrast"] > 2)
    (9000, True)
    """
    eeg = usable_data(data, sfreq, channels, fewest=1)
    eeg.refuse_trials()
    sfreq, (origin, end) = eeg.sfreq, eeg.span
    n_samples = round((end - origin) * sfreq)
    if not 0 < band[0] < band[1] < sfreq / 2:
        raise InputError(f"The band must lie between 0 and {sfreq / 2:g} Hz, but is {band}.")
    if not (0 < rate <= sfreq and 1 / band[0] <= window <= n_samples / sfreq / 4):
        raise InputError(
            f"The window ({window:g} s) must hold a cycle of {band[0]:g} Hz and fit four times "
            f"into the EEG, and the rate ({rate:g} Hz) must be positive and at most the EEG's."
        )
    sections = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
    power, present = np.zeros((2, n_samples))
    for piece, start in zip(eeg.pieces, eeg.starts, strict=True):
        place = round((start - origin) * sfreq)
        own = slice(place, place + piece.shape[1])
        power[own] = sum(signal.sosfiltfilt(sections, channel) ** 2 for channel in piece)
        present[own] = 1
    energy, counts = (np.concatenate([[0], np.cumsum(row)]) for row in (power, present))
    times = np.arange(int((n_samples - 1) / sfreq * rate) + 1) / rate
    first, last = (
        np.clip(np.round((times + side * window / 2) * sfreq).astype(int), 0, n_samples)
        for side in (-1, 1)
    )
    known = counts[last] - counts[first] >= (last - first) / 2
    averaged = (energy[last] - energy[first])[known] / (counts[last] - counts[first])[known]
    if averaged.size < 2:
        raise InputError("Too little of the EEG is free of BAD annotations. Shorten the window.")
    low, high = _two_levels(averaged)
    averaged = np.interp(times, times[known], averaged)
    if high < _LEAST_CONTRAST * low:
        warn(
            f"The EEG's power rises only {high / low:.2f}-fold between its two levels. It may "
            "hold no seizures, and the regressor only noise."
        )
    return xr.DataArray(
        (averaged - low) / (high - low),
        {"time": ("time", origin + times, {"units": "s"})},
        name="seizure",
        attrs={"contrast": high / low},
    )


def _two_levels(power: Array) -> tuple[float, float]:
    ordered = np.sort(np.maximum(power, 1e-3 * np.median(power) + 1e-12 * power.max()))
    logs, below = np.log(ordered), np.arange(1, ordered.size)
    between = np.cumsum(logs - logs.mean())[:-1] ** 2 / (below * (ordered.size - below))
    split = np.argmax(between) + 1
    return float(np.median(ordered[:split])), float(np.median(ordered[split:]))
