"""Jansen-Rit regions joined by delayed connections (Himpe 2011, Eq. 2.16; David et al. 2006).

Each region has four synapses, each a second-order filter of firing rates. Every rate arrives at
least 2 ms late, so a step's forcing is already known from the history and the scheme is explicit:
classical Runge-Kutta, with the history read by cubic Hermite interpolation. Both are of order 4.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from dcmcore.jit import inline, kernel
from dcmcore.signals.arrays import Array

# Fig. 2.10 of the thesis.
HALF_RATE, STEEPNESS = 0.5, 0.56  # e0 in 1/s, r in 1/mV
GAMMA_1, GAMMA_2, GAMMA_3, GAMMA_4 = 128.0, 102.4, 32.0, 32.0
INHIBITORY_AMPLITUDE, INHIBITORY_TIME = 32.0, 0.016  # mV, s
INTRINSIC_DELAY = 0.002  # s

_STELLATE, _PYRAMIDAL, _INTERNEURON, _INHIBITION = range(4)  # x1, x2, x7 and x3 of Eq. 2.16


class Circuits(NamedTuple):
    """Several runs of one wiring, with any gains already applied."""

    links: Array  # (link, 2) integers: source and target
    granular: Array  # (run, link) forward plus lateral coupling
    agranular: Array  # (run, link) backward plus lateral coupling
    delay: Array  # (run, link) in s
    amplitude: Array  # (run, region) He in mV
    time_constant: Array  # (run, region) τe in s
    input_weight: Array  # (run, stimulus, region)


class Stimulus:
    """The input of Eq. 2.17, from 0 to `duration` s, on the steps that reach `times` (s).

    Each step holds the straight line with the input's own integral and first moment there. Point
    values would not do: the gamma density is infinite at 0 whenever its shape is below 1.
    """

    def __init__(
        self, times: Array, n_terms: int, duration: float | None = None, substeps: int = 1
    ) -> None:
        self.times, self.substeps = np.ascontiguousarray(times, dtype=float), substeps
        self.step = INTRINSIC_DELAY / substeps
        edges = self.step * np.arange(int(max(self.times.max(), 0) / self.step) + 2)
        self.n_steps = edges.size - 1
        self._middles = edges[:-1] + self.step / 2
        self._edges = t = edges if duration is None else np.minimum(edges, duration)
        omega = 2 * np.pi * np.arange(1, n_terms + 1)[:, None]
        integral = np.sin(omega * t) / omega
        self._cosines = self._lines(integral, t * integral + np.cos(omega * t) / omega**2)

    def drive(self, shape: Array, rate: Array, fluctuations: Array) -> Array:
        """(run, step, 2): mean and half the rise, from η1 and η2 (run,) and ι (run, term)."""
        # Most runs of a Jacobian share their gamma density, which is slow to integrate.
        distinct, index = np.unique(shape + 1j * rate, return_inverse=True)
        a, b = distinct.real[:, None], distinct.imag[:, None]
        scaled = b * self._edges
        bursts = self._lines(special.gammainc(a, scaled), a / b * special.gammainc(a + 1, scaled))
        return bursts[index] + np.tensordot(fluctuations, self._cosines, 1)

    def bump(self, peak: Array, width: Array) -> Array:
        """(run, step, 2) of a normal density with its `peak` and SD `width` (run,) in s."""
        z = (self._edges - peak[:, None]) / width[:, None]
        integral, density = special.ndtr(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        return self._lines(integral, peak[:, None] * integral - width[:, None] * density)

    def series(self, times: Array, values: Array) -> Array:
        """(step, 2) of the straight lines through `values` at `times` (s), and of 0 outside them."""
        knots = np.union1d(times, self._edges[(self._edges > times[0]) & (self._edges < times[-1])])
        u, spans = np.interp(knots, times, values), np.diff(knots)
        areas = spans * (u[:-1] + u[1:]) / 2
        moments = areas * (knots[:-1] + spans / 2) + spans**2 * np.diff(u) / 12
        sums = (np.append(0, np.cumsum(part)) for part in (areas, moments))
        return self._lines(*(np.interp(self._edges, knots, total) for total in sums))

    def _lines(self, integral: Array, moment: Array) -> Array:
        area = np.diff(integral)
        tilt = 6 * (np.diff(moment) - self._middles * area) / self.step
        return np.stack([area, tilt], axis=-1) / self.step


def depolarisation(circuits: Circuits, stimulus: Stimulus, drive: Array) -> Array:
    """x0 in mV as (run, region, time) at `stimulus.times`, starting from rest at time 0.

    `drive` is (run, stimulus, step, 2). A run with a delay shorter than one step is NaN.
    """
    # Copies, since Numba would compile once more for each array that is read-only.
    arrays = [np.array(part, dtype=float, order="C") for part in (*circuits[1:], drive)]
    links, times = np.array(circuits.links, dtype=np.int64, order="C"), np.array(stimulus.times)
    output = np.full((*circuits.amplitude.shape, stimulus.times.size), np.nan)
    granular, agranular, delay, amplitude, time_constant, input_weight, drive = arrays
    for run in np.flatnonzero((delay >= stimulus.step).all(axis=1)):
        _integrate(
            links,
            granular[run],
            agranular[run],
            delay[run],
            amplitude[run],
            time_constant[run],
            input_weight[run],
            drive[run],
            stimulus.substeps,
            times,
            output[run],
        )
    return output


@kernel
def _step_weights(amplitude: float, time: float, step: float, weights: Array) -> None:
    """One Runge-Kutta step of a synapse as a (2, 5) matrix.

    It maps potential, its slope, and the forcing at the step's start, middle and end.
    """
    gain, drag, spring = amplitude / time, 2 / time, 1 / time**2
    for unit in range(5):
        x, v = 1.0 * (unit == 0), 1.0 * (unit == 1)
        dx, dv, sum_x, sum_v = 0.0, 0.0, 0.0, 0.0
        for stage in range(4):
            halves = (stage + 1) // 2
            trial_x, trial_v = x + halves * step / 2 * dx, v + halves * step / 2 * dv
            dx, dv = trial_v, gain * (unit == 2 + halves) - drag * trial_v - spring * trial_x
            share = step / 3 if halves == 1 else step / 6
            sum_x, sum_v = sum_x + share * dx, sum_v + share * dv
        weights[0, unit], weights[1, unit] = x + sum_x, v + sum_v


@inline
def _between(history: Array, row: int, position: float) -> float:
    """Read history (step, row, 2), which holds values and their change a step, between steps."""
    if position <= 0:
        return 0.0
    index = int(position)
    s = position - index
    first, rise = history[index, row, 0], history[index + 1, row, 0] - history[index, row, 0]
    early, late = history[index, row, 1] - rise, history[index + 1, row, 1] - rise
    return first + s * (rise + (1 - s) * ((1 - s) * early - s * late))


@inline
def _fire(rates: Array, index: int, row: int, potential: float, change: float) -> None:
    """Store Eq. 2.11 and its change a step."""
    share = 1 / (1 + np.exp(-STEEPNESS * potential))
    rates[index, row, 0] = HALF_RATE * (2 * share - 1)
    rates[index, row, 1] = 2 * HALF_RATE * STEEPNESS * share * (1 - share) * change


@kernel
def _integrate(
    links: Array,
    granular: Array,
    agranular: Array,
    delay: Array,
    amplitude: Array,
    time_constant: Array,
    input_weight: Array,
    drive: Array,
    substeps: int,
    times: Array,
    output: Array,
) -> None:
    n_regions, n_steps, step = amplitude.size, drive.shape[1], INTRINSIC_DELAY / substeps
    weights = np.empty((n_regions, 2, 2, 5))  # excitatory, inhibitory
    for region in range(n_regions):
        _step_weights(amplitude[region], time_constant[region], step, weights[region, 0])
        _step_weights(INHIBITORY_AMPLITUDE, INHIBITORY_TIME, step, weights[region, 1])
    state = np.zeros((n_regions, 4, 2))
    forcing = np.zeros((n_regions, 4, 3))  # at the start, middle and end of the step
    rates = np.zeros((n_steps + 2, 3 * n_regions, 2))
    potentials = np.zeros((n_steps + 2, n_regions, 2))

    for n in range(n_steps):
        for region in range(n_regions):
            for synapse in range(4):
                forcing[region, synapse, 0] = forcing[region, synapse, 2]
            for point in range(1, 3):
                then = n + point / 2 - substeps
                pyramidal = _between(rates, 3 * region + _PYRAMIDAL, then)
                stellate = _between(rates, 3 * region + _STELLATE, then)
                interneuron = _between(rates, 3 * region + _INTERNEURON, then)
                forcing[region, _STELLATE, point] = GAMMA_1 * pyramidal
                forcing[region, _PYRAMIDAL, point] = GAMMA_2 * stellate
                forcing[region, _INTERNEURON, point] = GAMMA_3 * pyramidal
                forcing[region, _INHIBITION, point] = GAMMA_4 * interneuron
        for link in range(len(links)):
            source, target = links[link, 0], links[link, 1]
            for point in range(1, 3):
                then = n + point / 2 - delay[link] / step
                arriving = _between(rates, 3 * source + _PYRAMIDAL, then)
                forcing[target, _STELLATE, point] += granular[link] * arriving
                forcing[target, _PYRAMIDAL, point] += agranular[link] * arriving
                forcing[target, _INTERNEURON, point] += agranular[link] * arriving

        for region in range(n_regions):
            for synapse in range(4):
                kind = 1 if synapse == _INHIBITION else 0
                level, tilt = 0.0, 0.0
                for stimulus in range(len(drive) if synapse == _STELLATE else 0):
                    level += input_weight[stimulus, region] * drive[stimulus, n, 0]
                    tilt += input_weight[stimulus, region] * drive[stimulus, n, 1]
                x, v = state[region, synapse, 0], state[region, synapse, 1]
                start = forcing[region, synapse, 0] + level - tilt
                middle = forcing[region, synapse, 1] + level
                end = forcing[region, synapse, 2] + level + tilt
                for row in range(2):
                    state[region, synapse, row] = (
                        weights[region, kind, row, 0] * x
                        + weights[region, kind, row, 1] * v
                        + weights[region, kind, row, 2] * start
                        + weights[region, kind, row, 3] * middle
                        + weights[region, kind, row, 4] * end
                    )
            for cells in range(3):
                x, v = state[region, cells, 0], state[region, cells, 1]
                if cells == _PYRAMIDAL:
                    x, v = x - state[region, _INHIBITION, 0], v - state[region, _INHIBITION, 1]
                    potentials[n + 1, region, 0], potentials[n + 1, region, 1] = x, step * v
                _fire(rates, n + 1, 3 * region + cells, x, step * v)

    for region in range(n_regions):
        for sample in range(times.size):
            output[region, sample] = _between(potentials, region, times[sample] / step)
