"""The discrete cosine set that models slow drift."""

import numpy as np

from dcmcore.signals.arrays import Array


def cosine_basis(n_samples: int, n_terms: int) -> Array:
    """(n_terms, n_samples): orthonormal rows, the constant first; row r has r half periods."""
    if not 0 <= n_terms <= n_samples:
        raise ValueError(f"{n_samples} samples do not hold {n_terms} orthogonal cosines.")
    phases = np.pi * np.outer(np.arange(n_terms), np.arange(n_samples) + 0.5) / n_samples
    basis = np.sqrt(2 / n_samples) * np.cos(phases)
    basis[:1] /= np.sqrt(2)
    return basis
