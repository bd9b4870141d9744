"""Find a user's mistakes from the file's header, before any job starts."""

from pathlib import Path
from typing import Any

from dcmcore.errors import InputError
from dcmcore.io.channels import find_channel, touching
from dcmcore.io.fingerprint import fingerprint
from dcmcore.io.recordings import open_recording
from dcmcore.pipelines.analysis.channel_features import USUAL_FOCUS
from dcmcore.pipelines.analysis.design import choose_design
from dcmcore.pipelines.analysis.montage import build_montage
from dcmcore.pipelines.analysis.preparation import filter_plan
from dcmcore.pipelines.analysis.settings import Settings
from dcmcore.pipelines.analysis.timeline import build_timeline
from dcmcore.pipelines.analysis.tracking import within_filter

MOST_DCM_WINDOWS = 50_000


def check_recording(path: Path, settings: Settings) -> dict[str, Any]:
    """What the rules need to know of the recording; raises `InputError` for what cannot work."""
    recording = open_recording(path, settings.sfreq)
    own = settings.for_preparation(path.name)
    montage = build_montage(recording, own)
    timeline = build_timeline(montage.recording, own)
    sfreq, duration = filter_plan(own, montage, timeline), timeline.span[1] - timeline.span[0]
    for name in (*(settings.focus or ()), *settings.network, *settings.track):
        montage.find(name)
    for name in settings.soz or ():
        if not touching(name, montage.names):
            find_channel(name, recording.names)  # a contact that is left out may still be labelled
    groups = {
        group: {montage.find(name) for name in names} for group, names in settings.groups.items()
    }
    for pair in settings.dcm_pairs:
        if montage.find(pair[0]) == montage.find(pair[1]):
            raise InputError(f"The pair {pair[0]},{pair[1]} names one channel twice.")
    n_pairs = len(settings.dcm_pairs)
    if settings.has_group_pairs():
        if groups["onset"] & groups["propagation"]:
            raise InputError("The groups onset and propagation share a channel. Keep it in one.")
        n_pairs += len(groups["onset"]) * len(groups["propagation"])
    if n_pairs and (settings.dcm_window > duration or sfreq < 64):
        raise InputError(
            f"DCM needs a window of {settings.dcm_window:g} s at 64 Hz or more, but there are "
            f"{duration:g} s at {sfreq:g} Hz. Shorten `dcm_window`, or leave out the pairs."
        )
    if n_pairs * duration / settings.dcm_window > MOST_DCM_WINDOWS:
        raise InputError(
            f"{n_pairs} pairs over {duration:g} s are past the limit of {MOST_DCM_WINDOWS} DCM "
            "windows. Choose fewer pairs, a longer `dcm_window`, or a part with `span`."
        )
    if settings.track:
        passed = [settings.highpass or 0.0, settings.lowpass or sfreq / 2]
        within_filter(settings.tracking, passed).layout([timeline.span], sfreq)
    n_channels = len(montage.names) - (settings.montage == "average" and not settings.channels)
    for measure in settings.measures:
        choose_design(
            measure,
            settings.for_measures(),
            n_channels=n_channels,
            n_focus=len(settings.focus or ()) or USUAL_FOCUS,
            sfreq=sfreq,
            duration=duration,
            epochs=timeline.epochs,
        )
    return {"name": path.name, "files": [fingerprint(file) for file in recording.files]}
