"""Where electrodes lie, and which of them make a channel. Positions are in m, in the head's frame.

That frame is MNE's: x runs to the right ear, y to the nose, and z upwards.
"""

import re
from functools import cache
from typing import Any

import mne
import numpy as np

from dcmcore.errors import InputError, suggest
from dcmcore.signals.arrays import Array
from dcmcore.signals.recording.names import plain_name

Places = dict[str, Array]  # by an electrode's name in lower case


@cache
def _montage(layout: str | None) -> Any:
    known = mne.channels.get_builtin_montages()
    if layout is None:  # MNE has renamed its standard positions
        return _montage("colin27_1005" if "colin27_1005" in known else "standard_1005")
    if layout not in known and (renamed := layout.replace("standard_", "colin27_")) in known:
        return _montage(renamed)
    if layout not in known:
        raise InputError(f"There is no electrode layout {layout!r}. {suggest(layout, known)}")
    return mne.channels.make_standard_montage(layout)


@cache
def standard_places(layout: str | None = None) -> Places:
    """Of one of MNE's layouts; by default the 10-05 system on a template head."""
    montage = _montage(layout)
    to_head = mne.channels.compute_native_head_t(montage)
    return {
        name.lower(): mne.transforms.apply_trans(to_head, place)
        for name, place in montage.get_positions()["ch_pos"].items()
    }


def measured_places(info: Any) -> Places:
    """Of the EEG channels of an MNE Info, or of None."""
    places = {}
    for pick in [] if info is None else mne.pick_types(info, eeg=True, exclude=()):
        place = np.array(info["chs"][pick]["loc"][:3])
        if np.isfinite(place).all() and place.any():
            places[plain_name(info["ch_names"][pick]).lower()] = place
    return places


def from_mni(millimetres: Array) -> Array:
    """(..., 3) in MNI coordinates → the frame of the template head."""
    to_head = mne.channels.compute_native_head_t(_montage(None))
    return mne.transforms.apply_trans(to_head, np.asarray(millimetres) / 1000)


def to_mni(metres: Array) -> Array:
    """The inverse of `from_mni`."""
    to_head = mne.channels.compute_native_head_t(_montage(None))
    return 1000 * mne.transforms.apply_trans(mne.transforms.invert_transform(to_head), metres)


def channel_ends(name: str) -> tuple[str, str]:
    """A channel's electrode and its reference, in lower case; the reference may be "".

    `EEG Fp1-Ref` is ("fp1", ""), `T8-P8-1` is ("t8", "p8"), and `O1-2` is ("o1", "2").
    """
    first, *rest = re.split(r"\s*[-–:]\s*", plain_name(name).lower())
    if len(rest) == 1 and rest[0] in ("0", "1"):  # the number of a repeated name
        return first, ""
    return first, rest[0] if rest else ""


def electrode_info(places: Places) -> Any:
    """An MNE Info with an EEG channel at each place."""
    info = mne.create_info(list(places), 1000.0, "eeg")
    montage = mne.channels.make_dig_montage(places, coord_frame="head")
    return info.set_montage(montage, verbose="error")
