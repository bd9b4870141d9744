"""DCM, D-DCM and L-DCM of a pair's cross-spectrum, as in Xiang 2017."""

import time
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcmcore.dcm.coupling.pair_models import LINKS, MODELS
from dcmcore.dcm.coupling.spectral.model import SpectralModel, spectral_parts
from dcmcore.dcm.coupling.spectral.options import SpectralOptions
from dcmcore.inference.annealing import anneal
from dcmcore.inference.laplace import Gaussian, Posterior, invert
from dcmcore.inference.likelihood import GaussianErrors
from dcmcore.inference.local_adjustment import adjust_locally
from dcmcore.signals.arrays import Array
from dcmcore.signals.var import fit_var

METHODS = ("dcm", "ddcm", "ldcm")


def measure_spectrum(signals: Array, sfreq: float, frequencies: Array, order: int = 12) -> Array:
    """The autoregressive cross-spectrum of `signals` (2, time) as (part, frequency)."""
    return spectral_parts(fit_var(signals, order).cross_spectrum(frequencies, sfreq))


def fit_spectral_models(
    measured: Array,
    frequencies: Array,
    method: str,
    options: SpectralOptions,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """Fit M1 to M4 to `measured` (part, frequency) in mV²/Hz; each entry is stacked by model.

    `estimate` and `log_sd` (parameter) give the log-normal posterior, `fitted` the spectrum,
    `runs` the number of variational runs and `seconds` their processor time.
    """
    fits = []
    for name in MODELS:
        model = _model(name, tuple(frequencies), tuple(options.rates.items()))
        start = model.stable_start(options.start_coupling)
        started = time.thread_time()
        best, runs = _fit(model, start, measured, frequencies, method, options, rng)
        fitted = None if best.failed else model.predict(best.mean)
        fits.append(
            {
                "free_energy": best.free_energy,
                "converged": best.converged,
                "status": best.status,
                "estimate": model.typical * np.exp(best.mean),
                "log_sd": best.sd,
                "fitted": measured * np.nan if fitted is None else fitted.reshape(measured.shape),
                "runs": runs,
                "seconds": time.thread_time() - started,
            }
        )
    return {name: np.array([fit[name] for fit in fits]) for name in fits[0]}


@lru_cache(maxsize=32)
def _model(name: str, frequencies: tuple[float, ...], rates: tuple) -> SpectralModel:
    return SpectralModel(name, np.array(frequencies), dict(rates))


def _fit(
    model: SpectralModel,
    start: Array,
    measured: Array,
    frequencies: Array,
    method: str,
    options: SpectralOptions,
    rng: np.random.Generator,
) -> tuple[Posterior, int]:
    likelihood = GaussianErrors(
        measured.ravel(), model.predict, model.jacobian, [frequencies.size] * 4
    )
    power = np.mean(measured[[0, 1, 0, 0]] * measured[[0, 1, 1, 1]], axis=1)
    noise_prior = Gaussian.independent(
        -np.log(options.noise_fraction**2 * power), [options.noise_prior_variance] * 4
    )

    def run(start: Array, beta: float = 1.0) -> Posterior:
        limits: dict[str, Any] = {"beta": beta, "max_iterations": options.max_iterations}
        return invert(likelihood, model.prior, noise_prior, start=start, **limits)

    def to_adjust(estimate: Array) -> NDArray[np.bool_]:
        fitted = np.reshape(model.predict(estimate), measured.shape)  # type: ignore[arg-type]
        poor = poorly_fitted(measured[:2], fitted[:2], frequencies, options)
        return np.repeat(populations_to_adjust(model.name, poor), 5) & model.free

    if method == "dcm":
        return run(start), 1
    if method == "ddcm":
        stages = anneal(run, start, options.annealing)
        return stages[-1], len(stages)
    sweeps = adjust_locally(
        run,
        start,
        to_adjust,
        model.is_feasible,
        rng,
        variance=options.adjustment_variance,
        max_sweeps=options.max_sweeps,
    )
    best = max(sweeps, key=lambda sweep: -np.inf if sweep.failed else sweep.free_energy)
    return best, len(sweeps)


def poorly_fitted(
    measured: Array, fitted: Array, frequencies: Array, options: SpectralOptions
) -> NDArray[np.bool_]:
    """For each auto-spectrum (population, frequency), whether Er > Th (Xiang 2017, Eq. 10)."""
    peaks = frequencies[measured.argmax(axis=1)]
    near_peak = np.abs(frequencies - peaks[:, None]) <= options.peak_half_width
    error = np.sum(near_peak * (fitted - measured) ** 2, axis=1)
    return error > np.sum(near_peak * (options.fit_tolerance * measured) ** 2, axis=1)


def populations_to_adjust(model: str, poor: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Xiang 2017, Table 2: each poorly fitted population, and any that it drives."""
    forward, backward = LINKS[model]
    return poor | (poor[::-1] & [backward, forward])


def spectral_correlations(measured: Array, fitted: Array) -> Array:
    """Pearson's ρ over frequency of |g11|, |g22| and |g12|: (..., part, frequency) → (..., 3)."""
    first, second = (
        values - values.mean(axis=-1, keepdims=True)
        for values in map(magnitudes, (measured, fitted))
    )
    with np.errstate(invalid="ignore"):  # M1 predicts no cross-spectrum
        return np.sum(first * second, -1) / np.sqrt(np.sum(first**2, -1) * np.sum(second**2, -1))


def magnitudes(parts: Array) -> Array:
    """|g11|, |g22| and |g12|: (..., part, frequency) → (..., 3, frequency)."""
    cross = np.hypot(parts[..., 2:3, :], parts[..., 3:4, :])
    return np.concatenate([parts[..., :2, :], cross], axis=-2)
