"""One verdict from many windows, trials, sessions or subjects."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.arguments import checks_arguments
from dcmcore.dcm.network_verdict import mean_evidence, network_verdict
from dcmcore.dcm.verdicts import VERDICT
from dcmcore.dcm.vocabulary import common_form
from dcmcore.errors import InputError
from dcmcore.inference.model_comparison import fixed_effects, model_probabilities, random_effects
from dcmcore.signals.arrays import Array
from dcmcore.variables import Variable, described

STRONG_EVIDENCE = 0.95  # a posterior probability: about 3 nats over the rest

_MODEL = ("model",)
GROUP = {
    "summed_free_energy": Variable(_MODEL, "nats", "Fixed effects: one model for all units"),
    "fixed_probability": Variable(_MODEL, "1", "From that sum, with equal priors"),
    "expected_frequency": Variable(_MODEL, "1", "Random effects: the model's share of the units"),
    "exceedance": Variable(_MODEL, "1", "Probability that it is the most frequent"),
    "protected_exceedance": Variable(_MODEL, "1", "The same, allowing that all are alike"),
}
POOLED = (
    VERDICT
    | GROUP
    | {
        "log_evidence": Variable(_MODEL, "nats", "The summed free energy less the best"),
        "probability": Variable(_MODEL, "1", "The same as fixed_probability"),
        "frequency": Variable(_MODEL, "1", "The same as expected_frequency"),
        "subject_log_evidence": Variable(("subject", "model"), "nats", "Less the subject's best"),
        "subject_probability": Variable(("subject", "model"), "1", "Within each subject"),
    }
)


@checks_arguments
def compare_group(results: Sequence[xr.Dataset] | xr.Dataset | xr.DataArray | Any) -> xr.Dataset:
    """Compare models over independent units, by fixed and random effects (Stephan et al. 2009).

    Parameters
    ----------
    results : list of Datasets, Dataset, DataArray, or array (unit, model)
        A result of `compare_models`, `fit_evoked` or `compare_networks` for each window, trial or
        subject; or their free energies in nats. Windows must not overlap.

    Returns
    -------
    xarray.Dataset (model)
        `summed_free_energy` and `fixed_probability`, if one model made every unit;
        `expected_frequency`, `exceedance` and `protected_exceedance`, if each has its own. Units
        with a missing free energy are left out, and counted in ``attrs["units_left_out"]``.

    Examples
    --------
    >>> import dcmcore
    >>> group = dcmcore.compare_group([[-10, -4], [-12, -5], [-8, -9]])
    >>> group["summed_free_energy"].values.tolist()
    [-30.0, -18.0]
    """
    table = _free_energies(results)
    complete = np.isfinite(table.values).all(axis=1)
    energy = table.values[complete]
    return xr.Dataset(
        described(_compare(energy, energy.sum(axis=0)), GROUP),
        {"model": table["model"].values},
        {"units_used": int(complete.sum()), "units_left_out": int((~complete).sum())},
    )


@checks_arguments
def pool_networks(
    sessions: Sequence[xr.Dataset], subjects: Sequence[Any] | None = None, *, by: str = "model"
) -> xr.Dataset:
    """`compare_group` for subjects with several sessions, and for families of networks.

    A subject's sessions share one network, so their free energies add (David 2008). Families are
    equally likely beforehand, whatever their size: a family's evidence is the mean of its networks'.

    Parameters
    ----------
    sessions : list of xarray.Dataset
        Results of `compare_networks`.
    subjects : list, optional
        Each session's subject. By default each session is one.
    by : "model" or "family"
        What is compared.

    Returns
    -------
    xarray.Dataset (model or family)
        `verdict`, a network's or family's name or "undecided", with its `reason`.
        The variables of `compare_group`, whose random effects are NaN for one subject; and
        `subject_log_evidence` and `subject_probability`. docs/results.md lists the rest.

    Examples
    --------
    >>> import dcmcore
    >>> fmri, eeg = dcmcore.simulate_absences(["cortex", "thalamus"])
    >>> seizures = dcmcore.seizure_regressor(eeg)
    >>> session = dcmcore.compare_networks(fmri, seizures)
    >>> dcmcore.pool_networks([session], by="family")["fixed_probability"].idxmax().item()
    'cortex'
    """
    if by not in ("model", "family"):
        raise InputError(f"by must be 'model' or 'family', not {by!r}.")
    if subjects is not None and any(np.ndim(subject) for subject in subjects):
        raise InputError("subjects must be a list with one name for each session.")
    owners = np.array([*range(len(sessions))] if subjects is None else list(subjects))
    if not sessions or owners.size != len(sessions):
        raise InputError(f"There are {len(sessions)} sessions and {owners.size} subject names.")
    by_session = _free_energies(list(sessions)).values
    names = list(dict.fromkeys(owners.tolist()))
    by_subject = np.array([by_session[owners == name].sum(axis=0) for name in names])
    groups = common_form(sessions[0])[by].values
    labels, each = mean_evidence(by_subject, groups)
    summed = mean_evidence(by_subject.sum(axis=0), groups)[1]
    values: dict[str, Any] = network_verdict(sessions, by)._asdict()
    values |= _compare(each, summed, random=len(names) > 1)
    values |= {
        "log_evidence": summed - summed.max(),
        "probability": values["fixed_probability"],
        "frequency": values["expected_frequency"],
        "subject_log_evidence": each - each.max(axis=1, keepdims=True),
        "subject_probability": model_probabilities(each),
    }
    pooled = xr.Dataset(described(values, POOLED), {"model": labels, "subject": names})
    return pooled.rename(model=by)


def clear_winner(probability: xr.DataArray) -> Any:
    """The label with strong evidence among several, or None."""
    if probability.size < 2 or not probability.values.max() >= STRONG_EVIDENCE:
        return None
    return probability[probability.dims[0]].values.tolist()[probability.values.argmax()]


def _compare(each: Array, summed: Array, *, random: bool = True) -> dict[str, Array]:
    """From the log evidence of each unit (unit, model), and of all units together (model,)."""
    values = dict.fromkeys(GROUP, np.full(summed.size, np.nan))
    values |= {"summed_free_energy": summed, "fixed_probability": fixed_effects(summed[None])}
    if random:
        spread = random_effects(each)
        values |= {
            "expected_frequency": spread.frequency,
            "exceedance": spread.exceedance,
            "protected_exceedance": spread.protected_exceedance,
        }
    return values


def _free_energies(results: Any) -> xr.DataArray:
    """(unit, model), from any form that `compare_group` takes."""
    parts = results if isinstance(results, Sequence) else [results]
    if any(isinstance(part, xr.Dataset) for part in parts) and not all(
        isinstance(part, xr.Dataset) and "free_energy" in part for part in parts
    ):
        raise InputError("Each result must hold `free_energy`, as that of compare_models does.")
    if isinstance(results, Sequence) and results and isinstance(results[0], xr.Dataset):
        units = [common_form(result[["free_energy"]])["free_energy"] for result in results]
        if not all(unit.dims == ("model",) for unit in units):
            raise InputError("Each result must have one free energy for each model. Select one.")
        if not all(np.array_equal(unit["model"], units[0]["model"]) for unit in units):
            raise InputError("Every result must have the same networks or models, in one order.")
        return xr.DataArray(
            [unit.values for unit in units], {"model": units[0]["model"].values}, ("unit", "model")
        )
    if isinstance(results, xr.Dataset):
        results = results["free_energy"]
    if not isinstance(results, xr.DataArray):
        with suppress(TypeError, ValueError):  # refused below
            results = xr.DataArray(np.asarray(results, dtype=float), dims=("unit", "model"))
    if isinstance(results, xr.DataArray) and "model" not in results.dims:
        results = common_form(results.to_dataset(name="free_energy"))["free_energy"]
    if not isinstance(results, xr.DataArray) or "model" not in results.dims or results.ndim != 2:
        raise InputError("Give free energies with the dimension `model` and one more, the units.")
    return results.transpose(..., "model")
