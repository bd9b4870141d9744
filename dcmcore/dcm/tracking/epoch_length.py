"""The longest epoch that keeps 90% of the wavelet power (Cooray et al. 2016).

The paper gives no formula. Here an epoch keeps the mean of the wavelet amplitude within it, and
loses the variation about that mean. Even steady noise varies, mostly within a second, so the share
is taken of what the shortest admissible epoch keeps.
"""

from itertools import takewhile

import numpy as np
from scipy import fft, signal

from dcmcore.dcm.tracking.options import TrackingOptions
from dcmcore.dcm.tracking.spectra import Trace, seizure_stretches
from dcmcore.signals.arrays import Array

KEPT_SHARE = 0.9
_CYCLES = 4.0  # a wavelet's centre frequency over its SD in frequency
_PER_OCTAVE = 4
_FEWEST_EPOCHS = 6
_PADDING = 4.0  # s


def with_chosen_epoch(
    traces: list[Trace], sfreq: float, options: TrackingOptions, onset: float | None = None
) -> TrackingOptions:
    """`options`, with a length in place of "auto". `onset` (s) serves where they have no `onsets`."""
    if options.epoch != "auto":
        return options
    shares = kept_shares(traces, sfreq, options, onset)
    enough = takewhile(lambda length: shares[length] >= KEPT_SHARE, shares)
    return options.changed(epoch=max(enough, default=options.epoch_seconds))


def kept_shares(
    traces: list[Trace], sfreq: float, options: TrackingOptions, onset: float | None = None
) -> dict[float, float]:
    """By length in s, for those that fit the baseline and leave six epochs."""
    stretches, start, n_epochs = seizure_stretches(traces, sfreq, options)
    shortest = options.epoch_seconds
    onset = 0.0 if options.onsets is not None else onset
    before = np.inf if onset is None or onset <= start else onset - start
    longest = min(options.baseline or before, n_epochs * shortest / _FEWEST_EPOCHS)
    lengths = [length for length in options.lengths_to_try if length <= max(longest, shortest)]

    n_times = n_epochs * round(shortest * sfreq)
    seizures = [_cut(values, first, n_times) for values, first in stretches]
    counts = np.sum(np.isfinite(seizures), axis=0)
    size = fft.next_fast_len(n_times + round(_PADDING * sfreq))
    spectra = [fft.rfft(_bridged(values), size) for values in seizures]
    frequencies, (low, high) = fft.rfftfreq(size, 1 / sfreq), options.band
    kept = np.zeros(len(lengths))
    for centre in np.geomspace(low, high, 2 + round(_PER_OCTAVE * np.log2(high / low))):
        wavelet = np.exp(-0.5 * (_CYCLES * (frequencies / centre - 1)) ** 2)
        power = np.zeros(n_times)
        for values, spectrum in zip(seizures, spectra, strict=True):
            power += np.isfinite(values) * np.abs(fft.ifft(wavelet * spectrum, size)[:n_times]) ** 2
        amplitude = np.sqrt(power / np.maximum(counts, 1))
        kept += [_power_of_means(amplitude, counts > 0, round(n * sfreq)) for n in lengths]
    return dict(zip(lengths, (kept / (kept[0] or np.nan)).tolist(), strict=True))


def _cut(values: Array, first: int, n_times: int) -> Array:
    """NaN outside the recording."""
    places = first + np.arange(n_times)
    inside = (places >= 0) & (places < values.size)
    return np.where(inside, values[np.clip(places, 0, values.size - 1)], np.nan)


def _bridged(values: Array) -> Array:
    """Without a trend, and with straight lines over the gaps, so that no step rings."""
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        return np.zeros(values.size)
    return signal.detrend(np.interp(np.arange(values.size), known, values[known]))


def _power_of_means(amplitude: Array, known: Array, length: int) -> float:
    firsts = np.arange(0, amplitude.size, length)
    sums, counts = np.add.reduceat(amplitude, firsts), np.add.reduceat(known.astype(int), firsts)
    return float(np.sum(sums**2 / np.maximum(counts, 1)))
