"""Step: the study's tables, with the thesis's figures beside ours."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dcmcore.dcm.evoked.model import PRIORS
from dcmcore.execution.collect import failure_table
from dcmcore.execution.job import Job

_CURVE = ["condition", "region", "time"]


def write_tables(job: Job) -> None:
    paper, fits = job.published("himpe2011"), job.open_all("fits")
    kinds, sessions, timing = (job.open(kind) for kind in ("kinds", "sessions", "timing"))
    errors = [row for store in fits for row in error_rows(store, paper["networks"][store.test])]
    job.save_table("fit_errors", pd.DataFrame(errors))
    estimates = pd.concat(map(_estimates, fits))
    job.save_table("estimates", estimates)
    job.save_table("parameter_recovery", recovery_table(estimates))
    job.save_table("confusion", confusion_table(kinds))
    job.save_table("session_ratios", _session_ratios(sessions, paper["session_ratio"]))
    hypotheses = sessions[["free_energy", "converged"]].to_dataframe(["trial", "hypothesis"])
    job.save_table("session_hypotheses", hypotheses.reset_index())
    job.save_table("timing", _timing(timing, paper["networks"]))
    stores = [*fits, kinds, sessions, timing.rename(network="trial")]
    job.save_table("failures", failure_table(stores, ["test"]))


def error_percent(store: xr.Dataset) -> xr.DataArray:
    """Fit less noise-free simulation, in percent of the simulation's peak in the same region."""
    peak = abs(store["simulated"]).max(["condition", "time"], skipna=False)
    return 100 * (store["fitted"] - store["simulated"]) / peak


def error_rows(store: xr.Dataset, printed: dict[str, Any]) -> list[dict[str, Any]]:
    size, failed = abs(error_percent(store)), (store["failure"] != "").values
    largest, mean = size.max(_CURVE, skipna=False), size.mean(_CURVE, skipna=False)
    return [
        {
            "network": store.test,
            "noise": noise,
            "max_error_percent": largest.sel(noise=noise).to_series().max(),
            "mean_error_percent": mean.sel(noise=noise).to_series().mean(),
            "published_max": printed["max"],
            "published_mean": printed["mean"],
            "median_max_error_percent": largest.sel(noise=noise).to_series().dropna().median(),
            "trials": failed.size,
            "not_converged": int((~store["converged"].sel(noise=noise).values & ~failed).sum()),
            "failed": int(failed.sum()),
        }
        for noise in store["noise"].values
    ]


def _estimates(store: xr.Dataset) -> pd.DataFrame:
    values = ["true", "estimate", "low", "high", "converged"]
    table = store[values].to_dataframe(["noise", "trial", "parameter"]).reset_index()
    labels = ["network", "noise", "trial", "parameter", "kind", "unit"]
    of_region = (table["kind"] == "gain") & ~table["parameter"].str.contains("->")
    table["kind"] = table["kind"].mask(of_region, "region_gain")
    return table.assign(network=store.test)[labels + values].dropna(subset="estimate")


def recovery_table(estimates: pd.DataFrame) -> pd.DataFrame:
    """By kind of parameter, on the scale on which its prior is normal."""
    rows = []
    for (noise, kind), part in estimates.groupby(["noise", "kind"], sort=False):
        prior = PRIORS[str(kind).removeprefix("region_")]
        values = np.vstack([part["true"], part["estimate"], np.full(len(part), prior.centre)])
        true, estimate, centre = np.log(values) if prior.positive else values
        rows.append(
            {
                "noise": noise,
                "kind": kind,
                "count": len(part),
                "correlation": np.corrcoef(true, estimate)[0, 1] if len(part) > 2 else np.nan,
                "error_over_prior": np.linalg.norm(estimate - true) / np.linalg.norm(centre - true),
                "coverage_percent": 100 * part["true"].between(part["low"], part["high"]).mean(),
            }
        )
    columns = ["noise", "kind", "count", "correlation", "error_over_prior", "coverage_percent"]
    return pd.DataFrame(rows, columns=columns)


def confusion_table(store: xr.Dataset) -> pd.DataFrame:
    """A failed trial chooses nothing, and still counts among the trials."""
    energy = store["free_energy"]
    chosen = energy == energy.max("fitted_kind", skipna=False)
    stuck = ~store["converged"] & (store["failure"] == "")
    counts = xr.Dataset({"count": chosen.sum("trial"), "not_converged": stuck.sum("trial")})
    table = counts.to_dataframe(["noise", "true_kind", "fitted_kind"]).reset_index()
    return table.rename(columns={"fitted_kind": "chosen_kind"}).assign(trials=store.sizes["trial"])


def _session_ratios(store: xr.Dataset, printed: float) -> pd.DataFrame:
    true = store["separate_coupling"].isel(connection=store["is_true"].values)
    ratio = (true.sel(session="R6") / true.sel(session="R1")).values
    alone = {
        "estimate": (("trial", "link"), ratio),
        "converged": store["separate_converged"].all("session"),
    }
    joint = {
        "estimate": store["gain"],
        "low": store["gain_low"],
        "high": store["gain_high"],
        "converged": store["converged"].sel(hypothesis="true_loop", drop=True),
    }
    tables = [
        xr.Dataset(columns, store["gain"].coords)
        .to_dataframe(["trial", "link"])
        .assign(analysis=name)
        for name, columns in (("joint", joint), ("separate", alone))
    ]
    table = pd.concat(tables).reset_index().assign(true=store.ratio, published=printed)
    first = ["analysis", "trial", "link", "true", "estimate", "low", "high"]
    return table[[*first, "converged", "published"]]


def _timing(store: xr.Dataset, printed: dict[str, Any]) -> pd.DataFrame:
    timed = store[["seconds", "iterate_difference"]].rename(method_name="method")
    table = timed.to_dataframe(["network", "method"])
    for column, computer in (("published", "workstation"), ("published_desktop", "desktop")):
        table[column] = [
            dict(zip(("original", "rearranged"), printed[network][computer], strict=True)).get(
                method
            )
            for network, method in table.index
        ]
    return table.reset_index()
