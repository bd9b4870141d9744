"""Take out of each channel what its own past predicts."""

from collections.abc import Sequence

import numpy as np

from dcmcore.signals.arrays import Array
from dcmcore.signals.var import lagged

MOST_LAGS = 20
# As if white noise lay 80 dB below the signal: a band that a filter emptied is not dug up again.
_FLOOR = 1e-8
_CHANNELS_AT_ONCE = 8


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
    scale = np.hstack(errors).std(axis=1, keepdims=True)
    return [piece / scale for piece in errors]
