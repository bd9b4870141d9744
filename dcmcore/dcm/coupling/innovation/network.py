"""Each link of a network, from one fit of the fully connected model."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from dcmcore.dcm.coupling.innovation import likelihood as place
from dcmcore.dcm.coupling.innovation.population import passage, settle_populations, sign_doubt
from dcmcore.dcm.coupling.innovation.preparation import prepare
from dcmcore.dcm.coupling.innovation.quality import quality
from dcmcore.errors import InputError
from dcmcore.inference.reduction import Evidence, inclusion
from dcmcore.signals.arrays import Array

MOST_CHANNELS = 32
# A normal stand-in for the prior of K in Table 1, since model reduction needs one.
_LINK_MEAN, _LINK_SD = 800.0, 600.0


def fit_links(
    signals: Array,
    sfreq: float,
    *,
    band: tuple[float, float] | None = None,
    notches: Sequence[tuple[float, float]] = (),
    known_gain: bool = False,
    link_prior: float = 0.5,
) -> dict[str, Array]:
    """`probability` and `coupling` (source, target) of `signals` (channel, time).

    `converged` and the entries of `quality` are (channel,).
    """
    n = len(signals)
    if not 2 <= n <= MOST_CHANNELS:
        raise InputError(f"A network takes 2 to {MOST_CHANNELS} channels, not {n}. Choose some.")
    data = prepare(signals, sfreq, band, notches)
    if data.frame.bins.size < 10 * n:
        raise InputError(f"The data is too short for {n} channels. Lengthen it, or choose fewer.")
    populations, first_fits = settle_populations(data, known_gain)
    outputs = np.array([population.output() for population in populations])
    passages = np.array([passage(fit, data.frame) for fit in first_fits])
    # How a link raises the change of variables, for each unit of K in the opposite link.
    loop_slope = 2 * (passages * data.frame.gap_weights @ passages.T).real
    first_couplings = np.column_stack(
        [np.insert(fit.run.coupling, target, 0) for target, fit in enumerate(first_fits)]
    )

    probability, coupling = np.full((2, n, n), np.nan)
    best, converged = [], []
    for target, population in enumerate(populations):
        sources = np.delete(np.arange(n), target)
        signed = np.array([sign_doubt(populations[s], population) < 0.05 for s in sources])
        mean, variance = _LINK_MEAN * signed, _LINK_SD**2 + _LINK_MEAN**2 * ~signed
        fits, results, energies = [], [], []
        for tonic_sd, chance in population.tonic_priors().items():
            start = first_couplings[sources, target]
            fit = population.fit(outputs[sources], tonic_sd, start, logarithmic=False)
            which = np.arange(fit.prior.mean.size)[place.COUPLING]
            evidence = Evidence.of(fit.posterior, fit.prior, which)
            full = evidence.under(fit.prior.mean[which], fit.prior.sd[which] ** 2)[0]
            feedback = loop_slope[target, sources] * first_couplings[target, sources]
            evidence = evidence._replace(score=evidence.score + feedback)
            fits.append(fit)
            results.append(inclusion(evidence, mean, variance, link_prior))
            energies.append(np.log(chance) + fit.free_energy - full + results[-1].log_evidence)
        weights = special.softmax(energies)
        probability[sources, target] = weights @ [result.probability for result in results]
        coupling[sources, target] = weights @ [result.mean for result in results]
        converged.append(all(fit.posterior.converged for fit in fits))
        best.append(fits[int(weights.argmax())])
    links = {"probability": np.minimum(probability, 1), "coupling": coupling}
    return links | {"converged": np.array(converged)} | quality(populations, best)
