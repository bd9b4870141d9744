"""What the errors of a first fit say about the noise. Each is (condition, mode, time)."""

import numpy as np

from dcmcore.signals.arrays import Array

_LOADING = 0.2  # of the errors' mean variance; one response has too few samples to trust more


def spatial_whitener(errors: Array) -> Array:
    """(mode, mode), symmetric, so that a mode stays about what it was."""
    values, vectors = np.linalg.eigh(np.einsum("cmt,cnt->mn", errors, errors))
    return vectors / np.sqrt(values / max(values.mean(), 1e-300) + _LOADING) @ vectors.T


def independent_share(errors: Array) -> float:
    """Of the errors, between samples and between modes (Satterthwaite 1946)."""
    if not (total := np.sum(errors**2)):
        return 1.0
    rho = max(np.sum(errors[..., 1:] * errors[..., :-1]) / total, 0)
    between = np.einsum("cmt,cnt->mn", errors, errors)
    return float((1 - rho) / (1 + rho) * total**2 / np.sum(between**2) / len(between))
