"""Find a source model's best fit: many short runs, and ever longer ones from the best of them."""

from collections.abc import Sequence

import numpy as np

from dcmcore.dcm.evoked.options import EvokedOptions
from dcmcore.dcm.evoked.search import AGREEMENT, TOLERANCE, Search, prior_draws
from dcmcore.dcm.evoked.sources.likelihood import Outline, SourceLikelihood
from dcmcore.inference.laplace import Gaussian, Posterior, invert
from dcmcore.signals.arrays import Array

COARSE_NOISE = 0.3  # of the modes' root mean square
_ROUNDS = ((5, 4), (12, 2))  # iterations, and by how much the field is then thinned
_SCOUT_ITERATIONS = 8


def scout(
    likelihood: SourceLikelihood, options: EvokedOptions, rng: np.random.Generator
) -> list[Posterior]:
    """The most promising runs, unfinished, with the best first."""
    model, outline = likelihood.model, Outline(likelihood, COARSE_NOISE)
    prior = Gaussian.independent(np.zeros(model.variance.size), model.variance)
    noise = Gaussian.independent([-2 * np.log(COARSE_NOISE)], [0.0])
    draws = prior_draws(model.variance, options.starts, rng)
    costs = np.concatenate(
        [outline.costs(batch) for batch in np.array_split(draws, options.starts)]
    )
    starts = list(draws[np.argsort(costs)[: options.starts]])
    for iterations, thinning in _ROUNDS:
        limit = min(iterations, options.max_iterations)
        runs = [
            invert(outline, prior, noise, start=s, max_iterations=limit, tolerance=0.1)
            for s in starts
        ]
        starts = [run.mean for run in _ranked(runs)[: max(len(runs) // thinning, 2)]]
    return _ranked(
        [_run(likelihood, outline.completed(s), options, 1, _SCOUT_ITERATIONS) for s in starts]
    )


def finish(
    likelihood: SourceLikelihood, options: EvokedOptions, starts: Sequence[Array], share: float
) -> Search:
    """Scout from each of `starts` (parameter,), and take the best run to its end.

    The likelihood is tempered by the `share` of the errors that are independent.
    """
    scouts = _ranked(
        [_run(likelihood, start, options, share, _SCOUT_ITERATIONS) for start in starts]
    )
    agreeing = sum(run.free_energy > scouts[0].free_energy - AGREEMENT for run in scouts)
    return Search(
        _run(likelihood, scouts[0].mean, options, share, options.max_iterations), agreeing
    )


def _run(
    likelihood: SourceLikelihood,
    start: Array,
    options: EvokedOptions,
    share: float,
    iterations: int,
) -> Posterior:
    return invert(
        likelihood,
        likelihood.prior,
        likelihood.noise_prior,
        start=start,
        beta=share,
        max_iterations=min(iterations, options.max_iterations),
        tolerance=TOLERANCE,
        damping=1e-5,
    )


def _ranked(runs: list[Posterior]) -> list[Posterior]:
    return sorted(runs, key=lambda run: -np.nan_to_num(run.free_energy, nan=-np.inf))
