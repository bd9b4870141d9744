"""`fit_group`: which covariates act on which parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from dcmcore.arguments import checks_arguments
from dcmcore.dcm.groups import STRONG_EVIDENCE
from dcmcore.dcm.hierarchy.design import centred
from dcmcore.dcm.hierarchy.problem import GroupProblem, pose_group
from dcmcore.dcm.hierarchy.variables import EFFECTS
from dcmcore.dcm.verdicts import CONTROL_LEVEL, STRONG
from dcmcore.dcm.vocabulary import Z_95, with_level
from dcmcore.errors import InputError, listing, warn
from dcmcore.inference.empirical_bayes import SPM_SPREAD_VARIANCE, GroupFit, fit_hierarchy
from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.reduction import Evidence, averaged_moments, inclusion
from dcmcore.signals.arrays import Array
from dcmcore.variables import described

SPREAD_VARIANCES = {"spm12": SPM_SPREAD_VARIANCE, "wide": 4.0}


@checks_arguments
def fit_group(
    fits: Sequence[xr.Dataset] | Mapping[str, xr.Dataset] | xr.Dataset,
    design: Any = None,
    parameters: Sequence[str] | str | None = None,
    *,
    model: str | None = None,
    subjects: Sequence[Any] | None = None,
    spread: str = "auto",
) -> xr.Dataset:
    """Effects on a DCM's parameters over subjects, by parametric empirical Bayes (Friston et al. 2016).

    Parameters
    ----------
    fits : list of Datasets, or a dict of them by subject
        A result for each subject, session or seizure: of `compare_networks`, `fit_evoked`,
        `compare_models` by the innovation method, `fit_network` or `track_parameters`. Or the store
        `fits` of `dcmcore fmri`.
    design : DataFrame, optional
        A column for each covariate, and a row for each subject: in the order of the fits, or where
        the subjects have names, matched by its column `participant_id` or its index. Covariates are
        centred, and the mean is added.
    parameters : str or list of str, optional
        Kinds, such as "modulation", or names. By default the connections and their changes.
    model : str, optional
        The network or model whose parameters are taken. By default the one that has the most.
    subjects : list, optional
        Each fit's subject. A subject's fits share one value of each parameter.
    spread : "auto", "spm12" or "wide"
        The prior on the variance between subjects. SPM's keeps it near 1/16 of a parameter's prior
        variance. "auto" takes the wide one if that gains 3 nats.

    Returns
    -------
    xarray.Dataset (covariate, parameter)
        `estimate` with its 95% interval `lower` to `upper`, averaged over the pruned models, and the
        `probability` that the effect is there. Positive parameters enter as natural logarithms, but
        for the innovation method's K. docs/results.md lists every variable.

    Examples
    --------
    >>> import dcmcore
    >>> gains = {"A": [5, 3.5], "B": [3, 3.5], "G": [20, 62]}
    >>> pairs = [dcmcore.simulate_populations([[0, 1000], [0, 0]], **gains, seed=k) for k in range(8)]
    >>> group = dcmcore.fit_group([dcmcore.compare_models(pair) for pair in pairs])
    >>> (group["probability"].sel(covariate="mean") > 0.95).to_series().to_dict()
    {'K_2to1': False, 'K_1to2': True}
    """
    result = group_effects(pose_group(fits, design, parameters, model, subjects), spread)
    for note in result.attrs["notes"]:
        warn(note)
    return result


def group_effects(problem: GroupProblem, spread: str) -> xr.Dataset:
    design = centred(problem.design)
    spread, fit = with_spread(problem.evidence, design, spread)
    variance, shape = fit.prior_variance, (design.shape[1], len(problem.names))
    prior = Gaussian.independent(0 * variance, variance)
    evidence = Evidence.of(fit.effects, prior, np.arange(variance.size))
    found = inclusion(evidence, prior.mean, variance, 0.5)
    mean, sd = averaged_moments(evidence, variance, found)

    def effect(values: Array) -> Array:
        scaled = values.reshape(shape) * problem.prior_sd
        scaled[0] += problem.prior_mean
        return scaled

    score, precision = problem.evidence
    own = np.linalg.solve(precision + np.eye(shape[1]), score[..., None])[..., 0]
    values: dict[str, Any] = {
        "estimate": effect(mean),
        "lower": effect(mean - Z_95 * sd),
        "upper": effect(mean + Z_95 * sd),
        "probability": found.probability.reshape(shape),
        "full_estimate": effect(fit.effects.mean),
        "full_sd": fit.effects.sd.reshape(shape) * problem.prior_sd,
        "prior_mean": problem.prior_mean,
        "between_sd": np.sqrt(fit.between) * problem.prior_sd,
        "design": design,
        "subject_estimate": problem.prior_mean + own * problem.prior_sd,
        "control_p": _plain_p_values(own, design),
        "free_energy": fit.posterior.free_energy,
        "converged": fit.posterior.converged,
    }
    coords = {
        "covariate": problem.design.columns.tolist(),
        "parameter": problem.names,
        "kind": ("parameter", problem.kinds),
        "subject": problem.design.index.tolist(),
    }
    notes = list(problem.notes)
    if not fit.posterior.converged:
        notes.append("The group's fit did not converge, so its effects are provisional.")
    doubtful = (values["probability"] >= STRONG_EVIDENCE) & (values["control_p"] > CONTROL_LEVEL)
    if said := [
        f"{problem.design.columns[c]} on {problem.names[p]}" for c, p in np.argwhere(doubtful)
    ]:
        notes.append(
            f"The subjects' own estimates do not show the effect of {listing(said)}. It may come "
            "from parameters that trade off against each other."
        )
    attrs = {"model": problem.model or "", "spread": spread, "notes": notes}
    return with_level(xr.Dataset(described(values, EFFECTS), coords, attrs))


def _plain_p_values(estimates: Array, design: Array) -> Array:
    """(covariate, parameter): two-sided, of least squares on `estimates` (subject, parameter)."""
    solver, freedom = np.linalg.pinv(design), design.shape[0] - design.shape[1]
    effects = solver @ estimates
    variance = np.outer(
        np.sum(solver**2, axis=1), np.sum((estimates - design @ effects) ** 2, axis=0) / freedom
    )
    return 2 * special.stdtr(freedom, -np.abs(effects) / np.sqrt(variance + 1e-300))


def with_spread(evidence: Evidence, design: Array, spread: str) -> tuple[str, GroupFit]:
    """The fit, and the name of its prior on the variance between subjects."""
    if spread not in ("auto", *SPREAD_VARIANCES):
        raise InputError(f"spread must be auto, spm12 or wide, not {spread!r}.")
    names = list(SPREAD_VARIANCES) if spread == "auto" else [spread]
    fits = {name: fit_hierarchy(evidence, design, SPREAD_VARIANCES[name]) for name in names}
    best = max(names, key=lambda name: fits[name].posterior.free_energy - STRONG * (name == "wide"))
    return best, fits[best]
