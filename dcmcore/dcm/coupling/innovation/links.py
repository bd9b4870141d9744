"""What the fits of the populations say about each link."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from dcmcore.dcm.coupling.innovation import likelihood as place
from dcmcore.dcm.coupling.innovation.frame import Frame
from dcmcore.dcm.coupling.innovation.population import (
    SURE_OF_SIGN,
    WIDE_COUPLING_SD,
    Output,
    Population,
    PopulationFit,
    sign_doubt,
)
from dcmcore.dcm.coupling.innovation.shared_noise import SharedNoise
from dcmcore.dcm.coupling.innovation.shifts import shifted_p_value
from dcmcore.dcm.coupling.pair_models import PRIOR_VARIANCE, TYPICAL
from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.reduction import Evidence
from dcmcore.models.wendling.inverse import return_difference
from dcmcore.signals.arrays import Array

CLEARLY_THERE = 0.005  # a link with this p-value is not absent, however small its K comes out
# What the paper's weakest links, two-way at K = 500, add to the log-likelihood, in nats/s.
_WEAKEST_EFFECT = 0.2
_IN_OUTPUT = [place.A, place.MEAN, place.GAIN, place.SPEED]  # what a source's output depends on
_MOST_PULL = 0.9  # at 1, the likelihood of two opposite links would have no peak
_NUDGE = 1e-4
_N_STRENGTHS = 64  # nodes of a sum over each sign of K
_SQRT_2PI = np.sqrt(2 * np.pi)


class Links(NamedTuple):
    """Arrays are (source, target), with NaN on the diagonal."""

    evidence: list[Evidence]  # by target, of its incoming K, with no link leaving it
    loop: Array  # the log-likelihood of two opposite links has the further term loop·K·K′
    pull: Array  # the correlation that this term gives their estimates
    coupling: Array  # K of the highest likelihood, with every other link free
    error: Array  # its standard error, were the source's parameters known
    scale_sd: Array  # SD of ln K from the source's parameters
    typical: Array  # the prior's median K: 500, or off the model's scale a K of like effect
    sign_doubt: Array
    shift_p: Array
    # K cannot supply more than the target's whole constant input: the mean and SD of that bound.
    ceiling: Array
    ceiling_sd: Array

    def score(self, source: int, target: int) -> float:
        """K in standard errors; its size alone where the link may have either sign."""
        z = float(self.coupling[source, target] / self.error[source, target])
        return abs(z) if self.sign_doubt[source, target] > SURE_OF_SIGN else z

    def posterior(self, target: int) -> Gaussian:
        """Of the K that enter `target`, under the wide normal prior, in the order of their sources.

        A clear link that may have either sign counts by its size, or it would cancel in a group.
        The others keep their sign, so that absent links still average 0.
        """
        sources, precision = (
            np.delete(np.arange(len(self.error)), target),
            self.evidence[target].precision,
        )
        alone = np.linalg.inv(precision + np.eye(sources.size) / WIDE_COUPLING_SD**2)
        mean, widening = (
            self.coupling[sources, target],
            self.error[sources, target] / np.sqrt(alone.diagonal()),
        )
        from_sources = np.diag((mean * self.scale_sd[sources, target]) ** 2)
        is_clear = self.shift_p[sources, target] <= CLEARLY_THERE
        # Where the sign is known, `shift_p` is one-sided, so a clear K is positive already.
        signs = np.where(is_clear & (mean < 0), -1, 1)
        scales = signs * widening
        return Gaussian(signs * mean, alone * np.outer(scales, scales) + from_sources)

    def allowed(self, source: int, target: int, coupling: Array) -> Array:
        """ln of the chance that each `coupling` leaves the target a tonic input of 0 or more."""
        room, sd = self.ceiling[source, target], self.ceiling_sd[source, target]
        return special.log_ndtr((room - np.abs(coupling)) / sd) - special.log_ndtr(room / sd)

    def strengths(self, source: int, target: int, least: float = 0.0) -> tuple[Array, Array]:
        """Values of K of both signs, and ln of their prior weights, given that |K| ≥ `least`.

        The prior is Table 1's log-normal, blurred by what is unknown about the source.
        """
        at = source, target
        reach, typical = 6 * self.error[at], self.typical[at]
        spread, blur = np.sqrt(PRIOR_VARIANCE["K"]), max(self.scale_sd[at], 0.05)
        total, floor = np.hypot(spread, blur), np.log(least / typical) if least else -np.inf
        couplings, weights = [], []
        for sign, chance in ((1, 1 - self.sign_doubt[at]), (-1, self.sign_doubt[at])):
            centre = max(sign * self.coupling[at], 0)
            ends = max(centre - reach, min(reach, typical) / 100), centre + reach
            low, high = np.log(np.divide(ends, typical))
            x, step = np.linspace(low, high, _N_STRENGTHS, retstep=True)
            above = special.log_ndtr((x * (spread / total) ** 2 - floor) * total / (spread * blur))
            density = above - special.log_ndtr(-floor / spread) - 0.5 * (x / total) ** 2
            couplings.append(sign * typical * np.exp(x))
            weights.append(density + np.log(max(chance, 1e-300) * step / (_SQRT_2PI * total)))
        return np.concatenate(couplings), np.concatenate(weights)

    def against(self, source: int, target: int, least: float) -> float:
        """Nats by which no link beats a link of the strength `least` or more."""
        at = source, target
        coupling, weights = self.strengths(source, target, least)
        energy = coupling * (self.coupling[at] - coupling / 2) / self.error[at] ** 2
        return -float(special.logsumexp(energy + weights + self.allowed(*at, coupling)))


def weigh_links(populations: Sequence[Population], fits: Sequence[PopulationFit]) -> Links:
    """`fits` have the outputs of all other `populations` as inputs."""
    n, frame, runs = len(fits), populations[0].frame, [fit.run for fit in fits]
    outputs = [population.output() for population in populations]
    spectra, means, noise_in_outputs, *_ = map(np.array, zip(*outputs, strict=True))
    changes = np.array(list(map(_output_changes, populations, fits)))
    loop, shared = _loop_term(outputs, fits, frame), SharedNoise.of(runs, frame)
    on_scale = np.array([population.on_scale for population in populations])

    evidence = []
    matrices = np.full((8, n, n), np.nan)
    coupling, error, scale_sd, typical, doubt, shift_p, ceiling, ceiling_sd = matrices
    for target, fit in enumerate(fits):
        sources, run = np.delete(np.arange(n), target), fit.run
        own = Evidence.of(fit.posterior, fit.prior, np.arange(fit.prior.mean.size)[place.COUPLING])
        # Shared noise is in both the source's output and the target's error, with no link at all.
        in_both = shared.correlation(target) * shared.to_error[target] * noise_in_outputs.conj()
        spurious = 2 * frame.independence * (in_both @ run.to_error.conj()).real
        evidence.append(own._replace(score=own.score - spurious[sources]))
        covariance = fit.posterior.covariance[place.COUPLING, place.COUPLING]
        error[sources, target] = np.sqrt(covariance.diagonal())
        coupling[sources, target] = covariance @ evidence[-1].score
        doubt[sources, target] = [
            sign_doubt(populations[s], populations[target]) for s in sources.tolist()
        ]

        weighted = (spectra * np.abs(run.to_error) ** 2).conj()
        along = np.einsum("sf,skf->sk", weighted, changes).real
        scale = np.linalg.norm(along, axis=1) / np.sum(weighted * spectra, axis=1).real
        scale_sd[sources, target] = scale[sources]
        scaled = on_scale[sources] & on_scale[target]
        like_effect = error[sources, target] * np.sqrt(2 * _WEAKEST_EFFECT * frame.duration)
        typical[sources, target] = np.where(scaled, TYPICAL["K"], like_effect)
        drive, drive_sd = _drive(fit)
        ceiling[sources, target] = drive / means[sources]
        ceiling_sd[sources, target] = np.where(scaled, drive_sd / means[sources], np.inf)

    # Each of two opposite links was fitted as if the other were absent.
    pull = np.clip(loop * error * error.T, -_MOST_PULL, _MOST_PULL)
    loop = pull / (error * error.T)
    z = coupling / error
    z = (z + pull * z.T) / (1 - pull**2)
    coupling, error = z * error, error / np.sqrt(1 - pull**2)
    for target, fit in enumerate(fits):
        sources = np.delete(np.arange(n), target)
        regressors = spectra[sources] * fit.run.to_error
        unlinked = fit.run.errors[0] + fit.posterior.mean[place.COUPLING, None] * regressors
        shift_p[sources, target] = shifted_p_value(
            (coupling / error)[sources, target],
            unlinked,
            regressors,
            doubt[sources, target] > SURE_OF_SIGN,
            frame,
        )
    return Links(
        evidence,
        loop,
        pull,
        coupling,
        error,
        scale_sd,
        typical,
        doubt,
        shift_p,
        ceiling,
        ceiling_sd,
    )


def _output_changes(population: Population, fit: PopulationFit) -> Array:
    """(direction, bin): how the output's spectrum moves with one SD of each posterior direction."""
    nudges = _NUDGE * np.eye(place.N_OWN)[_IN_OUTPUT]
    nudged = np.array([population.rate_output(population.theta + nudge) for nudge in nudges])
    slopes = population.frame.transform(nudged - population.rate_output(population.theta)) / _NUDGE
    values, vectors = np.linalg.eigh(fit.posterior.covariance[np.ix_(_IN_OUTPUT, _IN_OUTPUT)])
    return (vectors * np.sqrt(np.maximum(values, 0))).T @ slopes


def _drive(fit: PopulationFit) -> tuple[float, float]:
    """The constant input in 1/s, and its SD."""
    slopes = place.differences(fit.run.drive)
    covariance = fit.posterior.covariance[: slopes.size, : slopes.size]
    return fit.run.drive[0], np.sqrt(slopes @ covariance @ slopes)


def _loop_term(outputs: Sequence[Output], fits: Sequence[PopulationFit], frame: Frame) -> Array:
    """(population, population): the change of variables of the loop through both, for K·K′ = 1.

    It is a sum over the bins, as far as the populations show through the noise there. Over all
    frequencies it would vanish, so the rest gives it too. An unresolved resonance inflates one sum
    or the other, and the smaller is taken.
    """

    def to_signal(fit: PopulationFit) -> Array:
        run, frequencies = fit.run, frame.all_frequencies
        loop = return_difference(run.populations[:1], run.slopes[:, :1].copy(), frequencies)[0]
        return run.response("a", frequencies) / (loop * np.exp(fit.posterior.mean[place.GAIN]))

    weights = np.append(frame.gap_weights, np.full(frame.bins.size, frame.independence))
    passages = np.array([output.response for output in outputs]) * list(map(to_signal, fits))
    seen = passages[:, -frame.bins.size :] * [output.kept for output in outputs]
    from_bins = -2 * frame.independence * (seen @ seen.T).real
    from_rest = 2 * (passages * weights @ passages.T).real + from_bins
    return np.where(np.abs(from_bins) < np.abs(from_rest), from_bins, from_rest)
