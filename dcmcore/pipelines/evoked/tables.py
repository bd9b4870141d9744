"""Step: the long-form tables of one evoked fit."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from dcmcore.dcm.evoked.contrasts import contrast_probability
from dcmcore.execution.job import Job

EXPLAINED = ["explained_by_network", "explained_by_drift", "explained_by_drift_alone"]


def write_tables(job: Job) -> None:
    fit = job.open("fit")
    fit["above_drift_only"] = fit["free_energy"] - fit["drift_only_free_energy"]
    fit["residual"] = fit["observed"] - fit["response"] - fit["drift"]
    totals = [str(name) for name in fit.data_vars if str(name).startswith("total_explained")]
    summary = ["free_energy", "probability", "above_drift_only", "converged", "status"]
    job.save_table(
        "networks", _long(fit, [*summary, "agreeing_starts", "noise_correlation", *totals])
    )
    job.save_table("sources", _sources(fit))
    waveforms = pd.DataFrame(
        columns=["network", "condition", "region", "time", "waveform", "model"]
    )
    job.save_table("waveforms", _long(fit, ["waveform"]) if "waveform" in fit else waveforms)
    verdict = ["verdict", "reason", "unconnected_free_energy"]
    job.save_table("verdict", pd.DataFrame([{name: fit[name].item() for name in verdict}]))
    job.save_table("variance_explained", _long(fit, EXPLAINED))
    job.save_table("curves", _long(fit, ["observed", "response", "drift", "residual"]))
    job.save_table("parameters", parameter_table(fit))
    rows = [
        {"contrast": name, "network": network, "threshold": asked["threshold"], "probability": p}
        for name, asked in job.settings["contrasts"].items()
        for network, p in contrast_probability(fit, **asked).to_series().dropna().items()
    ]
    columns = ["contrast", "network", "threshold", "probability"]
    contrasts = pd.DataFrame(rows, columns=columns)
    job.save_table("contrasts", contrasts.assign(model=contrasts["network"]))


def _sources(fit: xr.Dataset) -> pd.DataFrame:
    """Each source's position in mm, its moment's root mean square, and that moment's direction."""
    places, directions = ["x", "y", "z"], ["towards_x", "towards_y", "towards_z"]
    columns = ["network", "region", *places, "moment", *directions, "model"]
    if "waveform" not in fit:
        return pd.DataFrame(columns=columns)
    wide = (1000 * fit["position"]).to_dataset("axis")
    wide = wide.merge(fit["orientation"].assign_coords(axis=directions).to_dataset("axis"))
    wide["moment"] = np.sqrt((fit["waveform"] ** 2).mean(["condition", "time"]))
    return _long(wide, columns[2:-1])[columns]


def parameter_table(fit: xr.Dataset) -> pd.DataFrame:
    """Each network's estimates, how much the data narrowed them, and P(gain > 1)."""
    above = special.ndtr(fit["posterior_mean"] / fit["posterior_sd"])
    fit = fit.assign(
        variance_reduction=1 - (fit["posterior_sd"] / fit["prior_sd"]) ** 2,
        probability_above_1=above.where(fit["kind"] == "gain", np.nan),
    )
    labels = ["kind", "source", "target", "in_condition", "unit"]
    values = ["estimate", "low", "high", "variance_reduction", "probability_above_1"]
    values += ["lower", "upper"]
    table = _long(fit, values)[["network", "parameter", *labels, *values, "model"]]
    return table.dropna(subset="estimate")


def _long(fit: xr.Dataset, names: list[str]) -> pd.DataFrame:
    order = ("network", "condition", "region", "channel", "time", "parameter")
    chosen = fit[names]
    table = chosen.to_dataframe([dim for dim in order if dim in chosen.dims]).reset_index()
    return table.assign(model=table.pop("model"))  # last, so that the others keep their places
