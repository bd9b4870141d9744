"""Turn what users pass as evoked responses into one labelled, checked array."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.errors import InputError, listing
from dcmcore.signals.arrays import Array
from dcmcore.signals.recording.description import Channel
from dcmcore.signals.recording.from_memory import describe_data
from dcmcore.signals.recording.labelled_form import SENSOR_INFO, with_sensor_info
from dcmcore.signals.recording.names import pick_channels
from dcmcore.signals.recording.usable import as_signals

DIMS = ("condition", "channel", "time")
_LONGEST_NAME = 30


def as_responses(
    data: Any, regions: Sequence[Any] | None = None, sfreq: float | None = None
) -> xr.DataArray:
    """A float64 DataArray (condition, channel, time) of the `regions`, on even times in s.

    `data` is such a DataArray, an MNE Evoked, a list of them, a mapping of conditions' names to
    either, or a NumPy array ([condition,] channel, time) from time 0 whose rows `regions` name.
    Without `regions`, triggers and channels that are constant or missing are left out, which
    ``attrs["notes"]`` says; and the coordinate `marked` tells the bad and the non-brain ones.
    """
    if isinstance(regions, str):
        raise InputError(f"Give the regions as a list of names, not as the text {regions!r}.")
    conditions = {name: _labelled(part) for name, part in _by_condition(data).items()}
    if not conditions:
        raise InputError("The data holds no condition.")
    for name, part in conditions.items():
        if isinstance(part, xr.DataArray) and part.sizes.get("time", 2) < 2:
            raise InputError(f"Condition {name!r} has fewer than two samples. Check its spelling.")
    notes: list[str] = []
    sensor_info = next(iter(conditions.values())).encoding.get(SENSOR_INFO)
    if regions is None:
        conditions, notes = _without_unusable(conditions)
    curves = [_one_condition(part, regions, sfreq) for part in conditions.values()]
    first = curves[0]
    for name, curve in zip(conditions, curves, strict=True):
        same_times = curve.shape == first.shape and np.allclose(
            curve["time"], first["time"], rtol=0, atol=0.01 / first.attrs["sfreq"]
        )
        if not same_times or not curve["channel"].equals(first["channel"]):
            raise InputError(
                f"Condition {name!r} has other times or channels than {next(iter(conditions))!r}. "
                "Crop and resample all conditions alike."
            )
    stacked = xr.concat(curves, "condition", join="override", coords="minimal", compat="override")
    is_marked = np.any([curve["marked"].values for curve in curves], axis=0)
    marks = {"condition": list(conditions), "marked": ("channel", is_marked)}
    return with_sensor_info(stacked.assign_coords(marks).assign_attrs(notes=notes), sensor_info)


def condition_labels(comments: Sequence[str | None]) -> list[str]:
    """Each comment if it is short and unique, or else "condition" and its position from 1."""
    counts = Counter(comments)
    labels = [
        text if text and len(text) <= _LONGEST_NAME and counts[text] == 1 else f"condition {place}"
        for place, text in enumerate(comments, 1)
    ]
    unique = len(set(labels)) == len(labels)
    return labels if unique else [f"condition {place + 1}" for place in range(len(labels))]


def even_times(times: Array) -> Array:
    """The even grid that `times` stand for, allowing for the rounding of printed stamps."""
    if times.dtype.kind not in "fiu" or times.size < 2 or not np.isfinite(times).all():
        raise InputError("The time stamps must be at least two finite numbers, in seconds.")
    times, index = times.astype(float), np.arange(times.size)
    step, first = np.polyfit(index, times, 1)
    rounding = next(
        (
            unit
            for unit in 10.0 ** -np.arange(7)
            if np.allclose(times / unit, (times / unit).round(), rtol=0, atol=1e-6)
        ),
        0.0,
    )
    grid, gaps = first + step * index, np.diff(times)
    allowed = np.clip(0.6 * rounding, 0.01 * step, 0.3 * step)
    if gaps.min() <= 0 or np.abs(times - grid).max() > allowed:
        usual = np.median(gaps)
        worst = int(np.argmax(np.abs(gaps - usual) if gaps.min() > 0 else gaps <= 0))
        raise InputError(
            f"The time stamps are uneven: {times[worst]:g} s is followed by {times[worst + 1]:g} "
            f"s, where the usual step is {usual:g} s. Give rising, evenly spaced times without "
            "gaps; resample if need be."
        )
    return times if np.abs(times - grid).max() < 1e-6 * step else grid


def _by_condition(data: Any) -> dict[str, Any]:
    if isinstance(data, Mapping):
        return {str(name): part for name, part in data.items()}
    if hasattr(data, "ch_names"):
        data = [data]
    if isinstance(data, xr.DataArray):
        if not {"channel", "time"} <= set(data.dims) <= set(DIMS):
            raise InputError(f"The dimensions must be {listing(DIMS)}, not {listing(data.dims)}.")
        data = data if "condition" in data.dims else data.expand_dims("condition")
        parts = list(data.transpose(*DIMS))
        if "condition" in data.coords:
            names = [str(name) for name in data["condition"].values]
            if len(set(names)) < len(names):
                raise InputError(f"The conditions' names repeat: {listing(names)}. Rename them.")
            return dict(zip(names, parts, strict=True))
    elif isinstance(data, list | tuple) and all(hasattr(part, "ch_names") for part in data):
        parts = list(data)
    elif isinstance(data, np.ndarray) and data.ndim in (2, 3):
        parts = list(data) if data.ndim == 3 else [data]
    else:
        raise InputError(
            "Give the responses as MNE Evoked objects, or as a DataArray or NumPy array shaped "
            "([condition,] channel, time)."
        )
    labels = condition_labels([getattr(part, "comment", None) for part in parts])
    return dict(zip(labels, parts, strict=True))


def _labelled(part: Any) -> xr.DataArray:
    if hasattr(part, "ch_names"):
        part = _from_mne(part)
    elif isinstance(part, np.ndarray) and part.ndim == 2:
        part = xr.DataArray(part, dims=DIMS[1:])
    elif isinstance(part, list | tuple):
        part = _labelled(
            np.array(part, dtype=object if len({np.size(row) for row in part}) > 1 else None)
        )
    if not isinstance(part, xr.DataArray) or set(part.dims) != set(DIMS[1:]):
        raise InputError("Each condition must be shaped (channel, time).")
    return part.transpose(*DIMS[1:])


def _without_unusable(conditions: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Only where channels have names, and some remain: otherwise the fault is worth an error."""
    reasons: dict[Any, str] = {}
    for part in conditions.values():
        if "channel" not in part.coords or part.dtype.kind not in "fiu":
            return conditions, []
        kinds = part["kind"].values if "kind" in part.coords else [""] * len(part)
        for name, kind, curve in zip(
            part["channel"].values.tolist(), kinds, part.values, strict=True
        ):
            if kind == "status":
                reasons[name] = "a trigger"
            elif not np.isfinite(curve).any() or np.ptp(curve) == 0:
                reasons[name] = "constant or missing"
    kept = {
        label: part.isel(channel=[name not in reasons for name in part["channel"].values.tolist()])
        for label, part in conditions.items()
    }
    if not reasons or any(len(part) == 0 for part in kept.values()):
        return conditions, []
    return kept, [f"Left out: {listing(f'{name} ({why})' for name, why in reasons.items())}."]


def _one_condition(part: xr.DataArray, regions: Any, sfreq: float | None) -> xr.DataArray:
    if "channel" not in part.coords and regions is not None:
        if len(regions) != part.sizes["channel"]:
            raise InputError(
                f"The data has {part.sizes['channel']} unnamed channels, but {len(regions)} "
                "regions are named. Name each row."
            )
        regions = [str(region) for region in regions]
        part = part.assign_coords(channel=regions)
    channels = [str(name) for name in part["channel"].values]
    part = part.assign_coords(channel=channels)
    marked = part["marked"].values if "marked" in part.coords else np.zeros(len(part), bool)
    if regions is not None:
        picks, names = region_picks(regions, channels)
        part, marked = (
            part.isel(channel=picks).assign_coords(channel=names),
            np.zeros(len(picks), bool),
        )
    if "time" in part.coords:
        if (units := part["time"].attrs.get("units", "s")) not in ("s", "sec", "seconds"):
            raise InputError(f"The times are in {units}. Give them in s.")
        times = even_times(part["time"].values)
        part = part.assign_coords(time=("time", times, {"units": "s"}))
        part = part.assign_attrs(sfreq=(times.size - 1) / (times[-1] - times[0]))
    checked = as_signals(part.drop_vars(["kind", "bad"], errors="ignore"), sfreq)
    unit = part["unit"].values if "unit" in part.coords else [""] * len(checked)
    return checked.assign_coords(
        unit=("channel", np.array(unit, dtype=str)), marked=("channel", marked)
    )


def region_picks(regions: Sequence[Any], channels: list[str]) -> tuple[list[int], list[str]]:
    """The channel of each region, and the region's name: as given, unless it is a position."""
    wanted = [str(region) if str(region) in channels else region for region in regions]
    picks = pick_channels(wanted, channels)
    if twice := [channels[pick] for pick in picks if picks.count(pick) > 1]:
        raise InputError(f"{twice[0]!r} appears more than once among the regions or channels.")
    pairs = zip(wanted, picks, strict=True)
    return picks, [name if isinstance(name, str) else channels[pick] for name, pick in pairs]


def channel_marks(channels: Sequence[Channel]) -> dict[str, Any]:
    """The coordinates from which `as_responses` tells what to leave out."""
    return {
        "kind": ("channel", [channel.kind for channel in channels]),
        "marked": ("channel", [bool(channel.reason_to_leave_out()) for channel in channels]),
    }


def _from_mne(evoked: Any) -> xr.DataArray:
    if not (hasattr(evoked, "nave") and hasattr(evoked, "times")):
        raise InputError(f"This is an MNE {type(evoked).__name__}. Average it into an Evoked.")
    units = {"mag": "T", "grad": "T/m"} | dict.fromkeys(("eeg", "ecog", "seeg", "dbs"), "V")
    coords = {
        "channel": evoked.ch_names,
        "time": evoked.times,
        "unit": ("channel", [units.get(kind, kind) for kind in evoked.get_channel_types()]),
    }
    (recording,) = describe_data(evoked, None)
    curves = xr.DataArray(evoked.data, coords | channel_marks(recording.channels), DIMS[1:])
    return with_sensor_info(curves, recording.sensor_info)
