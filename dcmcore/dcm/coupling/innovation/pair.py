"""M1 to M4 of a pair by the innovation likelihood."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from dcmcore.dcm.coupling.innovation import likelihood as place
from dcmcore.dcm.coupling.innovation.population import (
    FREE_TONIC,
    Population,
    PopulationFit,
    passage,
    settle_populations,
    sign_doubt,
)
from dcmcore.dcm.coupling.innovation.preparation import prepare
from dcmcore.dcm.coupling.innovation.quality import quality
from dcmcore.dcm.coupling.pair_models import LINKS, TYPICAL
from dcmcore.signals.arrays import Array

_NEGLIGIBLE_DOUBT = 1e-3


class _Half(NamedTuple):
    """One population with or without its input, summed over what is unknown about it."""

    free_energy: float
    best: PopulationFit
    sign: int
    converged: bool


def fit_innovation_models(
    signals: Array,
    sfreq: float,
    *,
    band: tuple[float, float] | None = None,
    notches: Sequence[tuple[float, float]] = (),
    known_gain: bool = False,
) -> dict[str, Array]:
    """Fit `signals` (2, time). Entries are stacked by model, as in `fit_spectral_models`.

    Those of `quality` are (model, channel). Given the data the populations are separate, so the
    four models are sums of two halves each.
    """
    started = time.thread_time()
    data = prepare(signals, sfreq, band, notches)
    populations, connected = settle_populations(data, known_gain)
    halves = [
        _with_and_without(populations[target], populations[1 - target], connected[target])
        for target in (0, 1)
    ]
    fits = []
    for forward, backward in LINKS.values():
        parts = halves[0][backward], halves[1][forward]
        energy = parts[0].free_energy + parts[1].free_energy
        if forward and backward:
            # The loop through both populations adds to the change of variables.
            first, second = (
                p.sign * p.best.run.coupling[0] * passage(p.best, data.frame) for p in parts
            )
            energy -= 2 * np.log(np.abs(1 - first * second)) @ data.frame.gap_weights
        estimates = [_estimates(parts[target], parts[1 - target].best) for target in (0, 1)]
        converged = parts[0].converged and parts[1].converged
        fits.append(
            {"free_energy": energy, "converged": converged}
            | {"status": "converged" if converged else "not converged"}
            | dict(zip(("estimate", "log_sd"), np.hstack(estimates), strict=True))
            | quality(populations, [part.best for part in parts])
        )
    stacked = {name: np.array([fit[name] for fit in fits]) for name in fits[0]}
    return stacked | {"seconds": np.full(len(fits), (time.thread_time() - started) / len(fits))}


def _with_and_without(
    target: Population, source: Population, connected: PopulationFit
) -> tuple[_Half, _Half]:
    output, doubt = source.output()[None], sign_doubt(source, target)
    linear = connected.posterior.mean[-1]
    without: list[Any] = []
    with_input: list[Any] = []
    for tonic_sd, chance in target.tonic_priors().items():
        without.append((chance, 1, target.fit(output[:0], tonic_sd, 0, logarithmic=True)))
        start = np.log(max(linear, 100) / TYPICAL["K"])
        with_input.append(
            (chance * (1 - doubt), 1, target.fit(output, tonic_sd, start, logarithmic=True))
        )
    if doubt > _NEGLIGIBLE_DOUBT:
        start = np.log(max(-linear, 100) / TYPICAL["K"])
        flipped = 2 * output.mean() - output
        with_input.append((doubt, -1, target.fit(flipped, FREE_TONIC, start, logarithmic=True)))
    return _summed(without), _summed(with_input)


def _summed(variants: list[tuple[float, int, PopulationFit]]) -> _Half:
    energies = np.array([np.log(chance) + fit.free_energy for chance, _, fit in variants])
    _, sign, best = variants[int(energies.argmax())]
    converged = all(fit.posterior.converged for *_, fit in variants)
    return _Half(float(special.logsumexp(energies)), best, sign, converged)


def _estimates(half: _Half, source: PopulationFit) -> Array:
    """(2, 5): A, B, G, α and the incoming K, and the SDs of their logarithms."""
    posterior = half.best.posterior
    logarithms = np.zeros((5, posterior.mean.size))
    logarithms[range(4), [place.A, place.B, place.G, place.ALPHA]] = 1
    logarithms[:3, place.SPEED] = 1
    logarithms[4, place.COUPLING] = 1
    values = np.array(list(TYPICAL.values())) * np.exp(logarithms @ posterior.mean)
    variances = np.sum(logarithms @ posterior.covariance * logarithms, axis=1)
    if half.best.run.coupling.size:
        # K multiplies the source's output, whose own scale is uncertain.
        variances[4] += source.posterior.covariance[place.A, place.A]
    else:
        values[4] = 0
    return np.array([values, np.sqrt(variances)])
