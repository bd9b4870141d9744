"""Power in frequency bands, in sliding windows."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from dcmcore.signals.arrays import Array


def window_starts(n_times: int, length: int, stride: float) -> Array:
    """First samples of the windows of `length` that fit, at most `stride` samples apart."""
    return np.arange(0, n_times - length + 1, max(1, int(stride + 1e-6)))


def band_powers(
    values: Array, sfreq: float, bands: Sequence[tuple[float, float]], window: float, step: float
) -> tuple[Array, Array]:
    """Power (band, channel, window) of `values` (channel, time), and the windows' centres in s.

    Windows are Hann tapered, and `window` and `step` are in s. A band includes its lower edge only.
    The power is NaN in a window that holds a NaN, and in a band that lies above 0.5·`sfreq`.
    """
    length = round(window * sfreq)
    starts = window_starts(values.shape[1], length, step * sfreq)
    frequencies, taper = fft.rfftfreq(length, 1 / sfreq), np.hanning(length + 1)[:-1]
    members = np.array([(frequencies >= low) & (frequencies < high) for low, high in bands])
    weights = 2 * members / (length * np.sum(taper**2))
    power = np.empty((len(bands), len(values), starts.size))
    for channel, row in enumerate(values if starts.size else ()):
        frames = sliding_window_view(row, length)[starts]
        frames = (frames - frames.mean(axis=1, keepdims=True)) * taper
        power[:, channel] = weights @ (np.abs(fft.rfft(frames)) ** 2).T
    power[~members.any(axis=1)] = np.nan
    return power, (starts + length / 2) / sfreq
