"""Coupled Wendling populations (Xiang 2017, Eq. 1): parameters, rest state and linearisation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcmcore.errors import InputError
from dcmcore.jit import inline, kernel
from dcmcore.signals.arrays import Array

C1, C2, C3, C4, C5, C6, C7 = 135.0, 108.0, 33.8, 33.8, 40.5, 13.5, 121.5
MAX_RATE, THRESHOLD, STEEPNESS = 5.0, 6.0, 0.56  # 2·e0 in 1/s, v0 in mV, r in 1/mV
INPUT_MEAN, INPUT_SD = 90.0, 30.0  # 1/s
INPUT_RATE = 256.0  # Hz: the input is drawn at this rate and held

# Columns of `WendlingNetwork.populations`: gains in mV, rate constants in 1/s, input variance factor.
COLUMNS = ("A", "B", "G", "a", "b", "g", "a_d", "alpha")
DEFAULTS = {"a": 100.0, "b": 30.0, "g": 250.0, "a_d": 33.0, "alpha": 1.0}


@dataclass(frozen=True)
class WendlingNetwork:
    """Any number of populations and the couplings K between them."""

    populations: Array  # (population, len(COLUMNS))
    coupling: Array  # (source, target)
    # Xiang 2017 passes a source's pulse rate through a slow filter. Yang 2012, section 3.1.3, has
    # none; its links keep that filter's static gain A/a_d, so that the rest state is the same.
    filtered_links: bool = True

    @classmethod
    def of(cls, coupling: ArrayLike, **values: Any) -> "WendlingNetwork":
        """From K (source, target) and A, B, G and optionally a, b, g, a_d, alpha.

        Each value is one number for all populations, or one for each.
        """
        matrix = np.array(coupling, dtype=float)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or np.diag(matrix).any():
            raise InputError("The coupling must be a square matrix with zeros on its diagonal.")
        given = DEFAULTS | values
        if set(given) != set(COLUMNS):
            raise InputError(f"Give A, B and G, and optionally {', '.join(DEFAULTS)}.")
        columns = [np.broadcast_to(given[name], len(matrix)) for name in COLUMNS]
        return cls(np.column_stack(columns).astype(float), matrix)

    def __len__(self) -> int:
        return len(self.populations)

    def rest_potential(self) -> Array:
        """Pyramidal potential (population,) in mV at which the noise-free network stands still."""
        potential = np.full(len(self), THRESHOLD)
        if not solve_rest(self.populations, self.coupling, potential):
            raise InputError("No equilibrium was found for these populations and couplings.")
        return potential

    def transfer(self, frequencies: Array) -> Array:
        """Linearised response (frequency, potential, input) in mV·s; Xiang 2017, Eq. 5."""
        s = 2j * np.pi * np.asarray(frequencies)
        inverse = np.zeros((s.size, len(self), len(self)), dtype=complex)
        for index, potential in enumerate(self.rest_potential()):
            population = self.populations[index]
            weights, outgoing = loop_weights(population, potential)
            own, axonal = loop_shapes(population, s)
            if not self.filtered_links:
                axonal = np.full(s.size, 1 / population[COLUMNS.index("a_d")])
            inverse[:, :, index] = -np.outer(outgoing * axonal, self.coupling[index])
            inverse[:, index, index] = np.array(weights) @ own
        return np.linalg.inv(inverse)

    def cross_spectrum(self, frequencies: Array) -> Array:
        """Two-sided density E[V_i V_j*] in mV²/Hz, (frequency, i, j); Xiang 2017, Eq. 6."""
        transfer = self.transfer(frequencies)
        inputs = np.outer(input_spectrum(frequencies), self.populations[:, COLUMNS.index("alpha")])
        return transfer * inputs[:, None, :] @ transfer.conj().swapaxes(1, 2)


def input_spectrum(frequencies: Array) -> Array:
    """Two-sided density of the held input noise at α = 1, in s⁻²/Hz."""
    return INPUT_SD**2 / INPUT_RATE * np.sinc(np.asarray(frequencies) / INPUT_RATE) ** 2


def loop_shapes(population: Array, s: Array) -> tuple[Array, Array]:
    """Functions of s that `loop_weights` combine: (5, frequency), and the axonal filter.

    With M[l, l] = weights · shapes and M[l, m] = −K(m→l)·outgoing_m·axonal_m, the potentials
    obey M·v = input. This form leaves out Xiang's states 13 to 16, which are linear combinations
    of the others and make the full Jacobian singular.
    """
    excitatory, slow, fast, axonal = (rate / (s + rate) ** 2 for rate in population[3:7])
    return np.array([1 / excitatory, excitatory, slow, fast, fast * slow]), axonal


@inline
def firing(potential: float) -> float:
    """The sigmoid S, from mV to 1/s."""
    return MAX_RATE / (1 + np.exp(STEEPNESS * (THRESHOLD - potential)))


@inline
def firing_slope(rate: float) -> float:
    """S′ at the potential where S is `rate`."""
    return STEEPNESS * rate * (1 - rate / MAX_RATE)


@kernel
def resting_rates(population: Array, potential: float) -> tuple[float, float, float, float]:
    """Firing of the pyramidal, excitatory, slow and fast cells under a constant potential."""
    pyramidal = firing(potential)
    x1 = population[0] / population[3] * pyramidal
    slow = firing(C3 * x1)
    x5 = population[1] / population[4] * slow
    return pyramidal, firing(C1 * x1), slow, firing(C5 * x1 - C6 * x5)


@kernel
def weights_at(
    population: Array, rates: tuple[float, float, float, float]
) -> tuple[tuple[float, float, float, float, float], float]:
    """`loop_weights` from the result of `resting_rates`."""
    k0, k1 = firing_slope(rates[0]), firing_slope(rates[1])
    return weights_of_slopes(population, k0, k1, firing_slope(rates[2]), firing_slope(rates[3]))


@kernel
def weights_of_slopes(
    population: Array, k0: float, k1: float, k3: float, k4: float
) -> tuple[tuple[float, float, float, float, float], float]:
    """`loop_weights` from the slopes of the pyramidal, excitatory, slow and fast cells' sigmoids."""
    gain_a, gain_b, gain_g = population[0], population[1], population[2]
    weights = (
        1 / gain_a,
        -k0 * gain_a * C1 * C2 * k1,
        k0 * gain_b * C3 * C4 * k3,
        k0 * gain_g * C7 * k4 * C5,
        -k0 * gain_g * C7 * k4 * C6 * C3 * gain_b * k3,
    )
    return weights, gain_a * k0


@kernel
def loop_weights(
    population: Array, potential: float
) -> tuple[tuple[float, float, float, float, float], float]:
    """The weights of `loop_shapes` at a resting potential, and the outgoing gain."""
    return weights_at(population, resting_rates(population, potential))


@kernel
def needed_input(population: Array, potential: float) -> tuple[float, float]:
    """The constant input in 1/s that holds a population at `potential`, and its derivative."""
    gain_a, gain_b, gain_g = population[0], population[1], population[2]
    a, b, g = population[3], population[4], population[5]
    rates = resting_rates(population, potential)
    inhibition = C4 * gain_b / b * rates[2] + C7 * gain_g / g * rates[3]
    w = weights_at(population, rates)[0]
    slope = w[0] * a + w[1] / a + w[2] / b + w[3] / g + w[4] / (g * b)
    return (potential + inhibition) * a / gain_a - C2 * rates[1], slope


@kernel
def solve_alone(population: Array, drive: float, guess: float) -> float:
    """The resting potential under a constant `drive`, by Newton's method, kept inside a shrinking bracket."""
    excitation = population[0] / population[3]
    inhibition = C4 * population[1] / population[4] + C7 * population[2] / population[5]
    low = excitation * drive - MAX_RATE * inhibition
    high = excitation * (drive + C2 * MAX_RATE)
    potential, last_step = min(max(guess, low), high), high - low
    for _ in range(200):
        needed, slope = needed_input(population, potential)
        step = (drive - needed) / slope
        if abs(step) < 1e-9:
            return potential + step
        if needed > drive:
            high = potential
        else:
            low = potential
        if not (low < potential + step < high and abs(step) < 0.7 * last_step):
            step = 0.5 * (low + high) - potential
        potential, last_step = potential + step, abs(step)
    return np.nan


@kernel
def solve_rest(populations: Array, coupling: Array, potential: Array) -> bool:
    """Overwrite the guess `potential` with the equilibrium, one population at a time."""
    for _ in range(500):
        change = 0.0
        for target in range(potential.size):
            drive = INPUT_MEAN
            for source in range(potential.size):
                if coupling[source, target] != 0:
                    axonal_gain = populations[source, 0] / populations[source, 6]
                    drive += coupling[source, target] * axonal_gain * firing(potential[source])
            solved = solve_alone(populations[target], drive, potential[target])
            change += abs(solved - potential[target])
            potential[target] = solved
        if not change > 1e-12:
            return not np.isnan(change)
    return False
