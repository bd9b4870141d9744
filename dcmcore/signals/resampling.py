"""Change the sampling rate."""

from fractions import Fraction

import scipy  # loads scipy.signal, which is slow, only on first use

from dcmcore.signals.arrays import Array


def rate_ratio(sfreq: float, wanted: float) -> Fraction:
    """New rate over old: a small fraction, so an awkward rate is met only nearly."""
    return Fraction(wanted / sfreq).limit_denominator(2000)


def resample(values: Array, sfreq: float, wanted: float) -> tuple[Array, float]:
    """`values` (..., time) at about `wanted` Hz, with the exact new rate; no delay is added."""
    ratio = rate_ratio(sfreq, wanted)
    if ratio == 1:
        return values, sfreq
    mean = values.mean(axis=-1, keepdims=True)  # the filter would leave a ripple of an offset
    resampled = scipy.signal.resample_poly(
        values - mean, ratio.numerator, ratio.denominator, axis=-1, padtype="antireflect"
    )
    return resampled + mean, sfreq * ratio.numerator / ratio.denominator
