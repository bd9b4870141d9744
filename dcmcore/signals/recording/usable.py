"""The part of a Python caller's data that a method may use: good channels, and good stretches."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.errors import InputError, listing, warn
from dcmcore.signals.arrays import Array, Signals, check_samples, labelled
from dcmcore.signals.recording.description import Band, Channel, Recording, common_band
from dcmcore.signals.recording.from_memory import describe_data
from dcmcore.signals.recording.names import pick_channels


@dataclass(frozen=True)
class Usable:
    pieces: list[Array]  # (channel, time), each without a break
    starts: list[float]  # s
    channels: list[Any]
    sfreq: float  # Hz
    band: Band  # what earlier filtering left
    notches: list[float]  # Hz
    n_trials: int
    span: tuple[float, float]  # s, of the first trial with all that was left out

    def longest(self) -> Signals:
        """For a method that needs one unbroken stretch."""
        self.refuse_trials()
        place = int(np.argmax([piece.shape[1] for piece in self.pieces]))
        values, start = self.pieces[place], self.starts[place]
        if len(self.pieces) > 1:
            warn(
                f"This method needs an unbroken stretch, and uses the longest of "
                f"{len(self.pieces)}: {start:g} to {start + values.shape[1] / self.sfreq:g} s."
            )
        return Signals(values, self.channels, self.sfreq, start)

    def inside(self, start: float, stop: float) -> list[Array]:
        """The parts (channel, time) of the pieces between two times in s."""
        parts = []
        for piece, time in zip(self.pieces, self.starts, strict=True):
            first, last = (max(round((t - time) * self.sfreq), 0) for t in (start, stop))
            parts.append(piece[:, first:last])
        return [part for part in parts if part.size]

    def on_grid(self, within: tuple[float, float] | None = None) -> Signals:
        """On even times `within` (s), with NaN in what was left out, and one NaN at a splice."""
        self.refuse_trials()
        origin, end = self.span
        low, high = np.clip(within or self.span, origin, end)
        first, stop = (round((time - origin) * self.sfreq) for time in (low, high))
        values = np.full((len(self.channels), stop - first), np.nan)
        previous_end = None
        for piece, start in zip(self.pieces, self.starts, strict=True):
            offset = round((start - origin) * self.sfreq) - first
            a = max(offset + (offset == previous_end), 0)
            b = min(previous_end := offset + piece.shape[1], values.shape[1])
            if a < b:
                values[:, a:b] = piece[:, a - offset : b - offset]
        return Signals(values, self.channels, self.sfreq, origin + first / self.sfreq)

    def refuse_trials(self) -> None:
        if self.n_trials > 1:
            raise InputError(
                f"This method takes one recording shaped (channel, time), not {self.n_trials} "
                "trials. Call it on each."
            )


def usable_data(
    data: Any,
    sfreq: float | None = None,
    channels: Any = None,
    *,
    fewest: int = 2,
    fallback_rate: float | None = None,
    flat_reference: bool = False,
) -> Usable:
    """The named `channels`, or else the good brain channels, without their bad stretches.

    If fewer than `fewest` would remain, the caller has picked the channels already, and all stay.
    A `DataWarning` says what is left out. Raises `InputError` for a missing or contradictory rate,
    and for channels that are constant or hold NaN or infinity. With `flat_reference`, one channel
    may be all zero, as the reference electrode itself is.
    """
    trials = describe_data(data, sfreq, fallback_rate)
    shared = _shared_channels(trials)
    if channels is None and getattr(data, "attrs", {}).get("channels_are_named"):
        channels = [channel.name for channel in shared]
    chosen = _choose(shared, channels, fewest)
    usable = good_stretches(trials, [channel.name for channel in chosen])
    are_alike = len({piece.shape for piece in usable.pieces}) == 1 < len(usable.pieces)
    for piece in [np.array(usable.pieces)] if are_alike and not flat_reference else usable.pieces:
        check_samples(piece, usable.channels, flat_reference=flat_reference)
    return usable


def as_signals(data: Any, sfreq: float | None = None) -> xr.DataArray:
    """Checked (channel, time) for a model that needs every sample, as of scans or an average."""
    usable = usable_data(data, sfreq, fewest=1)
    if len(usable.pieces) > 1 and usable.n_trials == 1:
        raise InputError(
            f"The times do not advance evenly at {usable.sfreq:g} Hz: there is a gap before "
            f"{usable.starts[1]:g} s. The model needs every sample: interpolate the missing ones."
        )
    return labelled(*usable.longest())


def good_stretches(trials: Sequence[Recording], names: list[Any]) -> Usable:
    """The channels that have these `names` in every trial; the samples are not checked."""
    sfreq = shared_rate([trial.sfreq for trial in trials])
    pieces, starts, used, lost = [], [], [], 0
    for trial in trials:
        places = {name: place for place, name in enumerate(trial.names)}
        picks, stretches = [places[name] for name in names], trial.stretches()
        if trial.bad_spans() or len(stretches) > 1:
            stretches = trial.stretches_without(trial.bad_spans())
        pieces += [trial.read(picks, first, stop) for first, stop, _ in stretches]
        starts += [time for _, _, time in stretches]
        used += [trial.channels[pick] for pick in picks]
        lost += trial.n_times - sum(stop - first for first, stop, _ in stretches)
    if not pieces:
        raise InputError(
            "No stretch of 1 s and 32 samples is free of breaks and of annotations that start "
            "with BAD. Give more data, or remove those annotations."
        )
    if lost:
        warn(f"Left out {lost / sfreq:.3g} s: annotated as bad, or too short between breaks.")
    band = common_band({channel.band for channel in used})
    notches = sorted({line for channel in used for line in channel.notches})
    span = (trials[0].starts[0][1], trials[0].end)
    return Usable(pieces, starts, names, sfreq, band, notches, len(trials), span)


def shared_rate(rates: Sequence[float]) -> float:
    if max(rates) - min(rates) > 1e-6 * rates[0]:
        raise InputError(
            f"The recordings' rates differ, from {min(rates):g} to {max(rates):g} Hz. Resample."
        )
    return rates[0]


def _shared_channels(trials: Sequence[Recording]) -> list[Channel]:
    """Those that every trial has. One that any trial marks counts as marked."""
    names = trials[0].names
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Channel names are repeated: {listing(repeated)}. Rename them.")
    by_name = {channel.name: channel for channel in trials[0].channels}
    partial: set[Any] = set()
    for trial in trials[1:]:
        partial |= set(names) ^ set(trial.names)
        marked = (channel for channel in trial.channels if channel.reason_to_leave_out())
        by_name |= {channel.name: channel for channel in marked}
    if partial:
        are_unnamed = any(trial.names == list(range(len(trial.channels))) for trial in trials)
        if are_unnamed or set(names) <= partial:
            sizes = listing(dict.fromkeys(len(trial.channels) for trial in trials))
            raise InputError(
                f"The trials do not have the same channels (their counts: {sizes}). Give each as "
                "(channel, time), with the same names."
            )
        warn(f"Left out, as not every trial has them: {listing(sorted(map(str, partial)))}.")
    return [by_name[name] for name in names if name not in partial]


def _choose(channels: list[Channel], wanted: Any, fewest: int) -> list[Channel]:
    if wanted is not None:
        picks = pick_channels(wanted, [channel.name for channel in channels])
        if len(set(picks)) < len(picks):
            raise InputError(f"`channels` names a channel twice: {listing(wanted)}.")
        channels = [channels[pick] for pick in picks]
    reasons = {c.name: c.reason_to_leave_out(is_named=wanted is not None) for c in channels}
    marked = listing(f"{name} [{reason}]" for name, reason in reasons.items() if reason)
    if not marked:
        return channels
    good = [channel for channel in channels if not reasons[channel.name]]
    if wanted is not None or len(good) < fewest:
        warn(f"Used all the same: {marked}.")
        return channels
    warn(f"Left out: {marked}. To keep a channel, name it in `channels`.")
    return good
