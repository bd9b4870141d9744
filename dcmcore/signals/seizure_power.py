"""A seizure regressor for fMRI from simultaneous EEG (David 2008, Fig. 1)."""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from scipy import signal

from dcmcore.errors import DataWarning, InputError
from dcmcore.signals.arrays import Array, as_signals

_LEAST_CONTRAST = 2.0  # between the two levels of power; chance alone gives about 1.5


def seizure_regressor(
    data: Any,
    *,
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
    data : DataArray, MNE Raw, or array (channel, time)
        The channels' powers are averaged. Its clock must start with the first scan.
    sfreq : float, optional
        The sampling rate in Hz, if `data` does not tell it.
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
    eeg = as_signals(data, sfreq)
    sfreq, n_samples = eeg.attrs["sfreq"], eeg.sizes["time"]
    if not 0 < band[0] < band[1] < sfreq / 2:
        raise InputError(f"The band must lie between 0 and {sfreq / 2:g} Hz, but is {band}.")
    if not (0 < rate <= sfreq and 1 / band[0] <= window <= n_samples / sfreq / 4):
        raise InputError(
            f"The window ({window:g} s) must hold a cycle of {band[0]:g} Hz and fit four times "
            f"into the EEG, and the rate ({rate:g} Hz) must be positive and at most the EEG's."
        )
    sections = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
    power = sum(signal.sosfiltfilt(sections, channel) ** 2 for channel in eeg.values)
    energy = np.concatenate([[0], np.cumsum(power)])
    times = np.arange(int((n_samples - 1) / sfreq * rate) + 1) / rate
    first, last = (
        np.clip(np.round((times + side * window / 2) * sfreq).astype(int), 0, n_samples)
        for side in (-1, 1)
    )
    averaged = (energy[last] - energy[first]) / (last - first)
    low, high = _two_levels(averaged)
    if high < _LEAST_CONTRAST * low:
        warnings.warn(
            f"The EEG's power rises only {high / low:.2f}-fold between its two levels. It may "
            "hold no seizures, and the regressor only noise.",
            DataWarning,
            stacklevel=2,
        )
    return xr.DataArray(
        (averaged - low) / (high - low),
        {"time": ("time", float(eeg["time"][0]) + times, {"units": "s"})},
        name="seizure",
        attrs={"contrast": high / low},
    )


def _two_levels(power: Array) -> tuple[float, float]:
    ordered = np.sort(np.maximum(power, 1e-3 * np.median(power) + 1e-12 * power.max()))
    logs, below = np.log(ordered), np.arange(1, ordered.size)
    between = np.cumsum(logs - logs.mean())[:-1] ** 2 / (below * (ordered.size - below))
    split = np.argmax(between) + 1
    return float(np.median(ordered[:split])), float(np.median(ordered[split:]))
