"""The backward pass after belief updating, so that each estimate rests on all epochs."""

from typing import NamedTuple

import numpy as np

from dcmcore.inference.belief_updating import Epochs, Filtered
from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.volatility import Steps, invert_with_volatility
from dcmcore.signals.arrays import Array

_MOST_PASSES = 60
_TOLERANCE = 0.01  # nats an epoch


class Smoothed(NamedTuple):
    mean: Array  # (epoch, parameter)
    covariance: Array  # (epoch, parameter, parameter)
    converged: bool

    @property
    def sd(self) -> Array:
        return np.sqrt(np.maximum(np.diagonal(self.covariance, axis1=1, axis2=2), 0))


class _Expansion(NamedTuple):
    """Each epoch's log-likelihood (−∞ where unstable), slope and curvature along a path."""

    path: Array
    level: Array
    score: Array
    gram: Array


def smooth(epochs: Epochs, filtered: Filtered, start: Gaussian) -> Smoothed:
    """The most probable path, given the volatilities and precisions that `filtered` found.

    One Rauch-Tung-Striebel pass would do for a linear model. Here the parameters that are constant
    have been revised since the early epochs were linearised, so the pass is repeated around its
    own result: Gauss-Newton on the whole path (Bell 1994), in time linear in its length.
    """
    steps = filtered.step_variance
    walks = steps[0] > 0

    def expand(path: Array) -> _Expansion:
        n_epochs, size = path.shape
        result = _Expansion(path, np.zeros(n_epochs), 0 * path, np.zeros((n_epochs, size, size)))
        for epoch, log_precision in enumerate(filtered.log_precision):
            likelihood = epochs(epoch) if np.isfinite(filtered.free_energy[epoch]) else None
            if likelihood is None:
                continue
            if (misfit := likelihood.misfit(path[epoch])) is None:
                result.level[epoch] = -np.inf
                continue
            result.level[epoch] = -0.5 * np.exp(log_precision) @ misfit.squares
            result.score[epoch], result.gram[epoch] = likelihood.expansion(
                path[epoch], log_precision
            )
        return result

    def log_prior(path: Array) -> float:
        first = start.whitener @ (path[0] - start.mean)
        return -0.5 * (
            first @ first + np.sum(np.diff(path, axis=0)[:, walks] ** 2 / steps[1:, walks])
        )

    here = expand(_first_path(epochs, filtered, start))
    if np.isinf(here.level).any():
        return Smoothed(np.nan * filtered.mean, np.nan * here.gram, False)

    # Each epoch has a damping of its own, so that one hard epoch does not hold back the rest.
    damping, tolerance = np.zeros(len(steps)), _TOLERANCE * len(steps)
    converged = False
    for _ in range(_MOST_PASSES):
        path = _smoothed_means(*_kalman_filter(here, start, steps, damping), steps)
        move = path - here.path
        curved = np.einsum("ti,tij,tj->t", move, here.gram, move)
        promised = np.sum(here.score * move, axis=1) - curved / 2
        prior_gain = log_prior(path) - log_prior(here.path)
        if converged := bool(promised.sum() + prior_gain < tolerance):
            break
        there = expand(path)
        gains = there.level - here.level
        accepted = gains.sum() + prior_gain > 0
        overshot = promised - gains > (promised.sum() + prior_gain) / len(steps)
        damping = np.where(overshot, 4 * damping + 1, damping / (1 + accepted))
        damping[np.isinf(gains)] *= 8
        if accepted:
            here = there
    covariances = _kalman_filter(here, start, steps, 0 * damping)[1]
    return Smoothed(here.path, _smoothed_covariances(covariances, steps), converged)


def _first_path(epochs: Epochs, filtered: Filtered, start: Gaussian) -> Array:
    """The walk filtered once more, with the constants held at their last estimate.

    The filter's own path will not do: with the last constants, an early epoch may be unstable.
    """
    walks = filtered.step_variance[0] > 0
    first = next(filter(None, map(epochs, range(len(filtered.mean)))), None)
    for share in (1, 0.75, 0.5, 0.25, 0):  # back towards `start`, which is stable
        origin = start.mean + share * ~walks * (filtered.mean[-1] - start.mean)
        if first is None or first.misfit(origin) is not None:
            break
    path = np.tile(origin, (len(filtered.mean), 1))
    if not walks.any():
        return path
    belief = Gaussian(path[0], np.zeros_like(start.covariance))
    for epoch in range(1, len(path)):
        variance = filtered.step_variance[epoch]
        steps = Steps(variance, np.zeros(variance.size, int), estimated=False)
        posterior = None
        if (likelihood := epochs(epoch)) is not None:
            posterior = invert_with_volatility(likelihood, belief, steps, steps.resting).posterior
        if posterior is None or posterior.failed:
            belief = Gaussian(belief.mean, belief.covariance + np.diag(variance))
        else:
            belief = posterior
        path[epoch] = belief.mean
    return path


def _kalman_filter(
    here: _Expansion, start: Gaussian, steps: Array, damping: Array
) -> tuple[Array, Array]:
    """Each epoch's mean and covariance, for the model as linearised `here`."""
    means, covariances = np.empty_like(here.path), np.empty_like(here.gram)
    mean, covariance, identity = start.mean, start.covariance, np.eye(start.mean.size)
    means[0], covariances[0] = mean, covariance
    for epoch in range(1, len(steps)):
        gram, widened = (
            here.gram[epoch] + damping[epoch] * identity,
            covariance + np.diag(steps[epoch]),
        )
        covariance = np.linalg.solve(identity + widened @ gram, widened)
        covariance = (covariance + covariance.T) / 2
        mean = mean + covariance @ (here.score[epoch] + gram @ (here.path[epoch] - mean))
        means[epoch], covariances[epoch] = mean, covariance
    return means, covariances


def _smoothed_means(means: Array, covariances: Array, steps: Array) -> Array:
    for epoch in reversed(range(len(steps) - 1)):
        widened = covariances[epoch] + np.diag(steps[epoch + 1])
        means[epoch] += covariances[epoch] @ np.linalg.solve(
            widened, means[epoch + 1] - means[epoch]
        )
    return means


def _smoothed_covariances(covariances: Array, steps: Array) -> Array:
    for epoch in reversed(range(len(steps) - 1)):
        widened = covariances[epoch] + np.diag(steps[epoch + 1])
        gain = np.linalg.solve(widened, covariances[epoch]).T
        covariances[epoch] += gain @ (covariances[epoch + 1] - widened) @ gain.T
    return covariances
