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
_TURNS = np.exp(2j * np.pi * np.outer(np.arange(_HARMONICS + 1), np.arange(_POINTS)) / _POINTS)
# A cycle: its mean in mV, the first harmonic's squared amplitude in mV², its frequency in `_UNIT`,
# and the real and imaginary part of each further harmonic over the first.
UNKNOWNS = 2 * _HARMONICS + 1
_UNIT = 100.0  # rad/s
_STARTS = (1.0, 16.0, 100.0)  # squared amplitudes


@kernel
def _fire(work: Array, row: int) -> None:
    """The harmonics of a sigmoid's rate, from those of its input in `work[row]`, into `work[row + 4]`.

    Entry 0 is the mean. Half a turn later the odd harmonics have the other sign, so points go in pairs.
    """
    mean, first, second, third = work[row, 0].real, work[row, 1], work[row, 2], work[row, 3]
    level, sum_1, sum_2, sum_3 = 0.0, 0j, 0j, 0j
    for point in range(_POINTS // 2):
        turn_1, turn_2, turn_3 = _TURNS[1, point], _TURNS[2, point], _TURNS[3, point]
        even, odd = mean + (second * turn_2).real, (first * turn_1 + third * turn_3).real
        now, later = firing(even + odd), firing(even - odd)
        both, gap = (now + later) * (2 / _POINTS), (now - later) * (2 / _POINTS)
        level += both / 2
        sum_1 += complex(gap * turn_1.real, -gap * turn_1.imag)
        sum_2 += complex(both * turn_2.real, -both * turn_2.imag)
        sum_3 += complex(gap * turn_3.real, -gap * turn_3.imag)
    work[row + 4, 0], work[row + 4, 1], work[row + 4, 2], work[row + 4, 3] = (
        level,
        sum_1,
        sum_2,
        sum_3,
    )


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
    _fire(work, 0)
    omega = _UNIT * cycle[2]
    for k in range(_HARMONICS + 1):
        x1 = synaptic_response(population[0], a, k * omega) * work[4, k]
        work[1, k], work[2, k], work[3, k] = C1 * x1, C3 * x1, C5 * x1
    _fire(work, 1)
    _fire(work, 2)
    for k in range(_HARMONICS + 1):
        work[3, k] -= C6 * synaptic_response(population[1], b, k * omega) * work[6, k]
    _fire(work, 3)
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
def _invert(matrix: Array, inverse: Array) -> bool:
    """Gauss-Jordan with pivoting, which uses `matrix` up. NumPy's takes seconds to compile."""
    n = len(matrix)
    for row in range(n):
        for k in range(n):
            inverse[row, k] = row == k
    for column in range(n):
        best = column
        for row in range(column, n):
            best = row if abs(matrix[row, column]) > abs(matrix[best, column]) else best
        pivot = matrix[best, column]
        if not 0 < abs(pivot) < np.inf:
            inverse[0, 0] = 0
            return False
        for part in (matrix, inverse):
            for k in range(n):
                part[best, k], part[column, k] = part[column, k], part[best, k] / pivot
        for row in range(n):
            factor = matrix[row, column] if row != column else 0.0
            for k in range(n):
                matrix[row, k] -= factor * matrix[column, k]
                inverse[row, k] -= factor * inverse[column, k]
    return True


@kernel
def _solve_cycle(population: Array, drive: float, state: Array, work: Array) -> bool:
    """Newton's method. `state` is the cycle in row 0, and below it the last inverse Jacobian."""
    cycle, inverse = state[0], state[1:]
    errors, moved, step = np.empty(UNKNOWNS), np.empty(UNKNOWNS), np.empty(UNKNOWNS)
    last_size, slopes = np.inf, np.empty((UNKNOWNS, UNKNOWNS))
    for _ in range(40):
        _balance(population, drive, cycle, errors, work)
        size = 0.0
        for error in errors:
            size = max(size, abs(error)) if np.isfinite(error) else np.inf
        if size < 1e-12 * (1 + 1 / np.sqrt(cycle[1])):
            return True
        if not size < 0.05 * last_size or inverse[0, 0] == 0:  # the old one no longer serves
            for k in range(UNKNOWNS):
                cycle[k] += 1e-7
                _balance(population, drive, cycle, moved, work)
                cycle[k] -= 1e-7
                for row in range(UNKNOWNS):
                    slopes[row, k] = (moved[row] - errors[row]) / 1e-7
            if not _invert(slopes, inverse):
                return False
        for row in range(UNKNOWNS):
            step[row] = 0.0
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
    for omega in range(20, 300, 5):
        he = synaptic_response(1.0, population[3], float(omega))
        hi = synaptic_response(1.0, population[4], float(omega))
        hg = synaptic_response(1.0, population[5], float(omega))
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
    is_cycling, rates = False, cycles[:, -1, 0]
    for target in range(rest.size):
        is_cycling |= cycles[target, 0, 1] > 0
    for target in range(0 if is_cycling else rest.size):
        rates[target] = firing(rest[target])
    drives, work = np.full(rest.size, np.nan), np.empty((8, _HARMONICS + 1), np.complex128)
    k = np.empty(4)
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
                for cell in range(4):
                    k[cell] = firing_slope(firing(work[cell, 0].real))
                weights, outgoing = weights_of_slopes(population, k[0], k[1], k[2], k[3])
                rates[target], is_cycling = work[4, 0].real, True
            else:
                return False
            for place in range(5):
                out[target, place] = weights[place]
            out[target, 5] = outgoing
        if is_settled:
            return True
    return False
