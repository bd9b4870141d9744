"""DCM, D-DCM and L-DCM of a pair's cross-spectrum, as in Xiang 2017."""

import time
from functools import lru_cache, partial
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
from dcmcore.signals.var import delays, fit_var

METHODS = ("dcm", "ddcm", "ldcm")


def measure_spectrum(signals: Array, sfreq: float, frequencies: Array, order: int = 12) -> Array:
    """The autoregressive cross-spectrum of `signals` (2, time) as (part, frequency)."""
    return spectral_parts(fit_var(signals, order).cross_spectrum(frequencies, sfreq))


def sampling_error(signals: Array, sfreq: float, frequencies: Array, order: int = 12) -> Array:
    """(part,): the standard error of `measure_spectrum`, as a root mean square over frequency.

    By the delta method. The coefficients have the covariance (XᵀX)⁻¹ ⊗ Σ, and Σ that of a Wishart
    matrix (Lütkepohl 2005, section 3.4).
    """
    fit = fit_var(signals, order)
    transfer, root = fit.transfer(frequencies, sfreq), np.linalg.cholesky(fit.noise_covariance)
    spectrum, shaped = fit.cross_spectrum(frequencies, sfreq), transfer @ root
    # Independent errors of unit variance in the coefficients, as (error, frequency, source).
    errors = np.linalg.inv(np.asarray(fit.past_factor)).reshape(-1, order, 2)
    lagged = np.einsum("fk,eks->efs", delays(frequencies / sfreq, order), errors)
    through = np.einsum("fit,efs,fsj->etfij", shaped, lagged, spectrum)
    by_noise = np.einsum("fis,fjt->stfij", shaped, shaped.conj()) / (
        sfreq * np.sqrt(2 * fit.n_samples)
    )
    changes = np.concatenate([part.reshape(-1, *spectrum.shape) for part in (through, by_noise)])
    parts = [spectral_parts(change + change.conj().swapaxes(1, 2)) for change in changes]
    return np.sqrt(np.sum(np.square(parts), axis=0).mean(axis=1))


def fit_spectral_models(
    measured: Array,
    error: Array,
    frequencies: Array,
    method: str,
    options: SpectralOptions,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """Fit M1 to M4 to `measured` (part, frequency) in mV²/Hz; each entry is stacked by model.

    `error` (part,) is its `sampling_error`. `estimate` and `log_sd` (parameter) give the log-normal
    posterior, `fitted` the spectrum, `error_level` (part) the fitted error over the spectrum's root
    mean square, `on_cycle` whether the estimate lies on a limit cycle, `runs` the number of
    variational runs and `seconds` their processor time.
    """
    size = np.sqrt(np.mean(measured[[0, 1, 0, 0]] * measured[[0, 1, 1, 1]], axis=1))
    expected = error if options.noise_fraction is None else options.noise_fraction * size
    noise_prior = Gaussian.independent(-2 * np.log(expected), [options.noise_prior_variance] * 4)
    fits = []
    for name in MODELS:
        model = _model(name, tuple(frequencies), tuple(options.rates.items()))
        start = model.stable_start(options.start_coupling)
        started = time.thread_time()
        best, runs = _fit(model, start, measured, noise_prior, frequencies, method, options, rng)
        fitted = None if best.failed else model.predict(best.mean, cycles=True)
        fits.append(
            {
                "free_energy": best.free_energy,
                "converged": best.converged,
                "status": best.status,
                "estimate": model.typical * np.exp(best.mean),
                "log_sd": best.sd,
                "fitted": measured * np.nan if fitted is None else fitted.reshape(measured.shape),
                "error_level": np.exp(-best.log_precision / 2) / size,
                "on_cycle": not (best.failed or model.is_feasible(best.mean)),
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
    noise_prior: Gaussian,
    frequencies: Array,
    method: str,
    options: SpectralOptions,
    rng: np.random.Generator,
) -> tuple[Posterior, int]:
    def search(start: Array, beta: float, *, cycles: bool) -> Posterior:
        predict, groups = partial(model.predict, cycles=cycles), [frequencies.size] * 4
        likelihood = GaussianErrors(measured.ravel(), predict, model.jacobian, groups)
        limits: dict[str, Any] = {"beta": beta, "max_iterations": options.max_iterations}
        return invert(likelihood, model.prior, noise_prior, start=start, **limits)

    def run(start: Array, beta: float = 1.0) -> Posterior:
        # A cycle can set in with a jump, behind which lies a poor optimum that an early, long
        # step would fall into. So a search that starts at rest goes there only if rest fails.
        at_rest = search(start, beta, cycles=False)
        if at_rest.converged or not options.limit_cycles:
            return at_rest
        further = search(start if at_rest.failed else at_rest.mean, beta, cycles=True)
        return at_rest if further.free_energy < at_rest.free_energy - 0.1 else further

    def to_adjust(estimate: Array) -> NDArray[np.bool_]:
        fitted = np.reshape(model.predict(estimate, cycles=True), measured.shape)  # type: ignore[arg-type]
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
        partial(model.is_feasible, cycles=options.limit_cycles),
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


def fits_peaks(
    measured: Array, fitted: Array, frequencies: Array, options: SpectralOptions
) -> bool:
    """Whether a fit gave both auto-spectra (population, frequency), and neither is `poorly_fitted`."""
    is_poor = poorly_fitted(measured, fitted, frequencies, options)
    return bool(np.isfinite(fitted).all() and not is_poor.any())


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
