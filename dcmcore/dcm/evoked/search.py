"""Invert one network from several starts: the fit of an oscillating response has local optima."""

from typing import NamedTuple

import numpy as np

from dcmcore.dcm.evoked.likelihood import EvokedLikelihood
from dcmcore.dcm.evoked.options import EvokedOptions
from dcmcore.inference.laplace import Gaussian, Posterior, invert

AGREEMENT = 3.0  # nats within which two starts count as having found the same answer
_DRAWS_A_START, _SPREAD = 48, 0.7  # the spread is in prior standard deviations
_COARSE_NOISE, _COARSE_ITERATIONS, _SCOUT_ITERATIONS = 0.3, 10, 30
TOLERANCE = 0.01  # nats


class Search(NamedTuple):
    posterior: Posterior
    agreeing_starts: int


def prior_draws(variance: np.ndarray, starts: int, rng: np.random.Generator) -> np.ndarray:
    """(draw, parameter), of which the first is the prior's mean."""
    draws = (
        _SPREAD * np.sqrt(variance) * rng.standard_normal((_DRAWS_A_START * starts, variance.size))
    )
    draws[0] = 0
    return draws


def search(
    likelihood: EvokedLikelihood, options: EvokedOptions, rng: np.random.Generator
) -> Search:
    """Scout from the most promising of many draws from the prior, then finish the best run."""
    prior, noise_prior = likelihood.prior, likelihood.noise_prior
    draws = prior_draws(likelihood.model.variance, options.starts, rng)
    # Equal, white and generous noise at first, or a curve that starts badly is given up as noise.
    n_curves = noise_prior.mean.size
    coarse = Gaussian.independent([-2 * np.log(_COARSE_NOISE)] * n_curves, [0.0] * n_curves)
    white = np.diag(prior.covariance).copy()
    white[likelihood.noise_parameters] = 0
    stages = [
        (Gaussian.independent(prior.mean, white), coarse, _COARSE_ITERATIONS, 10 * TOLERANCE),
        (prior, noise_prior, _SCOUT_ITERATIONS, 5 * TOLERANCE),
    ]

    def run(start: np.ndarray, stage: tuple[Gaussian, Gaussian, int, float]) -> Posterior:
        stage_prior, stage_noise, iterations, tolerance = stage
        return invert(
            likelihood,
            stage_prior,
            stage_noise,
            start=start,
            max_iterations=min(iterations, options.max_iterations),
            tolerance=tolerance,
        )

    starts = likelihood.ranked_starts(draws)[: options.starts]
    scouts = [run(run(start, stages[0]).mean, stages[1]) for start in starts]
    energies = np.nan_to_num([scout.free_energy for scout in scouts], nan=-np.inf)
    final = (prior, noise_prior, options.max_iterations, TOLERANCE)
    best = run(scouts[int(np.argmax(energies))].mean, final)
    return Search(best, int(np.sum(energies > energies.max() - AGREEMENT)))
