"""Step: the recovery of the drifts, Tables 2 and 3 of Cooray 2016, and the time ratio."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dcmcore.dcm.tracking.options import SETS
from dcmcore.dcm.tracking.result import BAND_SDS, MAIN_CHANGES
from dcmcore.execution.collect import failure_table
from dcmcore.execution.job import Job
from dcmcore.inference.statistics import binomial_interval
from dcmcore.signals.arrays import Array

_RECOVERY = """drift scheme correlation variance_explained seizures trials correlation_median
correlation_min log_variance_explained true_change recovered_change coverage band_width
false_change wins wins_low wins_high not_converged correlation_sd input_power""".split()


def write_tables(job: Job) -> None:
    paper, drifts, stand_ins = (
        job.published("cooray2016"),
        job.open_all("drift"),
        job.open_all("stand_in"),
    )
    easier = [store for store in drifts if "case" not in store.attrs]
    job.save_table("papers_case", _recovery([store for store in drifts if "case" in store.attrs]))
    job.save_table("recovery", _recovery(easier))
    job.save_table("chosen_models", _choices(easier))
    job.save_table("models", pd.concat(_model_rows(store, paper) for store in stand_ins))
    job.save_table("schemes", pd.concat(_scheme_rows(store, paper) for store in stand_ins))
    job.save_table("failures", failure_table(drifts, ["drift"]))


def _cases(stores: list[xr.Dataset]) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    """The finished trials of each drift, number of seizures and scheme, with these as labels."""
    for store in (store for store in stores if "change" in store):
        done = store.sel(trial=store["failure"] == "")
        for seizures, scheme in product(store["seizures"].values, store["scheme"].values):
            labels = {"drift": store.drift, "scheme": scheme, "seizures": seizures}
            yield labels, done.sel(seizures=seizures, scheme=scheme)


def _recovery(stores: list[xr.Dataset]) -> pd.DataFrame:
    rows = [
        labels | recovery_row(fits) | {"input_power": fits.input_power}
        for labels, fits in _cases(stores)
    ]
    return pd.DataFrame(rows, columns=_RECOVERY)


def _choices(stores: list[xr.Dataset]) -> pd.DataFrame:
    rows = [
        labels
        | {"model": model, "count": np.sum(_winners(fits) == model), "trials": fits.sizes["trial"]}
        for labels, fits in _cases(stores)
        for model in fits["model"].values
        if labels["scheme"] != "smoothed"
    ]
    return pd.DataFrame(rows, columns=["drift", "scheme", "seizures", "model", "count", "trials"])


def correlations(estimates: Array, truth: Array) -> Array:
    """Of each row of `estimates` with `truth` (time,); 0 if either is level."""
    first, second = estimates - estimates.mean(axis=-1, keepdims=True), truth - truth.mean()
    scale = np.linalg.norm(first, axis=-1) * np.linalg.norm(second)
    return first @ second / np.where(scale > 0, scale, 1)


def _winners(fits: xr.Dataset) -> Array:
    return fits["model"].values[fits["probability"].values.argmax(axis=1)]


def recovery_row(fits: xr.Dataset) -> dict[str, Any]:
    """Scores of the trials of one drift. The baseline is 0 by definition, so it is not scored."""
    later = fits.isel(time=slice(fits.baseline_epochs, None))
    change, truth = later["change"].values, later["true_change"].values
    half_width = BAND_SDS * later["change_sd"].values
    covered = np.abs(change - truth) <= half_width
    drifting, trials = np.array(SETS) == fits.drift, fits.sizes["trial"]
    row = {
        "trials": trials,
        "variance_explained": fits["variance_explained"].values.mean(),
        "log_variance_explained": fits["log_variance_explained"].values.mean(),
        "false_change": 1 - covered[..., ~drifting].mean(),
        "not_converged": int((~fits["converged"] & (fits["probability"] > 0)).any("model").sum()),
    }
    if fits.drift in fits["model"]:
        wins = int(np.sum(_winners(fits) == fits.drift))
        low, high = binomial_interval(wins, trials)
        row |= {"wins": wins / trials, "wins_low": low, "wins_high": high}
    if drifting.any():
        own = drifting.argmax()
        rho = correlations(change[..., own], truth[:, own])
        row |= {
            "correlation": rho.mean(),
            "correlation_sd": pd.Series(rho).std(),
            "correlation_median": np.median(rho),
            "correlation_min": rho.min(),
            "true_change": truth[-1, own],
            "recovered_change": change[:, -1, own].mean(),
            "coverage": covered[..., own].mean(),
            "band_width": 2 * half_width[..., own].mean(),
        }
    return row


def _model_rows(store: xr.Dataset, paper: dict[str, Any]) -> pd.DataFrame:
    printed = paper["models"].get(store.attrs["data"], {})
    rows = []
    for scheme in ("updating", "standard"):
        fits = store.sel(scheme=scheme)
        energy = fits["free_energy"].to_series()
        for model in energy.index:
            fit = fits.sel(model=model)
            published = printed.get(model, {}) if scheme == "updating" else {}
            rows.append(
                {
                    "data": store.attrs["data"],
                    "scheme": scheme,
                    "model": model,
                    "variance_explained": fit["model_variance_explained"].item(),
                    "published": published.get("variance_explained", np.nan),
                    "log_variance_explained": fit["model_log_variance_explained"].item(),
                    "free_energy": energy[model] - energy.get("none", np.nan),
                    "published_free_energy": published.get("free_energy", np.nan),
                    "probability": fit["probability"].item(),
                    "converged": fit["converged"].item(),
                }
            )
    return pd.DataFrame(rows)


def _scheme_rows(store: xr.Dataset, paper: dict[str, Any]) -> pd.DataFrame:
    """Fit and time are the full model's, as in the paper. The rest scores the models' average."""
    printed = paper["schemes"].get(store.attrs["data"], {})
    later = store.sel(time=~store["baseline"])
    full = store.isel(model=0)
    table = pd.DataFrame(
        {
            "data": store.attrs["data"],
            "seizures": int(store["seizures"].max()),
            "epochs": store.sizes["time"],
            "scheme": store["scheme"].values,
            "variance_explained": full["model_variance_explained"].values,
            "published": [printed.get(scheme, np.nan) for scheme in store["scheme"].values],
            "log_variance_explained": full["model_log_variance_explained"].values,
            "seconds": store["seconds"].values,
            "time_ratio": (store["seconds"] / store["seconds"].sel(scheme="updating")).values,
        }
    )
    for name in MAIN_CHANGES:
        one = later.sel(parameter=name)
        table[f"correlation_{name}"] = correlations(one["change"].values, one["true_change"].values)
    main = later.sel(parameter=MAIN_CHANGES)
    covered = abs(main["change"] - main["true_change"]) <= BAND_SDS * main["change_sd"]
    return table.assign(coverage=covered.mean(["time", "parameter"]).values)
