"""Recordings saved by NumPy or MATLAB."""

import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dcmcore.errors import InputError, listing
from dcmcore.io.description import Recording, from_array, settle_rate
from dcmcore.io.formats.time_axis import TIME_NAME, origin_notes, rate_of

LARGEST_BYTES = 2**30  # these are read whole, unlike .npy
_DATA = ("data", "signal", "signals", "eeg", "ieeg", "trial", "x", "d")
_RATES = ("sfreq", "fs", "srate", "fsample", "sampling_rate", "samplingrate", "sample_rate")
_NAMES = ("ch_names", "channels", "channel_names", "labels", "label", "chan_labels")


def open_arrays(path: Path, sfreq: float | None) -> Recording:
    loaded = _load(path)
    counts = Counter(name.lower() for name, _ in loaded)
    if repeated := [name for name in (*_DATA, *_RATES, *_NAMES) if counts[name] > 1]:
        raise InputError(
            f"{path} has several fields named {listing(repeated)}. Save one recording a file."
        )
    variables = dict(loaded)
    by_name = {name.lower(): value for name, value in variables.items()}
    numeric = {n: v for n, v in variables.items() if v.dtype.kind in "fiu" and v.size > 1}
    clock = next((n for n, v in numeric.items() if TIME_NAME.fullmatch(n) and v.ndim == 1), None)
    times = numeric.pop(clock) if clock else None
    labels = next((by_name[name] for name in _NAMES if name in by_name), None)
    names = None if labels is None else [str(n).strip() for n in labels.astype(str).ravel()]

    values, own_names = _signals(path, numeric)
    names = own_names or names
    if values.shape[0] > values.shape[1]:  # time is the longer axis
        values = values.T
    if names is not None and len(names) != len(values):
        raise InputError(f"{path} names {len(names)} channels, but its data is {values.shape}.")
    stated = next((by_name[n] for n in _RATES if n in by_name and by_name[n].size == 1), None)
    if stated is not None and stated.dtype.kind in "fiu":
        rate = settle_rate(path, float(stated.item()), sfreq)
    elif clock and times is not None and times.size == values.shape[1]:
        unit = TIME_NAME.fullmatch(clock)["unit"] or ""  # type: ignore[index]
        rate = rate_of(path, times.astype(float), unit, sfreq, None)
    else:
        rate = settle_rate(path, None, sfreq)
    recording = from_array(path, values, names or [str(n + 1) for n in range(len(values))], rate)
    recording.notes += [] if times is None else origin_notes(times)
    return recording


def _signals(path: Path, numeric: dict[str, np.ndarray]) -> tuple[np.ndarray, list[str] | None]:
    named = [value for name, value in numeric.items() if name.lower() in _DATA]
    tables = [value for value in numeric.values() if value.ndim > 1]
    vectors = not tables and len({value.size for value in numeric.values()}) == 1
    if vectors and len(numeric) > 1:
        return np.array(list(numeric.values())), list(numeric)
    candidates = named or tables or list(numeric.values())
    if len(candidates) == 1 and candidates[0].ndim <= 2:
        return np.atleast_2d(candidates[0]), None
    held = listing(f"{name} {'×'.join(map(str, value.shape))}" for name, value in numeric.items())
    raise InputError(
        f"{path} does not hold one continuous recording of real numbers; it has: {held or 'none'}. "
        "Save one channels × samples matrix named `data`. Data cut into trials can go to "
        "dcmcore.connectivity as (trial, channel, time)."
    )


def _load(path: Path) -> list[tuple[str, np.ndarray]]:
    suffix = path.suffix.lower()
    if suffix != ".npy" and path.stat().st_size > LARGEST_BYTES:
        raise InputError(f"{path} is over the 1 GB allowed for {suffix}. Save it as EDF or .npy.")
    try:
        if suffix == ".npy":
            return [("data", np.load(path, mmap_mode="r"))]
        if suffix == ".npz":
            with path.open("rb") as file, np.load(file) as archive:
                return list(_flattened(dict(archive)))
        from pymatreader import read_mat

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about MATLAB objects, which hold no signal
            return list(_flattened(read_mat(path)))
    except Exception as error:  # the readers raise many kinds on a damaged file
        raise InputError(
            f"{path} cannot be read ({error}). It is truncated, or holds more than plain arrays."
        ) from None


def _flattened(variables: dict[str, Any]) -> Iterator[tuple[str, np.ndarray]]:
    """Every array, including the fields of structures."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value)
        elif not name.startswith("__"):
            try:
                yield name, np.squeeze(np.asarray(value))
            except ValueError:
                continue  # a ragged cell array
