"""Fit each population on its own: its polarity, what the model needs set free, and its output."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from dcmcore.dcm.coupling.innovation import likelihood as place
from dcmcore.dcm.coupling.innovation.frame import N_BACKGROUND, N_SHAPES, Frame
from dcmcore.dcm.coupling.innovation.likelihood import InnovationLikelihood, Run, population_of
from dcmcore.dcm.coupling.innovation.preparation import SLOW, TYPICAL_RHYTHM, ScaledSignals
from dcmcore.dcm.coupling.pair_models import PRIOR_VARIANCE
from dcmcore.dcm.verdicts import STRONG
from dcmcore.errors import InputError
from dcmcore.inference.laplace import Gaussian, Posterior, invert
from dcmcore.inference.reduction import Evidence
from dcmcore.models.wendling.inverse import axonal_output
from dcmcore.signals.arrays import Array

WIDE_COUPLING_SD = 2000.0  # of the fully connected model, which only has to cover every reduction

# Prior variances of the input's log amplitude: its level, and each cosine.
COLOURS = {"white": (0.0, 0.0), "tinted": (0.01, 0.01), "coloured": (4.0, 0.5)}
# Table 1's priors leave out the paper's own scenarios, where G runs from 16 to 84 mV. These are
# centred on those scenarios and wider: (mean, variance) of ln(A/5), ln(B/3), ln(G/20) and MEAN.
_POPULATION = {
    place.A: (np.log(4.2 / 5), 0.25),
    place.B: (np.log(2.7 / 3), 0.25),
    place.G: (np.log(36 / 20), 1.0),
    place.MEAN: (9.6, 4.0),
    place.ALPHA: (0.0, PRIOR_VARIANCE["alpha"]),
}
_FAR_FROM_PRIOR = 2.0  # SDs
SURE_OF_SIGN = 0.05  # the most doubt at which a polarity counts as known
_BACKGROUND_MEAN = [np.log(0.05), -0.75, *[0] * (N_BACKGROUND - 2)]  # power ∝ 1/f^1.5, and weak
_BACKGROUND_VARIANCE = [4.0, 0.25, *(0.75 / np.arange(1, N_BACKGROUND - 1))]
_RATE_VARIANCES = (0.25, 1 / 16)  # SPEED and FAST_RATE, when free
_NO_NOISE_GROUP = Gaussian.independent([0.0], [0.0])
_CLEAR_LEAD = 10.0  # nats


@dataclass(frozen=True)
class PopulationFit:
    posterior: Posterior
    prior: Gaussian
    run: Run


class Output(NamedTuple):
    spectrum: Array  # (bin,)
    mean: float
    from_noise: Array  # (bin,): what is left in `spectrum` of observation noise of unit density
    kept: Array  # (bin,): the Wiener filter
    response: Array  # (gap frequency and bin,): linear, to the signal, before that filter


@dataclass(frozen=True)
class Population:
    """One channel, and what has been settled about it so far."""

    signal: Array  # (time,), of unit variance, turned so that depolarisation is upward
    frame: Frame
    known_sd: float | None  # mV
    theta: Array  # the latest estimate, without couplings
    polarity: int = 1
    polarity_doubt: float = 0.0
    colour: str = "white"
    free_rates: bool = True

    def prior(self, n_inputs: int) -> Gaussian:
        mean, variance = np.zeros((2, place.N_OWN + n_inputs))
        for index, moments in _POPULATION.items():
            mean[index], variance[index] = moments
        # The signal has unit variance, so its gain is the potential's SD in mV.
        mean[place.GAIN] = np.log(self.known_sd or 0.7)
        variance[place.GAIN] = 0.0 if self.known_sd else 0.25
        mean[place.SENSOR], variance[place.SENSOR] = np.log(0.03), 1.0
        mean[place.BACKGROUND], variance[place.BACKGROUND] = _BACKGROUND_MEAN, _BACKGROUND_VARIANCE
        variance[_FLEXIBLE] = _flexibility(self.colour, self.free_rates)
        variance[place.COUPLING] = WIDE_COUPLING_SD**2
        return Gaussian.independent(mean, variance)

    def fit(self, inputs: Array, couplings: Any = 0.0, **limits: Any) -> PopulationFit:
        """Fit with `inputs` (source, bin), starting from `theta` and `couplings`."""
        prior = self.prior(len(inputs))
        model = InnovationLikelihood(self.signal, self.frame, inputs)
        start = np.append(self.theta, np.broadcast_to(couplings, len(inputs)))
        with np.errstate(all="ignore"):  # a step that overflows is rejected
            limits = {"tolerance": 0.05} | limits
            posterior = invert(model, prior, _NO_NOISE_GROUP, start=start, **limits)
        if posterior.failed:
            raise InputError("The population model cannot be evaluated on this signal.")
        return PopulationFit(posterior, prior, model.run_with_lanes(posterior.mean))

    def after(self, fit: PopulationFit) -> "Population":
        return replace(self, theta=fit.posterior.mean[: place.N_OWN])

    @property
    def on_scale(self) -> bool:
        """Whether the fit is so like the published model that K and the input have its units."""
        far = any(
            abs(self.theta[index] - mean) > _FAR_FROM_PRIOR * np.sqrt(variance)
            for index, (mean, variance) in _POPULATION.items()
        )
        # The slow drive and the second harmonic are what tell the operating point.
        low, high = self.frame.frequencies[[0, -1]]
        in_band = low <= SLOW and high >= 2 * TYPICAL_RHYTHM * np.exp(self.theta[place.SPEED])
        sure = self.colour != "coloured" and self.polarity_doubt <= SURE_OF_SIGN
        return bool(sure and in_band and not far)

    def rate_output(self, theta: Array) -> Array:
        """(time,): the input that it gives another population for each unit of K."""
        potential = theta[place.MEAN] + np.exp(theta[place.GAIN]) * self.signal
        return axonal_output(potential, population_of(theta), 1 / self.frame.sfreq)

    def output(self) -> Output:
        """That input on the bins, without what a Wiener filter takes for the channel's noise."""
        frame, in_time = self.frame, self.rate_output(self.theta)
        run = InnovationLikelihood(self.signal, frame, frame.no_inputs).run(self.theta, 1)
        slope = run.slopes[0, 0] * np.exp(self.theta[place.GAIN])
        response = slope * run.response("a_d", frame.all_frequencies)
        from_noise = response[-frame.bins.size :] * np.sqrt(run.sensor + run.background)
        spectrum = frame.transform(in_time) - from_noise * run.errors[0] * run.noise_to_error.conj()
        kept = run.input_share
        return Output(spectrum, float(in_time.mean()), from_noise * kept, kept, response)


_FLEXIBLE = np.r_[place.SPEED, place.FAST_RATE, place.SHAPE]


def _flexibility(colour: str, free_rates: bool) -> Array:
    level, cosine = COLOURS[colour]
    return np.r_[np.multiply(_RATE_VARIANCES, free_rates), level, [cosine] * (N_SHAPES - 1)]


def settle_populations(
    data: ScaledSignals, known_gain: bool
) -> tuple[list[Population], list[PopulationFit]]:
    """Each population, and its fit with the outputs of the others as inputs.

    A population keeps the parameters from which its output was made.
    """
    alone = [_orient(data, index, known_gain) for index in range(len(data.signals))]
    settled, couplings = [], []
    for population, inputs in zip(alone, inputs_of(alone), strict=True):
        # Judged with the inputs present: a missing input would look like a coloured one.
        white = population.fit(inputs)
        flexible = replace(population.after(white), colour="coloured")
        fit = flexible.fit(inputs, white.posterior.mean[place.COUPLING])
        simplest = _simplest(flexible, fit)
        if simplest.colour != "white":
            simplest = simplest.after(fit)
        fit = simplest.fit(inputs, fit.posterior.mean[place.COUPLING])
        settled.append(simplest.after(fit))
        couplings.append(fit.posterior.mean[place.COUPLING])
    return settled, list(map(Population.fit, settled, inputs_of(settled), couplings))


def inputs_of(populations: list[Population]) -> Iterator[Array]:
    """For each population, the outputs (source, bin) of all the others."""
    outputs = np.array([population.output().spectrum for population in populations])
    return (np.delete(outputs, target, axis=0) for target in range(len(outputs)))


def _orient(data: ScaledSignals, index: int, known_gain: bool) -> Population:
    known_sd = float(data.scales[index]) if known_gain else None
    signal = data.signals[index]
    upright = Population(signal, data.frame, known_sd, np.empty(0))
    start = upright.prior(0).mean
    start[[place.A, place.B, place.G, place.MEAN]] = 0, 0, 0, 9  # a population with that rhythm
    start[place.BACKGROUND.start] = np.log(0.2)  # a fit sheds a background faster than it finds one
    top = np.array_split(np.abs(data.frame.transform(signal)) ** 2, 8)[-1]
    start[place.SENSOR] = np.log(0.5 * np.sqrt(top.mean() * data.frame.sfreq))
    start[place.SPEED] = np.log(data.rhythms[index] / TYPICAL_RHYTHM)
    candidates = [replace(upright, theta=start)]
    if not known_gain:
        candidates.append(replace(upright, theta=start, signal=-upright.signal, polarity=-1))
    energies = np.full(len(candidates), -np.inf)
    # The wrong polarity converges slowly, so it is given up once it trails a converged fit.
    finished = np.zeros(len(candidates), dtype=bool)
    for iterations in (6, 6, 20):
        for side in np.flatnonzero(~finished):
            limits = {"max_iterations": iterations, "tolerance": 0.3, "damping": 0.01}
            fit = candidates[side].fit(data.frame.no_inputs, **limits)
            candidates[side], energies[side] = (
                candidates[side].after(fit),
                fit.posterior.free_energy,
            )
            finished[side] = fit.posterior.converged
        if finished[energies.argmax()]:
            finished |= energies < energies.max() - _CLEAR_LEAD
    best, doubt = int(energies.argmax()), 1 - special.softmax(energies).max()
    return replace(candidates[best], polarity_doubt=float(doubt))


def _simplest(population: Population, fit: PopulationFit) -> Population:
    """The published model, unless model reduction strongly favours a colour or free rates."""
    choices = list(product(COLOURS, (False, True)))
    variances = np.array([_flexibility(*choice) for choice in choices])
    evidence = Evidence.of(fit.posterior, fit.prior, _FLEXIBLE).under(0 * variances, variances)[0]
    departures = np.array([(colour != "white") + free_rates for colour, free_rates in choices])
    colour, free_rates = choices[int(np.argmax(evidence - STRONG * departures))]
    # Where the model needs a coloured input, its view of the waveform's asymmetry is no guide.
    doubt = 0.5 if colour == "coloured" and not population.known_sd else population.polarity_doubt
    return replace(population, colour=colour, free_rates=free_rates, polarity_doubt=doubt)


def sign_doubt(source: Population, target: Population) -> float:
    """The chance that just one of the two is upside down, so that their link looks inhibitory."""
    first, second = source.polarity_doubt, target.polarity_doubt
    return first * (1 - second) + second * (1 - first)
