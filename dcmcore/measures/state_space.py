"""Granger causality of a fitted VAR process itself, in time and frequency, in nats.

A VAR without one of its channels is no finite VAR, so a second regression of the same order
overstates the reduced error. Here the reduced model is derived exactly from the full one (Barnett
and Seth 2015): the source's past is a hidden state, which a Kalman filter estimates from the rest.
"""

from typing import NamedTuple

import numpy as np

from dcmcore.errors import InputError
from dcmcore.measures.problem import MeasureInput
from dcmcore.signals.arrays import Array
from dcmcore.signals.var import VarFit, companion, delays


class _Reduced(NamedTuple):
    rest: Array  # the other channels' indices
    dynamics: Array  # (lag, lag) of the hidden past
    readout: Array  # (rest, lag)
    gain: Array  # (lag, rest)
    covariance: Array  # (rest, rest) of the reduced model's innovations


def _without(fit: VarFit, source: int) -> _Reduced:
    noise, rest = fit.noise_covariance, np.delete(np.arange(len(fit.noise_covariance)), source)
    dynamics = companion(fit.coefficients[:, source, source, None, None])
    readout, seen = fit.coefficients[:, rest, source].T, noise[np.ix_(rest, rest)]
    shared = np.zeros((fit.order, rest.size))
    shared[0] = noise[source, rest]
    weighed = np.linalg.solve(seen, readout)
    unseen = np.zeros((fit.order, fit.order))
    unseen[0, 0] = noise[source, source] - shared[0] @ np.linalg.solve(seen, shared[0])
    error = _riccati((dynamics - shared @ weighed).T, readout.T @ weighed, unseen)
    covariance = readout @ error @ readout.T + seen
    gain = np.linalg.solve(covariance, (dynamics @ error @ readout.T + shared).T).T
    return _Reduced(rest, dynamics, readout, gain, covariance)


def _riccati(a: Array, g: Array, h: Array) -> Array:
    """X = aᵀX(I + gX)⁻¹a + h by doubling; several times as fast as SciPy's at this size."""
    identity = np.eye(len(a))
    for _ in range(60):
        inverse = np.linalg.inv(identity + g @ h)
        rise = a.T @ h @ inverse @ a
        a, g, h = a @ inverse @ a, g + a @ inverse @ g @ a.T, h + rise
        if np.abs(rise).max() <= 1e-12 * np.abs(h).max():
            return h
    raise InputError("The fitted autoregression is unstable. Detrend or shorten the data.")


def conditional(problem: MeasureInput) -> Array:
    """State-space conditional Granger causality, (source, target)."""
    fit = problem.fit()
    result = np.full(fit.noise_covariance.shape, np.nan)
    for source in problem.sources():
        reduced = _without(fit, source)
        ratio = reduced.covariance.diagonal() / fit.noise_covariance.diagonal()[reduced.rest]
        result[source, reduced.rest] = np.log(ratio)
    return result


def conditional_spectrum(problem: MeasureInput) -> Array:
    """FGCI-C (Yang 2012, Eq. 4.37), (source, target, frequency); its mean is `conditional`."""
    fit, cycles = problem.fit(), problem.frequencies / problem.sfreq
    noise = fit.noise_covariance
    result = np.full((*noise.shape, cycles.size), np.nan)
    for source in problem.sources():
        rest, dynamics, readout, gain, covariance = _without(fit, source)
        # The filter's error e obeys z·e = (A − KC)·e + w_source − K·w_rest, and the reduced
        # innovation is C·e + w_rest. Its part that the target's own noise causes is intrinsic.
        kicks = -gain @ noise[np.ix_(rest, rest)]
        kicks[0] += noise[source, rest]
        own = noise.diagonal()[rest]
        z = np.exp(2j * np.pi * cycles)[:, None, None]
        errors = np.linalg.solve(z * np.eye(fit.order) - dynamics + gain @ readout, kicks[None])
        intrinsic = np.abs(own + np.einsum("tk,fkt->ft", readout, errors)) ** 2 / own
        result[source, rest] = np.log(covariance.diagonal() / intrinsic).T
    return result


def partition_spectrum(problem: MeasureInput) -> Array:
    """FGCI-C by the thesis's partition approximation (Yang 2012, Eqs. 4.38 to 4.43)."""
    fit = problem.fit()
    noise, polynomial = fit.noise_covariance, fit.polynomial(problem.frequencies, problem.sfreq)
    leak = -polynomial / np.einsum("fii->fi", polynomial)[:, None, :]  # Eq. 4.40
    added = 2 * leak.real * noise + np.abs(leak) ** 2 * noise.diagonal()
    added *= 1 - np.eye(len(noise))
    return np.log1p(added / noise.diagonal()[:, None]).transpose(2, 1, 0)


def pairwise_spectrum(problem: MeasureInput) -> Array:
    """FGCI-P (Yang 2012, Eq. 4.21), (source, target, frequency)."""

    def value(source: int, target: int) -> Array:
        fit, s, t = problem.pair_fit(source, target)
        noise = fit.noise_covariance
        lagged = delays(problem.frequencies / problem.sfreq, fit.order) @ fit.coefficients[:, :, s]
        own, other = 1 - lagged[:, s], lagged[:, t]  # H[t, t] and H[t, s], times det D
        intrinsic = noise[t, t] * np.abs(own + noise[s, t] / noise[t, t] * other) ** 2
        causal = (noise[s, s] - noise[s, t] ** 2 / noise[t, t]) * np.abs(other) ** 2
        return np.log1p(causal / intrinsic)

    return problem.by_link(value, problem.frequencies.size)
