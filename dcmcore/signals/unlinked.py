"""Series from a fitted autoregression in which one link is cut, and all others are kept."""

import numpy as np
from scipy.linalg import lapack

from dcmcore.jit import kernel
from dcmcore.signals.arrays import Array
from dcmcore.signals.var import LagProducts, VarFit

_LARGEST_RADIUS = 0.999


def without_link(products: LagProducts, source: int, target: int) -> VarFit:
    """The least-squares fit in which the target's equation lacks the source's past.

    A fit that would grow without bound is damped until it does not.
    """
    fit, n, matrix = products.fit(), products.n_channels, products.matrix
    kept = np.flatnonzero(np.arange(n * products.order) % n != source)
    weights = np.zeros(n * products.order)
    weights[kept] = lapack.dposv(matrix[np.ix_(n + kept, n + kept)], matrix[n + kept, target])[1]
    coefficients = fit.coefficients.copy()
    coefficients[:, target] = weights.reshape(products.order, n)
    damping = _LARGEST_RADIUS / VarFit(coefficients, fit.noise_covariance).spectral_radius
    coefficients *= min(damping, 1) ** np.arange(1, products.order + 1)[:, None, None]
    return VarFit(coefficients, fit.noise_covariance)


def resampled(fit: VarFit, values: Array, rng: np.random.Generator) -> Array:
    """New trials like `values` (trial, channel, time): `fit` driven by its own errors, shuffled.

    Each starts from the data's first samples. The errors of one instant stay together.
    """
    errors = fit.residuals(values)
    errors = errors[:, :, rng.permutation(errors.shape[2])]
    mean = values.mean(axis=2, keepdims=True)
    series = np.concatenate([(values - mean)[:, :, : fit.order], errors], axis=2)
    _run(np.ascontiguousarray(fit.coefficients), series)
    return series + mean


@kernel
def _run(coefficients: Array, series: Array) -> None:
    order, n_channels, _ = coefficients.shape
    for trial in series:
        for time in range(order, trial.shape[1]):
            for lag in range(order):
                for target in range(n_channels):
                    for source in range(n_channels):
                        past = trial[source, time - 1 - lag]
                        trial[target, time] += coefficients[lag, target, source] * past
