"""Delays between channels, from their averages around one channel's spikes (David 2008, Fig. 6)."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import signal

from dcmcore.errors import InputError, suggest
from dcmcore.signals.arrays import Array, as_signals
from dcmcore.variables import Variable, described

VARIABLES = {
    "waveform": Variable(("channel", "lag"), "data unit", "The average around the spikes"),
    "delay": Variable(
        ("channel",), "s", "From the reference's peak to the channel's; NaN at the window's edge"
    ),
    "n_spikes": Variable((), "1", "How many were averaged"),
}


def spike_delays(
    data: Any,
    reference: Any,
    *,
    sfreq: float | None = None,
    before: float = 0.05,
    after: float = 0.08,
    threshold: float = 2.0,
) -> xr.Dataset:
    """Delays between channels, from their averages around one channel's spikes (David 2008, Fig. 6).

    Spikes are peaks on the side to which the reference is skewed, at least `after` seconds apart.

    Parameters
    ----------
    data : DataArray, MNE Raw, or array (channel, time)
        Filter it first; the paper keeps 5 to 100 Hz.
    reference : str or int
        The channel whose spikes are found.
    sfreq : float, optional
        The sampling rate in Hz, if `data` does not tell it.
    before, after : float
        Seconds to average on each side of a spike.
    threshold : float
        The least height of a spike, in standard deviations.

    Returns
    -------
    xarray.Dataset
        `waveform` (channel, lag), `n_spikes`, and each channel's `delay` in s.

    Examples
    --------
    >>> import numpy as np
    >>> import dcmcore
    >>> spikes = np.exp(-(((np.arange(4000) % 200 - 100) / 5) ** 2))
    >>> result = dcmcore.spike_delays([spikes, np.roll(spikes, 8)], 0, sfreq=1000)
    >>> result["delay"].values.round(4).tolist()
    [0.0, 0.008]
    """
    signals = as_signals(data, sfreq)
    sfreq, names = signals.attrs["sfreq"], signals["channel"].values.tolist()
    if reference not in names:
        known = suggest(reference, map(str, names))
        raise InputError(f"There is no channel {reference!r}. {known}")
    if not min(before, after) * sfreq >= 2:
        raise InputError("before and after must each span at least two samples.")
    offsets = np.arange(-round(before * sfreq), round(after * sfreq) + 1)
    values = signals.values - signals.values.mean(axis=1, keepdims=True)
    trigger = values[names.index(reference)]
    trigger = trigger * np.copysign(1 / trigger.std(), np.sum(trigger**3))
    spikes = signal.find_peaks(trigger, height=threshold, distance=offsets[-1])[0]
    spikes = spikes[(spikes + offsets[0] >= 0) & (spikes + offsets[-1] < trigger.size)]
    if not spikes.size:
        raise InputError(f"{reference} has no spike over {threshold:g} SD. Lower the threshold.")
    waveform = np.stack([values[:, spikes + offset].mean(axis=1) for offset in offsets], axis=1)
    delays = peak_delays(waveform, offsets / sfreq, names.index(reference))
    results = {"waveform": waveform, "delay": delays, "n_spikes": spikes.size}
    coords = {"channel": names, "lag": ("lag", offsets / sfreq, {"units": "s"})}
    return xr.Dataset(described(results, VARIABLES), coords)


def peak_delays(waveform: Array, lags: Array, reference: int) -> Array:
    """Each channel's time of largest excursion less the reference's, between samples."""
    peaks = np.full(len(waveform), np.nan)
    for channel, size in enumerate(np.abs(waveform)):
        if 0 < (top := size.argmax()) < size.size - 1:
            left, middle, right = size[top - 1 : top + 2]
            vertex = 0.5 * (left - right) / (left - 2 * middle + right)
            peaks[channel] = lags[top] + vertex * (lags[1] - lags[0])
    return peaks - peaks[reference]
