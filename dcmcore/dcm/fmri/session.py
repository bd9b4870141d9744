"""One fMRI session: checked signals, and its inputs on the grid that the models step along."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dcmcore.errors import InputError, listing
from dcmcore.signals.arrays import Array, agreed_rate, labelled
from dcmcore.signals.recording.time_axis import is_clock
from dcmcore.signals.recording.usable import as_signals

LONGEST_STEP = 0.25  # s
LONGEST_SHIFT = 30.0  # s
_DISCARDED = 30.0  # s before the first scan
FEWEST_SCANS = 30
MOST_SCANS = 20_000
MOST_INPUTS = 12
TR_RANGE = (0.05, 20.0)  # s


@dataclass(frozen=True)
class Session:
    """The grid starts one repetition time before the first sample, and ends on the last."""

    signals: Array  # (region, scan)
    inputs: Array  # (step, input): the mean in each step
    tr: float  # s
    regions: list[str]
    input_names: list[str]
    leads: tuple[int, ...] = ()  # steps by which each region is sampled before the latest one

    def as_sampled(self, stepwise: Array, region: int) -> Array:
        """(step, ...), delayed so that the ends of the scans show the region's own sampling times."""
        if not (lead := self.leads[region] if self.leads else 0):
            return stepwise
        return np.concatenate([np.zeros_like(stepwise[:lead]), stepwise[:-lead]])

    def for_region(self, region: int) -> "Session":
        """With the inputs as that region's samples see them."""
        return replace(self, inputs=self.as_sampled(self.inputs, region), leads=())

    def centred(self) -> "Session":
        return replace(self, inputs=self.inputs - self.inputs.mean(axis=0))

    @property
    def every(self) -> int:
        """Steps a scan."""
        return len(self.inputs) // self.signals.shape[1]

    @property
    def step(self) -> float:
        return self.tr / self.every

    def labelled(self, values: Array) -> xr.DataArray:
        """(region, scan) as the DataArray (channel, time) that the measures take."""
        return labelled(values, self.regions, 1 / self.tr)

    def at_scans(self, stepwise: Array) -> Array:
        """(step, ...) → (scan, ...): the mean over the repetition time before each sample."""
        return stepwise.reshape(-1, self.every, *stepwise.shape[1:]).mean(axis=1)


def make_session(
    data: Any,
    inputs: Any,
    tr: float | None = None,
    *,
    slice_time_ref: float | Sequence[float] | Mapping[str, float] = 0.0,
    input_shift: float = 0.0,
) -> Session:
    """Check and join signals and inputs; see `compare_networks` for their forms."""
    signals = regional_signals(data, tr)
    tr, n_scans = 1 / signals.attrs["sfreq"], signals.sizes["time"]
    regions = [str(name) for name in signals["channel"].values]
    fractions = sampling_fractions(slice_time_ref, regions)
    latest = fractions.max()
    columns, every = input_grid(inputs, tr, n_scans, latest, input_shift)
    leads = tuple(round(every * (latest - own)) for own in fractions.tolist())
    drive = np.column_stack(list(columns.values()))
    return Session(signals.values, drive, tr, regions, list(columns), leads)


def input_grid(
    inputs: Any, tr: float, n_scans: int, slice_time_ref: float, input_shift: float
) -> tuple[dict[str, Array], int]:
    """Each input's mean (step,) on a session's grid, and the steps a scan."""
    if not abs(input_shift) <= LONGEST_SHIFT:
        raise InputError(f"input_shift must be within ±{LONGEST_SHIFT:g} s, not {input_shift}.")
    every = int(np.ceil(tr / LONGEST_STEP - 1e-9))
    edges = tr * (np.arange(n_scans * every + 1) / every - 1 + slice_time_ref) - input_shift
    if isinstance(inputs, pd.DataFrame) and "onset" in inputs:
        columns = _from_events(inputs, edges, n_scans * tr)
    else:
        columns = _from_regressors(inputs, edges, tr * (np.arange(n_scans) + slice_time_ref), tr)
    _check_inputs(columns, every)
    return columns, every


def check_tr(tr: float) -> None:
    if not TR_RANGE[0] <= tr <= TR_RANGE[1]:
        raise InputError(
            f"The repetition time must be between {TR_RANGE[0]:g} and {TR_RANGE[1]:g} seconds, "
            f"not {tr:g}. Convert milliseconds to seconds."
        )


def check_length(n_scans: int) -> None:
    if not FEWEST_SCANS <= n_scans <= MOST_SCANS:
        raise InputError(
            f"A session needs between {FEWEST_SCANS} and {MOST_SCANS} scans, but has {n_scans}."
        )


def sampling_fractions(given: Any, regions: list[str]) -> Array:
    if isinstance(given, Mapping):
        if missing := [name for name in regions if name not in given]:
            raise InputError(
                f"slice_time_ref has no entry for {listing(missing)}. Name each region."
            )
        given = [given[name] for name in regions]
    fractions = _numbers(given, "slice_time_ref")
    if fractions.shape not in ((), (len(regions),)):
        raise InputError(
            f"Give slice_time_ref as one number, or one for each of {listing(regions)}."
        )
    if not ((fractions >= 0) & (fractions <= 1)).all():
        raise InputError(f"slice_time_ref is a fraction of a scan, not {given}.")
    return np.broadcast_to(fractions, len(regions))


def regional_signals(data: Any, tr: float | None) -> xr.DataArray:
    """(channel, time) from that form, or from a DataFrame with a column for each region."""
    if isinstance(data, pd.DataFrame):
        data = _without_clocks(data)
    own_rate = data.attrs.get("sfreq") if isinstance(data, xr.DataArray) else None
    own_rate = None if own_rate is None else agreed_rate(None, own_rate)
    if tr is None and not own_rate:
        raise InputError("The repetition time is unknown. Pass tr, in seconds.")
    if tr is not None and own_rate and not np.isclose(tr * own_rate, 1):
        raise InputError(f"tr is {tr:g} s, but the data says {1 / own_rate:g} s. Leave tr out.")
    tr = 1 / float(own_rate or 1) if tr is None else tr
    check_tr(tr)
    signals = as_signals(data, 1 / tr)
    check_length(signals.sizes["time"])
    return signals


def _without_clocks(table: pd.DataFrame) -> xr.DataArray:
    names, rows = [], []
    for name, column in table.items():
        try:
            values = column.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            raise InputError(f"The column {name!r} does not hold numbers. Drop it.") from None
        if not is_clock(str(name), values):
            names.append(str(name))
            rows.append(values)
        elif np.ptp(steps := np.diff(values)) >= np.median(steps) / 4:
            raise InputError(
                f"{name!r} does not advance evenly. The models need every scan: interpolate "
                "scrubbed ones."
            )
    if not rows:
        raise InputError("The table has no column of a region.")
    return xr.DataArray(np.array(rows), {"channel": names}, ("channel", "time"))


def _numbers(values: Any, what: str) -> Array:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold numbers only.") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{what} has missing or infinite values. Fill them in or remove them.")
    return numbers


def _from_events(events: pd.DataFrame, edges: Array, length: float) -> dict[str, Array]:
    if events.empty or "duration" not in events:
        raise InputError("The events need at least one row, and the columns onset and duration.")
    onsets, durations, heights = (
        _numbers(events.get(name, np.ones(len(events))), f"The events' {name} column")
        for name in ("onset", "duration", "modulation")
    )
    if (durations < 0).any():
        raise InputError(f"The event at {onsets[durations < 0][0]:g} s has a negative duration.")
    # An event may outlast the scan, or fall among discarded scans before it. One that lies further
    # out points to a wrong unit or file.
    is_long_past = (onsets < -_DISCARDED) & (onsets + durations < 0)
    if (outside := is_long_past | (onsets >= length)).any():
        raise InputError(
            f"Events start outside the scan, which lasts from 0 to {length:g} s: at "
            f"{listing((f'{onset:g}' for onset in onsets[outside]), most=5)} s. Check the "
            "repetition time and that onsets are seconds from the first scan, or remove them."
        )
    if durations.max() > length:
        raise InputError(
            f"An event lasts {durations.max():g} s, longer than the scan ({length:g} s). Give "
            "durations in seconds."
        )
    kinds = events.get("trial_type", pd.Series("event", events.index))
    if kinds.isna().any():
        raise InputError("Some events have no trial_type. Name them or remove them.")
    step = edges[1] - edges[0]
    columns = {name: np.zeros(edges.size - 1) for name in sorted(set(map(str, kinds)))}
    for kind, onset, duration, height in zip(kinds, onsets, durations, heights, strict=True):
        if onset + duration < edges[0]:  # the models start at rest, one scan before the first
            continue
        if duration == 0:  # an impulse with the area of a one-second event, centred on its onset
            onset, duration, height = max(onset - step / 2, edges[0]), step, height / step
        columns[str(kind)] += height * np.diff(np.clip(edges, onset, onset + duration)) / step
    return columns


def _from_regressors(given: Any, edges: Array, scan_times: Array, tr: float) -> dict[str, Array]:
    if isinstance(given, xr.DataArray) and given.dims == ("time",) and "time" in given.coords:
        given = pd.DataFrame({"time": given["time"].values, given.name or "input": given.values})
    elif not isinstance(given, pd.DataFrame):
        rows = np.atleast_2d(_numbers(given, "The regressor"))
        if rows.ndim != 2 or len(rows) > rows.shape[1]:
            raise InputError(f"Regressors must be shaped (input, scan), not {rows.shape}.")
        names = ["input"] if len(rows) == 1 else [f"input{k + 1}" for k in range(len(rows))]
        given = pd.DataFrame(rows.T, columns=names)
    if given.columns.has_duplicates:
        raise InputError("Several regressors have the same name. Rename them.")
    if "time" in given:
        times = _numbers(given["time"], "The regressor's time")
        _check_coverage(times, scan_times, tr)
    elif len(given) == scan_times.size:
        times = scan_times
    else:
        raise InputError(
            f"The regressor has {len(given)} values, but there are {scan_times.size} scans. Give "
            "one for each scan, or add a column named time, in seconds from the first scan."
        )
    # The integral of the interpolated regressor, so that a fast one is averaged and not sampled.
    start = times[0] - (times[1] - times[0]) / 2
    knots = np.union1d(np.concatenate([[start], times]), edges)
    columns = {}
    for name in given.columns.drop("time", errors="ignore"):
        values = np.interp(knots, times, _numbers(given[name], f"The regressor {name!r}"))
        areas = np.diff(knots) * (values[1:] + values[:-1]) / 2 * (knots[:-1] >= start)
        integral = np.concatenate([[0], np.cumsum(areas)])
        columns[str(name)] = np.diff(integral[np.searchsorted(knots, edges)]) / np.diff(edges)
    return columns


def _check_coverage(times: Array, scan_times: Array, tr: float) -> None:
    if times.size < 2 or (np.diff(times) <= 0).any():
        raise InputError("The regressor's times must rise from row to row.")
    slack, length = max(tr, 2.0), scan_times.size * tr
    if times[0] > scan_times[0] + slack or times[-1] < scan_times[-1] - slack:
        raise InputError(
            f"The regressor runs from {times[0]:g} to {times[-1]:g} s, which does not cover the "
            f"scan (0 to {length:g} s). Check the repetition time and the regressor's times."
        )
    if times[-1] > 2 * length:
        raise InputError(
            f"The regressor runs to {times[-1]:g} s, far beyond the scan (0 to {length:g} s). "
            "Give its times in seconds, and cut it to the scan."
        )


def _check_inputs(columns: dict[str, Array], every: int) -> None:
    if not 1 <= len(columns) <= MOST_INPUTS:
        raise InputError(
            f"Between 1 and {MOST_INPUTS} inputs can be fitted, but there are {len(columns)}"
            f"{': ' if columns else ''}{listing(columns)}. Select or merge them."
        )
    for name, values in columns.items():
        later = values[2 * every :]  # any input is 0 before the scan, where the grid begins
        if np.ptp(later) <= 1e-9 * np.abs(later).max():
            raise InputError(f"The input {name!r} does not vary during the scan. Leave it out.")
        if not 0.001 <= (peak := np.abs(values).max()) <= 100:
            raise InputError(
                f"The input {name!r} peaks at {peak:.3g}. The priors suit inputs of about 1: "
                "rescale it."
            )
