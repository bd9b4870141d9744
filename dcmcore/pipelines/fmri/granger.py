"""Step: each session's Granger asymmetry and its surrogates, before and after deconvolution."""

import numpy as np
import xarray as xr

from dcmcore.errors import InputError
from dcmcore.execution.job import Job
from dcmcore.execution.seeds import rng_for
from dcmcore.execution.trials import map_trials
from dcmcore.measures.asymmetry import granger_asymmetry
from dcmcore.measures.variables import ASYMMETRY
from dcmcore.pipelines.fmri.sessions import is_simulated, results_store

METHODS = {"granger_raw": "signal", "granger_deconvolved": "deconvolved"}
_VARIABLES = {name: variable.along("variant") for name, variable in ASYMMETRY.items()}


def _trial(name: str, fit: xr.Dataset, *, options: dict, stream: tuple) -> xr.Dataset:
    if fit["failure"].item():
        raise InputError("The haemodynamic fit failed, so there is nothing to compare.")
    results = [
        granger_asymmetry(
            fit[variable].dropna("scan").rename(region="channel", scan="time"),
            seed=rng_for(*stream, name, method),
            **options,
        )
        for method, variable in METHODS.items()
    ]
    labels = {"variant": list(METHODS), "surrogate": np.arange(options["n_surrogates"])}
    return xr.concat(results, "variant").assign_coords(labels)


def measure_asymmetry(job: Job) -> None:
    fits = job.open("haemodynamics").sel(region=job.settings["regions"])
    names = fits["session"].values.tolist()
    results = map_trials(
        _trial,
        names,
        (fits[[*METHODS.values(), "failure"]].sel(session=name) for name in names),
        options=job.settings["granger"],
        stream=(job.seed, "fmri", job.wildcards.get("condition", ""), "surrogates"),
    )
    job.save("granger", results_store(results, _VARIABLES, fits), simulated=is_simulated(fits))
