"""SPM12's BOLD model (Zeidman et al. 2019): its constants, its output, and its linear approximation."""

import numpy as np

from dcmcore.jit import kernel
from dcmcore.signals.arrays import Array

KAPPA, GAMMA, TAU, ALPHA, EXTRACTION = 0.64, 0.32, 2.0, 0.32, 0.4  # 1/s, 1/s², s, 1, 1
_RESTING_VOLUME = 4.0  # percent
_FREQUENCY_OFFSET, _RELAXATION_SLOPE = 40.3, 25.0  # 1/s
_INTAKE = 1 + (1 - EXTRACTION) * np.log(1 - EXTRACTION) / EXTRACTION  # d ln(f·E(f)) / d ln f


@kernel
def log_states(drive: Array, kappa: float, tau: float, step: float, every: int) -> Array:
    """(2, lane, scan): ln volume and ln deoxyhaemoglobin after each `every` steps of `step` s.

    As SPM integrates the balloon model, to first order in those logarithms.
    `drive` (step, lane) is the mean neural activity in each step. The rule is the implicit midpoint.
    """
    n_lanes, half = drive.shape[1], step / 2
    states = np.empty((2, n_lanes, len(drive) // every))
    s, f, v, q = np.zeros(n_lanes), np.zeros(n_lanes), np.zeros(n_lanes), np.zeros(n_lanes)
    shrink, rate = 1 / (1 + half * kappa + half * half * GAMMA), half / tau
    for scan in range(states.shape[2]):
        for k in range(scan * every, (scan + 1) * every):
            for lane in range(n_lanes):
                s_mid = (s[lane] + half * (drive[k, lane] - GAMMA * f[lane])) * shrink
                f_mid = f[lane] + half * s_mid
                v_mid = (v[lane] + rate * f_mid) / (1 + rate / ALPHA)
                q_mid = (q[lane] + rate * (_INTAKE * f_mid - (1 / ALPHA - 1) * v_mid)) / (1 + rate)
                s[lane], f[lane] = 2 * s_mid - s[lane], 2 * f_mid - f[lane]
                v[lane], q[lane] = 2 * v_mid - v[lane], 2 * q_mid - q[lane]
        for lane in range(n_lanes):
            states[0, lane, scan], states[1, lane, scan] = v[lane], q[lane]
    return states


def bold(states: Array, epsilon: float, echo_time: float) -> tuple[Array, Array]:
    """The signal change in percent from `states` (2, ...), and its derivatives (2, ...) by them.

    `epsilon` is the ratio of the signals within and around the vessels; `echo_time` is in s.
    """
    k1 = 4.3 * _FREQUENCY_OFFSET * EXTRACTION * echo_time
    k2, k3 = epsilon * _RELAXATION_SLOPE * EXTRACTION * echo_time, 1 - epsilon
    v, q = np.exp(states)
    change = k1 * (1 - q) + k2 * (1 - q / v) + k3 * (1 - v)
    slopes = np.array([k2 * q / v - k3 * v, -k1 * q - k2 * q / v])
    return _RESTING_VOLUME * change, _RESTING_VOLUME * slopes


def impulse_response(
    kappa: float, tau: float, epsilon: float, echo_time: float, times: Array
) -> Array:
    """The first-order kernel at `times` (s), in percent for a drive of unit area."""
    step = 0.01
    impulse = np.zeros((int(times.max() / step) + 2, 1))
    impulse[0] = 1 / step
    response = (
        bold(np.zeros(2), epsilon, echo_time)[1] @ log_states(impulse, kappa, tau, step, 1)[:, 0]
    )
    return np.interp(times, (np.arange(len(impulse)) + 0.5) * step, response, left=0)
