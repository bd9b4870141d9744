"""What MNE does not tell of an EDF or BDF file: its completeness, native rates and gaps."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dcmcore.errors import InputError
from dcmcore.io.description import Annotation

_ANNOTATION_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\x00]*)")


@dataclass(frozen=True)
class EdfHeader:
    path: Path
    is_bdf: bool
    record_seconds: float
    n_records: int
    labels: list[str]
    dimensions: list[str]
    samples: list[int]  # of each signal in a record

    def is_annotation(self, signal: int) -> bool:
        return self.labels[signal] in ("EDF Annotations", "BDF Annotations")

    @property
    def signals(self) -> list[int]:
        return [index for index in range(len(self.labels)) if not self.is_annotation(index)]


def _text(raw: bytes) -> str:
    try:
        return raw.decode("utf-8").strip(" \0")
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip(" \0")


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        fixed = file.read(256)
        try:
            n = int(_text(fixed[252:256]))
            n_records, seconds = int(_text(fixed[236:244])), float(_text(fixed[244:252]))
            rest = file.read(256 * max(n, 0))
            labels, dimensions, counts = (
                [_text(rest[offset * n + width * i :][:width]) for i in range(n)]
                for offset, width in ((0, 16), (96, 8), (216, 8))
            )
            samples = [int(count) for count in counts]
        except ValueError:
            raise InputError(
                f"{path} has no complete EDF or BDF header: it is truncated, or of another format."
            ) from None
    is_bdf = fixed[0] == 255
    record_bytes = sum(samples) * (3 if is_bdf else 2)
    present = max(0, path.stat().st_size - 256 * (n + 1)) // max(record_bytes, 1)
    if present != n_records and n_records != -1:  # -1: the recorder did not write the count
        state = "is truncated" if present < n_records else "is longer than its header says"
        raise InputError(
            f"{path} {state}: it holds {present} of {n_records} data records. Copy or export it again."
        )
    header = EdfHeader(path, is_bdf, seconds, present, labels, dimensions, samples)
    if not header.signals:
        raise InputError(
            f"{path} holds annotations only, and no signal. Give the recording itself."
        )
    if not present or not seconds > 0:
        raise InputError(f"{path} holds no data records. Export it again.")
    return header


def read_timing(header: EdfHeader) -> tuple[list[tuple[int, float]], list[Annotation]]:
    """The first record and start time of each unbroken stretch, and the annotations."""
    width = 3 if header.is_bdf else 2
    edges = (width * np.cumsum([0, *header.samples])).tolist()
    carriers = [index for index in range(len(header.labels)) if header.is_annotation(index)]
    onsets, notes = [], []
    with header.path.open("rb") as file:
        for record in range(header.n_records if carriers else 0):
            for carrier in carriers:
                file.seek(256 * (len(header.labels) + 1) + record * edges[-1] + edges[carrier])
                lists = _ANNOTATION_LIST.findall(file.read(edges[carrier + 1] - edges[carrier]))
                if carrier == carriers[0] and lists and lists[0][2].startswith(b"\x14"):
                    onsets.append((record, float(lists[0][0])))
                for onset, duration, texts in lists:
                    words = filter(None, texts.split(b"\x14"))
                    notes += [(float(onset), float(duration or 0), _text(word)) for word in words]
    origin = onsets[0][1] - onsets[0][0] * header.record_seconds if onsets else 0.0
    starts = [(0, 0.0)]
    tolerance = max(1e-3, header.record_seconds / max(header.samples))
    for record, onset in onsets:
        late = onset - origin - starts[-1][1] - (record - starts[-1][0]) * header.record_seconds
        if late > tolerance:
            starts.append((record, onset - origin))
    return starts, [Annotation(onset - origin, duration, text) for onset, duration, text in notes]
