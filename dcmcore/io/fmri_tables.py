"""Read regional time series, BIDS events, regressors, and what BIDS names and sidecars say."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dcmcore.errors import InputError, listing, suggest
from dcmcore.io.delimited import Delimited, read_delimited
from dcmcore.io.text import read_text

_CLOCK = re.compile(r"(time|t|scan|volume|frame|index)( ?[\[(]\w+[\])]|_s)?", re.IGNORECASE)
_TIME = re.compile(r"time( ?[\[(]s(ec)?[\])]|_s)?", re.IGNORECASE)
_UNNAMED = ("", "n/a")


def read_regions(path: Path, regions: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each scan and a column for each region; without `regions`, all but a clock."""
    table = read_delimited(path)
    if table.find("onset") is not None and table.find("duration") is not None:
        raise InputError(f"{path} holds events, not regional signals. Pass it with --events.")
    clocks = [name for name in table.names if _CLOCK.fullmatch(name) and name not in regions]
    for name in clocks:
        _refuse_gaps(table, name)
    names = list(regions) or [name for name in table.names if name not in clocks]
    return pd.DataFrame({name: table.numbers(name) for name in names})


def _refuse_gaps(table: Delimited, clock: str) -> None:
    steps = np.diff(table.numbers(clock))
    if steps.size and (uneven := np.abs(steps - np.median(steps)) >= np.median(steps) / 4).any():
        raise InputError(
            f"{table.path}, line {table.lines[uneven.argmax() + 1]}: {clock!r} does not advance "
            "evenly. The models need every scan: interpolate scrubbed ones. If the column is a "
            "region, name it with --regions."
        )


def read_events(path: Path, trial_types: Sequence[str] = ()) -> pd.DataFrame:
    """Onset, duration, modulation and trial_type; with `trial_types`, of those events only."""
    table = read_delimited(path, required=["onset", "duration"])
    column = table.find("trial_type", "trial type", "trial-type", "trialtype")
    kinds = ["event"] * len(table.rows) if column is None else table.text(column)
    for kind in trial_types:
        if kind not in kinds:
            known = suggest(kind, dict.fromkeys(kinds))
            raise InputError(f"{path} has no event of trial_type {kind!r}. {known}")
    kept = [row for row, kind in enumerate(kinds) if kind in trial_types or not trial_types]
    if unnamed := [table.lines[row] for row in kept if kinds[row].lower() in _UNNAMED]:
        raise InputError(
            f"{path}, line {listing(unnamed, most=5)}: the trial_type is missing. Fill it in, or "
            "select the others with --inputs."
        )
    rows, lines = [table.rows[row] for row in kept], [table.lines[row] for row in kept]
    chosen = replace(table, rows=rows, lines=lines)
    columns = ["onset", "duration"]
    if table.find("modulation") is not None:
        columns.append("modulation")
    events = pd.DataFrame({name: chosen.numbers(name) for name in columns})
    return events.assign(trial_type=[kinds[row] for row in kept])


def read_regressors(path: Path, names: Sequence[str] = ()) -> pd.DataFrame:
    """The named columns, or all, and `time` if there is one."""
    table = read_delimited(path)
    if table.find("onset") is not None:
        raise InputError(f"{path} holds events, not regressors. Pass it with --events.")
    wanted = list(names) or [name for name in table.names if not _CLOCK.fullmatch(name)]
    columns = {name: table.numbers(name) for name in wanted}
    for name in filter(_TIME.fullmatch, table.names):
        columns["time"] = table.numbers(name)
    return pd.DataFrame(columns)


def sidecar_tr(path: Path) -> float | None:
    """The RepetitionTime in the JSON file of the same name, if there is one."""
    sidecar = path.with_suffix(".json")
    if sidecar == path or not sidecar.is_file():
        return None
    try:
        value = json.loads(read_text(sidecar)).get("RepetitionTime")
        return None if value is None else float(value)
    except (ValueError, TypeError, AttributeError):
        raise InputError(
            f"{sidecar} is not a JSON object with a number as RepetitionTime. Correct or remove it."
        ) from None


def bids_entity(path: Path, key: str) -> str | None:
    """The label after `key`, such as "01" for "sub" in sub-01_task-rest_timeseries.tsv."""
    match = re.search(rf"(?:^|_){key}-([A-Za-z0-9]+)", path.name)
    return match[1] if match else None
