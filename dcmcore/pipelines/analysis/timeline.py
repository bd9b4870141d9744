"""The onset, the epochs and the stretches to leave out. All times are in s of the recording."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from dcmcore.errors import InputError, listing, suggest
from dcmcore.io.description import Recording

LONGEST = 6 * 3600.0
_SHORTEST_EPOCH = 0.99
_ONSET_WORDS = (r"\bonset\b|_onset|onset_", r"^\W*(seizure|sz|ictal)(\b|_)(?!.*(end|off|stop))")

Span = tuple[float, float]


@dataclass(frozen=True)
class Timeline:
    span: Span
    onset: float | None
    epochs: dict[str, Span]
    baseline: str | None
    excluded: list[tuple[float, float, str]]  # with the reason
    choices: list[str]  # what was chosen for the user, in words


def build_timeline(recording: Recording, settings: dict[str, Any]) -> Timeline:
    start, stop = settings["span"] or (0.0, recording.end)
    start, stop = max(start, 0.0), min(stop, recording.end)
    if stop - start < _SHORTEST_EPOCH:
        raise InputError(f"Under 1 s is left to analyse; the recording lasts {recording.end:g} s.")
    if stop - start > LONGEST:
        raise InputError(
            f"{(stop - start) / 3600:.1f} hours is past the limit of {LONGEST / 3600:g}. Choose a "
            "part with `span: [start, stop]`."
        )
    onset, choices = _onset(recording, settings, (start, stop))
    if settings["epochs"]:
        epochs = _named_epochs(settings, onset, (start, stop))
    else:
        epochs = _usual_epochs(onset, (start, stop))
        described = ", ".join(f"{name} {a:g} to {b:g} s" for name, (a, b) in epochs.items())
        choices.append(f"Epochs: {described}.")
    baseline = settings["baseline"]
    if baseline is not None and baseline not in epochs:
        raise InputError(f"The baseline {baseline!r} is not an epoch. {suggest(baseline, epochs)}")
    if baseline is not None and len(epochs) == 1:
        raise InputError(
            "The baseline is the only epoch. Add one to compare with it, or drop `baseline`."
        )
    if baseline is None and len(epochs) > 1 and (settings["epochs"] or "baseline" in epochs):
        baseline = "baseline" if "baseline" in epochs else next(iter(epochs))

    excluded = [(a, b, "listed in `bad_spans`") for a, b in settings["bad_spans"]]
    excluded += [
        (note.onset, note.onset + note.duration, "annotated as bad")
        for note in recording.annotations
        if note.description.lower().startswith("bad") and note.duration > 0
    ]
    stretches = recording.stretches()
    for (first, last, time), following in pairwise(stretches):
        excluded.append(
            (time + (last - first) / recording.sfreq, following[2], "break in the recording")
        )
    inside = sorted(part for part in excluded if part[1] > start and part[0] < stop)
    return Timeline((start, stop), onset, epochs, baseline, inside, choices)


def after_first(epochs: dict[str, Span], baseline: str) -> list[str]:
    """The other epochs: those that start after the baseline does, then any earlier ones."""
    others = [name for name in epochs if name != baseline]
    return sorted(others, key=lambda name: epochs[name][0] < epochs[baseline][0])


def _onset(
    recording: Recording, settings: dict[str, Any], span: Span
) -> tuple[float | None, list[str]]:
    if (onset := settings["onset"]) is not None:
        if not span[0] <= onset < span[1]:
            raise InputError(f"The onset, {onset:g} s, lies outside {span[0]:g} to {span[1]:g} s.")
        return onset, []
    text = settings["onset_annotation"]
    notes = [note for note in recording.annotations if span[0] <= note.onset < span[1]]
    for pattern in [re.escape(text)] if text else _ONSET_WORDS:
        if found := [n.onset for n in notes if re.search(pattern, n.description, re.IGNORECASE)]:
            # An annotation's own words stay out of the report: they may name the patient.
            source = (
                f"the first of {len(found)} matching annotations" if found[1:] else "an annotation"
            )
            return min(found), [f"Onset at {min(found):g} s, from {source}."]
    if text:
        known = dict.fromkeys(note.description for note in notes)
        raise InputError(
            f"No annotation holds {text!r}. The recording has: {listing(known) or 'none'}."
        )
    return None, ["No onset was found. Set `onset` to compare a seizure with its baseline."]


def _named_epochs(settings: dict[str, Any], onset: float | None, span: Span) -> dict[str, Span]:
    if settings["epochs_from_onset"] and onset is None:
        raise InputError("epochs_from_onset needs an onset. Set `onset` or `onset_annotation`.")
    shift = onset if settings["epochs_from_onset"] else 0.0
    epochs = {name: (a + shift, b + shift) for name, (a, b) in settings["epochs"].items()}
    for name, (start, stop) in epochs.items():
        if start < span[0] - 1e-6 or stop > span[1] + 1e-6:
            raise InputError(
                f"The epoch {name!r}, {start:g} to {stop:g} s, reaches outside the {span[0]:g} to "
                f"{span[1]:g} s that are analysed. Shorten it."
            )
    return dict(sorted(epochs.items(), key=lambda item: item[1]))


def _usual_epochs(onset: float | None, span: Span) -> dict[str, Span]:
    if onset is None:
        return {"whole": span}
    around = {"baseline": (-30, 0), "onset": (0, 10), "spread": (10, 30)}
    cut = {
        name: (max(onset + a, span[0]), min(onset + b, span[1])) for name, (a, b) in around.items()
    }
    return {name: (a, b) for name, (a, b) in cut.items() if b - a >= _SHORTEST_EPOCH} or {
        "whole": span
    }
