"""The time mean of populations on a limit cycle, about which Xiang 2017 linearises (section 3.1).

Integrating the equations at every step of a fit would be far too slow, and not smooth in the
parameters. So the cycle is found by harmonic balance: the potential is a mean and three harmonics,
and they must come back unchanged from a pass through the population. The slow link passes a source's
mean rate, and nothing of its rhythm.
"""

import numpy as np

from dcmcore.jit import kernel
from dcmcore.models.wendling.equations import (
    C1,
    C2,
    C3,
    C4,
    C5,
    C6,
    C7,
    INPUT_MEAN,
    firing,
    firing_slope,
    loop_weights,
    solve_alone,
    weights_of_slopes,
)
from dcmcore.models.wendling.inverse import synaptic_response
from dcmcore.models.wendling.pair import is_stable_alone
from dcmcore.signals.arrays import Array

_HARMONICS, _POINTS = 3, 12
_ANGLES = 2 * np.pi * np.outer(np.arange(_HARMONICS + 1), np.arange(_POINTS)) / _POINTS
_COSINES, _SINES = np.cos(_ANGLES), np.sin(_ANGLES)
# A cycle: its mean in mV, the first harmonic's squared amplitude in mV², its frequency in `_UNIT`,
# and the real and imaginary part of each further harmonic over the first.
UNKNOWNS = 2 * _HARMONICS + 1
_UNIT = 100.0  # rad/s
_STARTS = (1.0, 16.0, 100.0)  # squared amplitudes


@kernel
def _fire(given: Array, rates: Array) -> None:
    """The harmonics of a sigmoid's rate, from those of its input; entry 0 is the mean."""
    rates[:] = 0
    for point in range(_POINTS):
        potential = 0.0
        for k in range(_HARMONICS + 1):
            potential += given[k].real * _COSINES[k, point] - given[k].imag * _SINES[k, point]
        rate = firing(potential) * (2 / _POINTS)
        for k in range(_HARMONICS + 1):
            rates[k] += complex(rate * _COSINES[k, point], -rate * _SINES[k, point])
    rates[0] /= 2


@kernel
def _balance(population: Array, drive: float, cycle: Array, errors: Array, work: Array) -> None:
    """How the potential that the population makes of `cycle` differs from it.

    `work` (8, harmonic) ends with the inputs of the four sigmoids, and then their rates.
    """
    amplitude = np.sqrt(cycle[1])
    a, b, g = population[3], population[4], population[5]
    work[0, 0], work[0, 1] = cycle[0], amplitude
    for k in range(2, _HARMONICS + 1):
        work[0, k] = amplitude * complex(cycle[2 * k - 1], cycle[2 * k])
    _fire(work[0], work[4])
    omega = _UNIT * cycle[2]
    for k in range(_HARMONICS + 1):
        x1 = synaptic_response(population[0], a, k * omega) * work[4, k]
        work[1, k], work[2, k], work[3, k] = C1 * x1, C3 * x1, C5 * x1
    _fire(work[1], work[5])
    _fire(work[2], work[6])
    for k in range(_HARMONICS + 1):
        work[3, k] -= C6 * synaptic_response(population[1], b, k * omega) * work[6, k]
    _fire(work[3], work[7])
    for k in range(_HARMONICS + 1):
        excitation = C2 * work[5, k] + (drive if k == 0 else 0.0)
        error = synaptic_response(population[0], a, k * omega) * excitation - work[0, k]
        error -= C4 * synaptic_response(population[1], b, k * omega) * work[6, k]
        error -= C7 * synaptic_response(population[2], g, k * omega) * work[7, k]
        if k == 0:
            errors[0] = error.real
        else:  # over the amplitude, or else rest would be a solution
            errors[2 * k - 1], errors[2 * k] = error.real / amplitude, error.imag / amplitude


@kernel
def _solve_cycle(population: Array, drive: float, state: Array, work: Array) -> bool:
    """Newton's method. `state` is the cycle in row 0, and below it the last inverse Jacobian."""
    cycle, inverse = state[0], state[1:]
    errors, moved, step = np.empty(UNKNOWNS), np.empty(UNKNOWNS), np.empty(UNKNOWNS)
    last_size = np.inf
    for _ in range(40):
        _balance(population, drive, cycle, errors, work)
        size = np.abs(errors).max()
        if size < 1e-12 * (1 + 1 / np.sqrt(cycle[1])):
            return True
        if not size < 0.05 * last_size or inverse[0, 0] == 0:  # the old one no longer serves
            slopes = np.empty((UNKNOWNS, UNKNOWNS))
            for k in range(UNKNOWNS):
                cycle[k] += 1e-7
                _balance(population, drive, cycle, moved, work)
                cycle[k] -= 1e-7
                slopes[:, k] = (moved - errors) / 1e-7
            if not (np.isfinite(slopes).all() and np.linalg.det(slopes) != 0):
                return False
            inverse[:] = np.linalg.inv(slopes)
        step[:] = 0  # by hand: a call of BLAS costs more than this product
        for row in range(UNKNOWNS):
            for k in range(UNKNOWNS):
                step[row] -= inverse[row, k] * errors[k]
        share, least = min(1.0, 2 / abs(step[0]), 0.3 / abs(step[2])), 0.1 * cycle[1]
        for k in range(UNKNOWNS):
            cycle[k] += share * step[k]
        cycle[1], cycle[2], last_size = max(cycle[1], least), max(cycle[2], 0.05), size
        if cycle[1] < 1e-8:
            return False
    return False


@kernel
def _find_cycle(population: Array, drive: float, rest: float, state: Array, work: Array) -> bool:
    """From the last solution if there is one, and else from the frequency at which rest rings."""
    if state[0, 1] > 0 and _solve_cycle(population, drive, state, work):
        return True
    w, least, ringing = loop_weights(population, rest)[0], np.inf, 0.0
    for omega in np.arange(20.0, 300.0, 5.0):
        he, hi, hg = [synaptic_response(1.0, rate, omega) for rate in population[3:6]]
        distance = abs(w[0] + he * (w[1] * he + w[2] * hi + w[3] * hg + w[4] * hg * hi))
        if distance < least:
            least, ringing = distance, omega
    for square in _STARTS:
        state[:] = 0
        state[0, 0], state[0, 1], state[0, 2] = rest, square, ringing / _UNIT
        if _solve_cycle(population, drive, state, work):
            return True
    return False


@kernel
def no_cycles(n_populations: int) -> Array:
    """The `cycles` to start from: for each, a `state`, and below it the mean firing rate."""
    return np.zeros((n_populations, UNKNOWNS + 2, UNKNOWNS))


@kernel
def mean_state_weights(
    populations: Array, coupling: Array, rest: Array, polynomials: Array, cycles: Array, out: Array
) -> bool:
    """Write each population's `loop_weights` at its time mean into `out` (population, 6).

    `rest` is the network's equilibrium. `cycles` holds the guesses and then the solutions;
    `cycles[:, 0, 0]` are the mean potentials in mV. False if a population is unstable at rest, but
    has no cycle of one rhythm.
    """
    is_cycling = cycles[:, 0, 1].max() > 0
    rates = cycles[:, -1, 0] if is_cycling else np.array([firing(potential) for potential in rest])
    drives, work = np.full(rest.size, np.nan), np.empty((8, _HARMONICS + 1), np.complex128)
    for _ in range(200):
        is_settled = True
        for target in range(rest.size):
            population, drive = populations[target], INPUT_MEAN
            for source in range(rest.size):
                axonal_gain = populations[source, 0] / populations[source, 6]
                drive += coupling[source, target] * axonal_gain * rates[source]
            if abs(drive - drives[target]) < 1e-10:
                continue
            drives[target], is_settled = drive, False
            potential = solve_alone(population, drive, rest[target]) if is_cycling else rest[target]
            weights, outgoing = loop_weights(population, potential)
            if is_stable_alone(weights, polynomials):
                cycles[target, 0, 0], cycles[target, 0, 1] = potential, 0.0
                rates[target] = firing(potential)
            elif _find_cycle(population, drive, potential, cycles[target, :-1], work):
                k = [firing_slope(firing(mean.real)) for mean in work[:4, 0]]
                weights, outgoing = weights_of_slopes(population, k[0], k[1], k[2], k[3])
                rates[target], is_cycling = work[4, 0].real, True
            else:
                return False
            for place in range(5):
                out[target, place] = weights[place]
            out[target, 5] = outgoing
        if is_settled:
            cycles[:, -1, 0] = rates
            return True
    return False
