"""`predict_covariate`: whether an effect is large enough to tell one subject from another."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from dcmcore.arguments import checks_arguments
from dcmcore.dcm.hierarchy.design import MEAN
from dcmcore.dcm.hierarchy.fit import with_spread
from dcmcore.dcm.hierarchy.problem import GroupProblem, pose_group
from dcmcore.dcm.hierarchy.variables import PREDICTION
from dcmcore.dcm.vocabulary import Z_95, with_level
from dcmcore.errors import InputError, suggest, warn
from dcmcore.inference.empirical_bayes import log_evidence
from dcmcore.inference.reduction import Evidence
from dcmcore.variables import described

_GRID = np.linspace(-5, 5, 401)  # SDs of the covariate among the other subjects
_FEWEST_SUBJECTS = 5


@checks_arguments
def predict_covariate(
    fits: Sequence[xr.Dataset] | Mapping[str, xr.Dataset] | xr.Dataset,
    design: Any,
    covariate: str,
    parameters: Sequence[str] | str | None = None,
    *,
    model: str | None = None,
    subjects: Sequence[Any] | None = None,
    spread: str = "auto",
) -> xr.Dataset:
    """Predict each subject's covariate from its parameters, by a model of all the other subjects.

    Parameters that were chosen for their effect in these same subjects flatter the result.

    Parameters
    ----------
    fits, design, parameters, model, subjects, spread
        As in `fit_group`.
    covariate : str
        The one to predict. The left-out subject's other covariates are known.

    Returns
    -------
    xarray.Dataset
        By `subject`: `actual`, and `predicted` with its 95% interval `lower` to `upper`. Their
        `correlation`, and its `p_value`.

    Examples
    --------
    >>> import pandas as pd
    >>> import dcmcore
    >>> gains = {"A": [5, 3.5], "B": [3, 3.5], "G": [20, 62]}
    >>> design = pd.DataFrame({"dose": range(0, 1600, 200)})
    >>> pairs = [dcmcore.simulate_populations([[0, k], [0, 0]], **gains, seed=k) for k in design["dose"]]
    >>> fits = [dcmcore.compare_models(pair) for pair in pairs]
    >>> bool(dcmcore.predict_covariate(fits, design, "dose", "K_1to2")["correlation"] > 0.5)
    True
    """
    problem = pose_group(fits, design, parameters, model, subjects)
    for note in problem.notes:
        warn(note)
    return left_out_predictions(problem, covariate, spread)


def check_predictable(covariates: list[str], covariate: str, n_subjects: int) -> None:
    if covariate == MEAN or covariate not in covariates:
        raise InputError(
            f"There is no covariate {covariate!r} to predict. {suggest(covariate, covariates[1:])}"
        )
    if n_subjects < (needed := max(_FEWEST_SUBJECTS, len(covariates) + 2)):
        raise InputError(f"Leaving one out needs {needed} subjects or more, not {n_subjects}.")


def left_out_predictions(problem: GroupProblem, covariate: str, spread: str) -> xr.Dataset:
    covariates, design = problem.design.columns.tolist(), problem.design.to_numpy()
    check_predictable(covariates, covariate, len(design))
    column = covariates.index(covariate)
    rows = [_left_out(problem, subject, column, spread) for subject in range(len(design))]
    mean, sd, converged = map(np.array, zip(*rows, strict=True))
    r, freedom = np.corrcoef(mean, design[:, column])[0, 1], len(design) - 2
    values = {
        "actual": design[:, column],
        "predicted": mean,
        "lower": mean - Z_95 * sd,
        "upper": mean + Z_95 * sd,
        "correlation": r,
        "p_value": special.stdtr(freedom, -r * np.sqrt(freedom / max(1 - r**2, 1e-300))),
        "converged": converged,
    }
    coords = {"subject": problem.design.index.tolist()}
    return with_level(xr.Dataset(described(values, PREDICTION), coords, {"covariate": covariate}))


def _left_out(
    problem: GroupProblem, subject: int, column: int, spread: str
) -> tuple[float, float, bool]:
    """The posterior mean and SD of one subject's covariate, whose prior is the others' distribution."""
    design, (score, precision) = problem.design.to_numpy(), problem.evidence
    others = np.arange(len(design)) != subject
    centre = np.append(0, design[others, 1:].mean(axis=0))
    if (constant := np.flatnonzero(np.ptp(design[others, 1:], axis=0) == 0)).size:
        name = problem.design.columns[1 + constant[0]]
        raise InputError(f"Only one subject differs in {name!r}, and cannot be left out.")
    fit = with_spread(Evidence(score[others], precision[others]), design[others] - centre, spread)[
        1
    ]
    rows = np.tile(design[subject] - centre, (_GRID.size, 1))
    rows[:, column] = _GRID * design[others, column].std(ddof=1)
    shape = (design.shape[1], score.shape[1])
    doubt = np.einsum(
        "gc,cpdq,gd->gpq", rows, fit.effects.covariance.reshape(shape * 2), rows, optimize=True
    )
    own, expected = (
        Evidence(score[subject], precision[subject]),
        rows @ fit.effects.mean.reshape(shape),
    )
    weights = special.softmax(
        log_evidence(own, expected, doubt + np.diag(fit.between)) - _GRID**2 / 2
    )
    mean = weights @ rows[:, column]
    return (
        centre[column] + mean,
        np.sqrt(weights @ (rows[:, column] - mean) ** 2),
        fit.posterior.converged,
    )
