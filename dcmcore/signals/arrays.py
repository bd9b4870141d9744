"""Turn what users pass as `data` into one labelled, checked array."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dcmcore.errors import InputError, listing

Array = NDArray[Any]  # float64, or complex128 where the docstring speaks of a spectrum


def labelled(
    values: Array, channels: Sequence[Any], sfreq: float, start: float = 0
) -> xr.DataArray:
    """`values` ([trial,] channel, time) with channel names, times in s and `attrs["sfreq"]`."""
    times = start + np.arange(values.shape[-1]) / sfreq
    return xr.DataArray(
        values,
        dims=("trial", "channel", "time")[-values.ndim :],
        coords={"channel": list(channels), "time": ("time", times, {"units": "s"})},
        attrs={"sfreq": float(sfreq)},
    )


class Signals(NamedTuple):
    values: Array  # ([trial,] channel, time)
    channels: list[Any]
    sfreq: float  # Hz
    start: float  # s


def as_signals(data: Any, sfreq: float | None = None, *, trials: bool = False) -> xr.DataArray:
    """`checked_signals` as a labelled array."""
    return labelled(*checked_signals(data, sfreq, trials=trials))


def checked_signals(data: Any, sfreq: float | None = None, *, trials: bool = False) -> Signals:
    """Float64 values (channel, time) from a DataArray, an MNE object or a NumPy array.

    With `trials`, (trial, channel, time) is accepted too. Unnamed channels are numbered from 0.
    Raises `InputError` for a missing or contradictory rate, and for channels that are constant
    or hold NaN or infinity.
    """
    values, channels, own_sfreq, start = unpack(data)
    if values.ndim not in ((2, 3) if trials else (2,)):
        shapes = "(channel, time)" + (" or (trial, channel, time)" if trials else "")
        raise InputError(f"The data must be shaped {shapes}, but has shape {values.shape}.")
    if values.shape[-2] > values.shape[-1] or values.size == 0:
        raise InputError(
            f"The data has {values.shape[-2]} channels of {values.shape[-1]} samples. "
            "Time must be the last axis: transpose it, or give a longer stretch."
        )
    names = list(range(values.shape[-2])) if channels is None else channels
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Channel names are repeated: {listing(repeated)}. Rename them.")
    check_samples(values, names)
    return Signals(values, names, agreed_rate(sfreq, own_sfreq), start)


def check_samples(values: Array, channels: Sequence[Any]) -> None:
    """Refuse channels of `values` ([trial,] channel, time) that are not finite or are constant."""
    stacked = values.reshape(-1, *values.shape[-2:])
    lowest, highest = stacked.min(axis=2), stacked.max(axis=2)
    names = np.array(channels, dtype=object)
    if (bad := ~(np.isfinite(lowest) & np.isfinite(highest)).all(axis=0)).any():
        raise InputError(
            f"NaN or infinite samples in channel {listing(names[bad])}. "
            "Leave out the channel, or the stretch that holds them."
        )
    if (bad := (lowest == highest).any(axis=0)).any():
        raise InputError(f"Channel {listing(names[bad])} is constant. Leave it out.")


def unpack(data: Any) -> tuple[Array, list[Any] | None, float | None, float]:
    """Values, channel names, rate and start time, as far as `data` has them; nothing is checked."""
    channels, sfreq, start = None, None, 0.0
    if isinstance(data, xr.DataArray):
        if {"channel", "time"} <= set(data.dims):
            data = data.transpose(..., "channel", "time")
        if data.ndim >= 2 and data.dims[-2] in data.coords:
            channels = data[data.dims[-2]].values.tolist()
        sfreq = data.attrs.get("sfreq")
        if sfreq and "time" in data.coords and data["time"].attrs.get("units") == "s":
            start = _first_time(data["time"].values, sfreq)
    elif hasattr(data, "get_data") and hasattr(data, "ch_names"):
        channels, sfreq, data = list(data.ch_names), data.info["sfreq"], data.get_data()
    if np.iscomplexobj(data):
        raise InputError("The data is complex. Give real-valued signals.")
    try:
        if np.ma.isMaskedArray(data):
            data = np.ma.filled(data.astype(np.float64), np.nan)
        values = np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The data is not an array of numbers ({error}). Read a file with read_recording."
        ) from None
    return np.ascontiguousarray(values), channels, sfreq, start


def _first_time(times: Array, sfreq: float) -> float:
    # Slicing with a step keeps `attrs`, and with them a rate that no longer holds.
    if not np.allclose(np.diff(np.atleast_1d(times)), 1 / sfreq, rtol=0.01, atol=0):
        raise InputError(
            f"The time coordinate does not advance evenly at sfreq = {sfreq:g} Hz. Select a "
            "stretch without gaps, or correct attrs['sfreq'] if the data was decimated."
        )
    return float(times.flat[0]) if times.size else 0.0


def agreed_rate(given: float | None, own: float | None) -> float:
    if given is not None and own is not None and not np.isclose(given, own, rtol=1e-6):
        raise InputError(f"sfreq is {given:g} Hz, but the data says {own:g} Hz. Leave sfreq out.")
    rate = own if given is None else given
    if rate is None:
        raise InputError("The sampling rate is unknown. Pass sfreq, in Hz.")
    if not (np.isfinite(rate) and rate > 0):
        raise InputError(f"sfreq must be a positive number of Hz, not {rate}.")
    return float(rate)
