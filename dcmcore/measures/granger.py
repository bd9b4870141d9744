"""Granger causality in time, in nats: the log ratio of two prediction error variances."""

from dataclasses import replace

import numpy as np
from scipy import special
from scipy.linalg import lapack

from dcmcore.measures.problem import MeasureInput
from dcmcore.signals.arrays import Array
from dcmcore.signals.substitution import Substitution
from dcmcore.signals.var import VarFit


def two_regression(fit: VarFit) -> Array:
    """(source, target): ln of the error variance without the source's past over that with it.

    Dropping regressors b raises the sum of squares by bᵀV⁻¹b, with V their block of (XᵀX)⁻¹, so
    the one full fit gives every reduced model exactly.
    """
    order, n, _ = fit.coefficients.shape
    inverse_factor = lapack.dtrtri(fit.past_factor, lower=True)[0]
    by_source = np.ascontiguousarray(inverse_factor.reshape(-1, order, n).transpose(2, 1, 0))
    blocks = by_source @ by_source.swapaxes(1, 2)
    weights = fit.coefficients.transpose(2, 0, 1)  # (source, lag, target)
    rise = np.sum(weights * np.linalg.solve(blocks, weights), axis=1)
    return np.log1p(rise / (fit.n_samples * fit.noise_covariance.diagonal()))


def conditional(problem: MeasureInput) -> Array:
    """WGCI-C (Yang 2012, Eq. 4.8)."""
    return two_regression(problem.fit())


def conditional_substituted(_: MeasureInput, fits: Substitution) -> Array:
    return np.log(fits.variance_ratio)


def pairwise(problem: MeasureInput) -> Array:
    """WGCI-P (Yang 2012, Eq. 4.5), each pair at its own order."""

    def value(source: int, target: int) -> float:
        fit, first, second = problem.pair_fit(source, target)
        return two_regression(fit)[first, second]

    return problem.by_link(value)


def time_reversed(problem: MeasureInput) -> Array:
    """Net conditional Granger causality less that of the reversed series (Haufe et al. 2013).

    True delays change direction under reversal; asymmetries from mixing and noise do not.
    """
    products = problem.products(problem.order())
    backward = replace(products, sums=products.sums[::-1, :, ::-1].copy()).fit()
    difference = conditional(problem) - two_regression(backward)
    return difference - difference.T


def f_test(fit: VarFit, value: Array | None = None) -> tuple[Array, Array]:
    """The F statistic and its p-value, each (source, target), for dropping a source's past.

    `value` is the fit's `two_regression`, if that is at hand.
    """
    value = two_regression(fit) if value is None else value
    left = fit.n_samples - fit.order * len(fit.noise_covariance) - 1
    statistic = np.expm1(value) * left / fit.order
    # Far in the tail the p-value underflows; zero would claim certainty.
    return statistic, np.maximum(special.fdtrc(fit.order, left, statistic), np.finfo(float).tiny)
