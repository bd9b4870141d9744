"""BIDS sidecars that lie beside a recording."""

import json
import re
from pathlib import Path

import numpy as np

from dcmcore.errors import InputError, listing
from dcmcore.io.channels import BRAIN, matching
from dcmcore.io.delimited import read_delimited
from dcmcore.io.description import Annotation, Recording
from dcmcore.io.numbers import MISSING
from dcmcore.io.text import read_text

_BRAIN_TYPES = {"EEG", "SEEG", "ECOG", "DBS"}
_ANSWERS = dict.fromkeys(["1", "1.0", "true", "yes", "y", "x"], True) | dict.fromkeys(
    ["0", "0.0", "false", "no", "n", *MISSING], False
)


def add_sidecars(recording: Recording) -> None:
    """Apply `*_channels.tsv`, `*_events.tsv` and the line frequency of the JSON file."""
    path = recording.files[0]
    stem = re.sub(r"_(i?eeg|meg)$", "", path.stem)
    readers = {
        f"{stem}_channels.tsv": _add_channels,
        f"{stem}_events.tsv": _add_events,
        f"{stem}_ieeg.json": _add_description,
        f"{stem}_eeg.json": _add_description,
    }
    for name, add in readers.items():
        if (sidecar := path.with_name(name)).is_file():
            add(recording, sidecar)
            recording.files.append(sidecar)


def _add_channels(recording: Recording, path: Path) -> None:
    table = read_delimited(path, required=["name"])
    columns = {
        name: [cell.lower() for cell in table.text(name)]
        for name in ("type", "status", "soz")
        if table.find(name) is not None
    }
    unknown, names = [], recording.names
    for row, name in enumerate(table.text("name")):
        if not (found := matching(name, names)):
            unknown.append(name)
        for channel in (recording.channels[index] for index in found):
            kind = columns["type"][row].upper() if "type" in columns else "N/A"
            # Converters often call every channel ECOG, so a name such as EKG1 keeps its say.
            if kind.lower() not in MISSING and kind not in _BRAIN_TYPES and channel.kind == BRAIN:
                channel.kind = kind
            channel.bad |= "status" in columns and columns["status"][row] == "bad"
            if "soz" in columns:
                if (answer := columns["soz"][row]) not in _ANSWERS:
                    raise InputError(f"{path}, line {table.lines[row]}: soz must be true or false.")
                channel.soz = bool(channel.soz) or _ANSWERS[answer]
    if unknown:
        recording.notes.append(
            f"{path.name} lists channels that are not recorded: {listing(unknown)}."
        )


def _add_events(recording: Recording, path: Path) -> None:
    table = read_delimited(path, required=["onset"])
    onsets = table.numbers("onset", allow_missing=True)
    durations = 0 * onsets
    if table.find("duration") is not None:
        durations = np.nan_to_num(table.numbers("duration", allow_missing=True))
    label = table.find("trial_type", "eventType", "description", "value")
    texts = ["event"] * onsets.size if label is None else table.text(label)
    known = {(round(note.onset, 3), note.description) for note in recording.annotations}
    events = [
        Annotation(float(onset), float(duration), text)
        for onset, duration, text in zip(onsets, durations, texts, strict=True)
        if np.isfinite(onset) and (round(onset, 3), text) not in known
    ]
    recording.annotations = sorted(recording.annotations + events)


def _add_description(recording: Recording, path: Path) -> None:
    try:
        frequency = json.loads(read_text(path)).get("PowerLineFrequency")
    except (json.JSONDecodeError, AttributeError) as error:
        raise InputError(f"{path} is not a JSON object ({error}). Correct or remove it.") from None
    if isinstance(frequency, int | float) and frequency > 0:
        recording.line_frequency = float(frequency)
