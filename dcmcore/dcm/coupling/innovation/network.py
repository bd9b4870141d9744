"""Each link of a network, from one fit of the fully connected model."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from scipy import special

from dcmcore.dcm.coupling.innovation.links import Links, weigh_links
from dcmcore.dcm.coupling.innovation.population import (
    SURE_OF_SIGN,
    WIDE_COUPLING_SD,
    settle_populations,
)
from dcmcore.dcm.coupling.innovation.preparation import prepare
from dcmcore.dcm.coupling.innovation.quality import quality
from dcmcore.dcm.coupling.innovation.verdict import fault, link_verdict
from dcmcore.dcm.verdicts import CONTROL_LEVEL, undecided
from dcmcore.errors import InputError
from dcmcore.inference.reduction import Inclusion, inclusion
from dcmcore.signals.arrays import Array

MOST_CHANNELS = 32
# A normal stand-in for the prior of K in Table 1, since model reduction needs one.
_LINK_MEAN, _LINK_SD = 1.6, 1.2  # in typical strengths


def fit_links(
    signals: Array,
    sfreq: float,
    *,
    band: tuple[float, float] | None = None,
    notches: Sequence[tuple[float, float]] = (),
    known_gain: bool = False,
    link_prior: float = 0.5,
    names: Sequence[str] | None = None,
) -> dict[str, Array]:
    """The variables of `variables.NETWORK`, from `signals` (channel, time)."""
    n = len(signals)
    if not 2 <= n <= MOST_CHANNELS:
        raise InputError(f"A network takes 2 to {MOST_CHANNELS} channels, not {n}. Choose some.")
    data = prepare(signals, sfreq, band, notches)
    if data.frame.bins.size < 10 * n:
        raise InputError(f"The data is too short for {n} channels. Lengthen it, or choose fewer.")
    populations, fits = settle_populations(data, known_gain)
    links, described = weigh_links(populations, fits), quality(populations, fits)
    probability, coupling, mean = np.full((3, n, n), np.nan)
    covariance = np.full((n, n, n), np.nan)
    for target in range(n):
        sources = np.delete(np.arange(n), target)
        weighed = _weigh_inputs(links, sources, target, link_prior)
        probability[sources, target], coupling[sources, target] = weighed.probability, weighed.mean
        posterior = links.posterior(target)
        mean[sources, target] = posterior.mean
        covariance[sources[:, None], sources, target] = posterior.covariance

    converged = np.array([fit.posterior.converged for fit in fits])
    names = names or [str(number + 1) for number in range(n)]
    faults = [fault(names[c], converged[c], described, c) for c in range(n)]
    log_odds = special.logit(np.clip(probability, 1e-15, 1 - 1e-15))
    words = np.full((2, n, n), "", dtype=object)
    for source, target in permutations(range(n), 2):
        if poor := faults[target] or faults[source]:
            words[:, source, target] = undecided(poor)
        else:
            said, why = link_verdict(links, source, target, log_odds)
            words[:, source, target] = said, f"{names[source]} → {names[target]} {why}."
    verdict, reason = words.astype(str)
    return described | {
        "verdict": verdict,
        "reason": reason,
        "probability": probability,
        "coupling": coupling,
        "posterior_mean": mean,
        "posterior_covariance": covariance,
        "prior_sd": np.array(WIDE_COUPLING_SD),
        "shift_p": links.shift_p,
        "converged": converged,
    }


def _weigh_inputs(links: Links, sources: Array, target: int, link_prior: float) -> Inclusion:
    evidence, typical = links.evidence[target], links.typical[sources, target]
    opposite = links.coupling[target, sources] * (links.shift_p[target, sources] <= CONTROL_LEVEL)
    feedback = links.loop[sources, target] * opposite
    signed = links.sign_doubt[sources, target] <= SURE_OF_SIGN
    mean = typical * _LINK_MEAN * signed
    variance = typical**2 * (_LINK_SD**2 + _LINK_MEAN**2 * ~signed)
    return inclusion(evidence._replace(score=evidence.score + feedback), mean, variance, link_prior)
