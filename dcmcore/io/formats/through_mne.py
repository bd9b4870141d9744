"""EDF, BDF, BrainVision, FIF and EEGLAB files, read lazily through MNE. Potentials are in volts."""

import os
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import mne

from dcmcore.errors import InputError
from dcmcore.io.channels import BRAIN, kind_of, made_unique
from dcmcore.io.description import Annotation, Channel, Recording
from dcmcore.io.formats.edf_header import read_header, read_timing
from dcmcore.signals.arrays import Array

_SCALED_TO_VOLTS = ("uV", "µV", "μV", "mV", "V")
_KINDS = {"stim": "status", "ecg": "ECG", "emg": "EMG", "eog": "EOG"}
_BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs", "mag", "grad")
_BREAK = re.compile(r"New Segment|(EDGE |BAD )?boundary", re.IGNORECASE)


def _open(reader: Callable[..., Any], path: Path, **options: Any) -> Any:
    try:
        return reader(path, verbose="error", **options)
    except FileNotFoundError as error:
        missing = error.filename or error
        raise InputError(f"{path} needs a file that is missing: {missing}") from None
    except Exception as error:  # MNE raises many kinds on a damaged file
        raise InputError(f"{path} cannot be read as a continuous recording: {error}") from None


def _values(raw: Any, path: Path, picks: Sequence[int], start: int, stop: int) -> Array:
    try:
        return raw.get_data(list(picks), start, stop, verbose="error")
    except (ValueError, RuntimeError, AssertionError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Export it again.") from None


def open_edf(path: Path) -> Recording:
    header = read_header(path)
    if header.is_bdf != (path.suffix.lower() == ".bdf"):
        right = ".bdf" if header.is_bdf else ".edf"
        raise InputError(f"{path} is in {right[1:].upper()} format. Rename it to end in {right}.")
    reader = mne.io.read_raw_bdf if header.is_bdf else mne.io.read_raw_edf
    whole = _open(reader, path, encoding="latin1")
    labels = [header.labels[index] for index in header.signals]
    samples = [header.samples[index] for index in header.signals]
    channels = [
        Channel(
            name,
            kind_of(header.labels[index]),
            "V" if header.dimensions[index] in _SCALED_TO_VOLTS else header.dimensions[index],
            header.samples[index] / header.record_seconds,
        )
        for name, index in zip(made_unique(labels), header.signals, strict=True)
    ]

    def read(picks: Sequence[int], start: int, stop: int) -> Array:
        return _values(whole, path, picks, start, stop)

    @cache
    def at_rate(count: int) -> Recording:
        kept = [index for index, own in enumerate(samples) if own == count]
        others = [name for index, name in enumerate(whole.ch_names) if index not in kept]
        raw = _open(reader, path, encoding="latin1", exclude=others, exclude_after_unique=True)
        return described(
            [channels[index] for index in kept], count, lambda *a: _values(raw, path, *a)
        )

    def described(members: list[Channel], count: int, read: Any) -> Recording:
        stretches = [(record * count, time) for record, time in starts]
        rate = count / header.record_seconds
        return Recording(
            [path], members, rate, header.n_records * count, read, annotations, stretches
        )

    starts, annotations = read_timing(header)
    recording = described(channels, max(samples), read)
    if len(set(samples)) > 1:
        recording.at_rate = lambda rate: at_rate(round(rate * header.record_seconds))
    if recording.names != labels:
        recording.notes.append("Repeated channel names were numbered.")
    return recording


def open_other(path: Path) -> Recording:
    readers = {".vhdr": mne.io.read_raw_brainvision, ".set": mne.io.read_raw_eeglab}
    raw = _open(readers.get(path.suffix.lower(), mne.io.read_raw_fif), path)
    sfreq, n_times = float(raw.info["sfreq"]), int(raw.n_times)
    if n_times < 2:
        raise InputError(f"{path} holds no signal. Check that its data file is complete.")
    units = {mne.io.constants.FIFF.FIFF_UNIT_V: "V", mne.io.constants.FIFF.FIFF_UNIT_T: "T"}
    channels = [
        Channel(
            name,
            _KINDS.get(kind, kind_of(name) if kind in _BRAIN_TYPES else "other"),
            units.get(details["unit"], ""),
            sfreq,
            bad=name in raw.info["bads"],
        )
        for name, kind, details in zip(
            raw.ch_names, raw.get_channel_types(), raw.info["chs"], strict=True
        )
    ]
    if not any(channel.kind == BRAIN for channel in channels):  # the file gives no types
        for channel in channels:
            channel.kind = kind_of(channel.name) if channel.kind == "other" else channel.kind
    annotations = [
        Annotation(
            float(note["onset"] - raw.first_time),
            float(note["duration"]),
            str(note["description"]).removeprefix("Comment/"),  # BrainVision's type of marker
        )
        for note in raw.annotations
    ]
    breaks = {round(note.onset * sfreq) for note in annotations if _BREAK.match(note.description)}
    starts = [(sample, sample / sfreq) for sample in sorted({0} | breaks) if 0 <= sample < n_times]
    companions = {Path(name) for name in raw.filenames if name}
    if path.suffix.lower() == ".vhdr":
        named = re.findall(rb"(?im)^MarkerFile=(.+?)\s*$", path.read_bytes())
        companions |= {path.parent / os.fsdecode(name) for name in named} | {
            path.with_suffix(".vmrk")
        }
    files = [
        path,
        *sorted(file for file in companions if file.is_file() and not file.samefile(path)),
    ]
    _values(raw, path, [0], n_times - 1, n_times)  # a truncated file fails here, not in a job
    return Recording(
        files,
        channels,
        sfreq,
        n_times,
        lambda *part: _values(raw, path, *part),
        annotations,
        starts,
        raw.info["line_freq"],
    )
