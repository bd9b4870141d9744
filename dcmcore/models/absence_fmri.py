"""Simulated EEG and fMRI of a rat with absence seizures: a stand-in for David 2008's recordings."""

import numpy as np
from scipy import signal

from dcmcore.errors import InputError
from dcmcore.models import haemodynamics
from dcmcore.models.absence_protocol import Protocol
from dcmcore.models.bilinear import NONE, Bilinear
from dcmcore.signals.arrays import Array

EEG_SFREQ = 100.0  # Hz
_STEP = 0.05  # s: a fifth of the inversion's step
_EEG_LAG = 0.4  # s: the time constant by which the paper takes the EEG to follow the drive
_EEG_CONTRAST = 2.34  # ictal over interictal amplitude
_DISCHARGE_HZ = 8.0
_INPUT_STRENGTH = 0.025  # steady activity of the driver; lifts S1BF's flow by about 60%
_DRIFT = 0.5  # SD of a linear trend, as a fraction of the response's SD


def seizure_drive(protocol: Protocol, rng: np.random.Generator) -> Array:
    """(step,): 0 between seizures and about 1 in them. Lengths and gaps are gamma distributed."""
    edges = np.arange(round(protocol.duration / _STEP) + 1) * _STEP
    drive, onset = np.zeros(edges.size - 1), 0.0
    gap = protocol.seizure_interval - protocol.seizure_duration
    while (onset := onset + rng.gamma(4, gap / 4)) < protocol.duration:
        end = onset + rng.gamma(4, protocol.seizure_duration / 4)
        drive += rng.lognormal(0, 0.15) * np.diff(np.clip(edges, onset, end)) / _STEP
        onset = end
    return drive


def scalp_eeg(drive: Array, rng: np.random.Generator) -> Array:
    """(sample,) at `EEG_SFREQ`: noise, and a discharge whose power follows `drive`."""
    decay = np.exp(-1 / (EEG_SFREQ * _EEG_LAG))
    power = signal.lfilter([1 - decay], [1, -decay], np.repeat(drive, round(_STEP * EEG_SFREQ)))
    phase = np.cumsum(rng.normal(2 * np.pi * _DISCHARGE_HZ / EEG_SFREQ, 0.05, power.size))
    discharge = (np.cos(phase) + 0.5 * np.cos(2 * phase)) / np.sqrt(0.625)
    background = rng.normal(0, np.sqrt(EEG_SFREQ / 2 / 16), power.size)  # 1 within 4 to 20 Hz
    return background + np.sqrt((_EEG_CONTRAST**2 - 1) * power) * discharge


def regional_fmri(
    drive: Array,
    driver: int,
    gains: Array,
    parameters: Array,
    protocol: Protocol,
    observation: haemodynamics.Observation,
    rng: np.random.Generator,
) -> Array:
    """(region, scan) in percent, scan k at k·tr. The driver feeds every other region directly.

    `gains` (region,) is each follower's activity over the driver's; `parameters` is (region, 5).
    Each region has fluctuations of its own, which the DCM does not model.
    """
    n, rate, every = len(gains), 1 / protocol.neural_lag, round(protocol.tr / _STEP)
    step, sizes = protocol.tr / every, np.where(np.arange(n) == driver, 1, gains)
    n_steps = int(protocol.duration / protocol.tr) * every
    times = (np.arange(n_steps) + 0.5) * step - protocol.tr
    inputs = rng.normal(0, protocol.neural_noise * np.sqrt(2 / (rate * step)), (n_steps, n))
    inputs[:, driver] += np.interp(times, (np.arange(drive.size) + 0.5) * _STEP, drive, left=0)
    followers = [region for region in range(n) if region != driver]
    terms = [(i, driver, NONE) for i in followers] + [(i, NONE, i) for i in range(n)]
    strengths = np.concatenate([sizes[followers], rate * _INPUT_STRENGTH * sizes])
    activity = Bilinear(n, np.array(terms), strengths, rate).activity(inputs, step)
    signals = []
    for own_activity, own in zip(activity, parameters, strict=True):
        response = haemodynamics.respond(own_activity, own, step, every, observation)
        if response is None:
            raise InputError("A simulated region's blood flow fell to zero. Weaken its gain.")
        noise = rng.normal(0, 1 / protocol.snr, response.size)
        trend = rng.normal(0, _DRIFT) * np.linspace(-1, 1, response.size)
        signals.append(response + response.std() * (noise + trend))
    return np.array(signals)
