"""`compare_group`: one verdict from many windows, trials or subjects."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.errors import InputError
from dcmcore.inference.model_comparison import fixed_effects, random_effects


def compare_group(results: Sequence[xr.Dataset] | xr.Dataset | xr.DataArray | Any) -> xr.Dataset:
    """Fixed- and random-effects comparison of the models over independent units.

    `results` is a list of `compare_models` results, a store or DataArray of free energies with a
    `model` dimension, or an array (unit, model). Windows must not overlap. Units with a missing
    free energy are left out, and counted in `attrs["units_left_out"]`.

    Returns by `model`: `summed_free_energy` and `fixed_probability` (one model for all units);
    `expected_frequency`, `exceedance` and `protected_exceedance` (each unit has its own).
    """
    if isinstance(results, Sequence) and results and isinstance(results[0], xr.Dataset):
        results = xr.concat([result["free_energy"] for result in results], "unit", join="exact")
    if isinstance(results, xr.Dataset):
        results = results["free_energy"]
    if not isinstance(results, xr.DataArray) and (table := np.asarray(results)).ndim == 2:
        results = xr.DataArray(table.astype(float), dims=("unit", "model"))
    if not isinstance(results, xr.DataArray) or "model" not in results.dims or results.ndim != 2:
        raise InputError("Give free energies with the dimension `model` and one more, the units.")
    energy = results.transpose(..., "model").values
    complete = np.isfinite(energy).all(axis=1)
    spread = random_effects(energy[complete])
    values = {
        "summed_free_energy": energy[complete].sum(axis=0),
        "fixed_probability": fixed_effects(energy[complete]),
        "expected_frequency": spread.frequency,
        "exceedance": spread.exceedance,
        "protected_exceedance": spread.protected_exceedance,
    }
    return xr.Dataset(
        {name: ("model", value) for name, value in values.items()},
        {"model": results["model"].values},
        {"units_used": int(complete.sum()), "units_left_out": int((~complete).sum())},
    )
