"""Signals as plain and as labelled arrays, and the checks of their samples and their rate."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dcmcore.errors import InputError, listing

Array = NDArray[Any]  # float64, or complex128 where the docstring speaks of a spectrum
_LARGEST = 1e100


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


def check_samples(values: Array, channels: Sequence[Any], *, flat_reference: bool = False) -> None:
    """Refuse channels of `values` ([trial,] channel, time) that are not finite or are constant.

    With `flat_reference`, a single one may be all zero.
    """
    stacked = values.reshape(-1, *values.shape[-2:])
    if flat_reference and (is_zero := ~stacked.any(axis=(0, 2))).sum() == 1:
        stacked, channels = (
            stacked[:, ~is_zero],
            np.array(channels, dtype=object)[~is_zero].tolist(),
        )
    lowest, highest = stacked.min(axis=2), stacked.max(axis=2)
    names = np.array(channels, dtype=object)
    if (bad := ~(np.isfinite(lowest) & np.isfinite(highest)).all(axis=0)).any():
        raise InputError(
            f"NaN or infinite samples in channel {listing(names[bad])}. "
            "Leave out the channel, or the stretch that holds them."
        )
    if (bad := (lowest == highest).any(axis=0)).any():
        raise InputError(f"Channel {listing(names[bad])} is constant. Leave it out.")
    if (
        bad := ((highest - lowest > _LARGEST) | (highest - lowest < 1 / _LARGEST)).any(axis=0)
    ).any():
        raise InputError(
            f"The values of channel {listing(names[bad])} are too large or too small to square. "
            "Check that the file was read in its own number format, or rescale them."
        )


def agreed_rate(given: float | None, own: float | None) -> float:
    for rate in (given, own):
        if rate is not None and not (_is_number(rate) and 0 < rate < np.inf):
            raise InputError(f"sfreq must be a positive number of Hz, not {rate!r}.")
    if given is not None and own is not None and not np.isclose(given, own, rtol=1e-6):
        raise InputError(f"sfreq is {given:g} Hz, but the data says {own:g} Hz. Leave sfreq out.")
    rate = own if given is None else given
    if rate is None:
        raise InputError("The sampling rate is unknown. Pass sfreq, in Hz.")
    return float(rate)


def _is_number(value: Any) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fiu"
