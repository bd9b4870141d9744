"""The canonical microcircuit of Cooray et al. (2016), and its spectrum around rest.

Population i has the mean potential v_i and fires at s_i = 1/(1 + exp(−γ·v_i)) − 1/2:

    v_i'' = k_i·I_i − 2·k_i·v_i' − k_i²·v_i
    I_1 = −g1·s_1 − g2·s_2 − g3·s_3 + 512·u      spiny stellate cells
    I_2 =  g8·s_1 − g7·s_2                       superficial pyramidal cells
    I_3 =  g5·s_1 − g4·s_3 + g6·s_4              inhibitory interneurons
    I_4 = −g9·s_3 − g10·s_4                      deep pyramidal cells

Every s_i arrives after the delay d. The electrode records v_2 + j1·v_1 + j4·v_4, and noise.
A parameter vector holds the entries of `PARAMETERS`; all zeros give the paper's Table 1.
"""

import numpy as np

from dcmcore.jit import inline, kernel
from dcmcore.signals.arrays import Array

POPULATIONS = ("stellate", "superficial_pyramidal", "inhibitory", "deep_pyramidal")
N_COSINES = 8
INPUT_SHAPE = ("input_exponent", *(f"input_cosine_{m + 1}" for m in range(N_COSINES)))
_VARIANCES = {
    **{f"k{i + 1}": 1 / 16 for i in range(4)},
    **{f"g{i + 1}": 1 / 16 for i in range(10)},
    **dict.fromkeys(("slope", "delay", "stellate_weight", "deep_weight"), 1 / 32),
    **dict.fromkeys(("noise_amplitude", "noise_exponent", "input_amplitude"), 1 / 128),
    **dict.fromkeys(INPUT_SHAPE, 1 / 128),
}
PARAMETERS = tuple(_VARIANCES)
PRIOR_VARIANCE = np.array(list(_VARIANCES.values()))
G, SLOPE, DELAY, _J1, _J4, NOISE, INPUT = 4, 14, 15, 16, 17, 18, 20  # places in PARAMETERS

# k1..k4 and g1..g10 in 1/s, γ, and d in s. The first 16 parameters are their log-factors.
TABLE_1 = np.array(
    [250, 170, 80, 70, 800, 800, 1600, 800, 800, 400, 800, 800, 400, 200, 2 / 3, 1e-3]
)
INPUT_GAIN = 512.0
# For g1..g10.
TARGET = np.array([0, 0, 0, 2, 2, 2, 1, 1, 3, 3])
SOURCE = np.array([0, 1, 2, 2, 0, 3, 1, 0, 2, 3])
SIGN = np.array([-1.0, -1, -1, -1, 1, 1, -1, 1, -1, -1])

# What may change over a seizure, and the parameters that each change is added to (Section A.3.1).
_MOVES = {
    "inhibitory": ("g3", "g4", "g9"),
    "excitatory": ("g5", "g6", "g8"),
    **{name: (name,) for name in ("input_amplitude", *INPUT_SHAPE)},
}
CHANGES = tuple(_MOVES)
CHANGE_EFFECT = np.array(
    [[name in moved for name in PARAMETERS] for moved in _MOVES.values()], float
)
CHANGE_VARIANCE = np.array([_VARIANCES[moved[0]] for moved in _MOVES.values()])


def cosines(frequencies: Array, grid: Array | None = None) -> Array:
    """(8, frequency): orthonormal cosines over the bins of `grid`, held level beyond its ends."""
    grid = frequencies if grid is None else grid
    place = np.interp(frequencies, grid, np.arange(grid.size))
    orders = np.arange(1, N_COSINES + 1)[:, None]
    return np.sqrt(2 / grid.size) * np.cos(np.pi * orders * (place + 0.5) / grid.size)


def input_spectrum(parameters: Array, frequencies: Array, grid: Array | None = None) -> Array:
    """([epoch,] parameter) → ([epoch,] frequency): a power law in Hz, shaped by the cosines."""
    shape = parameters[..., INPUT + 2 :] @ cosines(frequencies, grid)
    return _power_law(parameters[..., INPUT : INPUT + 2], frequencies) * np.exp(shape)


def noise_spectrum(parameters: Array, frequencies: Array) -> Array:
    """([epoch,] parameter) → ([epoch,] frequency): the power law of the measurement noise."""
    return _power_law(parameters[..., NOISE : NOISE + 2], frequencies) * np.exp(-2)


def _power_law(pair: Array, frequencies: Array) -> Array:
    return np.exp(pair[..., :1] - np.exp(pair[..., 1:]) * np.log(frequencies))


def output_weights(parameters: Array) -> Array:
    """(population,): each potential's share in the recording."""
    return np.array([parameters[_J1], 1.0, 0.0, parameters[_J4]])


@kernel
def constants(parameters: Array) -> Array:
    """The values that take the place of `TABLE_1`."""
    values = np.empty(TABLE_1.size)
    for i in range(values.size):
        values[i] = TABLE_1[i] * np.exp(parameters[i])
    return values


@inline
def coupling(values: Array, z: complex) -> complex:
    """The sigmoid's slope at rest, delayed."""
    return values[SLOPE] / 4 * np.exp(-z * values[DELAY])


@inline
def pivots(values: Array, z: complex, e: complex) -> tuple[complex, complex, complex, complex]:
    """Pivots of diag((z + k)²/k) − e·W. The populations form the chain 2–1–3–4."""
    k, g = values[:G], values[G:]
    p4 = (z + k[3]) * (z + k[3]) / k[3] + e * g[9]
    p3 = (z + k[2]) * (z + k[2]) / k[2] + e * g[3] + e * e * g[5] * g[8] * reciprocal(p4)
    p2 = (z + k[1]) * (z + k[1]) / k[1] + e * g[6]
    loops = g[1] * g[7] * reciprocal(p2) + g[2] * g[4] * reciprocal(p3)
    return (z + k[0]) * (z + k[0]) / k[0] + e * g[0] + e * e * loops, p2, p3, p4


@inline
def reciprocal(value: complex) -> complex:
    # Numba's complex division raises at zero, whatever the error model.
    return value.conjugate() * (1 / (value.real**2 + value.imag**2))


@kernel
def _respond(values: Array, weights: Array, z: complex, forward: Array, adjoint: Array) -> complex:
    """Solve M·forward = input and Mᵀ·adjoint = weights in place; returns the coupling e."""
    g, e = values[G:], coupling(values, z)
    p1, p2, p3, p4 = pivots(values, z, e)
    r1, r2, r3, r4 = reciprocal(p1), reciprocal(p2), reciprocal(p3), reciprocal(p4)
    forward[0] = INPUT_GAIN * r1
    forward[1] = e * g[7] * forward[0] * r2
    forward[2] = e * g[4] * forward[0] * r3
    forward[3] = -e * g[8] * forward[2] * r4
    from_deep = -e * g[8] * weights[3] * r4
    adjoint[0] = (weights[0] + e * g[7] * weights[1] * r2 + e * g[4] * from_deep * r3) * r1
    adjoint[1] = (weights[1] - e * g[1] * adjoint[0]) * r2
    adjoint[2] = (from_deep - e * g[2] * adjoint[0]) * r3
    adjoint[3] = (weights[3] + e * g[5] * adjoint[2]) * r4
    return e


@kernel
def transfer_functions(parameters: Array, frequencies: Array) -> Array:
    """(epoch, parameter) → complex (epoch, population, frequency), from u to each potential."""
    result = np.empty((len(parameters), 4, frequencies.size), np.complex128)
    forward, adjoint, weights = np.empty(4, np.complex128), np.empty(4, np.complex128), np.zeros(4)
    for epoch in range(len(parameters)):
        values = constants(parameters[epoch])
        for n in range(frequencies.size):
            _respond(values, weights, 2j * np.pi * frequencies[n], forward, adjoint)
            for i in range(4):
                result[epoch, i, n] = forward[i]
    return result


@kernel
def log_spectrum(parameters: Array, frequencies: Array, shapes: Array) -> tuple[Array, Array]:
    """ln(|H|²·input + noise) as (epoch, frequency), and its (epoch, parameter, frequency) slopes.

    `parameters` is (epoch, parameter) and `shapes` is `cosines(frequencies)`. The result describes
    a steady state only where rest is stable.
    """
    result = np.empty((len(parameters), frequencies.size))
    slopes = np.empty((len(parameters), parameters.shape[1], frequencies.size))
    forward, adjoint, weights = np.empty(4, np.complex128), np.empty(4, np.complex128), np.zeros(4)
    for epoch in range(len(parameters)):
        theta, rows = parameters[epoch], slopes[epoch]
        values = constants(theta)
        weights[0], weights[1], weights[3] = theta[_J1], 1.0, theta[_J4]
        noise_exponent, input_exponent = np.exp(theta[NOISE + 1]), np.exp(theta[INPUT + 1])
        for n in range(frequencies.size):
            z, log_f = 2j * np.pi * frequencies[n], np.log(frequencies[n])
            e = _respond(values, weights, z, forward, adjoint)
            response = weights[0] * forward[0] + forward[1] + weights[3] * forward[3]
            log_input = theta[INPUT] - input_exponent * log_f
            for m in range(N_COSINES):
                log_input += theta[INPUT + 2 + m] * shapes[m, n]
            signal = (response.real**2 + response.imag**2) * np.exp(log_input)
            noise = np.exp(theta[NOISE] - 2 - noise_exponent * log_f)
            result[epoch, n] = np.log(signal + noise)
            share = signal / (signal + noise)

            # dH = −adjointᵀ·dM·forward, and d ln|H|² = 2·Re(dH/H).
            scale, every_link = 2 * share * reciprocal(response), 0j
            for i in range(4):
                change = z * z / values[i] - values[i]
                rows[i, n] = (scale * adjoint[i] * change * forward[i]).real
            for i in range(10):
                link = adjoint[TARGET[i]] * forward[SOURCE[i]] * (SIGN[i] * values[G + i])
                rows[G + i, n] = (scale * e * link).real
                every_link += scale * e * link
            rows[SLOPE, n] = every_link.real
            rows[DELAY, n] = -(every_link * z).real * values[DELAY]
            rows[_J1, n], rows[_J4, n] = (scale * forward[0]).real, (scale * forward[3]).real
            rows[NOISE, n], rows[NOISE + 1, n] = 1 - share, (share - 1) * noise_exponent * log_f
            rows[INPUT, n], rows[INPUT + 1, n] = share, -share * input_exponent * log_f
            for m in range(N_COSINES):
                rows[INPUT + 2 + m, n] = share * shapes[m, n]
    return result, slopes
