"""One inversion whose prior is widened by factors that the data chooses (Cooray 2016, A.2.2)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dcmcore.inference.laplace import Gaussian, Posterior, Status, invert
from dcmcore.inference.likelihood import Misfit
from dcmcore.inference.spectral_errors import NOISE_PRIOR, ProportionalErrors
from dcmcore.jit import kernel
from dcmcore.signals.arrays import Array

RESTING_VARIANCE = 4.0  # of ln(1 + η), around 0, before any data
_GRID = np.linspace(-12, 12, 121)  # ln(1 + η)
_SETTLED = 0.25  # of a volatility's posterior SD
_MOST_ROUNDS = 24
_TOLERANCE = 0.01  # nats


class Volatility(NamedTuple):
    """Normal beliefs (group,) about ln(1 + η), which keeps 1 + η positive. Variance 0 fixes it."""

    mean: Array
    variance: Array

    @property
    def log_factor(self) -> Array:
        """ln of the expected 1 + η. The mean of the logarithm would give too narrow bands."""
        return self.mean + self.variance / 2


@dataclass(frozen=True)
class Steps:
    """Independent normal steps of the parameters, in groups that each have a volatility."""

    variance: Array  # (parameter,) at η = 0; 0 for a constant
    group: Array  # (parameter,) numbered from 0; ignored for a constant
    estimated: bool = True

    @cached_property
    def free(self) -> Array:
        return np.flatnonzero(self.variance)

    @cached_property
    def resting(self) -> Volatility:
        n_groups = self.group[self.free].max(initial=-1) + 1
        return Volatility(np.zeros(n_groups), np.full(n_groups, RESTING_VARIANCE * self.estimated))

    def scaled(self, log_factor: Array) -> Array:
        """(parameter,): the variances at these ln(1 + η)."""
        variance = self.variance.copy()
        variance[self.free] *= np.exp(log_factor[self.group[self.free]])
        return variance


class Update(NamedTuple):
    posterior: Posterior
    volatility: Volatility
    log_factor: Array  # (group,): the ln(1 + η) behind `posterior`
    free_energy: float  # with the volatilities integrated out
    status: Status


@dataclass(frozen=True)
class _Prior(Gaussian):
    """A Cholesky root, where there is one: the general root costs more than an epoch's fit."""

    @cached_property
    def _cholesky(self) -> tuple[Array, Array] | None:
        free = np.flatnonzero(self.covariance.diagonal())
        lower, failed = lapack.dpotrf(self.covariance[free][:, free], lower=True)
        if failed:
            return None
        root, whitener = (
            np.zeros((self.mean.size, free.size)),
            np.zeros((free.size, self.mean.size)),
        )
        root[free], whitener[:, free] = lower, lapack.dtrtri(lower, lower=True)[0]
        return root, whitener

    @cached_property
    def root(self) -> Array:
        return self._cholesky[0] if self._cholesky else super().root

    @cached_property
    def whitener(self) -> Array:
        return self._cholesky[1] if self._cholesky else super().whitener


class _Linearised:
    """The evidence for any volatilities without a new fit; exact if the model is linear."""

    def __init__(self, score: Array, gram: Array, covariance: Array, steps: Steps) -> None:
        """`score` and `gram` are the log-likelihood's slope and curvature at the prior mean."""
        self._steps, self._covariance, free = steps, covariance, steps.free
        solved = np.linalg.solve(
            np.eye(score.size) + gram @ covariance, np.column_stack([score, gram[:, free]])
        )
        self._score, self._gram = solved[:, 0], solved[:, 1:]

    def _given(self, variance: Array) -> Array:
        """Slope and curvature, side by side, once steps of `variance` are integrated out."""
        free = self._steps.free
        both = np.column_stack([self._score[free], self._gram[free]])
        return np.linalg.solve(np.eye(free.size) + both[:, 1:] * variance, both)

    def revise(self, prior: Volatility, used: Array) -> tuple[Volatility, float]:
        """The posterior, group by group, and the gain in evidence of averaging over `used`."""
        steps, free = self._steps, self._steps.free
        posterior = Volatility(prior.mean.copy(), prior.variance.copy())
        variance, gain = steps.scaled(used)[free], 0.0
        for group in np.flatnonzero(prior.variance):
            own = np.flatnonzero(steps.group[free] == group)
            variance[own] = 0
            rows, sd = self._given(variance)[own], np.sqrt(steps.variance[free[own]])
            values, axes = np.linalg.eigh(sd[:, None] * rows[:, 1 + own] * sd)
            posterior.mean[group], posterior.variance[group], averaged = _on_grid(
                values,
                (sd * rows[:, 0]) @ axes,
                prior.mean[group],
                prior.variance[group],
                used[group],
            )
            gain += averaged
            variance[own] = sd**2 * np.exp(used[group])
        return posterior, gain

    def shift(self, log_factor: Array) -> Array:
        """From the prior mean to the posterior mean."""
        free = self._steps.free
        variance = self._steps.scaled(log_factor)[free]
        step = variance * self._given(variance)[:, 0]
        shift = self._covariance @ (self._score - self._gram @ step)
        shift[free] += step
        return shift


@kernel
def _log_evidence(curvatures: Array, slopes: Array, log_factor: float) -> float:
    """Of independent steps with the variance exp(log_factor), relative to no steps."""
    factor, total = np.exp(log_factor), 0.0
    for i in range(slopes.size):
        spread = 1 + factor * max(curvatures[i], 0.0)
        total += factor * slopes[i] ** 2 / spread - np.log(spread)
    return total / 2


@kernel
def _on_grid(
    curvatures: Array, slopes: Array, mean: float, variance: float, used: float
) -> tuple[float, float, float]:
    """Posterior mean and variance of ln(1 + η), and its log evidence less that at `used`."""
    log_joint, top = np.empty(_GRID.size), -np.inf
    for i, value in enumerate(_GRID):
        log_joint[i] = _log_evidence(curvatures, slopes, value) - (value - mean) ** 2 / variance / 2
        top = max(top, log_joint[i])
    total = first = second = 0.0
    for i, value in enumerate(_GRID):
        weight = np.exp(log_joint[i] - top)
        total, first, second = total + weight, first + weight * value, second + weight * value**2
    spacing = _GRID[1] - _GRID[0]
    averaged = top + np.log(total * spacing / np.sqrt(2 * np.pi * variance))
    spread = max(second / total - (first / total) ** 2, spacing**2 / 12)
    return first / total, spread, averaged - _log_evidence(curvatures, slopes, used)


def invert_with_volatility(
    likelihood: ProportionalErrors, belief: Gaussian, steps: Steps, volatility: Volatility
) -> Update:
    """Invert under the prior N(belief.mean, belief.covariance + (1 + η)·diag(steps.variance)).

    Alternates variational Laplace with an update of the volatilities. The paper takes Newton steps
    on η (Eqs. A.29, A.30); here its posterior is summed over a grid, which cannot diverge.
    """
    start, used = belief.mean, volatility.log_factor
    if (misfit := likelihood.misfit(start)) is not None:
        # Without this guess a sudden change would be put down to noise, and the fit stay behind.
        guess = _Linearised(*likelihood.rough_expansion(), belief.covariance, steps)
        used = guess.revise(volatility, used)[0].log_factor
        start = _improved(likelihood, start, misfit, guess.shift(used))
    stride, last_move = np.ones(used.size), np.zeros(used.size)
    for remaining in reversed(range(_MOST_ROUNDS)):
        prior = _Prior(belief.mean, belief.covariance + np.diag(steps.scaled(used)))
        posterior = invert(likelihood, prior, NOISE_PRIOR, start=start, tolerance=_TOLERANCE)
        if posterior.failed or likelihood.misfit(posterior.mean) is None:
            return Update(posterior, volatility, volatility.log_factor, np.nan, "infeasible start")
        if not volatility.variance.any():
            return Update(posterior, volatility, used, posterior.free_energy, posterior.status)
        start = posterior.mean
        score, gram = likelihood.expansion(start, posterior.log_precision)
        linear = _Linearised(score + gram @ (start - belief.mean), gram, belief.covariance, steps)
        revised, gain = linear.revise(volatility, used)
        move = revised.log_factor - used
        stride[move * last_move < 0] /= 2  # full updates can swing for ever
        settled = np.all(np.abs(stride * move) <= _SETTLED * np.sqrt(revised.variance))
        if settled or not remaining:
            break
        used, last_move = used + stride * move, move
    status = posterior.status if settled else "iteration limit"
    return Update(posterior, revised, used, posterior.free_energy + gain, status)


def _improved(likelihood: ProportionalErrors, origin: Array, before: Misfit, shift: Array) -> Array:
    """The longest of a few steps along `shift` that is stable and fits better than `origin`."""
    precision = np.exp(NOISE_PRIOR.mean)
    for share in (1, 0.5, 0.25, 0.125):
        after = likelihood.misfit(origin + share * shift)
        if after is not None and precision @ (after.squares - before.squares) < 0:
            return origin + share * shift
    return origin
