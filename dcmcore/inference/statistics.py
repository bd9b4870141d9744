"""Intervals of a proportion, and the area under a ROC curve."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def binomial_interval(count: int, trials: int, level: float = 0.95) -> tuple[float, float]:
    """Clopper-Pearson interval of a proportion."""
    tail = (1 - level) / 2
    low = special.betaincinv(count, trials - count + 1, tail) if count else 0.0
    high = special.betaincinv(count + 1, trials - count, 1 - tail) if count < trials else 1.0
    return float(low), float(high)


def roc_area(positives: ArrayLike, negatives: ArrayLike) -> float:
    """The chance that a positive outranks a negative, ties counting half; NaN is left out."""
    first, second = (np.asarray(values, dtype=float).ravel() for values in (positives, negatives))
    first, second = first[~np.isnan(first)], np.sort(second[~np.isnan(second)])
    if not (first.size and second.size):
        return np.nan
    below = np.searchsorted(second, first, "left") + np.searchsorted(second, first, "right")
    return float(below.mean() / (2 * second.size))
