"""One pass over the samples, for flat or missing stretches and for mains hum."""

from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.signal, which is slow, only on first use

from dcmcore.pipelines.analysis.montage import Montage
from dcmcore.pipelines.analysis.timeline import Timeline
from dcmcore.signals.arrays import Array
from dcmcore.signals.recording.description import Stretch

_PIECE = 0.5  # s
_WORST_SHARE = 0.2  # of the pieces; above it the channel goes, below it the pieces do
_HUM_RATIO = 4.0


class Screening(NamedTuple):
    unusable: dict[str, str]
    excluded: list[tuple[float, float, str]]
    hum: list[float]  # Hz


def usable_stretches(montage: Montage, timeline: Timeline) -> list[Stretch]:
    spans = [(start, stop) for start, stop, _ in timeline.excluded]
    return montage.recording.stretches_without(spans, within=timeline.span)


def screen(montage: Montage, timeline: Timeline) -> Screening:
    recording = montage.recording
    size = max(16, round(_PIECE * recording.sfreq))
    faults: list[Array] = []
    spans: list[tuple[float, float]] = []
    spectra: list[dict[float, float]] = []
    for first, stop, time in usable_stretches(montage, timeline):
        for start, block in recording.blocks(montage.picks, first, stop, size):
            edges = np.arange(0, max(1, block.shape[1] - size + 1), size)
            with np.errstate(invalid="ignore"):
                ranges = np.maximum.reduceat(block, edges, 1) - np.minimum.reduceat(block, edges, 1)
            faults.append(~np.isfinite(ranges) | (ranges == 0))
            times = time + (start - first + np.append(edges, block.shape[1])) / recording.sfreq
            spans += zip(times[:-1].tolist(), times[1:].tolist(), strict=True)
            if len(spectra) < 3 and (clean := ~faults[-1].any(axis=1)).any():
                spectra.append(_hum_ratios(block[clean], recording.sfreq))
    if not faults:
        return Screening({}, [], [])
    faulty = np.hstack(faults)
    lost = faulty.mean(axis=1) > _WORST_SHARE
    if lost.all():  # they fail together, so the time is at fault and not the channels
        lost = faulty[:, ~faulty.all(axis=0)].sum(axis=1) > _WORST_SHARE * np.sum(
            ~faulty.all(axis=0)
        )
    unusable = {
        recording.names[pick]: f"flat or missing for {share:.0%} of the time"
        for pick, share, gone in zip(montage.picks, faulty.mean(axis=1), lost, strict=True)
        if gone
    }
    excluded: list[tuple[float, float, str]] = []
    for piece in np.flatnonzero(faulty[~lost].any(axis=0)):
        # A flat run may begin or end inside the neighbouring pieces.
        begin, end = spans[piece][0] - _PIECE, spans[piece][1] + _PIECE
        if excluded and begin <= excluded[-1][1]:
            begin = excluded.pop()[0]
        excluded.append((begin, end, "a channel is flat or missing"))
    return Screening(unusable, excluded, _hum(spectra, recording.line_frequency))


def _hum_ratios(block: Array, sfreq: float) -> dict[float, float]:
    """Power at each harmonic of 50 and 60 Hz over that 3 to 5 Hz away, for the median channel."""
    length = min(round(sfreq), block.shape[1])
    frequencies, power = scipy.signal.welch(block[:, : 60 * length], sfreq, nperseg=length)
    ratios = {}
    for line in {
        mains * k for mains in (50.0, 60.0) for k in range(1, 6) if mains * k < sfreq / 2 - 5
    }:
        distance = np.abs(frequencies - line)
        if (beside := (distance >= 3) & (distance <= 5)).any():
            ratios[line] = float(
                np.median(power[:, distance.argmin()] / power[:, beside].mean(axis=1))
            )
    return ratios


def _hum(spectra: list[dict[float, float]], line_frequency: float | None) -> list[float]:
    seen = {line for ratios in spectra for line, ratio in ratios.items() if ratio > _HUM_RATIO}
    mains = [line_frequency] if line_frequency else [line for line in (50, 60) if line in seen]
    return sorted(line for line in seen if any(line % base == 0 for base in mains))
