"""Describe an MNE object, without importing MNE."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array
from dcmcore.signals.recording.description import Annotation, Channel, Recording, stated_band
from dcmcore.signals.recording.units import tidy_unit, volts_in

_UNITS = {107: "V", 112: "T", 201: "T/m"}  # by their numbers in the FIF format
_OWN_KINDS = ("stim", "ecg", "emg", "eog", "seeg", "ecog", "dbs", "mag", "grad", "csd")


def is_mne(data: Any) -> bool:
    return hasattr(data, "get_data") and hasattr(data, "ch_names")


def channels_of(data: Any) -> list[Channel]:
    """Of a Raw, Epochs or Evoked."""
    info, channels = data.info, []
    sfreq, types = float(info["sfreq"]), data.get_channel_types()
    written = getattr(data, "_orig_units", None) or {}
    for name, own_type, details in zip(data.ch_names, types, info["chs"], strict=True):
        unit = _UNITS.get(int(details["unit"]), "")
        if own_type == "eeg" and (original := tidy_unit(written.get(name, ""))):
            unit = unit if volts_in(original) else original  # MNE calls every EDF signal volts
        # "eeg" and "misc" are what MNE's readers and create_info give when they know no better.
        declared = own_type.upper() if own_type in _OWN_KINDS else "OTHER"
        if own_type == "eeg" or (own_type == "misc" and set(types) <= {"misc", "stim"}):
            declared = ""
        place = details["loc"][:3]
        channels.append(
            Channel(
                name,
                unit,
                sfreq,
                declared,
                bad=name in info["bads"],
                band=stated_band(info["highpass"], info["lowpass"], sfreq),
                position=tuple(place.tolist())
                if np.isfinite(place).all() and place.any()
                else None,
            )
        )
    return channels


def sensor_info_of(data: Any) -> Any:
    """A copy of the Info without its personal fields, if it tells where any sensor lies."""
    places = np.array([details["loc"][:3] for details in data.info["chs"]])
    if not np.nan_to_num(places).any():
        return None
    info = data.info.copy()
    info["subject_info"] = info["experimenter"] = info["description"] = None
    info.set_meas_date(None)
    return info


def from_raw(raw: Any, called: object = "The Raw") -> Recording:
    """Samples are read when they are asked for. `called` names it in messages."""

    def read(picks: Sequence[int], start: int, stop: int) -> Array:
        try:
            values = raw.get_data(list(picks), start, stop, verbose="error")
        except (ValueError, RuntimeError, AssertionError) as error:
            raise InputError(
                f"{called} is truncated or damaged ({error}). Export it again."
            ) from None
        if np.iscomplexobj(values):
            raise InputError(f"{called} is complex. Give real-valued signals.")
        return values

    notes = raw.annotations
    annotations = [
        Annotation(
            float(onset - raw.first_time),
            float(np.nan_to_num(duration)),
            str(text).removeprefix("Comment/"),  # BrainVision's type of marker
        )
        for onset, duration, text in zip(
            notes.onset, notes.duration, notes.description, strict=True
        )
    ]
    sfreq = float(raw.info["sfreq"])
    recording = Recording([], channels_of(raw), sfreq, int(raw.n_times), read, annotations)
    recording.line_frequency = raw.info["line_freq"]
    recording.sensor_info = sensor_info_of(raw)
    return recording
