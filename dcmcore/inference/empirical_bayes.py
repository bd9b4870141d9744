"""Parametric empirical Bayes (Friston et al. 2016): a linear model of many subjects' parameters.

Subject i has θ_i = X_i·β + ε_i. Model reduction gives each subject's evidence under that prior
from its own fit, so nothing is fitted again. The priors are SPM12's (Zeidman et al. 2019).
"""

from typing import NamedTuple

import numpy as np

from dcmcore.inference.laplace import Gaussian, Posterior, invert
from dcmcore.inference.likelihood import Misfit, Slopes
from dcmcore.inference.reduction import Evidence
from dcmcore.signals.arrays import Array

BETWEEN_SHARE = 1 / 16  # of a parameter's prior variance, expected between subjects
SPM_SPREAD_VARIANCE = 1 / 16  # prior variance of γ, where exp(−γ) multiplies that share
_NO_NOISE_GROUP = Gaussian.independent([0.0], [0.0])


class Hierarchy:
    """The likelihood of β (covariate, parameter), flattened, followed by γ (parameter,).

    `subjects` stacks each one's `Evidence`, for parameters whose prior is standard normal.
    """

    counts = np.zeros(1)  # the subjects' noise is already integrated out

    def __init__(self, subjects: Evidence, design: Array) -> None:
        self.subjects, self.design = subjects, design
        self.n_parameters = subjects.score.shape[1]

    def split(self, parameters: Array) -> tuple[Array, Array]:
        """β, and the variance between subjects."""
        n = self.n_parameters
        return parameters[:-n].reshape(-1, n), BETWEEN_SHARE * np.exp(-parameters[-n:])

    def misfit(self, parameters: Array) -> Misfit | None:
        if np.abs(parameters[-self.n_parameters :]).max() > 30:
            return None
        effects, between = self.split(parameters)
        return Misfit(
            np.array(
                [-2 * log_evidence(self.subjects, self.design @ effects, np.diag(between)).sum()]
            )
        )

    def slopes(self, parameters: Array) -> Slopes:
        (score, precision), n = self.subjects, self.n_parameters
        effects, between = self.split(parameters)
        softening = np.linalg.inv(np.eye(n) + precision * between)
        weights = softening @ precision  # of each subject's estimate, about the group's prediction
        pull = np.einsum(
            "spq,sq->sp",
            softening,
            score - np.einsum("spq,sq->sp", precision, self.design @ effects),
        )
        by_spread = (
            -0.5 * between * np.sum(pull**2 - np.diagonal(weights, axis1=1, axis2=2), axis=0)
        )
        gram = np.zeros((parameters.size, parameters.size))
        products = np.einsum("sc,sd,spq->cpdq", self.design, self.design, weights, optimize=True)
        gram[:-n, :-n] = products.reshape(effects.size, effects.size)
        gram[-n:, -n:] = 0.5 * np.outer(between, between) * np.sum(weights**2, axis=0)  # Fisher's
        return Slopes(np.append(self.design.T @ pull, by_spread)[None], gram[None])

    def chord_score(self) -> None:
        return None


def log_evidence(subjects: Evidence, mean: Array, covariance: Array) -> Array:
    """(...,), up to each subject's constant, under priors with `mean` (..., parameter) and `covariance`."""
    score, precision = subjects
    softening = np.eye(mean.shape[-1]) + precision @ covariance
    explained = (precision @ mean[..., None])[..., 0]
    rest = score - explained
    shift = (covariance @ np.linalg.solve(softening, rest[..., None]))[..., 0]
    fit = np.sum(mean * (score - explained / 2) + rest * shift / 2, axis=-1)
    return fit - np.linalg.slogdet(softening)[1] / 2


class GroupFit(NamedTuple):
    posterior: Posterior  # of β and γ
    effects: Gaussian  # β, flattened
    prior_variance: Array  # of β, flattened
    between: Array  # (parameter,) variance between subjects


def fit_hierarchy(subjects: Evidence, design: Array, spread_variance: float) -> GroupFit:
    """`design` (subject, covariate) starts with ones. `spread_variance` is γ's prior variance."""
    hierarchy, n = Hierarchy(subjects, design), subjects.score.shape[1]
    variance = np.repeat(len(design) / np.sum(design**2, axis=0), n)
    prior = Gaussian.independent(
        np.zeros(variance.size + n), np.append(variance, [spread_variance] * n)
    )
    posterior = invert(hierarchy, prior, _NO_NOISE_GROUP, max_iterations=256)
    effects = Gaussian(posterior.mean[:-n], posterior.covariance[:-n, :-n])
    return GroupFit(posterior, effects, variance, hierarchy.split(posterior.mean)[1])
