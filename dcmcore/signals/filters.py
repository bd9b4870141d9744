"""Zero-phase filters, applied alike to every channel."""

from collections.abc import Sequence

import numpy as np
import scipy  # loads scipy.signal, which is slow, only on first use

from dcmcore.signals.arrays import Array

NOTCH_WIDTH = 2.0  # Hz


def filter_sections(
    sfreq: float, highpass: float | None, lowpass: float | None, notches: Sequence[float]
) -> Array:
    """Second-order sections (n, 6): Butterworth edges of order 2 and 4, and notches."""
    sections = [np.empty((0, 6))]
    if highpass:
        sections.append(scipy.signal.butter(2, highpass, "highpass", fs=sfreq, output="sos"))
    if lowpass:
        sections.append(scipy.signal.butter(4, lowpass, fs=sfreq, output="sos"))
    sections += [
        scipy.signal.tf2sos(*scipy.signal.iirnotch(f, f / NOTCH_WIDTH, sfreq)) for f in notches
    ]
    return np.vstack(sections)


def settling_time(sfreq: float, highpass: float | None, lowpass: float | None) -> float:
    """Seconds after which the filters have forgotten an edge."""
    return max(3.0, 4 / (highpass or np.inf), 8 / (lowpass or np.inf), 32 / sfreq)


def apply_filters(values: Array, sections: Array, padding: int) -> Array:
    """Forwards and backwards along the last axis, with up to `padding` mirrored samples."""
    if not len(sections):
        return values
    # An odd mirror would add a step, whose ringing in all channels at once looks like coupling.
    return scipy.signal.sosfiltfilt(
        sections, values, padtype="even", padlen=min(padding, values.shape[-1] - 1)
    )


def notch_ranges(lines: Sequence[float]) -> list[list[float]]:
    """[low, high] in Hz of what a notch at each frequency cuts."""
    return [[line - NOTCH_WIDTH, line + NOTCH_WIDTH] for line in lines]
