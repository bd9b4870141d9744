"""Bayesian model reduction (Friston and Penny 2011): other priors' evidence from one fit."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from dcmcore.inference.laplace import Gaussian
from dcmcore.signals.arrays import Array

_MOST_ENUMERATED = 10
_NEGLIGIBLE = 1e-4  # of the best model's probability


class Evidence(NamedTuple):
    """The likelihood of some parameters, the rest integrated out: exp(score·x − xᵀ·precision·x/2)."""

    score: Array
    precision: Array

    @classmethod
    def of(cls, posterior: Gaussian, prior: Gaussian, which: Array) -> "Evidence":
        """For the indices `which`, whose prior is independent of the other parameters'."""
        block = np.ix_(which, which)
        after, before = (np.linalg.inv(part.covariance[block]) for part in (posterior, prior))
        return cls(after @ posterior.mean[which] - before @ prior.mean[which], after - before)

    def under(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Log evidence (...), up to a constant, and posterior mean, for independent normal priors.

        `mean` and `variance` are (..., parameter); a variance of 0 fixes the parameter.
        """
        sd = np.sqrt(variance)
        curvature = np.eye(sd.shape[-1]) + sd[..., :, None] * self.precision * sd[..., None, :]
        pull = sd * (self.score - mean @ self.precision)
        shift = np.linalg.solve(curvature, pull[..., None])[..., 0]
        fit = np.sum(
            mean * (self.score - 0.5 * mean @ self.precision) + 0.5 * pull * shift, axis=-1
        )
        return fit - 0.5 * np.linalg.slogdet(curvature)[1], mean + sd * shift


class Inclusion(NamedTuple):
    probability: Array  # (parameter,) of not being zero
    mean: Array  # (parameter,) averaged over the models
    models: Array  # (model, parameter): which are present in those that were summed over
    weights: Array  # (model,)


def inclusion(
    evidence: Evidence, mean: Array, variance: Array, prior_probability: float
) -> Inclusion:
    """Each parameter is 0, or with `prior_probability` N(mean, variance). Which are which?

    Up to ten parameters, every combination is summed. Beyond that a greedy search finds the best
    one, the ten least certain parameters are summed over, and each other is flipped on its own.
    """
    n = mean.size

    def score(present: Array) -> tuple[Array, Array]:
        log_evidence, estimate = evidence.under(mean * present, variance * present)
        chance = np.where(present, prior_probability, 1 - prior_probability)
        return log_evidence + np.log(chance).sum(axis=-1), estimate

    best = np.ones(n, dtype=bool)
    while (gains := score(best ^ np.eye(n, dtype=bool))[0] - score(best)[0]).max() > 1e-9:
        best[gains.argmax()] ^= True
    uncertain = np.argsort(-gains)[:_MOST_ENUMERATED]
    models = np.tile(best, (2**uncertain.size, 1))
    models[:, uncertain] = list(product([False, True], repeat=uncertain.size))
    log_joint, estimates = map(
        np.concatenate, zip(*map(score, np.array_split(models, 1 + n // 16)), strict=True)
    )
    weights = special.softmax(log_joint)
    probability = special.expit(np.where(best, -gains, gains))
    probability[uncertain] = np.clip(weights @ models[:, uncertain], 0, 1)
    return Inclusion(probability, weights @ estimates, models, weights)


def averaged_moments(evidence: Evidence, variance: Array, found: Inclusion) -> tuple[Array, Array]:
    """Mean and SD (parameter,) over the models of `inclusion`, for priors with a mean of 0.

    A parameter that none of those models has is taken from the best one with it added.
    """

    def moments(present: Array) -> Array:
        sd = np.sqrt(variance * present)
        covariance = np.outer(sd, sd) * np.linalg.inv(
            np.eye(sd.size) + np.outer(sd, sd) * evidence.precision
        )
        mean = covariance @ evidence.score
        return np.array([mean, mean**2 + covariance.diagonal()])

    counted = found.weights > _NEGLIGIBLE * found.weights.max()
    each = [moments(model) for model in found.models[counted]]
    first, second = np.average(each, axis=0, weights=found.weights[counted])
    best = found.models[found.weights.argmax()]
    for index in np.flatnonzero(~found.models[counted].any(axis=0)):
        added = moments(best | (np.arange(best.size) == index))
        first[index], second[index] = found.probability[index] * added[:, index]
    return first, np.sqrt(np.maximum(second - first**2, 0))
