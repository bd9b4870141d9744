"""Fit each population on its own: its polarity, what the model needs set free, and its output."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy import special

from dcmcore.dcm.coupling.innovation import likelihood as place
from dcmcore.dcm.coupling.innovation.frame import N_SHAPES, Frame
from dcmcore.dcm.coupling.innovation.likelihood import InnovationLikelihood, Run, population_of
from dcmcore.dcm.coupling.innovation.preparation import TYPICAL_RHYTHM, ScaledSignals
from dcmcore.dcm.coupling.pair_models import PRIOR_VARIANCE
from dcmcore.errors import InputError
from dcmcore.inference.laplace import Gaussian, Posterior, invert
from dcmcore.inference.reduction import Evidence
from dcmcore.models.wendling.inverse import axonal_output, return_difference, synaptic_response
from dcmcore.signals.arrays import Array

# Prior SD of the tonic input in 1/s: as in the paper, or raised by regions that were not recorded.
OWN_TONIC, FREE_TONIC = 10.0, 300.0
CHANCE_OF_FREE_TONIC = 0.1
WIDE_COUPLING_SD = 2000.0  # of the fully connected model, which only has to cover every reduction

# Prior variances of the input's log amplitude: its level, and each cosine.
COLOURS = {"white": (0.0, 0.0), "tinted": (0.01, 0.01), "coloured": (4.0, 0.5)}
_RATE_VARIANCES = (0.25, 1 / 16)  # SPEED and FAST_RATE, when free
_NO_NOISE_GROUP = Gaussian.independent([0.0], [0.0])
_CLEAR_LEAD = 10.0  # nats


@dataclass(frozen=True)
class PopulationFit:
    posterior: Posterior
    prior: Gaussian
    free_energy: float
    run: Run


@dataclass(frozen=True)
class Population:
    """One channel, and what has been settled about it so far."""

    signal: Array  # (time,), of unit variance, turned so that depolarisation is upward
    frame: Frame
    known_sd: float | None  # mV
    theta: Array  # the latest estimate, without couplings
    polarity: int = 1
    polarity_doubt: float = 0.0
    colour: str = "coloured"
    free_rates: bool = True

    def prior(self, n_inputs: int, coupling_variance: float) -> Gaussian:
        mean, variance = np.zeros((2, place.SHAPE.stop + n_inputs))
        for index, name in ((place.A, "A"), (place.B, "B"), (place.G, "G"), (place.ALPHA, "alpha")):
            variance[index] = PRIOR_VARIANCE[name]
        mean[place.MEAN], variance[place.MEAN] = 9.0, 4.0
        # The signal has unit variance, so its gain is the potential's SD in mV.
        mean[place.GAIN] = np.log(self.known_sd or 0.7)
        variance[place.GAIN] = 0.0 if self.known_sd else 0.25
        mean[place.SENSOR], variance[place.SENSOR] = np.log(0.03), 1.0
        variance[_FLEXIBLE] = _flexibility(self.colour, self.free_rates)
        variance[place.COUPLING] = coupling_variance
        return Gaussian.independent(mean, variance)

    def fit(
        self, inputs: Array, tonic_sd: float, couplings: Any, *, logarithmic: bool, **limits: Any
    ) -> PopulationFit:
        """Fit with `inputs` (source, time), starting from `theta` and `couplings`."""
        variance = PRIOR_VARIANCE["K"] if logarithmic else WIDE_COUPLING_SD**2
        prior = self.prior(len(inputs), variance)
        model = InnovationLikelihood(
            self.signal, self.frame, inputs, tonic_sd, log_coupling=logarithmic
        )
        start = np.append(self.theta, np.broadcast_to(couplings, len(inputs)))
        with np.errstate(all="ignore"):  # a step that overflows is rejected
            limits = {"tolerance": 0.05} | limits
            posterior = invert(model, prior, _NO_NOISE_GROUP, start=start, **limits)
        if posterior.failed:
            raise InputError("The population model cannot be evaluated on this signal.")
        run = model.run_with_lanes(posterior.mean)
        correction = model.evidence_correction(run, posterior.mean, prior)
        return PopulationFit(posterior, prior, posterior.free_energy + correction, run)

    def after(self, fit: PopulationFit) -> "Population":
        return replace(self, theta=fit.posterior.mean[: place.SHAPE.stop])

    def output(self) -> Array:
        """(time,): the input that it gives another population for each unit of K."""
        potential = self.theta[place.MEAN] + np.exp(self.theta[place.GAIN]) * self.signal
        return axonal_output(potential, population_of(self.theta), 1 / self.frame.sfreq)

    def tonic_priors(self) -> dict[float, float]:
        """Prior probability of each tonic SD. Only a model that fits as published can tell it."""
        if self.colour != "white":
            return {FREE_TONIC: 1.0}
        return {OWN_TONIC: 1 - CHANCE_OF_FREE_TONIC, FREE_TONIC: CHANCE_OF_FREE_TONIC}


_FLEXIBLE = np.r_[place.SPEED, place.FAST_RATE, place.SHAPE]


def _flexibility(colour: str, free_rates: bool) -> Array:
    level, cosine = COLOURS[colour]
    return np.r_[np.multiply(_RATE_VARIANCES, free_rates), level, [cosine] * (N_SHAPES - 1)]


def settle_populations(
    data: ScaledSignals, known_gain: bool
) -> tuple[list[Population], list[PopulationFit]]:
    """Each population, and its fit with every other one as an input and a free tonic input."""
    alone = [_orient(data, index, known_gain) for index in range(len(data.signals))]
    outputs = np.array([population.output() for population in alone])
    settled, fits = [], []
    for index, population in enumerate(alone):
        # Judged with the inputs present: a missing input would look like a coloured one.
        inputs = np.delete(outputs, index, axis=0)
        fit = population.fit(inputs, FREE_TONIC, 0.0, logarithmic=False)
        simplest = _simplest(population.after(fit), fit)
        if (simplest.colour, simplest.free_rates) != (population.colour, population.free_rates):
            couplings = fit.posterior.mean[place.COUPLING]
            fit = simplest.fit(inputs, FREE_TONIC, couplings, logarithmic=False)
        settled.append(simplest.after(fit))
        fits.append(fit)
    return settled, fits


def _orient(data: ScaledSignals, index: int, known_gain: bool) -> Population:
    known_sd = float(data.scales[index]) if known_gain else None
    upright = Population(data.signals[index], data.frame, known_sd, np.empty(0))
    start = upright.prior(0, 0).mean
    start[place.SPEED] = np.log(data.rhythms[index] / TYPICAL_RHYTHM)
    candidates = [replace(upright, theta=start)]
    if not known_gain:
        candidates.append(replace(upright, theta=start, signal=-upright.signal, polarity=-1))
    nothing = np.empty((0, upright.signal.size))
    energies = np.full(len(candidates), -np.inf)
    # The wrong polarity converges slowly, so it is given up once it trails a converged fit.
    finished = np.zeros(len(candidates), dtype=bool)
    for iterations in (6, 6, 20):
        for side in np.flatnonzero(~finished):
            limits = {"max_iterations": iterations, "tolerance": 0.3, "damping": 0.01}
            fit = candidates[side].fit(nothing, FREE_TONIC, 0, logarithmic=False, **limits)
            candidates[side], energies[side] = (
                candidates[side].after(fit),
                fit.posterior.free_energy,
            )
            finished[side] = fit.posterior.converged
        if finished[energies.argmax()]:
            finished |= energies < energies.max() - _CLEAR_LEAD
    doubt = 1 - special.softmax(energies).max()
    return replace(candidates[energies.argmax()], polarity_doubt=float(doubt))


def _simplest(population: Population, fit: PopulationFit) -> Population:
    """The input colour and the freedom of the rates with the most evidence, by model reduction."""
    choices = list(product(COLOURS, (False, True)))
    variances = np.array([_flexibility(*choice) for choice in choices])
    evidence = Evidence.of(fit.posterior, fit.prior, _FLEXIBLE).under(0 * variances, variances)[0]
    colour, free_rates = choices[int(evidence.argmax())]
    # Where the model needs a coloured input, its view of the waveform's asymmetry is no guide.
    doubt = 0.5 if colour != "white" and not population.known_sd else population.polarity_doubt
    return replace(population, colour=colour, free_rates=free_rates, polarity_doubt=doubt)


def sign_doubt(source: Population, target: Population) -> float:
    """The chance that just one of the two is upside down, so that their link looks inhibitory."""
    first, second = source.polarity_doubt, target.polarity_doubt
    return first * (1 - second) + second * (1 - first)


def passage(fit: PopulationFit, frame: Frame) -> Array:
    """(gap frequency,): the linear response of a population's output to its input."""
    population, slopes = fit.run.populations[:1], np.ascontiguousarray(fit.run.slopes[:, :1])
    gain, a, a_d = population[0, [0, 3, 6]]
    omegas = 2 * np.pi * frame.gap_frequencies
    through = [synaptic_response(gain, a, w) * synaptic_response(gain, a_d, w) for w in omegas]
    return (
        slopes[0, 0]
        * np.array(through)
        / return_difference(population, slopes, frame.gap_frequencies)[0]
    )
