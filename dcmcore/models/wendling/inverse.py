"""Run a Wendling population backwards: from its potential to the input that it must have had."""

from typing import Any

import numpy as np

from dcmcore.jit import inline, kernel
from dcmcore.models.wendling.equations import (
    C1,
    C2,
    C3,
    C4,
    C5,
    C6,
    C7,
    MAX_RATE,
    STEEPNESS,
    THRESHOLD,
    firing,
    firing_slope,
    resting_rates,
)
from dcmcore.signals.arrays import Array


@inline
def _exp(x: float) -> float:
    """exp to 1e-11 within ±40, in a form that vectorises; the library's is called one by one."""
    y = (40.0 if x > 40 else -40.0 if x < -40 else x) * (1 / 256)
    e = 1 / 120 + y * (1 / 720 + y * (1 / 5040 + y * (1 / 40320)))
    e = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * e))))
    for _ in range(8):
        e *= e
    return e


@kernel
def _filter(values: Array, gain: float, rate: float, resting: float, step: float) -> None:
    """gain·rate/(s + rate)², in place, for samples of a smooth input that was `resting` before.

    The impulse response is sampled, and its first value set so that the gain at 0 Hz is exact.
    That leaves an error of fourth order in the step.
    """
    decay, delayed = np.exp(-rate * step), gain * rate * step * step
    direct = gain / rate - delayed * decay / (1 - decay) ** 2
    first, second = resting / (1 - decay), resting / (1 - decay) ** 2
    for time in range(values.size):
        value = values[time]
        values[time] = delayed * decay * second + direct * value
        first = decay * first + value
        second = decay * second + first


@kernel
def _fire(
    scale: float, potential: Array, base: Array, is_base: bool, weights: Array, out: Array
) -> float:
    """Write S(scale·potential) to `out`; returns the weighted mean of S′.

    The first lane keeps its argument and its rate in `base` (2, time); the others expand about it.
    """
    centres, rates = base[0], base[1]
    if is_base:
        for time in range(potential.size):
            centres[time] = scale * potential[time]
        for time in range(potential.size):
            rates[time] = MAX_RATE / (1 + _exp(STEEPNESS * (THRESHOLD - centres[time])))
    mean_slope = 0.0
    for time in range(potential.size):
        offset, slope = scale * potential[time] - centres[time], firing_slope(rates[time])
        out[time] = rates[time] + slope * offset
        bend = STEEPNESS * (1 - rates[time] * (2 / MAX_RATE))
        mean_slope += weights[time] * slope * (1 + bend * offset)
    return mean_slope


@kernel
def unexplained_potential(
    signal: Array, populations: Array, means: Array, gains: Array, step: float, weights: Array
) -> tuple[Array, Array]:
    """What the population's own loops leave of v = mean + gain·signal: its filtered input.

    Each lane is a row of `populations` with its mean and gain. Lanes after the first must be tiny
    perturbations of it, for finite differences: they share its sigmoids. Returns r (lane, time) in
    mV, and the four sigmoids' slopes (4, lane) averaged with `weights` (time,).
    """
    n = signal.size
    remainder, slopes = np.empty((means.size, n)), np.empty((4, means.size))
    base, mixed = np.empty((4, 2, n)), np.empty(n)
    x1, x5, excitation, fast = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    for lane, population in enumerate(populations):
        potential, first = remainder[lane], lane == 0
        mean, gain = means[lane], gains[lane]
        rest = resting_rates(population, mean)
        for time in range(n):
            potential[time] = mean + gain * signal[time]
        slopes[0, lane] = _fire(1.0, potential, base[0], first, weights, x1)
        _filter(x1, population[0], population[3], rest[0], step)
        slopes[1, lane] = _fire(C1, x1, base[1], first, weights, excitation)
        _filter(excitation, population[0], population[3], rest[1], step)
        slopes[2, lane] = _fire(C3, x1, base[2], first, weights, x5)
        _filter(x5, population[1], population[4], rest[2], step)
        for time in range(n):
            mixed[time] = C5 * x1[time] - C6 * x5[time]
        slopes[3, lane] = _fire(1.0, mixed, base[3], first, weights, fast)
        _filter(fast, population[2], population[5], rest[3], step)
        for time in range(n):
            potential[time] += C4 * x5[time] + C7 * fast[time] - C2 * excitation[time]
    return remainder, slopes


@kernel
def axonal_output(potential: Array, population: Array, step: float) -> Array:
    """x11 (time,): what the population sends to others, for each unit of K."""
    rates, total = np.empty(potential.size), 0.0
    for time in range(potential.size):
        rates[time] = firing(potential[time])
        total += rates[time]
    _filter(rates, population[0], population[6], total / rates.size, step)
    return rates


@kernel
def return_difference(populations: Array, slopes: Array, frequencies: Array) -> Array:
    """1 − loop, as (lane, frequency), with the sigmoids' `slopes` (4, lane)."""
    result = np.empty((len(populations), frequencies.size), np.complex128)
    for lane, population in enumerate(populations):
        k0, k1, k3, k4 = slopes[0, lane], slopes[1, lane], slopes[2, lane], slopes[3, lane]
        for index in range(frequencies.size):
            omega = 2 * np.pi * frequencies[index]
            he = synaptic_response(population[0], population[3], omega)
            hi = synaptic_response(population[1], population[4], omega)
            hg = synaptic_response(population[2], population[5], omega)
            inner = he * (C1 * C2 * k1) - hi * (C3 * C4 * k3)
            inner -= hg * (C7 * k4) * (C5 - hi * (C6 * C3 * k3))
            result[lane, index] = 1 - he * k0 * inner
    return result


@inline
def synaptic_response(gain: float, rate: float, omega: Any) -> Any:
    """gain·rate/(iω + rate)², without a complex division, at one ω in rad/s or an array of them."""
    size = gain * rate / (rate * rate + omega * omega) ** 2
    return size * (rate * rate - omega * omega) - 2j * (size * rate * omega)
