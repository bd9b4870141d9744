"""Coherences and their phase slopes (Yang 2012, section 4.2); positive when the source leads."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from dcmcore.errors import InputError
from dcmcore.measures.problem import MeasureInput
from dcmcore.signals.arrays import Array
from dcmcore.signals.substitution import Substitution
from dcmcore.signals.var import delays


def _slope(coherence: Array, inside: Array) -> Array:
    """Im Σ C*(f)·C(f + δf) over the first axis (Eq. 4.46)."""
    cut = coherence[inside]
    return np.sum(cut[:-1].conj() * cut[1:], axis=0).imag


def _directed_slope(coherence: Array, problem: MeasureInput) -> Array:
    # A transfer function's phase falls with delay, so Eqs. 4.67 to 4.71 need the opposite sign.
    return -_slope(coherence, problem.in_band(problem.frequencies))


def _normalised(spectrum: Array) -> Array:
    scale = np.sqrt(np.einsum("fii->fi", spectrum).real)
    return spectrum / (scale[:, :, None] * scale[:, None, :])


def ordinary(problem: MeasureInput) -> Array:
    """PSI-OC (Eq. 4.52) from the spectra of the joint VAR; antisymmetric."""
    spectrum = problem.fit().cross_spectrum(problem.frequencies, problem.sfreq)
    return _slope(_normalised(spectrum), problem.in_band(problem.frequencies))


def ordinary_fourier(problem: MeasureInput) -> Array:
    """PSI-OC from Hann-tapered segments that overlap by half; antisymmetric."""
    length, lengths = problem.options.segment, problem.lengths
    if sum(own for own in lengths if own >= length) < 3 * length:
        raise InputError(
            f"{max(lengths)} samples are too few for segments of {length}. Lower segment."
        )
    parts = []
    for group in (group for group in problem.groups if group.shape[2] >= length):
        centred = group - group.mean(axis=2, keepdims=True)
        segments = sliding_window_view(centred, length, axis=2)[:, :, :: length // 2]
        spectra = fft.rfft(segments * np.hanning(length + 1)[:-1]).transpose(3, 1, 0, 2)
        parts.append(spectra.reshape(len(spectra), problem.n_channels, -1))
    transforms = np.concatenate(parts, axis=2)
    coherence = _normalised(transforms @ transforms.conj().swapaxes(1, 2))
    return _slope(coherence, problem.in_band(fft.rfftfreq(length, 1 / problem.sfreq)))


def partial(problem: MeasureInput) -> Array:
    """CI-PC (Eq. 4.62), from the inverse spectral matrix; antisymmetric."""
    fit = problem.fit()
    polynomial = fit.polynomial(problem.frequencies, problem.sfreq)
    inverse = polynomial.conj().swapaxes(1, 2) @ np.linalg.solve(fit.noise_covariance, polynomial)
    return _slope(_normalised(inverse), problem.in_band(problem.frequencies))


def directed(problem: MeasureInput) -> Array:
    """CI-DCOH (Eq. 4.67). The common source of Eq. 4.63 takes the share |ρ| of both noises."""

    def value(source: int, target: int) -> Array:
        fit, s, t = problem.pair_fit(source, target)
        noise, row = fit.noise_covariance, fit.transfer(problem.frequencies, problem.sfreq)[:, t]
        private = noise[s, s] * (1 - abs(noise[s, t]) / np.sqrt(noise[s, s] * noise[t, t]))
        power = np.sum(row @ noise * row.conj(), axis=1).real
        return _directed_slope(row[:, s] * np.sqrt(private / power), problem)

    return problem.by_link(value)


def _dtf(problem: MeasureInput) -> Array:
    transfer = problem.fit().transfer(problem.frequencies, problem.sfreq)
    return transfer / np.linalg.norm(transfer, axis=2, keepdims=True)


def _pdc(problem: MeasureInput) -> Array:
    polynomial = problem.fit().polynomial(problem.frequencies, problem.sfreq)
    return polynomial / np.linalg.norm(polynomial, axis=1, keepdims=True)


def dtf_spectrum(problem: MeasureInput) -> Array:
    """|DTF| (Eq. 4.68), (source, target, frequency)."""
    return np.abs(_dtf(problem)).T


def pdc_spectrum(problem: MeasureInput) -> Array:
    """|PDC| (Eq. 4.70), (source, target, frequency)."""
    return np.abs(_pdc(problem)).T


def dtf_slope(problem: MeasureInput) -> Array:
    """CI-DTF (Eq. 4.69)."""
    return _directed_slope(_dtf(problem), problem).T


def pdc_slope(problem: MeasureInput) -> Array:
    """CI-PDC (Eq. 4.71)."""
    coefficients = problem.fit().coefficients.transpose(2, 0, 1)
    return _pdc_slopes(problem, coefficients, np.arange(problem.n_channels))


def pdc_slope_substituted(problem: MeasureInput, fits: Substitution) -> Array:
    """CI-PDC (replacement, target) of `problem.only_source`."""
    return _pdc_slopes(problem, fits.coefficients, problem.only_source)


def _pdc_slopes(problem: MeasureInput, coefficients: Array, sources: Array | int | None) -> Array:
    """(row, target), from the coefficients (row, lag, target) of each row's source.

    Both the norm and the sum over frequency are quadratic in the coefficients, so the spectra of
    single links are never formed.
    """
    weights = np.pad(-coefficients, ((0, 0), (1, 0), (0, 0)))
    weights[np.arange(len(weights)), 0, sources] = 1
    cycles = problem.frequencies[problem.in_band(problem.frequencies)] / problem.sfreq
    basis = np.column_stack([np.ones(cycles.size), delays(cycles, weights.shape[1] - 1)])
    same = (basis.conj()[:, :, None] * basis[:, None, :]).real.reshape(cycles.size, -1)
    step = (basis.conj()[:-1, :, None] * basis[1:, None, :]).imag.reshape(cycles.size - 1, -1)
    norm = np.sqrt((weights @ weights.swapaxes(1, 2)).reshape(len(weights), -1) @ same.T)
    form = ((1 / (norm[:, :-1] * norm[:, 1:])) @ step).reshape(len(weights), *basis.shape[1:] * 2)
    return -np.sum(weights * (form @ weights), axis=1)
