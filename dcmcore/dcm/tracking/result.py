"""Average the models of each scheme, and label the result."""

from typing import Any

import numpy as np
import xarray as xr

from dcmcore.dcm.tracking.schemes import (
    GROUP_OF_CHANGE,
    VOLATILITY_GROUPS,
    Path,
    Tracker,
    varying_changes,
)
from dcmcore.dcm.tracking.spectra import EpochSpectra
from dcmcore.dcm.tracking.variables import VARIABLES
from dcmcore.dcm.vocabulary import with_level
from dcmcore.errors import InputError
from dcmcore.inference.model_comparison import model_probabilities
from dcmcore.inference.volatility import RESTING_VARIANCE
from dcmcore.models.microcircuit import equations as microcircuit
from dcmcore.signals.arrays import Array
from dcmcore.variables import described

MAIN_CHANGES = list(microcircuit.CHANGES[:3])
BAND_SDS = 1.96  # half the width of a 95% credible band
_NEGLIGIBLE = 1e-3  # probability of a model


def model_weights(paths: dict[str, Path]) -> dict[str, float]:
    """The probabilities of the models that are not negligible, with equal priors."""
    fitted = {name: path for name, path in paths.items() if np.isfinite(path.free_energy)}
    if not fitted:
        raise InputError(
            "No model can follow these spectra: the power jumps by more than a recording's can. "
            "Set artefacts and placeholder values to NaN."
        )
    chances = model_probabilities(np.array([path.free_energy for path in fitted.values()]))
    total = chances[chances > _NEGLIGIBLE].sum()
    return {name: p / total for name, p in zip(fitted, chances, strict=True) if p > _NEGLIGIBLE}


def variance_explained(observed: Array, predicted: Array) -> float:
    """1 − squared errors over squared departures from the grand mean, where `observed` is known."""
    known = ~np.isnan(observed)
    scale = np.abs(observed[known]).max()  # so that squares of tiny units do not underflow
    errors = (observed - predicted)[known] / scale
    return float(1 - np.mean(errors**2) / np.var(observed[known] / scale))


def as_dataset(
    spectra: EpochSpectra, baseline: Array, tracker: Tracker, paths: dict[str, dict[str, Path]]
) -> xr.Dataset:
    """`baseline` numbers the epochs that were pooled into the tracker's epoch 0."""
    epochs = np.arange(spectra.time.size)
    rows = np.maximum(epochs - baseline[-1], 0)
    # No fit covers an epoch skipped before the baseline's end: let the walk run out to it.
    distance = np.abs(epochs[:, None] - baseline).min(axis=1) * (rows == 0)
    unseen = np.outer(distance, microcircuit.CHANGE_VARIANCE) * np.exp(RESTING_VARIANCE / 2)
    models = list(paths["updating"])
    schemes = [_averaged(scheme, paths, spectra.power, rows, unseen, tracker) for scheme in paths]
    values = {name: np.array([scheme[name] for scheme in schemes]) for name in schemes[0]}
    fits = {name: path.filtered for name, path in paths["updating"].items() if path.filtered}
    ranked = sorted(fits, key=lambda name: np.nan_to_num(fits[name].free_energy.sum(), nan=-np.inf))
    volatility = np.full((epochs.size, 2, len(VOLATILITY_GROUPS)), np.nan)
    for model in ranked:  # each kind of change ends up with the best model that has it
        kinds = GROUP_OF_CHANGE[varying_changes(model)]
        volatility[..., kinds] = fits[model].volatility[rows][..., tracker.groups(model)]
    skipped = spectra.seizures == 0
    status = np.where(
        skipped, np.where(spectra.flat, "flat", "missing"), np.array(fits[ranked[-1]].status)[rows]
    )
    fullest = paths["smoothed"][models[0]]
    assert fullest.covariance is not None
    values |= {
        "posterior_mean": fullest.change[rows],
        "posterior_covariance": fullest.covariance[rows],
        "estimate": values["change"].copy(),
        "lower": values["change"] - BAND_SDS * values["change_sd"],
        "upper": values["change"] + BAND_SDS * values["change_sd"],
        "observed": spectra.power,
        "volatility": volatility[:, 0],
        "volatility_sd": np.sqrt(volatility[:, 1]),
        "seizures": spectra.seizures,
        "baseline": np.isin(epochs, baseline),
        "skipped": skipped,
        "status": status,
    }
    coords = {
        "scheme": list(paths),
        "time": ("time", spectra.time, {"units": "s"}),
        "frequency": ("frequency", tracker.frequencies, {"units": "Hz"}),
        "parameter": list(microcircuit.CHANGES),
        "other_parameter": list(microcircuit.CHANGES),
        "population": list(microcircuit.POPULATIONS),
        "group": list(VOLATILITY_GROUPS),
        "model": models,
    }
    epoch = spectra.estimator.n_samples / spectra.estimator.sfreq
    return with_level(xr.Dataset(described(values, VARIABLES), coords, {"epoch": epoch}))


def _averaged(
    scheme: str,
    paths: dict[str, dict[str, Path]],
    observed: Array,
    rows: Array,
    unseen: Array,
    tracker: Tracker,
) -> dict[str, Any]:
    own = paths[scheme]
    # Smoothing changes the estimates, not the evidence; most negligible models are left out.
    evidence = paths["updating"] if scheme == "smoothed" else own
    weights = model_weights(evidence)

    def mean(values: Any) -> Array:
        return np.sum([weight * values(model) for model, weight in weights.items()], axis=0)

    def variance(model: str) -> Array:
        varies = np.isin(np.arange(unseen.shape[1]), varying_changes(model))
        between = (own[model].change[rows] - change) ** 2
        return own[model].change_sd[rows] ** 2 + unseen * varies + between

    def drive(model: str) -> Array:
        return tracker.unit * microcircuit.input_spectrum(
            own[model].parameters, tracker.frequencies
        )

    def populations(model: str) -> Array:
        transfer = microcircuit.transfer_functions(own[model].parameters, tracker.frequencies)
        return np.abs(transfer) ** 2 * drive(model)[:, None]

    def explained(predicted: Array | None) -> tuple[float, float]:
        if predicted is None:
            return np.nan, np.nan
        logs = np.log(observed), np.log(predicted)
        return variance_explained(observed, predicted), variance_explained(*logs)

    change = mean(lambda model: own[model].change[rows])
    maps = {model: tracker.spectra(path.parameters)[rows] for model, path in own.items()}
    predicted = mean(maps.get)
    overall, by_model = explained(predicted), np.array([explained(maps.get(m)) for m in evidence])
    return {
        "change": change,
        "change_sd": np.sqrt(mean(variance)),
        "predicted": predicted,
        "input_spectrum": mean(drive)[rows],
        "population_spectrum": mean(populations)[rows],
        "variance_explained": overall[0],
        "log_variance_explained": overall[1],
        "free_energy": [path.free_energy for path in evidence.values()],
        "probability": [weights.get(model, 0.0) for model in evidence],
        "model_variance_explained": by_model[:, 0],
        "model_log_variance_explained": by_model[:, 1],
        "converged": [own.get(model, path).converged for model, path in evidence.items()],
    }
