"""Take out of each channel what its own past predicts, and any pure tone that channels share."""

from collections.abc import Sequence

import numpy as np
import scipy  # loads scipy.signal, which is slow, only on first use
from scipy import fft

from dcmcore.signals.arrays import Array
from dcmcore.signals.var import lagged

MOST_LAGS = 20
# As if white noise lay 80 dB below the signal: a band that a filter emptied is not dug up again.
_FLOOR = 1e-8
_CHANNELS_AT_ONCE = 8
_TONE = 8.0  # times the mean power. Taking out a chance peak costs only two degrees of freedom
_SAMPLES_A_TONE, _MOST_TONES = 40, 32


def whitening_order(lengths: Sequence[int]) -> int:
    """20 lags, or fewer if the stretches are short."""
    return max(1, min(MOST_LAGS, min(lengths) // 5, sum(lengths) // 20))


def whitened(pieces: Sequence[Array]) -> list[Array]:
    """Each channel's errors under its own autoregression, with unit variance.

    `pieces` are stretches (channel, time) that share one filter for each channel. Each comes back
    shorter by the `whitening_order`.
    """
    order = whitening_order([piece.shape[1] for piece in pieces])
    errors = [np.empty((len(piece), piece.shape[1] - order)) for piece in pieces]
    for first in range(0, len(pieces[0]), _CHANNELS_AT_ONCE):
        some = slice(first, first + _CHANNELS_AT_ONCE)
        lags = [lagged(piece[some], order) for piece in pieces]
        sums = np.sum([rows @ rows.swapaxes(1, 2) for rows in lags], axis=0)
        past = sums[:, 1:, 1:] + _FLOOR * sums[:, :1, :1] * np.eye(order)
        weights = np.linalg.solve(past, sums[:, 1:, :1]).swapaxes(1, 2)
        for rows, out in zip(lags, errors, strict=True):
            out[some] = rows[:, 0] - (weights @ rows[:, 1:])[:, 0]
    errors = [_without_tones(piece) for piece in errors]
    scale = np.hstack(errors).std(axis=1, keepdims=True)
    return [piece / scale for piece in errors]


def _without_tones(white: Array) -> Array:
    """Mains hum and an amplifier's own tones let any channel that has them predict any other.

    Twenty lags cannot cancel several of them, so those in two channels or more are regressed out.
    """
    n_times = white.shape[1]
    size = fft.next_fast_len(4 * n_times, real=True)
    unit = (white / np.linalg.norm(white, axis=1, keepdims=True)).astype(np.float32)
    spectrum = fft.rfft(unit, size)
    power = spectrum.real**2 + spectrum.imag**2
    shared = np.count_nonzero(power > _TONE, axis=0) >= 2
    peaks = scipy.signal.find_peaks(np.where(shared, power.sum(axis=0), 0), distance=4)[0]
    strongest = np.argsort(-power[:, peaks].sum(axis=0))
    tones = peaks[strongest[: min(n_times // _SAMPLES_A_TONE, _MOST_TONES)]] / size
    if not tones.size:
        return white
    angles = 2 * np.pi * np.outer(np.arange(n_times), tones)
    basis = np.linalg.qr(np.hstack([np.cos(angles), np.sin(angles)]))[0]
    return white - white @ basis @ basis.T
