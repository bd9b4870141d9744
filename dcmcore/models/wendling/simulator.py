"""Time-domain simulation of coupled Wendling populations (Xiang 2017, Eq. 1)."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from dcmcore.errors import InputError
from dcmcore.jit import kernel
from dcmcore.models.wendling import equations as wendling
from dcmcore.models.wendling.equations import C1, C2, C3, C4, C5, C6, C7, WendlingNetwork, firing
from dcmcore.signals.arrays import Array

# A population's state: five postsynaptic potentials, then their time derivatives. Xiang's x3 is
# C4·x5 and is not kept.
X1, X2, X4, X5, X11 = range(5)
N_FILTERS = 5


def simulate(
    network: WendlingNetwork,
    duration: float,
    rng: np.random.Generator,
    *,
    sfreq: float = 256.0,
    run_in: float = 4.0,
    substeps: int = 8,
    tonic: float = wendling.INPUT_MEAN,
) -> Array:
    """Pyramidal potentials (population, time) in mV over `duration` s, mean not removed.

    Starts at the equilibrium and discards `run_in` s. The input is drawn at 256 Hz and held, with
    `substeps` steps of Heun's method for each draw, so neither `sfreq` nor `substeps` changes it.
    `tonic` is the input's mean in 1/s; the run-in must then reach the new operating point.
    """
    stages = [(network, duration)]
    return simulate_stages(stages, rng, sfreq=sfreq, run_in=run_in, substeps=substeps, tonic=tonic)


def simulate_stages(
    stages: Sequence[tuple[WendlingNetwork, float]],
    rng: np.random.Generator,
    *,
    sfreq: float = 256.0,
    run_in: float = 4.0,
    substeps: int = 8,
    tonic: float = wendling.INPUT_MEAN,
) -> Array:
    """Like `simulate`, through consecutive (network, duration in s) with one continuous state."""
    first = stages[0][0]
    state = rest_state(first)
    step = 1 / (wendling.INPUT_RATE * substeps)

    def advance(network: WendlingNetwork, n_draws: int) -> Array:
        sd = wendling.INPUT_SD * np.sqrt(network.populations[:, wendling.COLUMNS.index("alpha")])
        inputs = tonic + sd * rng.standard_normal((n_draws, len(network)))
        links = network.coupling, network.filtered_links
        return _integrate(network.populations, *links, state, inputs, step, substeps)

    advance(first, round(run_in * wendling.INPUT_RATE))
    ends = np.cumsum([duration for _, duration in stages])
    draws = np.diff(np.ceil(ends * wendling.INPUT_RATE).astype(int), prepend=0)
    fine = np.hstack([advance(net, n) for (net, _), n in zip(stages, draws, strict=True)])
    if not np.isfinite(fine).all():
        raise InputError("The simulation diverged. Raise substeps, or lower the rate constants.")
    n_times, stride = round(ends[-1] * sfreq), wendling.INPUT_RATE * substeps / sfreq
    if stride.is_integer():
        return np.ascontiguousarray(fine[:, :: int(stride)][:, :n_times])
    return CubicSpline(np.arange(fine.shape[1]), fine, axis=1)(np.arange(n_times) * stride)


def rest_state(network: WendlingNetwork) -> Array:
    """The state (population, 10) at the equilibrium."""
    state = np.zeros((len(network), 2 * N_FILTERS))
    potentials = network.rest_potential()
    for row, population, potential in zip(state, network.populations, potentials, strict=True):
        gain_a, gain_b, gain_g, a, b, g, a_d, _ = population
        pyramidal, _, slow, fast = wendling.resting_rates(population, potential)
        row[X1], row[X11] = gain_a / a * pyramidal, gain_a / a_d * pyramidal
        row[X4], row[X5] = C7 * gain_g / g * fast, gain_b / b * slow
        row[X2] = potential + C4 * row[X5] + row[X4]
    return state


@kernel
def _flow(
    populations: Array, coupling: Array, filtered: bool, state: Array, inputs: Array, change: Array
) -> None:
    for target in range(len(state)):
        drive = inputs[target]
        for source in range(len(state)):
            if filtered:
                drive += coupling[source, target] * state[source, X11]
            elif coupling[source, target] != 0:
                rate = firing(state[source, X2] - C4 * state[source, X5] - state[source, X4])
                drive += (
                    coupling[source, target]
                    * populations[source, 0]
                    / populations[source, 6]
                    * rate
                )
        x1, x5 = state[target, X1], state[target, X5]
        pyramidal = firing(state[target, X2] - C4 * x5 - state[target, X4])
        gain_a, a = populations[target, 0], populations[target, 3]
        forces = (
            gain_a * pyramidal,
            gain_a * (C2 * firing(C1 * x1) + drive),
            populations[target, 2] * C7 * firing(C5 * x1 - C6 * x5),
            populations[target, 1] * firing(C3 * x1),
            gain_a * pyramidal,
        )
        rates = (a, a, populations[target, 5], populations[target, 4], populations[target, 6])
        for k in range(N_FILTERS):
            velocity = state[target, N_FILTERS + k]
            change[target, k] = velocity
            change[target, N_FILTERS + k] = rates[k] * (
                forces[k] - 2 * velocity - rates[k] * state[target, k]
            )


@kernel
def _integrate(
    populations: Array,
    coupling: Array,
    filtered: bool,
    state: Array,
    inputs: Array,
    step: float,
    substeps: int,
) -> Array:
    """Advance `state` in place; returns the potentials before each step."""
    potentials = np.empty((len(state), len(inputs) * substeps))
    first, second, guess = np.empty_like(state), np.empty_like(state), np.empty_like(state)
    for time in range(potentials.shape[1]):
        held = inputs[time // substeps]
        _flow(populations, coupling, filtered, state, held, first)
        for i in range(len(state)):
            potentials[i, time] = state[i, X2] - C4 * state[i, X5] - state[i, X4]
            for k in range(2 * N_FILTERS):
                guess[i, k] = state[i, k] + step * first[i, k]
        _flow(populations, coupling, filtered, guess, held, second)
        for i in range(len(state)):
            for k in range(2 * N_FILTERS):
                state[i, k] += 0.5 * step * (first[i, k] + second[i, k])
    return potentials
