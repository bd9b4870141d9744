"""Which channels are analysed, and how each is formed from the recorded ones."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dcmcore.errors import InputError, listing
from dcmcore.io.channels import (
    BRAIN,
    bipolar_ends,
    contact,
    find_channel,
    matching,
    plain_name,
    remaining,
)
from dcmcore.io.description import Recording
from dcmcore.measures.bipolar_check import Bipolar
from dcmcore.signals.arrays import Array

MOST_CHANNELS = 256
AVERAGE_WARNING = (
    "An average reference mixes every channel into every other, and that makes false links whatever "
    "the test. Leave `montage` at none, or use bipolar."
)
_SCALP_ONLY = {"fz", "cz", "pz", "oz"}
_COUNTERS = {"ch", "chan", "channel", "col", "column", "v", "var"}  # number rows, not contacts


@dataclass(frozen=True)
class Montage:
    recording: Recording  # at the rate of the channels in use
    names: list[str]
    picks: list[int]  # the recorded channels that they are made of
    weights: Array  # (channel, pick)
    soz: list[bool | None]
    left_out: dict[str, str]  # reason by name

    def find(self, name: str) -> int:
        return find_channel(name, self.names, self.left_out)


def build_montage(
    recording: Recording, settings: dict[str, Any], unusable: dict[str, str] | None = None
) -> Montage:
    """`unusable` gives the reasons of channels that a look at the samples has ruled out."""
    kind, wanted = settings["montage"], settings["channels"]
    left_out = _left_out(recording, settings) | (unusable or {})
    good = [channel for channel in recording.channels if channel.name not in left_out]
    if good:
        asked = [c for c in good if any(matching(name, [c.name]) for name in wanted or ())]
        rates = Counter(channel.sfreq for channel in asked or good)
        rate = max(rates, key=lambda rate: (rates[rate], rate))
        for channel in good:
            if channel.sfreq != rate:
                left_out[channel.name] = f"sampled at {channel.sfreq:g} Hz, not {rate:g} Hz"
        if recording.at_rate:
            # What the sidecars added belongs to the whole file.
            shared = {
                "annotations": recording.annotations,
                "line_frequency": recording.line_frequency,
            }
            recording = replace(recording.at_rate(rate), **shared)  # type: ignore[arg-type]
    picks = [index for index, name in enumerate(recording.names) if name not in left_out]
    names, weights = [recording.names[index] for index in picks], np.eye(len(picks))
    if kind == "average" and picks:
        brain = np.array([recording.channels[index].kind == BRAIN for index in picks])
        weights -= np.outer(brain, brain) / max(brain.sum(), 1)
    elif kind == "bipolar" and picks:
        names, weights = _bipolar(names, left_out)
    rows = list(range(len(names)))
    if wanted:
        if unusable is None:  # later, a channel that turns out flat only goes into the list
            for name in wanted:
                find_channel(name, names, left_out)
        rows = remaining(wanted, names, left_out)
        left_out |= {
            name: "not among `channels`" for row, name in enumerate(names) if row not in rows
        }
    if not 2 <= len(rows) <= MOST_CHANNELS:
        reasons = listing(f"{name} ({reason})" for name, reason in left_out.items())
        raise InputError(
            f"The analysis takes 2 to {MOST_CHANNELS} channels, but {recording.files[0]} gives "
            f"{len(rows)}. Choose them with --channels."
            + (f" Left out: {reasons}." if left_out else "")
        )
    labels = [recording.channels[index].soz for index in picks]
    known = any(label is not None for label in labels)
    inside = (np.abs(weights[rows]) >= 0.5) @ np.array([bool(label) for label in labels])
    used = np.flatnonzero(weights[rows].any(axis=0))
    return Montage(
        recording,
        [names[row] for row in rows],
        [picks[index] for index in used],
        weights[rows][:, used],
        [bool(value) if known else None for value in inside],
        left_out,
    )


def _left_out(recording: Recording, settings: dict[str, Any]) -> dict[str, str]:
    reasons = {}
    for channel in recording.channels:
        asked = any(matching(name, [channel.name]) for name in settings["channels"] or ())
        if channel.bad:
            reasons[channel.name] = "marked bad in the file or its sidecar"
        elif channel.kind != BRAIN and not asked:
            reasons[channel.name] = f"not a brain signal ({channel.kind})"
    for name in settings["bad_channels"]:
        found = matching(name, recording.names) or [find_channel(name, recording.names)]
        reasons |= {recording.names[index]: "listed in `bad_channels`" for index in found}
    return reasons


def is_scalp(names: list[str]) -> bool:
    leads = {lead.lower() for name in names for lead in plain_name(name).split("-")}
    return bool(_SCALP_ONLY & leads)


def bipolar_channels(names: list[str]) -> Bipolar | None:
    """The channels free of the reference, as far as their names tell; None if they tell none."""
    ends = [bipolar_ends(name) for name in names]
    # Channels that all end at one contact, as C3-A2 and C4-A2 do, have that one as their reference.
    references = {pair[1] for pair in ends if pair}
    if all(ends) and 2 * len(references) > len(names):
        return Bipolar([pair for pair in ends if pair], np.eye(len(names)))
    if is_scalp(names):
        return None
    electrodes = [(contact(name) or ("", 0))[0].lower().strip("_") for name in names]
    pairs = [(a, b) for a, b in _neighbours(names) if electrodes[a] not in _COUNTERS]
    pairs.sort(key=lambda pair: contact(names[pair[0]]) or ())
    if len(pairs) < 2:
        return None
    identity = np.eye(len(names))
    return Bipolar(pairs, np.array([identity[a] - identity[b] for a, b in pairs]))


def _neighbours(names: list[str]) -> list[tuple[int, int]]:
    """The places of each contact and the next one of its electrode."""
    contacts = [contact(name) for name in names]
    places = {c: index for index, c in enumerate(contacts) if c and contacts.count(c) == 1}
    return [
        (index, places[shaft, n + 1])
        for (shaft, n), index in places.items()
        if (shaft, n + 1) in places
    ]


def _bipolar(names: list[str], left_out: dict[str, str]) -> tuple[list[str], Array]:
    if is_scalp(names):
        raise InputError(
            "These are scalp electrodes, whose numbers do not make neighbours: C3 and C4 lie on "
            "opposite sides. Use another montage, or list the scalp channels in `bad_channels`."
        )
    pairs = _neighbours(names)
    if not pairs:
        raise InputError(
            f"No two of {listing(names, most=5)} are neighbouring contacts such as A1 and A2, so "
            "there is no bipolar montage. Set montage to none."
        )
    weights = np.zeros((len(pairs), len(names)))
    for row, pair in zip(weights, pairs, strict=True):
        row[list(pair)] = 1, -1
    for index in np.flatnonzero(~weights.any(axis=0)):
        left_out[names[index]] = "no neighbouring contact for the bipolar montage"
    return [f"{plain_name(names[a])}-{plain_name(names[b])}" for a, b in pairs], weights
