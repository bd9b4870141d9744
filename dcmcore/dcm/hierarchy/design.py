"""From a table of covariates to a design matrix."""

from typing import Any

import numpy as np
import pandas as pd

from dcmcore.errors import InputError, listing

MEAN, SUBJECT_COLUMN = "mean", "participant_id"


def design_matrix(design: Any, subjects: list[str], by_name: bool) -> pd.DataFrame:
    """A row for each of `subjects`: the mean, then each covariate, not yet centred.

    Rows are matched `by_name` to the column participant_id or else to an index of texts; otherwise
    they are in the subjects' order. A column of text becomes 0 or 1 for each level but the first.
    """
    table = _rows(design, subjects, by_name)
    columns = {MEAN: np.ones(len(subjects))}
    for name, column in table.infer_objects().items():
        is_numeric = pd.api.types.is_numeric_dtype(column)
        if (missing := column.isna() | (is_numeric and np.isinf(column.astype(float)))).any():
            raise InputError(
                f"The covariate {name!r} is missing for {listing(np.array(subjects)[missing], 5)}. "
                "Fill it in, leave out those subjects, or choose other `covariates`."
            )
        if is_numeric and (column == 1).all():
            continue  # the mean, given again
        if column.nunique() < 2:
            raise InputError(f"The covariate {name!r} is the same for everyone. Leave it out.")
        levels = [] if is_numeric else sorted(column.astype(str).unique())
        new = {
            f"{name} {level}": (column.astype(str) == level).to_numpy(float) for level in levels[1:]
        }
        for label, values in (new or {str(name): column.to_numpy(float)}).items():
            if label in columns:
                raise InputError(f"Two covariates would be called {label!r}. Rename one.")
            columns[label] = values
    matrix = pd.DataFrame(columns, index=subjects)
    if len(subjects) <= len(columns):
        raise InputError(
            f"There are {len(subjects)} subjects for {len(columns)} columns of the design "
            f"({listing(columns)}), and there must be more. Choose fewer `covariates`."
        )
    standard = centred(matrix) / np.linalg.norm(centred(matrix), axis=0)
    for count, name in enumerate(columns, 1):
        if np.linalg.matrix_rank(standard[:, :count], tol=1e-6) < count:
            raise InputError(f"The covariate {name!r} follows from the others. Leave one out.")
    return matrix


def centred(matrix: pd.DataFrame) -> np.ndarray:
    """So that the first effect is the group's mean."""
    return (matrix - matrix.mean()).assign(**{MEAN: 1.0}).to_numpy()


def subject_key(name: object) -> str:
    """`sub-01` and `01` are one subject."""
    return str(name).strip().removeprefix("sub-")


def _rows(design: Any, subjects: list[str], by_name: bool) -> pd.DataFrame:
    if design is None:
        return pd.DataFrame(index=subjects)
    try:
        table = pd.DataFrame(design)
    except (TypeError, ValueError):
        raise InputError(
            "The design must be a DataFrame with a column for each covariate."
        ) from None
    if SUBJECT_COLUMN in table:
        table = table.set_index(SUBJECT_COLUMN)
    if not by_name or (
        table.index.name != SUBJECT_COLUMN and pd.api.types.is_numeric_dtype(table.index)
    ):
        if len(table) != len(subjects) and table.shape != (0, 0):
            raise InputError(
                f"The design has {len(table)} rows for {len(subjects)} subjects. Give one for each, "
                "in the order of the fits."
            )
        return table
    table.index = pd.Index([subject_key(name) for name in table.index])
    if table.index.has_duplicates:
        raise InputError(
            f"The design has several rows for {listing(table.index[table.index.duplicated()])}."
        )
    if missing := [name for name in subjects if subject_key(name) not in table.index]:
        raise InputError(
            f"The design has no row for {listing(missing, 5)}. It has {listing(table.index, 5)}."
        )
    return table.loc[[subject_key(name) for name in subjects]]
