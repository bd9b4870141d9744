"""Portmanteau tests of residuals."""

import numpy as np
from scipy import special
from scipy.linalg import cholesky, solve_triangular

from dcmcore.signals.arrays import Array


def whiteness_p_value(residuals: Array, n_lags: int, fitted_lags: int = 0) -> float:
    """Hosking's test that `residuals` ([trial,] channel, time) are white up to `n_lags`.

    A small p-value means that the model left temporal structure unexplained.
    """
    trials = residuals.reshape(-1, *residuals.shape[-2:])
    n_trials, n_channels, n_times = trials.shape
    factor = cholesky(sum(trial @ trial.T for trial in trials) / (n_trials * n_times), lower=True)
    white = [solve_triangular(factor, trial, lower=True) for trial in trials]
    statistic = 0.0
    for lag in range(1, n_lags + 1):
        products = sum(trial[:, lag:] @ trial[:, :-lag].T for trial in white)
        statistic += np.sum(products**2) / (n_trials * (n_times - lag))
    return float(special.chdtrc(n_channels**2 * (n_lags - fitted_lags), statistic))
