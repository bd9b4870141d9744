"""Compare models by their free energies, over windows, trials or subjects."""

from typing import NamedTuple

import numpy as np
from scipy import special

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array


class RandomEffects(NamedTuple):
    """Each entry is (model,), except the last."""

    counts: Array  # the Dirichlet posterior's α
    frequency: Array  # expected share of the units that each model generated
    exceedance: Array  # probability of being the most frequent model
    protected_exceedance: Array  # the same, allowing that all may be equally frequent
    omnibus_risk: float  # probability that all are equally frequent


def model_probabilities(free_energy: Array) -> Array:
    """Posterior probabilities along the last axis, with equal priors; NaN if any F is NaN."""
    return special.softmax(free_energy, axis=-1)


def fixed_effects(free_energy: Array) -> Array:
    """(unit, model) → (model,) probabilities, if one model generated every unit."""
    return model_probabilities(_checked(free_energy).sum(axis=0))


def random_effects(free_energy: Array, prior_counts: Array | None = None) -> RandomEffects:
    """Model frequencies, if each unit of (unit, model) has a model of its own.

    The variational scheme of Stephan et al. (2009), with the protection of Rigoux et al. (2014).
    `prior_counts` (model,) defaults to 1 for each model.
    """
    energy = _checked(free_energy)
    energy = energy - energy.max(axis=1, keepdims=True)
    prior = np.ones(energy.shape[1]) if prior_counts is None else np.asarray(prior_counts, float)
    counts = prior
    for _ in range(10_000):
        assignment = special.softmax(energy + special.digamma(counts), axis=1)
        counts, previous = prior + assignment.sum(axis=0), counts
        if np.abs(counts - previous).max() < 1e-8:
            break
    evidence = np.sum(assignment * energy + special.entr(assignment))
    evidence += _log_beta(counts) - _log_beta(prior)
    evidence_of_chance = np.sum(special.logsumexp(energy, axis=1, b=prior / prior.sum()))
    risk = float(special.expit(evidence_of_chance - evidence))
    exceedance = exceedance_probabilities(counts)
    protected = (1 - risk) * exceedance + risk / counts.size
    return RandomEffects(counts, counts / counts.sum(), exceedance, protected, risk)


def exceedance_probabilities(counts: Array) -> Array:
    """The chance that each component of a Dirichlet(counts) is the largest, by quadrature."""
    # A Dirichlet is independent gamma variables, normalised: integrate over each one's quantiles.
    quantiles = (np.arange(4000) + 0.5) / 4000
    chances = np.empty(counts.size)
    for model, count in enumerate(counts):
        below = special.gammainc(
            np.delete(counts, model)[:, None], special.gammaincinv(count, quantiles)
        )
        chances[model] = below.prod(axis=0).mean()
    return chances / chances.sum()


def _log_beta(counts: Array) -> float:
    return float(special.gammaln(counts).sum() - special.gammaln(counts.sum()))


def _checked(free_energy: Array) -> Array:
    energy = np.asarray(free_energy, dtype=float)
    if energy.ndim != 2 or not energy.size or not np.isfinite(energy).all():
        raise InputError(
            "Free energies must be finite and shaped (unit, model). Leave out the failed fits."
        )
    return energy
