"""The autoregressive test systems of Yang 2012 (Eqs. 3.1, 3.2 and 5.2)."""

import numpy as np

from dcmcore.jit import kernel
from dcmcore.signals.arrays import Array

# For each model: α, the direct link 1→3, and β, the feedback 3→2.
MODELS = {1: (0.0, 0.0), 2: (0.5, 0.0), 3: (0.0, 0.5), 4: (0.5, 0.5)}
_RUN_IN = 1000


def coefficients(model: int, *, nonlinear: bool = False) -> Array:
    """The linear terms as (lag, target, source)."""
    alpha, beta = MODELS[model]
    matrix = np.zeros((3, 3, 3))
    if not nonlinear:
        matrix[:2, 0, 0] = 0.95 * np.sqrt(2), -0.9025
    matrix[0, 1, :2], matrix[2, 1, 2] = (-0.5, 0.25 * np.sqrt(2)), -beta
    matrix[1, 2] = -alpha, -0.5, -0.25 * np.sqrt(2)
    return matrix


def simulate(
    linear_terms: Array, n_samples: int, rng: np.random.Generator, *, nonlinear: bool = False
) -> Array:
    """(channel, time) under unit white noise. `nonlinear` adds Eq. 3.2's map to each channel."""
    series = rng.standard_normal((_RUN_IN + n_samples, linear_terms.shape[1]))
    _recur(series, np.ascontiguousarray(linear_terms), 3.4 if nonlinear else 0.0)
    return np.ascontiguousarray(series[_RUN_IN:].T)


@kernel
def _recur(series: Array, linear_terms: Array, map_gain: float) -> None:
    order, n_channels, _ = linear_terms.shape
    for time in range(order, len(series)):
        for target in range(n_channels):
            last = series[time - 1, target]
            total = map_gain * last * (1 - last**2) * np.exp(-(last**2)) if map_gain else 0.0
            for lag in range(order):
                for source in range(n_channels):
                    total += linear_terms[lag, target, source] * series[time - 1 - lag, source]
            series[time, target] += total
