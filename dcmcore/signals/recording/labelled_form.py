"""A recording as a DataArray and back, with its marks in coordinates so that slicing keeps them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array, labelled
from dcmcore.signals.recording.description import (
    UNFILTERED,
    Annotation,
    Recording,
    common_band,
    from_array,
)
from dcmcore.signals.recording.kinds import BRAIN

SENSOR_INFO = "sensor_info"


def as_labelled(recording: Recording, picks: Sequence[int], *, named: bool) -> xr.DataArray:
    """(channel, time), read whole. `named` says that the user chose these channels."""
    channels, sfreq = [recording.channels[pick] for pick in picks], recording.sfreq
    stretches = recording.stretches()
    values = np.empty((len(picks), recording.n_times))
    for first, stop, _ in stretches:
        values[:, first:stop] = recording.read(picks, first, stop)
    times = np.concatenate([time + np.arange(b - a) / sfreq for a, b, time in stretches])
    coords: dict[str, Any] = {
        name: ("channel", [getattr(channel, name) for channel in channels])
        for name in ("kind", "units", "bad")
    }
    coords["time"] = "time", times, {"units": "s"}
    if len(stretches) > 1:
        lengths = [stop - first for first, stop, _ in stretches]
        coords["stretch"] = "time", np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    if spans := recording.bad_spans():
        excluded = np.zeros(times.size, bool)
        for first, stop in np.searchsorted(times + 0.5 / sfreq, spans):
            excluded[first:stop] = True
        coords["excluded"] = "time", excluded
    data = labelled(values, [channel.name for channel in channels], sfreq).assign_coords(coords)
    good = [channel for channel in channels if not channel.reason_to_leave_out(named)] or channels
    low, high = common_band(channel.band for channel in good)
    if (low, high) != UNFILTERED and low < high:
        data.attrs["band"] = (low, min(high, sfreq / 2))
    if notches := sorted({line for channel in good for line in channel.notches}):
        data.attrs["notch_frequencies"] = notches
    return with_sensor_info(
        data.assign_attrs(channels_are_named=1) if named else data, recording.sensor_info
    )


def with_sensor_info(data: xr.DataArray, info: Any) -> xr.DataArray:
    """It goes into `encoding`, which slicing keeps. In `attrs` it would stop the array being saved."""
    if info is not None:
        data.encoding[SENSOR_INFO] = info
    return data


def from_labelled(data: xr.DataArray, values: Array, sfreq: float) -> Recording:
    """`values` (channel, time) are one trial of `data`. Names are not judged here."""
    along = data.dims[-2] if data.ndim >= 2 else None
    names = list(range(len(values)))
    if along in data.coords or (along is None and "channel" in data.coords):
        names = data[along or "channel"].values.ravel().tolist()[: len(values)]
    recording = from_array(None, values, names, sfreq)
    recording.sensor_info = data.encoding.get(SENSOR_INFO)
    if {"kind", "bad"} & set(data.coords):
        _mark_channels(recording, data, along)
    if (band := data.attrs.get("band")) is not None and np.shape(band) == (2,):
        for channel in recording.channels:
            channel.band = (float(band[0]), float(band[1]))
    for channel in recording.channels:
        channel.notches = tuple(np.atleast_1d(data.attrs.get("notch_frequencies", ())).tolist())
    has_times = "time" in data.coords and data["time"].attrs.get("units") == "s"
    if has_times and data.attrs.get("sfreq") and values.size:
        _mark_times(recording, data, np.atleast_1d(data["time"].values))
    elif values.size and ("stretch" in data.coords or "excluded" in data.coords):
        _mark_times(recording, data, np.arange(recording.n_times) / sfreq)
    return recording


def _mark_channels(recording: Recording, data: xr.DataArray, along: Any) -> None:
    def column(name: str) -> list[Any]:
        if name not in data.coords or data[name].dims not in ((along,), ()):
            return []
        return np.broadcast_to(data[name].values, len(recording.channels)).tolist()

    kinds = column("kind")
    if "units" in data.coords or BRAIN in kinds:  # else `kind` is the user's own word
        for channel, kind in zip(recording.channels, kinds, strict=False):
            channel.kind = str(kind)
    for channel, bad in zip(recording.channels, column("bad"), strict=False):
        channel.bad = bad in (True, 1)


def _mark_times(recording: Recording, data: xr.DataArray, times: Array) -> None:
    sfreq = recording.sfreq
    steps = np.diff(times) * sfreq
    breaks = np.abs(steps - 1) > 0.01
    # Slicing with a step keeps `attrs`, and with them a rate that no longer holds.
    if not (steps > 0).all() or 2 * breaks.sum() > breaks.size:
        raise InputError(
            f"The time coordinate does not advance evenly at sfreq = {sfreq:g} Hz. Sort it, or "
            "correct attrs['sfreq'] if the data was decimated."
        )
    if "stretch" in data.coords and data["stretch"].dims == ("time",):
        breaks |= np.diff(data["stretch"].values) != 0
    firsts = [0, *(np.flatnonzero(breaks) + 1).tolist()]
    recording.starts = [(first, float(times[first])) for first in firsts]
    if "excluded" in data.coords and data["excluded"].dims == ("time",):
        marks = data["excluded"].values.astype(bool)
        edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)
        recording.annotations = [
            Annotation(float(times[a]), float(times[b - 1] - times[a] + 1 / sfreq), "BAD")
            for a, b in edges
        ]
