"""A recording on disk: its description, and a way to read any part of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcmcore.errors import InputError
from dcmcore.io.channels import kind_of, made_unique
from dcmcore.signals.arrays import Array

SIMULATED = "simulated by dcmcore"  # the annotation that marks our own files
_VALUES_A_BLOCK = 2**23


class Annotation(NamedTuple):
    onset: float  # s from the first sample
    duration: float
    description: str


@dataclass
class Channel:
    name: str
    kind: str
    units: str  # of the values that `read` returns; "" if the file does not say
    sfreq: float  # its own rate, which is below the recording's if it has been upsampled
    bad: bool = False
    soz: bool | None = None  # in the clinicians' seizure onset zone, if that is known


@dataclass
class Recording:
    """Holds no patient field of the header, so none can reach a result."""

    files: list[Path]  # all that the content depends on
    channels: list[Channel]
    sfreq: float
    n_times: int
    read: Callable[[Sequence[int], int, int], Array]  # (channels, start, stop) → (channel, time)
    annotations: list[Annotation] = field(default_factory=list)
    # The first sample and its time in s, for each stretch that was recorded without a break.
    starts: list[tuple[int, float]] = field(default_factory=lambda: [(0, 0.0)])
    line_frequency: float | None = None
    notes: list[str] = field(default_factory=list)
    # With mixed rates: the recording of just the channels at one rate, without any upsampling.
    at_rate: Callable[[float], "Recording"] | None = None

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]

    @property
    def simulated(self) -> bool:
        return any(annotation.description == SIMULATED for annotation in self.annotations)

    @property
    def end(self) -> float:
        """In s; more than the recorded time if there are gaps."""
        first, time = self.starts[-1]
        return time + (self.n_times - first) / self.sfreq

    def stretches(self) -> list[tuple[int, int, float]]:
        """First sample, sample after the last, and start time of each unbroken stretch."""
        stops = [first for first, _ in self.starts[1:]] + [self.n_times]
        return [(first, stop, time) for (first, time), stop in zip(self.starts, stops, strict=True)]

    def blocks(
        self, picks: Sequence[int], start: int, stop: int, multiple: int = 1
    ) -> Iterator[tuple[int, Array]]:
        """Each block's first sample and values, in pieces of bounded memory."""
        size = max(1, _VALUES_A_BLOCK // (len(picks) * multiple)) * multiple
        for first in range(start, stop, size):
            yield first, self.read(picks, first, min(first + size, stop))


def from_array(
    path: Path, values: Array, names: Sequence[str], sfreq: float, units: Sequence[str] = ()
) -> Recording:
    """A recording of `values` (channel, time), which may be memory-mapped."""
    if values.size == 0 or values.shape[1] < 2:
        raise InputError(f"{path} holds no signal: it has {values.shape[1]} samples.")
    unique = made_unique(names)
    channels = [
        Channel(name, kind_of(original), unit, sfreq)
        for name, original, unit in zip(unique, names, units or [""] * len(names), strict=True)
    ]

    def read(picks: Sequence[int], start: int, stop: int) -> Array:
        return np.array(values[:, start:stop][list(picks)], dtype=np.float64)

    notes = ["Repeated channel names were numbered."] if unique != list(names) else []
    return Recording([path], channels, sfreq, values.shape[1], read, notes=notes)


def settle_rate(path: Path, stated: float | None, given: float | None) -> float:
    """The sampling rate from the file or from the user, who may not contradict it."""
    if stated is not None and given is not None and not np.isclose(stated, given, rtol=1e-3):
        raise InputError(f"{path} is sampled at {stated:g} Hz, not {given:g}. Leave out --sfreq.")
    rate = stated if given is None else given
    if rate is None:
        raise InputError(
            f"{path} does not give its sampling rate. Pass --sfreq, or add a time column."
        )
    if not 0 < rate < np.inf:
        raise InputError(f"The sampling rate must be a positive number of Hz, not {rate:g}.")
    return float(rate)
