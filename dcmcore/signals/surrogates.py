"""Copies of one channel that keep its own structure and lose its timing against the others."""

import numpy as np
from scipy import fft

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array
from dcmcore.signals.var import fit_var

_FEWEST_TRIALS = 4  # 4! = 24 arrangements, the first count that allows p < 0.05


def phase_randomised(series: Array, count: int, rng: np.random.Generator) -> Array:
    """(..., time) → (count, ..., time) with random Fourier phases (Theiler et al. 1992)."""
    n_times = series.shape[-1]
    spectrum = fft.rfft(join_ends(series))
    angles = rng.random((count, *spectrum.shape), dtype=np.float32) * np.float32(2 * np.pi)
    turns = np.cos(angles) + 1j * np.sin(angles)
    turns[..., 0] = 1
    if n_times % 2 == 0:
        turns[..., -1] = np.where(angles[..., -1] < np.pi, 1, -1)  # the Nyquist bin is real
    return fft.irfft(spectrum * turns, n_times)


def time_shifted(series: Array, count: int, rng: np.random.Generator) -> Array:
    """(..., time) → (count, ..., time), each rolled by a random number of samples.

    Short shifts are allowed: leaving them out makes the test too liberal on slow signals.
    """
    n_times = series.shape[-1]
    # More surrogates than shifts would feign a p-value below 1/n_times, so then 0 is drawn too.
    shifts = rng.integers(int(count < n_times), n_times, (count, *series.shape[:-1], 1))
    return np.take_along_axis(join_ends(series)[None], (np.arange(n_times) - shifts) % n_times, -1)


def cross_trial(series: Array, count: int, rng: np.random.Generator) -> Array:
    """(trial, time) → (count, trial, time), the trials shuffled (Yang 2012, section 3.2.2)."""
    if series.ndim != 2 or len(series) < _FEWEST_TRIALS:
        raise InputError(
            f"Cross-trial surrogates need data shaped (trial, channel, time) with at least "
            f"{_FEWEST_TRIALS} trials. Use surrogates='phase' or 'shift'."
        )
    return np.array([rng.permutation(series) for _ in range(count)])


SURROGATES = {"phase": phase_randomised, "shift": time_shifted, "trial": cross_trial}


def join_ends(series: Array, order: int = 8) -> Array:
    """`series` (..., time) with a transient added at its start, so that it follows on its end.

    Both circular surrogates treat the end as the sample before the start. In a smooth signal that
    jump is a large broadband event: it would make surrogates noisier than the data and the null
    distribution of PDC too narrow. Here the jump is taken out of the autoregressive errors.
    """
    rows = series.reshape(-1, series.shape[-1])
    n_times, joined = rows.shape[1], rows.copy()
    for row, out in zip(rows, joined, strict=True):
        try:
            fit = fit_var(row[None], order)
        except InputError:
            continue  # too short or too regular to model; it stays as it is
        errors = np.concatenate([np.zeros(order), fit.residuals(row[None])[0]])
        spectrum = fft.rfft(errors)
        spectrum[1:] /= fit.polynomial(np.arange(1, spectrum.size), n_times)[:, 0, 0]
        out[:] = fft.irfft(spectrum, n_times)
        out[:] = row.mean() + out * row.std() / out.std()
    return joined.reshape(series.shape)
