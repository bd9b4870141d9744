"""Whether the microcircuit returns to rest, and how narrowly.

The delay gives the circuit infinitely many poles, so a matrix's eigenvalues cannot tell.
"""

import numpy as np

from dcmcore.jit import kernel
from dcmcore.models.microcircuit.equations import (
    SLOPE,
    TARGET,
    G,
    constants,
    coupling,
    pivots,
    reciprocal,
)
from dcmcore.signals.arrays import Array

# A mode that decays more slowly, in 1/s, gives a peak too narrow for an epoch of 2 s to resolve.
SLOWEST_DECAY = 4.0


@kernel
def _return_difference(values: Array, z: complex) -> complex:
    """The circuit's determinant over that of the uncoupled populations. Its zeros are the poles."""
    p1, p2, p3, p4 = pivots(values, z, coupling(values, z))
    uncoupled = 1 + 0j
    for i in range(4):
        uncoupled *= (z + values[i]) * (z + values[i]) / values[i]
    return p1 * p2 * p3 * p4 * reciprocal(uncoupled)


@kernel
def _nyquist(values: Array) -> float:
    """The angular frequency that passes closest to a pole; NaN if rest is unstable."""
    # Beyond `last` each population's loop gain is below 0.7, too little to circle the origin.
    last, step = 0.0, np.inf
    for i in range(4):
        inflow = 0.0
        for link in range(10):
            inflow += values[G + link] * values[SLOPE] / 4 * (TARGET[link] == i)
        last = max(last, np.sqrt(inflow * values[i] / 0.7))
        step = min(step, values[i] / 8)
    omega, phase, here = 0.0, 0.0, _return_difference(values, 0j)
    steepest, closest = 0.0, 0.0
    for _ in range(2000):
        there = _return_difference(values, 1j * (omega + step))
        ratio = there * reciprocal(here)
        change, turn = abs(ratio - 1), np.arctan2(ratio.imag, ratio.real)
        if not change < 0.5:
            step /= 2
            continue
        if turn / step > steepest:  # passing a stable pole turns the phase forwards
            steepest, closest = turn / step, omega + step / 2
        omega, phase, here = omega + step, phase + turn, there
        if omega > last:
            return closest if abs(phase) < np.pi else np.nan
        if change < 0.25:
            step = min(2 * step, last / 8)
    return np.nan


@kernel
def strain(parameters: Array) -> tuple[Array, Array]:
    """How close each of `parameters` (epoch, parameter) is to instability, and the slopes of that.

    The strain (epoch,) is ln(SLOWEST_DECAY / decay rate of the slowest mode), or 0 if that is
    negative, or infinity if rest is unstable. The slopes are (epoch, parameter).
    """
    strains, slopes = np.zeros(len(parameters)), np.zeros(parameters.shape)
    for epoch in range(len(parameters)):
        values = constants(parameters[epoch])
        closest = _nyquist(values)
        if np.isnan(closest):
            strains[epoch] = np.inf
            continue
        pole, inverse_slope, move = 1j * closest, 0j, 0j
        for _ in range(12):  # Newton's method
            here = _return_difference(values, pole)
            inverse_slope = 1e-6 * reciprocal(_return_difference(values, pole + 1e-6) - here)
            move = here * inverse_slope
            pole -= move
            if not 1e-9 < abs(move) < 10 * SLOWEST_DECAY:
                break
        if abs(move) < 1e-6 and 0 < -pole.real < SLOWEST_DECAY:
            strains[epoch] = np.log(SLOWEST_DECAY / -pole.real)
            for i in range(values.size):
                values[i] *= 1 + 1e-6
                shift = -_return_difference(values, pole) * inverse_slope / 1e-6
                values[i] /= 1 + 1e-6
                slopes[epoch, i] = -shift.real / pole.real
    return strains, slopes


def is_stable(parameters: Array) -> Array:
    """(epoch, parameter) → (epoch,): whether rest is stable, by Nyquist's criterion."""
    return np.isfinite(strain(parameters)[0])
