"""From neural activity to an fMRI signal: BOLD (Himpe 2011) or blood volume (David 2008)."""

from typing import Literal

import numpy as np

from dcmcore.jit import kernel
from dcmcore.signals.arrays import Array

Observation = Literal["bold", "cbv"]

# Signal decay (1/s), autoregulation (1/s²), transit time (s), Grubb's exponent, and the resting
# oxygen extraction, on which only BOLD depends. Priors: Himpe 2011, Fig. 2.12.
PARAMETERS = ("kappa", "gamma", "tau", "alpha", "rho")
PRIOR_MEAN = np.array([0.65, 0.41, 0.98, 0.32, 0.34])
PRIOR_VARIANCE = np.array([0.015, 0.002, 0.0568, 0.0015, 0.0024])

_KAPPA, _GAMMA, _TAU, _ALPHA, _RHO, _OWN = range(6)
_RESTING_VOLUME = 2.0  # V0 in percent
_RESPONSE_STEP = 0.01  # s


def respond(
    drive: Array, parameters: Array, step: float, every: int, observation: Observation
) -> Array | None:
    """One region's signal change in percent, after each `every` steps of `step` seconds.

    `drive` (step,) is the mean neural activity in each step, and `parameters` follows
    `PARAMETERS`. "bold" is Himpe 2011, Eq. 2.26; "cbv" is David 2008, Eq. 1, whose signal falls
    by 1% when the volume rises by 1%. None if the flow or the volume does not stay positive.
    """
    v, q = vessel_states(drive, None, parameters, step, every, observation == "bold")[0]
    if not np.isfinite(v).all():
        return None
    if observation == "cbv":
        return 100 * (1 - v)
    rho = parameters[_RHO]
    return _RESTING_VOLUME * (7 * rho * (1 - q) + 2 * (1 - q / v) + (2 * rho - 0.2) * (1 - v))


def response_slopes(
    drive: Array,
    drive_slopes: Array,
    parameters: Array,
    step: float,
    every: int,
    observation: Observation,
) -> Array:
    """Exact derivatives of `respond`, (5 + k, scan).

    First by the five parameters, then by the k quantities of `drive_slopes` (step, k), which
    holds the derivatives of the drive.
    """
    (v, q), (dv, dq) = vessel_states(
        drive, drive_slopes, parameters, step, every, observation == "bold"
    )
    if observation == "cbv":
        return -100 * dv
    rho = parameters[_RHO]
    slopes = (2 * q / v**2 - (2 * rho - 0.2)) * dv - (7 * rho + 2 / v) * dq
    slopes[_RHO] += 7 * (1 - q) + 2 * (1 - v)
    return _RESTING_VOLUME * slopes


def vessel_states(
    drive: Array,
    drive_slopes: Array | None,
    parameters: Array,
    step: float,
    every: int,
    with_deoxy: bool = True,
) -> tuple[Array, Array]:
    """The balloon model's volume and deoxyhaemoglobin (2, scan), and their derivatives (2, 5 + k, scan).

    The arguments are as in `response_slopes`. NaN from where the flow or the volume is not positive.
    """
    slopes = np.empty((drive.size, 0)) if drive_slopes is None else drive_slopes
    return _integrate(drive, slopes, parameters, step, every, with_deoxy, drive_slopes is not None)


def impulse_response(parameters: Array, times: Array, observation: Observation) -> Array:
    """The first-order kernel at `times` (s), in percent for a drive of unit area."""
    n_steps = int(np.max(times) / _RESPONSE_STEP) + 2
    impulse = np.zeros((n_steps, 1))
    impulse[0] = 1 / _RESPONSE_STEP
    own = np.array(parameters, dtype=float)
    response = response_slopes(np.zeros(n_steps), impulse, own, _RESPONSE_STEP, 1, observation)
    return np.interp(times, (np.arange(n_steps) + 0.5) * _RESPONSE_STEP, response[_OWN], left=0)


def transfer_function(parameters: Array, frequencies: Array, observation: Observation) -> Array:
    """The Fourier transform of `impulse_response` at `frequencies` (Hz), in closed form."""
    kappa, gamma, tau, alpha, rho = parameters
    s = 2j * np.pi * np.asarray(frequencies)
    flow = 1 / (s * s + kappa * s + gamma)
    volume = flow / (tau * s + 1 / alpha)
    if observation == "cbv":
        return -100 * volume
    intake = 1 + (1 - rho) * np.log1p(-rho) / rho
    deoxy = (intake * flow - (1 / alpha - 1) * volume) / (tau * s + 1)
    return _RESTING_VOLUME * (-(7 * rho + 2) * deoxy + (2.2 - 2 * rho) * volume)


def peak_and_width(response: Array, times: Array) -> tuple[float, float]:
    """Time of the largest excursion, and the full width at half of it, in the unit of `times`."""
    if not np.isfinite(response).all() or not response.any():
        return np.nan, np.nan
    peak = np.argmax(np.abs(response))
    low = np.flatnonzero(response / response[peak] < 0.5)
    before, after = low[low < peak], low[low > peak]
    if not (before.size and after.size):
        return float(times[peak]), np.nan
    return float(times[peak]), float(times[after[0] - 1] - times[before[-1]])


@kernel
def _integrate(
    drive: Array,
    drive_slopes: Array,
    parameters: Array,
    step: float,
    every: int,
    bold: bool,
    with_slopes: bool,
) -> tuple[Array, Array]:
    """Second-order implicit steps, since the volume is stiff; d… are the steps' derivatives."""
    kappa, gamma, tau = parameters[_KAPPA], parameters[_GAMMA], parameters[_TAU]
    alpha, rho = parameters[_ALPHA], parameters[_RHO]
    lanes = _OWN + drive_slopes.shape[1] if with_slopes else 0
    n_scans = drive.size // every
    states, slopes = np.full((2, n_scans), np.nan), np.full((2, lanes, n_scans), np.nan)
    if not (kappa > 0 and gamma > 0 and tau > 0 and alpha > 0 and 0 < rho < 1):
        return states, slopes
    half, power, log_unextracted = step / 2, 1 / alpha, np.log(1 - rho)
    shrink = 1 / (1 + half * kappa + half * half * gamma)
    s, f, v, q, log_v, rate = 0.0, 1.0, 1.0, 1.0, 0.0, 1.0  # rate: outflow / volume
    ds, df, dv, dq = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    push, df_mid, drate = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)

    for scan in range(n_scans):
        for k in range(scan * every, (scan + 1) * every):
            s_mid = (s + half * (drive[k] - gamma * (f - 1))) * shrink
            f_mid = f + half * s_mid
            s, f = 2 * s_mid - s, 2 * f_mid - f
            ease = 1 / (tau + half * power * rate)
            v_change = step * (f_mid - rate * v) * ease
            if not (f > 0 and v + v_change > 0):
                return states, slopes
            if with_slopes:
                push[_KAPPA], push[_GAMMA] = -s_mid, 1 - f_mid
                for lane in range(_OWN, lanes):
                    push[lane] = drive_slopes[k, lane - _OWN]
                by_v = 1 - ease * power * rate * (step + half * v_change * (power - 1) / v)
                for lane in range(lanes):
                    ds_mid = (ds[lane] + half * (push[lane] - gamma * df[lane])) * shrink
                    df_mid[lane] = df[lane] + half * ds_mid
                    ds[lane] = 2 * ds_mid - ds[lane]
                    df[lane] = 2 * df_mid[lane] - df[lane]
                    dv[lane] = by_v * dv[lane] + step * ease * df_mid[lane]
                dv[_TAU] -= v_change * ease
                through_power = step * v * log_v + half * v_change * (power * log_v + 1)
                dv[_ALPHA] += ease * rate * power * power * through_power
            v += v_change
            log_v, last_rate = np.log(v), rate
            rate = np.exp((power - 1) * log_v)
            if not bold:
                continue

            rate_mid, unextracted = (last_rate + rate) / 2, np.exp(log_unextracted / f_mid)
            intake, ease = f_mid * (1 - unextracted) / rho, 1 / (tau + half * rate_mid)
            q_change = step * (intake - rate_mid * q) * ease
            if with_slopes:
                by_f = ease * step * (1 - unextracted * (1 - log_unextracted / f_mid)) / rho
                by_q, by_rate = 1 - ease * step * rate_mid, -ease * half * (q + q_change / 2)
                for lane in range(lanes):
                    now = rate * (power - 1) / v * dv[lane]
                    if lane == _ALPHA:
                        now -= rate * log_v * power * power
                    dq[lane] = by_q * dq[lane] + by_f * df_mid[lane] + by_rate * (drate[lane] + now)
                    drate[lane] = now
                dq[_TAU] -= q_change * ease
                dq[_RHO] += ease * step * (unextracted / (1 - rho) - intake) / rho
            q += q_change

        states[0, scan], states[1, scan] = v, q
        for lane in range(lanes):
            slopes[0, lane, scan], slopes[1, lane, scan] = dv[lane], dq[lane]
    return states, slopes
