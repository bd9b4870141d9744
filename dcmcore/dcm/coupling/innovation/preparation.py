"""Bring signals of any rate, unit and band into the form that the innovation method fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from dcmcore.dcm.coupling.innovation.frame import Frame
from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array
from dcmcore.signals.filters import notch_ranges
from dcmcore.signals.mains import hum_lines, hum_ratios
from dcmcore.signals.resampling import resample

TYPICAL_RHYTHM = 24.3  # Hz, of a population at the prior mean
LONGEST = 600.0  # s
_TOP = 64.0  # Hz, for a rhythm up to the typical one
SLOW = 2.0  # Hz: the slow drive lies below
_ROLL_OFF = 1.3
_RHYTHMS = (4.0, 70.0)  # Hz


@dataclass(frozen=True)
class ScaledSignals:
    signals: Array  # (channel, time), each of zero mean and unit variance
    scales: Array  # (channel,): their original SDs
    rhythms: Array  # (channel,) in Hz, where the search starts
    frame: Frame


def prepare(
    values: Array,
    sfreq: float,
    band: tuple[float, float] | None = None,
    notches: Sequence[tuple[float, float]] = (),
) -> ScaledSignals:
    """`band` is what earlier filtering left of `values` (channel, time); `notches` what it cut.

    Without notches, any mains hum is left out.
    """
    if values.shape[1] > LONGEST * sfreq:
        raise InputError(f"The innovation method takes at most {LONGEST:g} s at once. Use windows.")
    low, high = band or (0.0, np.inf)
    cutoff = high
    high = min(high, 0.4 * sfreq)  # above that, aliasing or a filter against it shapes the data
    notches = list(notches) or _hum(values, sfreq)
    rhythms = _rhythms(values, Frame.of(values.shape[1], sfreq, (low, high), notches))
    # The band takes in the second harmonic, which tells the polarity and the operating point.
    high = min(high, _TOP * max(1, rhythms.max() / (1.1 * TYPICAL_RHYTHM)))
    # A filter weakens the data inside its cutoffs too; that is left out where it can be spared.
    low = _ROLL_OFF * low if _ROLL_OFF * low < SLOW else low
    high = min(high, cutoff / _ROLL_OFF) if cutoff / _ROLL_OFF > 2 * rhythms.max() else high
    wanted = 256.0 if rhythms.max() < 1.5 * TYPICAL_RHYTHM else 512.0
    if not 0.9 * wanted <= sfreq <= 1.2 * wanted:
        values, sfreq = resample(values, sfreq, wanted)
    values = values[:, : fft.prev_fast_len(values.shape[1])]
    scales = values.std(axis=1)
    signals = (values - values.mean(axis=1, keepdims=True)) / scales[:, None]
    return ScaledSignals(
        signals, scales, rhythms, Frame.of(values.shape[1], sfreq, (low, high), notches)
    )


def _hum(values: Array, sfreq: float) -> list[Any]:
    """Mains hum is no part of a population, and would fail every fit."""
    return notch_ranges(hum_lines([hum_ratios(row[None], sfreq) for row in values], None))


def _rhythms(values: Array, frame: Frame) -> Array:
    """The frequency of most power in each channel's slope, in bands of 1 Hz."""
    power = np.abs(frame.transform(values) * frame.frequencies) ** 2
    hertz = np.round(frame.frequencies).astype(int)
    plausible = (hertz >= _RHYTHMS[0]) & (hertz <= _RHYTHMS[1])
    peaks = [np.bincount(hertz, row * plausible).argmax() for row in power]
    return np.clip(peaks, *_RHYTHMS)
