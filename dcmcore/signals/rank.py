"""Find channels that are linear combinations of others."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import lapack

from dcmcore.errors import InputError, listing
from dcmcore.signals.arrays import Array

# Eigenvalues of the correlation matrix. A file's rounding lifts an exact dependence a little above
# zero, so one that stands far below the next also counts.
_ZERO, _SMALL, _GAP = 1e-7, 1e-3, 30.0


def _correlation(values: Array) -> Array:
    trials = values.reshape(-1, *values.shape[-2:])
    centred = trials - trials.mean(axis=2, keepdims=True)
    products = sum(trial @ trial.T for trial in centred)
    scale = np.sqrt(np.diag(products))
    return products / np.outer(scale, scale)


def null_space(values: Array) -> Array:
    """Weights (dependence, channel) of standardised channels that sum to nothing.

    `values` is ([trial,] channel, time).
    """
    eigenvalues, vectors, _ = lapack.dsyev(_correlation(values))
    if eigenvalues[0] > _SMALL:
        return vectors[:0]
    small = eigenvalues[:-1]
    below_gap = (small < _SMALL) & (_GAP * small < eigenvalues[1:])
    # Only the lower half: a gap above most of the spectrum is one strong common signal.
    below_gap[len(eigenvalues) // 2 :] = False
    dependent = np.flatnonzero((small < _ZERO) | below_gap)
    return vectors[:, : dependent.max(initial=-1) + 1].T


def redundant_channels(values: Array, keep: Sequence[int] = ()) -> list[int]:
    """As few channels as must go for the rest to be independent; later ones go first."""
    weights, dropped = null_space(values), []
    for _ in range(len(weights)):
        share = np.linalg.norm(weights, axis=0)
        candidates = np.flatnonzero(share > 0.3 * share.max())
        channel = max(candidates, key=lambda index: (index not in keep, index))
        direction = weights[:, channel] / share[channel]
        weights = weights - np.outer(direction, direction @ weights)
        dropped.append(int(channel))
    return sorted(dropped)


def duplicates(values: Array) -> Array:
    """(pair, 2): channels that are equal up to their scale, the earlier one first."""
    return np.argwhere(np.triu(np.abs(_correlation(values)) > 1 - _ZERO, 1))


def refuse_duplicates(values: Array, channels: Sequence[Any]) -> None:
    if (same := duplicates(values)).size:
        pairs = listing(f"{channels[first]} and {channels[second]}" for first, second in same)
        raise InputError(f"Channels {pairs} are duplicates up to scale. Leave one of each out.")


def refuse_dependence(values: Array, channels: Sequence[Any]) -> None:
    if len(weights := null_space(values)):
        refuse_duplicates(values, channels)
        share = np.linalg.norm(weights, axis=0)
        involved = [name for name, part in zip(channels, share, strict=True) if part > 0.03]
        spare = listing(channels[index] for index in redundant_channels(values))
        raise InputError(
            f"Channels {listing(involved)} are linearly dependent (rank "
            f"{len(channels) - len(weights)} of {len(channels)}), as after an average reference or "
            f"in a closed chain of bipolar channels. A measure that conditions on all channels "
            f"has no answer then. Leave out {spare}, or use a pairwise measure."
        )
