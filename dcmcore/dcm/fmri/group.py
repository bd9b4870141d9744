"""Compare networks, and families of them, over sessions and subjects."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from dcmcore.errors import InputError
from dcmcore.inference.model_comparison import fixed_effects, model_probabilities, random_effects
from dcmcore.signals.arrays import Array

STRONG_EVIDENCE = 0.95  # a posterior probability: about 3 nats over the rest


def pool_networks(
    sessions: Sequence[xr.Dataset], subjects: Sequence[Any] | None = None, *, by: str = "model"
) -> xr.Dataset:
    """Join `compare_networks` results, `by` "model" or "family".

    `subjects` names each session's subject; by default each session is one. A subject's sessions
    share one network, so their free energies add (David 2008). Families are equally likely
    beforehand, whatever their size: a family's evidence is the mean of its networks'.

    Over `model` or `family`, the Dataset has the fixed effects `log_evidence` (nats below the
    best) and `probability`; the random effects `frequency`, `exceedance` and
    `protected_exceedance`, which are NaN for one subject; and `subject_log_evidence` and
    `subject_probability` for each `subject`.
    """
    if by not in ("model", "family"):
        raise InputError(f"by must be 'model' or 'family', not {by!r}.")
    owners = np.array([*range(len(sessions))] if subjects is None else list(subjects))
    if not sessions or owners.size != len(sessions):
        raise InputError(f"There are {len(sessions)} sessions and {owners.size} subject names.")
    models = sessions[0]["model"].values
    if not all(np.array_equal(session["model"].values, models) for session in sessions):
        raise InputError("Every session must have the same networks, in the same order.")
    energy = np.array([session["free_energy"].values for session in sessions])
    names = list(dict.fromkeys(owners.tolist()))
    energy = np.array([energy[owners == name].sum(axis=0) for name in names])
    groups = sessions[0][by].values
    labels = list(dict.fromkeys(groups.tolist()))

    def evidence(values: Array) -> Array:
        members = [values[:, groups == label] for label in labels]
        means = [special.logsumexp(part, axis=1) - np.log(part.shape[1]) for part in members]
        return np.transpose(means) - np.max(means, axis=0)[:, None]

    each, together = evidence(energy), evidence(energy.sum(axis=0, keepdims=True))
    variables: dict[str, Any] = {
        "probability": (by, fixed_effects(together)),
        "log_evidence": (by, together[0], {"units": "nats"}),
        "subject_probability": (("subject", by), model_probabilities(each)),
        "subject_log_evidence": (("subject", by), each, {"units": "nats"}),
    }
    random = random_effects(each) if len(names) > 1 else None
    for name in ("frequency", "exceedance", "protected_exceedance"):
        variables[name] = by, getattr(random, name, np.full(len(labels), np.nan))
    return xr.Dataset(variables, {by: labels, "subject": names})


def clear_winner(probability: xr.DataArray) -> Any:
    """The label with strong evidence among several, or None."""
    if probability.size < 2 or not probability.values.max() >= STRONG_EVIDENCE:
        return None
    return probability[probability.dims[0]].values.tolist()[probability.values.argmax()]
