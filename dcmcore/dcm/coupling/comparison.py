"""`compare_models`: which of M1 to M4 explains a pair of channels."""

from typing import Any

import numpy as np
import xarray as xr

from dcmcore.dcm.coupling.filtering import known_filters
from dcmcore.dcm.coupling.innovation.pair import fit_innovation_models
from dcmcore.dcm.coupling.pair_models import MEANINGS, MODELS, PARAMETERS
from dcmcore.dcm.coupling.spectral import inversion as spectral
from dcmcore.dcm.coupling.spectral.options import SpectralOptions
from dcmcore.dcm.coupling.variables import PAIR
from dcmcore.dcm.vocabulary import Z_95, with_level
from dcmcore.errors import InputError, suggest
from dcmcore.inference.model_comparison import model_probabilities
from dcmcore.signals.arrays import Array, checked_signals
from dcmcore.signals.rank import refuse_duplicates
from dcmcore.signals.resampling import resample
from dcmcore.variables import described

METHODS = (*spectral.METHODS, "innovation")
_MODEL_SFREQ = 256.0  # Hz; twelve lags span the paper's 47 ms only at this rate
_MODEL_SD = 0.7  # mV, typical of the model's output


def compare_models(
    data: Any,
    method: str = "innovation",
    sfreq: float | None = None,
    *,
    seed: int | np.random.Generator = 0,
    band: tuple[float, float] | None = None,
    notches: list[tuple[float, float]] | None = None,
    known_gain: bool = False,
) -> xr.Dataset:
    """Fit no coupling (M1), first → second (M2), second → first (M3) and both (M4) to two channels.

    `data` is a DataArray, an MNE Raw or an array (2, time) with `sfreq` in Hz. `method` is
    "innovation", or "dcm", "ddcm" or "ldcm" of Xiang 2017; only "ldcm" uses `seed`. `band` is the
    (low, high) in Hz that earlier filtering left, and `notches` the ranges that it cut; an MNE Raw
    tells its own band. Units do not matter, unless `known_gain` says that the data is the model's
    potential in mV, as in a simulation.

    Returns `best_model`, and by `model`: `free_energy` (nats), `probability`, `converged`, and
    `estimate` with its 95% credible interval `lower` to `upper` for each `parameter`. The
    innovation method adds, by `channel`, `good_fit` and `whiteness_p`; see docs/innovation.md.
    """
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. {suggest(method, METHODS)}")
    values, channels, rate, _ = checked_signals(data, sfreq)
    if len(channels) != 2:
        raise InputError(
            f"compare_models takes two channels, not {len(channels)}. Select a pair, or use "
            "fit_network."
        )
    refuse_duplicates(values, channels)
    options: dict[str, Any] = known_filters(data, band, notches) | {"known_gain": known_gain}
    fits = fit_pair(values, rate, method, np.random.default_rng(seed), **options)
    energy, spread = fits["free_energy"], np.exp(Z_95 * fits["log_sd"])
    results: dict[str, Any] = {name: value for name, value in fits.items() if name in PAIR}
    results |= {
        "probability": model_probabilities(energy),
        "lower": fits["estimate"] / spread,
        "upper": fits["estimate"] * spread,
        "best_model": MODELS[int(energy.argmax())] if np.isfinite(energy).all() else "",
    }
    coords = {
        "model": list(MODELS),
        "parameter": list(PARAMETERS),
        "channel": channels,
        "meaning": ("model", list(MEANINGS.values())),
    }
    return with_level(xr.Dataset(described(results, PAIR), coords, {"method": method}))


def fit_pair(
    values: Array,
    sfreq: float,
    method: str,
    rng: np.random.Generator,
    *,
    band: tuple[float, float] | None = None,
    notches: Any = (),
    known_gain: bool = False,
) -> dict[str, Array]:
    """Any method on checked `values` (2, time) of any rate and unit; entries are by model."""
    if method == "innovation":
        return fit_innovation_models(
            values, sfreq, band=band, notches=notches, known_gain=known_gain
        )
    measured, frequencies = model_scale_spectrum(values, sfreq, band, notches, known_gain)
    options = SpectralOptions()
    return spectral.fit_spectral_models(measured, frequencies, method, options, rng)


def model_scale_spectrum(
    values: Array, sfreq: float, band: tuple[float, float] | None, notches: Any, known_gain: bool
) -> tuple[Array, Array]:
    """The published methods' data (part, frequency), and its frequencies in Hz.

    They have no gain parameter, so each channel is normalised, as in Xiang 2017, section 4.2.1.
    """
    low, high = band or (0, np.inf)
    frequencies = np.arange(1.0, 65)
    inside = (frequencies >= low) & (frequencies <= min(high, 0.45 * sfreq))
    for start, stop in notches:
        inside &= (frequencies < start) | (frequencies > stop)
    if inside.sum() < 8:
        raise InputError("Fewer than 8 Hz between 1 and 64 Hz are usable. Widen the band.")
    if sfreq > _MODEL_SFREQ:
        values, sfreq = resample(values, sfreq, _MODEL_SFREQ)
    if not known_gain:
        values = _MODEL_SD * values / values.std(axis=1, keepdims=True)
    # These fits have many local optima, and a last digit can decide between them. Rounding far
    # below the sampling error keeps a change of units from doing so.
    mantissa, exponent = np.frexp(spectral.measure_spectrum(values, sfreq, frequencies[inside]))
    return np.ldexp(np.round(mantissa, 4), exponent), frequencies[inside]
