"""Find mains hum."""

import numpy as np
import scipy  # loads scipy.signal, which is slow, only on first use

from dcmcore.signals.arrays import Array

_HUM_RATIO = 4.0


def hum_ratios(block: Array, sfreq: float) -> dict[float, float]:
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


def hum_lines(spectra: list[dict[float, float]], line_frequency: float | None) -> list[float]:
    """The harmonics in Hz that stand out in any of these results of `hum_ratios`."""
    seen = {line for ratios in spectra for line, ratio in ratios.items() if ratio > _HUM_RATIO}
    mains = [line_frequency] if line_frequency else [line for line in (50, 60) if line in seen]
    return sorted(line for line in seen if any(line % base == 0 for base in mains))
