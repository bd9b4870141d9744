"""Neural fragility (Li et al. 2021): how small a change of a channel would upset the network."""

import numpy as np

from dcmcore.signals.arrays import Array

WINDOW, STEP = 0.25, 0.125  # s, as in the paper
_ANGLES = np.pi * np.linspace(0, 1, 25) ** 2  # finer at low frequencies, where most poles lie
# Shares of the channels' mean sum of squares. The last one always gives a stable model.
_RIDGES = 10.0 ** np.arange(-4, 4.1, 0.5)


def window_fragility(values: Array) -> Array:
    """(channel,), from 0 for the sturdiest channel towards 1, in one window (channel, time)."""
    norms = perturbation_norms(stable_transition(values))
    return 1 - norms / norms.max()


def stable_transition(values: Array) -> Array:
    """A (target, source) of x[t + 1] = A·x[t], with the least ridge that keeps it stable."""
    centred = values - values.mean(axis=1, keepdims=True)
    left, sizes, right = np.linalg.svd(centred[:, :-1], full_matrices=False)
    following, typical = centred[:, 1:] @ right.T, np.sum(sizes**2) / len(values)
    # A has no more poles than the window has samples, and this smaller matrix has the same.
    small = left.T @ following
    for ridge in _RIDGES:
        shrunk = sizes / (sizes**2 + ridge * typical)
        if np.abs(np.linalg.eigvals(small * shrunk)).max() < 1:
            break
    return following * shrunk @ left.T


def perturbation_norms(transition: Array) -> Array:
    """(channel,): the least real change of its column of A that puts a pole on the unit circle.

    A + Γ·eₖᵀ has the pole λ if row k of (A − λ)⁻¹, times Γ, is −1. That is one condition on Γ for a
    real λ, and two for a complex one.
    """
    poles = np.exp(1j * _ANGLES)[:, None, None]
    rows = np.linalg.inv(transition - poles * np.eye(len(transition)))
    real = np.sum(rows.real**2, axis=2)
    imaginary = np.sum(rows.imag[1:-1] ** 2, axis=2)
    shared = np.sum(rows.real[1:-1] * rows.imag[1:-1], axis=2)
    real[1:-1] -= shared**2 / imaginary
    return 1 / np.sqrt(real.max(axis=0))
