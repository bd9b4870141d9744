"""Simulated intracerebral spike-and-wave discharges: a stand-in for David 2008's recordings."""

import numpy as np
from scipy import signal

from dcmcore.signals.arrays import Array

SFREQ = 2000.0  # Hz
_DISCHARGE_HZ = 8.0
_JITTER = 0.1  # SD of the driver's period, as a fraction of it
_OWN_JITTER = 0.002  # s: SD of a follower's delay from spike to spike
_WAVE_DELAY, _WAVE_WIDTH = 0.055, 0.018  # s
_BACKGROUND = 0.1  # SD, as a fraction of a spike
_BACKGROUND_HZ = 10.0  # above it the background's power falls as 1/f²


def spike_and_wave(
    times: Array, delays: Array, widths: Array, waves: Array, rng: np.random.Generator
) -> Array:
    """(region, time) at `times` (s, `SFREQ` a second) of a seizure that starts at 0.

    The region whose entry of `delays` (s) is 0 drives: each of its spikes sets off one in the
    others. `widths` are the spikes' SDs in s, and `waves` the depths of the slow waves.
    """
    periods = rng.normal(1, _JITTER, int(1.5 * times[-1] * _DISCHARGE_HZ) + 2) / _DISCHARGE_HZ
    spikes, sizes = np.cumsum(periods) - periods[0], rng.lognormal(0, 0.2, periods.size)
    decay = np.exp(-2 * np.pi * _BACKGROUND_HZ / SFREQ)
    noise = rng.normal(0, _BACKGROUND * np.sqrt(1 - decay**2), (len(delays), times.size))
    potentials = signal.lfilter([1], [1, -decay], noise)
    for potential, delay, width, wave in zip(potentials, delays, widths, waves, strict=True):
        follows = delay > 0
        own_spikes = spikes + delay + follows * rng.normal(0, _OWN_JITTER, spikes.size)
        own_sizes = sizes * rng.lognormal(0, 0.2 * follows, spikes.size)
        for spike, size in zip(own_spikes, own_sizes, strict=True):
            near = slice(*np.searchsorted(times, [spike - 0.05, spike + 0.15]))
            lag = times[near] - spike
            potential[near] += size * np.exp(-0.5 * (lag / width) ** 2)
            potential[near] -= size * wave * np.exp(-0.5 * ((lag - _WAVE_DELAY) / _WAVE_WIDTH) ** 2)
    return potentials
