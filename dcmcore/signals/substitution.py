"""Refit a VAR many times with one channel replaced, without refitting the other channels' part."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from dcmcore.signals.arrays import Array
from dcmcore.signals.var import LagProducts, lagged

_VALUES_A_BATCH = 2**19  # keeps a batch of lagged copies in the processor's cache


class Substitution(NamedTuple):
    coefficients: Array  # (replacement, lag, target): those of the replaced source
    variance_ratio: Array  # (replacement, target): error variance without it, over with it


def substitute(
    values: Array, products: LagProducts, source: int, replacements: Array
) -> Substitution:
    """The least-squares fits of `values` (channel, time) with each of `replacements` (n, time).

    By Frisch and Waugh, the source's coefficients follow from the parts of its lags and of the
    targets that the other channels' past leaves unexplained.
    """
    order, others = products.order, np.delete(np.arange(len(values)), source)
    n_others = others.size
    rest = products.of_channels(others.tolist()).matrix
    factor = cholesky(rest[n_others:, n_others:], lower=True)
    explained = solve_triangular(factor, rest[n_others:, :n_others], lower=True)
    left = rest.diagonal()[:n_others] - np.sum(explained**2, axis=0)
    known_lags = lagged(values[others], order).swapaxes(0, 1).reshape(len(rest), -1)

    coefficients = np.empty((len(replacements), order, len(values)))
    ratio = np.ones((len(replacements), len(values)))
    size = max(1, _VALUES_A_BATCH // ((order + 1) * values.shape[1]))
    for first in range(0, len(replacements), size):
        batch = slice(first, first + size)
        own = lagged(replacements[batch], order)
        shared = own.reshape(-1, own.shape[2]) @ known_lags.T
        known = solve_triangular(factor, shared[:, n_others:].T, lower=True, check_finite=False).T
        with_targets = (shared[:, :n_others] - known @ explained).reshape(len(own), -1, n_others)
        known = known.reshape(len(own), order + 1, -1)
        with_itself = own @ own.swapaxes(1, 2) - known @ known.swapaxes(1, 2)
        sides = np.insert(with_targets[:, 1:], source, with_itself[:, 1:, 0], axis=2)
        coefficients[batch] = np.linalg.solve(with_itself[:, 1:, 1:], sides)
        gain = np.sum(coefficients[batch] * sides, axis=1)[:, others]
        ratio[batch, others] = left / (left - gain)
    return Substitution(coefficients, ratio)
