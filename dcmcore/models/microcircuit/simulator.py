"""Integrate the nonlinear microcircuit in time, with its delay and drifting parameters."""

import numpy as np
from scipy import fft

from dcmcore.jit import inline, kernel
from dcmcore.models.microcircuit import equations as microcircuit
from dcmcore.models.microcircuit.equations import DELAY, INPUT_GAIN, SIGN, SLOPE, SOURCE, TARGET, G
from dcmcore.signals.arrays import Array

_STEPS_A_SECOND = 4096
_RUN_IN = 0.5  # s
_LOWEST = 0.5  # Hz; below it the input has no power, as a power law's variance has no bound
_DRIFTING = microcircuit.CHANGE_EFFECT[:2, G : G + 10].copy()


def simulate(
    parameters: Array, drift: Array, sfreq: float, rng: np.random.Generator, grid: Array
) -> Array:
    """The recording (time,) in mV, noise included, by Heun's method.

    `drift` (time, 3) holds the log-factors of the inhibitory couplings, the excitatory couplings
    and the input's power at each sample. `grid` gives the frequencies in Hz over which the input's
    cosines run. The input and noise spectra are one-sided densities.
    """
    substeps, run_in = int(np.ceil(_STEPS_A_SECOND / sfreq)), round(_RUN_IN * sfreq)
    factors = np.exp(np.pad(drift, ((run_in, 0), (0, 0)), mode="edge"))
    n_samples = fft.next_fast_len(len(factors) + 1, real=True)
    frequencies = np.maximum(fft.rfftfreq(n_samples, 1 / sfreq), _LOWEST / 2)

    def coloured(density: Array, refinement: int) -> Array:
        white = fft.rfft(rng.standard_normal(n_samples))
        shaped = white * np.sqrt(density * sfreq / 2) * (frequencies >= _LOWEST)
        return refinement * fft.irfft(shaped, refinement * n_samples)

    drive = coloured(microcircuit.input_spectrum(parameters, frequencies, grid), substeps)
    noise = coloured(microcircuit.noise_spectrum(parameters, frequencies), 1)
    values, step = microcircuit.constants(parameters), 1 / (sfreq * substeps)
    if values[DELAY] < step:
        raise ValueError(f"The delay must be at least one step, {1000 * step:.2f} ms.")
    potentials = _integrate(values, factors, drive, substeps, step)
    return potentials[run_in:] @ microcircuit.output_weights(parameters) + noise[: len(drift)]


@inline
def _acceleration(rate: float, current: float, potential: float, velocity: float) -> float:
    return rate * (current - 2 * velocity - rate * potential)


@kernel
def _integrate(values: Array, factors: Array, drive: Array, substeps: int, step: float) -> Array:
    lag = int(values[DELAY] / step)
    older_share = values[DELAY] / step - lag
    firing = np.zeros((lag + 1, 4))  # newest first
    v, velocity, current, coming = np.zeros(4), np.zeros(4), np.zeros(4), np.zeros(4)
    weights, potentials = np.empty(10), np.empty((len(factors), 4))
    for sample in range(len(factors)):
        for link in range(10):
            weights[link] = SIGN[link] * values[G + link]
            for group in range(2):
                if _DRIFTING[group, link]:
                    weights[link] *= factors[sample, group]
        input_gain = INPUT_GAIN * np.sqrt(factors[sample, 2])
        for i in range(4):
            potentials[sample, i] = v[i]
        for substep in range(substeps):
            # The delay spans a step, so the currents at the step's end are already known.
            coming[:] = 0.0
            coming[0] = input_gain * drive[sample * substeps + substep + 1]
            for link in range(10):
                newer, older = firing[lag - 1, SOURCE[link]], firing[lag, SOURCE[link]]
                coming[TARGET[link]] += weights[link] * (newer + older_share * (older - newer))
            for i in range(4):
                first = _acceleration(values[i], current[i], v[i], velocity[i])
                guess = velocity[i] + step * first
                second = _acceleration(values[i], coming[i], v[i] + step * velocity[i], guess)
                v[i] += step * (velocity[i] + guess) / 2
                velocity[i] += step * (first + second) / 2
                current[i] = coming[i]
                for age in range(lag, 0, -1):
                    firing[age, i] = firing[age - 1, i]
                firing[0, i] = 1 / (1 + np.exp(-values[SLOPE] * v[i])) - 0.5
    return potentials
