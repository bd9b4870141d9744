"""The likelihood of one population's signal, given the outputs of the others."""

from typing import NamedTuple

import numpy as np

from dcmcore.dcm.coupling.innovation.frame import N_SHAPES, Frame
from dcmcore.dcm.coupling.pair_models import TYPICAL
from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.likelihood import Misfit, Slopes
from dcmcore.jit import kernel
from dcmcore.models.wendling.equations import DEFAULTS, INPUT_MEAN, input_spectrum
from dcmcore.models.wendling.inverse import (
    return_difference,
    synaptic_response,
    unexplained_potential,
)
from dcmcore.signals.arrays import Array

# The parameter vector. MEAN is in mV, the couplings are K or ln(K/500), the rest are logarithms.
# SPEED scales every rate constant, and with them the gains, so that it moves only the rhythm.
A, B, G, MEAN, GAIN, SPEED, FAST_RATE, ALPHA, SENSOR = range(9)
SHAPE = slice(9, 9 + N_SHAPES)
COUPLING = slice(SHAPE.stop, None)

_N_NONLINEAR = 7  # the parameters before ALPHA need the population to be run again
_STEP = 1e-6
_LANES = np.vstack([np.zeros(_N_NONLINEAR), _STEP * np.eye(_N_NONLINEAR)])
_TYPICAL = np.array([TYPICAL["A"], TYPICAL["B"], TYPICAL["G"], *DEFAULTS.values()])
# Logarithms of the columns of `WendlingNetwork.populations` from the nonlinear parameters.
_TO_COLUMNS = np.zeros((_N_NONLINEAR, 8))
_TO_COLUMNS[[A, B, G], [0, 1, 2]] = _TO_COLUMNS[SPEED, :7] = _TO_COLUMNS[FAST_RATE, 5] = 1


def population_of(theta: Array) -> Array:
    """(..., parameter) → rows of `WendlingNetwork.populations`, with α = 1."""
    return _TYPICAL * np.exp(theta[..., :_N_NONLINEAR] @ _TO_COLUMNS)


class Run(NamedTuple):
    """The population run backwards, by lane: at the parameters, then with each one nudged."""

    populations: Array
    slopes: Array  # (4, lane) of the sigmoids
    errors: Array  # (lane, bin): the innovations, of unit mean square under the right parameters
    log_sd: Array  # (lane, bin) of the remainder, in the signal's units
    input_share: Array  # (bin,) of that variance; the rest is sensor noise
    to_error: Array  # (bin,): from an input's spectrum to the error
    coupling: Array  # (source,) K
    tonic: Array  # (lane,): the constant input that the sources do not supply, in 1/s
    change_of_variables: Array  # (lane,)


class InnovationLikelihood:
    """`signal` (time,) has unit variance; `inputs` (source, time) are the others' outputs.

    The tonic input has the prior N(90, tonic_sd²). The parameters' own prior on the mean potential
    only steadies the search: `evidence_correction` replaces it by this one.
    """

    counts = np.zeros(1)  # the noise level is among the parameters; its terms are in the offset

    def __init__(
        self, signal: Array, frame: Frame, inputs: Array, tonic_sd: float, *, log_coupling: bool
    ) -> None:
        self.signal, self.frame = signal, frame
        self.tonic_sd, self.log_coupling = tonic_sd, log_coupling
        self._weights = frame.weights
        self._inputs, self._input_means = frame.transform(inputs), inputs @ self._weights
        self._log_input = np.log(input_spectrum(frame.frequencies))
        self._all_frequencies = np.append(frame.gap_frequencies, frame.frequencies)
        moving = np.r_[:_N_NONLINEAR, SHAPE.stop : SHAPE.stop + len(inputs)]
        self._moving = np.ix_(moving, moving)
        self._latest: tuple[Array, Run] | None = None

    def run(self, theta: Array, n_lanes: int = len(_LANES)) -> Run:
        frame, lanes = self.frame, theta[:_N_NONLINEAR] + _LANES[:n_lanes]
        populations, gains = population_of(lanes), np.exp(lanes[:, GAIN])
        remainder, slopes = unexplained_potential(
            self.signal, populations, lanes[:, MEAN].copy(), gains, 1 / frame.sfreq, self._weights
        )
        coupling = TYPICAL["K"] * np.exp(theta[COUPLING]) if self.log_coupling else theta[COUPLING]
        loops = return_difference(populations, slopes, self._all_frequencies)
        loops = loops.real**2 + loops.imag**2
        n_gaps = frame.gap_frequencies.size
        errors, variance, input_share, to_error = _whiten(
            frame.transform(remainder),
            coupling @ self._inputs,
            np.exp(self._log_input + theta[ALPHA] + 2 * theta[SHAPE] @ frame.shapes),
            loops[:, n_gaps:] * (np.exp(2 * theta[SENSOR]) / frame.sfreq),
            populations,
            gains,
            frame.frequencies,
        )
        drive = remainder @ self._weights * populations[:, 3] / populations[:, 0]
        # A causal loop has Σ ln|1 − loop|² = 0 over all frequencies. The sum over the band is
        # taken from the gaps, where it is smooth and does not reward an unstable loop.
        change = -np.log(loops[:, :n_gaps]) @ frame.gap_weights
        return Run(
            populations,
            slopes,
            errors,
            0.5 * np.log(variance),
            input_share,
            to_error,
            coupling,
            drive - coupling @ self._input_means,
            change,
        )

    def run_with_lanes(self, theta: Array) -> Run:
        """`run`, remembered: a fit ends where its slopes were last taken."""
        if self._latest is None or not np.array_equal(self._latest[0], theta):
            self._latest = theta, self.run(theta)
        return self._latest[1]

    def misfit(self, theta: Array) -> Misfit | None:
        logarithms = theta if self.log_coupling else theta[: SHAPE.stop]
        if np.abs(logarithms).max() > 25:
            return None  # only a wild step gets here, and it would overflow
        run, share = self.run(theta, 1), self.frame.independence
        squares = 2 * share * np.vdot(run.errors, run.errors).real
        squares += ((run.tonic[0] - INPUT_MEAN) / self.tonic_sd) ** 2
        normaliser = share * (2 * run.log_sd.sum() + run.log_sd.size * np.log(np.pi))
        return Misfit(np.array([squares]), run.change_of_variables[0] - normaliser)

    def slopes(self, theta: Array) -> Slopes:
        run = self.run_with_lanes(theta)
        to_coupling = run.coupling if self.log_coupling else np.ones(run.coupling.size)
        through_inputs = -to_coupling[:, None] * self._inputs * run.to_error
        moved, widened, mixed, score = _sensitivities(
            run.errors, run.log_sd, run.input_share, self.frame.shapes, through_inputs
        )
        # Gauss-Newton in the remainder, but second order in the SD, where it would be off by half.
        curvature = np.zeros((theta.size, theta.size))
        curvature[:, : SHAPE.stop] = mixed @ widened.T
        curvature += curvature.T
        curvature[self._moving] += moved.view(float) @ moved.view(float).T
        scale = 2 * self.frame.independence
        curvature, score = scale * curvature, scale * score

        tonic = np.zeros(theta.size)
        tonic[:_N_NONLINEAR] = _differences(run.tonic) / self.tonic_sd
        tonic[COUPLING] = -to_coupling * self._input_means / self.tonic_sd
        score -= tonic * (run.tonic[0] - INPUT_MEAN) / self.tonic_sd
        offset_gradient = np.zeros(theta.size)
        offset_gradient[: SHAPE.stop] = -scale * widened.sum(axis=1)
        offset_gradient[:_N_NONLINEAR] += _differences(run.change_of_variables)
        gram = _positive(curvature) + np.outer(tonic, tonic)
        return Slopes(score[None], gram[None], offset_gradient)

    def chord_score(self) -> None:
        return None

    def evidence_correction(self, run: Run, theta: Array, prior: Gaussian) -> float:
        """To add to the free energy: the density of the mean potential that the tonic prior gives."""
        steadying = 0.5 * ((theta[MEAN] - prior.mean[MEAN]) / prior.sd[MEAN]) ** 2
        slope = abs(_differences(run.tonic)[MEAN])
        return float(steadying + np.log(slope * prior.sd[MEAN] / self.tonic_sd))


def _differences(by_lane: Array) -> Array:
    return (by_lane[1:] - by_lane[0]) * (1 / _STEP)


@kernel
def _whiten(
    remainder: Array,
    incoming: Array,
    input_density: Array,
    sensor_density: Array,
    populations: Array,
    gains: Array,
    frequencies: Array,
) -> tuple[Array, Array, Array, Array]:
    """Errors and their variances (lane, bin); lane 0's input share and input-to-error factor."""
    errors, variance = np.empty(remainder.shape, np.complex128), np.empty(remainder.shape)
    input_share, to_error = np.empty(frequencies.size), np.empty(frequencies.size, np.complex128)
    for lane in range(len(remainder) - 1, -1, -1):
        a, inverse_gain = populations[lane, 3], 1 / gains[lane]
        for index in range(frequencies.size):
            he = synaptic_response(populations[lane, 0], a, 2 * np.pi * frequencies[index])
            from_input = input_density[index] * (he.real**2 + he.imag**2) * inverse_gain**2
            total = from_input + sensor_density[lane, index]
            scale = inverse_gain / np.sqrt(total)
            errors[lane, index] = (remainder[lane, index] - he * incoming[index]) * scale
            variance[lane, index], input_share[index] = total, from_input / total
            to_error[index] = he * scale
    return errors, variance, input_share, to_error


@kernel
def _sensitivities(
    errors: Array, log_sd: Array, input_share: Array, shapes: Array, through_inputs: Array
) -> tuple[Array, Array, Array, Array]:
    """An error is a remainder over an SD; its derivatives, by parameter and bin.

    Returns: the error's change through the remainder (nonlinear parameters, then couplings); the
    change of ln SD (all but the couplings); that which multiplies it in the curvature; the score.
    """
    error, n_own = errors[0], SENSOR + 1 + len(shapes)
    n_bins, n_parameters = error.size, n_own + len(through_inputs)
    moved = np.empty((_N_NONLINEAR + len(through_inputs), n_bins), np.complex128)
    widened, mixed = np.empty((n_own, n_bins)), np.empty((n_parameters, n_bins))
    score, power = np.zeros(n_parameters), np.empty(n_bins)
    for f in range(n_bins):
        power[f] = error[f].real ** 2 + error[f].imag ** 2
        widened[ALPHA, f], widened[SENSOR, f] = 0.5 * input_share[f], 1 - input_share[f]
    for k in range(len(shapes)):
        for f in range(n_bins):
            widened[SENSOR + 1 + k, f] = shapes[k, f] * input_share[f]
    for k in range(n_parameters):
        total = 0.0
        if k < _N_NONLINEAR:
            for f in range(n_bins):
                wider = (log_sd[k + 1, f] - log_sd[0, f]) * (1 / _STEP)
                change = (errors[k + 1, f] - error[f]) * (1 / _STEP) + error[f] * wider
                along = change.real * error[f].real + change.imag * error[f].imag
                moved[k, f], widened[k, f], mixed[k, f] = (
                    change,
                    wider,
                    wider * power[f] - 2 * along,
                )
                total += wider * power[f] - along
        elif k < n_own:
            for f in range(n_bins):
                mixed[k, f] = widened[k, f] * power[f]
                total += mixed[k, f]
        else:
            for f in range(n_bins):
                change = through_inputs[k - n_own, f]
                along = change.real * error[f].real + change.imag * error[f].imag
                moved[_N_NONLINEAR + k - n_own, f], mixed[k, f] = change, -2 * along
                total -= along
        score[k] = total
    return moved, widened, mixed, score


def _positive(matrix: Array) -> Array:
    """Far from the optimum the curvature can be negative; its size is still the right scale."""
    if not np.isfinite(matrix).all():
        return matrix
    scale = np.sqrt(np.abs(matrix.diagonal())) + 1e-150
    values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    vectors *= scale[:, None]
    return (vectors * np.abs(values)) @ vectors.T
