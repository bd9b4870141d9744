"""Turn what users pass as evoked responses into one labelled, checked array."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.errors import InputError, listing, suggest
from dcmcore.signals.arrays import Array, as_signals

DIMS = ("condition", "channel", "time")
_LONGEST_NAME = 30


def as_responses(
    data: Any, regions: Sequence[Any] | None = None, sfreq: float | None = None
) -> xr.DataArray:
    """A float64 DataArray (condition, channel, time) of the `regions`, on even times in s.

    `data` is such a DataArray, an MNE Evoked, a list of them, a mapping of conditions' names to
    either, or a NumPy array ([condition,] channel, time) from time 0 whose rows `regions` name.
    """
    if isinstance(regions, str):
        raise InputError(f"Give the regions as a list of names, not as the text {regions!r}.")
    names = None if regions is None else [str(region) for region in regions]
    conditions = _by_condition(data)
    if not conditions:
        raise InputError("The data holds no condition.")
    for name, part in conditions.items():
        if isinstance(part, xr.DataArray) and part.sizes.get("time", 2) < 2:
            raise InputError(f"Condition {name!r} has fewer than two samples. Check its spelling.")
    curves = [_one_condition(part, names, sfreq) for part in conditions.values()]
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
    return stacked.assign_coords(condition=list(conditions))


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


def _one_condition(part: Any, regions: list[str] | None, sfreq: float | None) -> xr.DataArray:
    if hasattr(part, "ch_names"):
        part = _from_mne(part)
    elif not isinstance(part, xr.DataArray) and np.ndim(part) == 2:
        part = xr.DataArray(part, dims=DIMS[1:])
    if not isinstance(part, xr.DataArray) or set(part.dims) != set(DIMS[1:]):
        raise InputError("Each condition must be shaped (channel, time).")
    if "channel" not in part.coords and regions is not None:
        if len(regions) != part.sizes["channel"]:
            raise InputError(
                f"The data has {part.sizes['channel']} unnamed channels, but {len(regions)} "
                "regions are named. Name each row."
            )
        part = part.assign_coords(channel=regions)
    channels = [str(name) for name in part["channel"].values]
    for name in regions or ():
        if name not in channels:
            raise InputError(
                f"Region {name!r} is not a channel of the data. {suggest(name, channels)}"
            )
        if channels.count(name) > 1 or regions.count(name) > 1:  # type: ignore[union-attr]
            raise InputError(f"{name!r} appears more than once among the regions or channels.")
    part = part.assign_coords(channel=channels)
    if regions is not None:
        part = part.isel(channel=[channels.index(name) for name in regions])
    if "time" in part.coords:
        if (units := part["time"].attrs.get("units", "s")) not in ("s", "sec", "seconds"):
            raise InputError(f"The times are in {units}. Give them in s.")
        times = even_times(part["time"].values)
        part = part.assign_coords(time=("time", times, {"units": "s"}))
        part = part.assign_attrs(sfreq=(times.size - 1) / (times[-1] - times[0]))
    checked = as_signals(part, sfreq)
    unit = part["unit"].values if "unit" in part.coords else [""] * len(checked)
    return checked.assign_coords(unit=("channel", np.array(unit, dtype=str)))


def _from_mne(evoked: Any) -> xr.DataArray:
    if not hasattr(evoked, "nave"):
        raise InputError(f"This is an MNE {type(evoked).__name__}. Average it into an Evoked.")
    units = {"mag": "T", "grad": "T/m"} | dict.fromkeys(("eeg", "ecog", "seeg", "dbs"), "V")
    coords = {
        "channel": evoked.ch_names,
        "time": evoked.times,
        "unit": ("channel", [units.get(kind, kind) for kind in evoked.get_channel_types()]),
    }
    return xr.DataArray(evoked.data, coords, DIMS[1:])
