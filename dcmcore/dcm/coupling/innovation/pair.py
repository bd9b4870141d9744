"""M1 to M4 of a pair by the innovation likelihood."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from dcmcore.dcm.coupling.innovation import likelihood as place
from dcmcore.dcm.coupling.innovation.links import Links, weigh_links
from dcmcore.dcm.coupling.innovation.population import (
    WIDE_COUPLING_SD,
    PopulationFit,
    settle_populations,
)
from dcmcore.dcm.coupling.innovation.preparation import prepare
from dcmcore.dcm.coupling.innovation.quality import quality
from dcmcore.dcm.coupling.innovation.verdict import fault, pair_verdict
from dcmcore.dcm.coupling.pair_models import LINKS, TYPICAL
from dcmcore.inference.laplace import Gaussian
from dcmcore.signals.arrays import Array


class _Half(NamedTuple):
    """One population, and the values that its incoming K can take in one of the models."""

    fit: PopulationFit
    couplings: Array
    energies: Array  # their share of the population's free energy


def fit_innovation_models(
    signals: Array,
    sfreq: float,
    *,
    band: tuple[float, float] | None = None,
    notches: Sequence[tuple[float, float]] = (),
    known_gain: bool = False,
    names: Sequence[str] = ("1", "2"),
) -> dict[str, Any]:
    """Fit `signals` (2, time). Entries are stacked by model, as in `fit_spectral_models`.

    Those of `quality` are (model, channel); the verdicts and `shift_p` are as in `variables.PAIR`.
    Given the data the populations are separate, so the four models are sums of two halves each.
    """
    started = time.thread_time()
    data = prepare(signals, sfreq, band, notches)
    populations, connected = settle_populations(data, known_gain)
    links = weigh_links(populations, connected)
    halves = []
    for target, (population, fit) in enumerate(zip(populations, connected, strict=True)):
        alone = population.after(fit).fit(data.frame.no_inputs)
        without = _Half(alone, np.zeros(1), np.array([alone.posterior.free_energy]))
        halves.append((without, _with_link(fit, links, target)))

    fits: list[dict[str, Any]] = []
    for forward, backward in LINKS.values():
        first, second = parts = halves[0][backward], halves[1][forward]
        joint = first.energies[:, None] + second.energies
        joint += links.loop[0, 1] * np.outer(first.couplings, second.couplings)
        weights = special.softmax(joint)
        estimates = [
            _estimates(part, weights.sum(axis=1 - target), links.scale_sd[1 - target, target])
            for target, part in enumerate(parts)
        ]
        converged = all(part.fit.posterior.converged for part in parts)
        fits.append(
            {"free_energy": special.logsumexp(joint), "converged": converged}
            | {"status": "converged" if converged else "not converged"}
            | dict(zip(("estimate", "log_sd"), np.hstack(estimates), strict=True))
            | _moments(parts, links)
            | quality(populations, [part.fit for part in parts])
        )
    stacked = {name: np.array([fit[name] for fit in fits]) for name in fits[0]}

    best = fits[int(stacked["free_energy"].argmax())]
    faults = [
        fault(names[c], all(half.fit.posterior.converged for half in halves[c]), best, c)
        for c in (0, 1)
    ]
    verdict, (forward_link, backward_link) = pair_verdict(
        links, stacked["free_energy"], faults, names
    )
    return (
        stacked
        | verdict._asdict()
        | {
            "link_verdict": np.array([["", forward_link.verdict], [backward_link.verdict, ""]]),
            "shift_p": links.shift_p,
            "seconds": np.full(len(fits), (time.thread_time() - started) / len(fits)),
        }
    )


def _with_link(fit: PopulationFit, links: Links, target: int) -> _Half:
    """The fit has a wide normal prior on K. This swaps it for the log-normal one of Table 1."""
    source, evidence = 1 - target, links.evidence[target]
    mean, variance = fit.posterior.mean[-1], fit.posterior.covariance[-1, -1]
    wide = 0.5 * (mean**2 / variance + np.log(variance / fit.prior.covariance[-1, -1]))

    k, weights = links.strengths(source, target)
    energies = weights + k * (evidence.score[0] - k * evidence.precision[0, 0] / 2)
    return _Half(fit, k, fit.posterior.free_energy - wide + energies)


def _logarithms(belief: Gaussian) -> Gaussian:
    """Of A, B, G and α, from a population's own parameters."""
    weights = np.zeros((4, belief.mean.size))
    weights[range(4), [place.A, place.B, place.G, place.ALPHA]] = 1
    weights[:3, place.SPEED] = 1
    typical = np.log(list(TYPICAL.values()))[:4]
    return Gaussian(typical + weights @ belief.mean, weights @ belief.covariance @ weights.T)


def _moments(halves: Sequence[_Half], links: Links) -> dict[str, Array]:
    """Normal priors and posteriors of the pair's parameters: K itself, and the others' logarithms."""
    priors, posteriors = [], []
    for target, half in enumerate(halves):
        is_linked, absent = half.couplings.any(), Gaussian.independent([0.0], [0.0])
        wide = Gaussian.independent([0.0], [WIDE_COUPLING_SD**2])
        priors += [_logarithms(half.fit.prior), wide if is_linked else absent]
        posteriors += [
            _logarithms(half.fit.posterior),
            links.posterior(target) if is_linked else absent,
        ]
    return {
        "posterior_mean": np.concatenate([part.mean for part in posteriors]),
        "posterior_covariance": linalg.block_diag(*(part.covariance for part in posteriors)),
        "prior_mean": np.concatenate([part.mean for part in priors]),
        "prior_sd": np.concatenate([part.sd for part in priors]),
    }


def _estimates(half: _Half, weights: Array, scale_sd: float) -> Array:
    """(2, 5): A, B, G, α and the incoming K, and the SDs of their logarithms."""
    posterior = _logarithms(half.fit.posterior)
    values, variances = np.exp(posterior.mean), posterior.covariance.diagonal()
    coupling = variance = 0.0
    if half.couplings.any():
        sizes = np.log(np.abs(half.couplings))
        coupling = np.exp(weights @ sizes)
        variance = weights @ (sizes - weights @ sizes) ** 2 + scale_sd**2
    return np.array([[*values, coupling], np.sqrt([*variances, variance])])
