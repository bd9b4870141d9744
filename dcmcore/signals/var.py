"""Least-squares vector autoregression and its spectra."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array


@dataclass(frozen=True)
class VarFit:
    """x[t] = Σ_k coefficients[k − 1] @ x[t − k] + w[t] (Yang 2012, Eq. 4.7)."""

    coefficients: Array  # (lag, target, source)
    noise_covariance: Array  # (channel, channel)

    def cross_spectrum(self, frequencies: Array, sfreq: float) -> Array:
        """Two-sided density E[X_i X_j*] in unit²/Hz, (frequency, i, j); Yang 2012, Eq. 4.58."""
        order, n_channels, _ = self.coefficients.shape
        delays = np.exp(-2j * np.pi * np.outer(frequencies / sfreq, np.arange(1, order + 1)))
        transfer = np.linalg.inv(np.eye(n_channels) - np.tensordot(delays, self.coefficients, 1))
        return transfer @ self.noise_covariance @ transfer.conj().swapaxes(1, 2) / sfreq


def fit_var(signals: Array, order: int) -> VarFit:
    """Fit `signals` (channel, time), less their means, with `order` lags."""
    n_channels, n_times = signals.shape
    if n_times - order <= n_channels * (order + 1):
        raise InputError(
            f"{n_times} samples are too few for order {order} on {n_channels} channels. "
            "Lower the order or give a longer stretch."
        )
    centred = signals - signals.mean(axis=1, keepdims=True)
    lagged = sliding_window_view(centred, order + 1, axis=1)[:, :, ::-1].transpose(1, 2, 0)
    present, past = lagged[:, 0], lagged[:, 1:].reshape(n_times - order, -1)
    weights = np.linalg.lstsq(past, present)[0]
    residual = present - past @ weights
    coefficients = weights.reshape(order, n_channels, n_channels).swapaxes(1, 2)
    return VarFit(coefficients, residual.T @ residual / len(residual))
