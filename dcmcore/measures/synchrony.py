"""Generalised synchronisation: the normalised index N of Quian Quiroga et al. (2002)."""

import numpy as np

from dcmcore.errors import InputError
from dcmcore.jit import kernel
from dcmcore.measures.problem import MeasureInput
from dcmcore.signals.arrays import Array

USUAL_DIMENSION = 10
MOST_SAMPLES = 100_000  # the time grows with their square


def generalised(problem: MeasureInput) -> Array:
    """N(source | target): how close the source's states are when the target's states are close.

    It is near 0 for independent signals and at most 1. A driven system carries its driver's
    state, so the value is usually larger from the driver; a difference in noise or complexity
    can reverse that. Delay vectors hold `order` successive samples (10, unless it is a number).
    Each has `neighbours` neighbours, none within two vector lengths of it in time.
    """
    order = problem.options.order
    dimension = USUAL_DIMENSION if order is None or isinstance(order, str) else int(order)
    k, excluded = problem.options.neighbours, 2 * dimension
    lengths = problem.lengths
    counts = [max(length - dimension + 1, 0) for length in lengths]  # of each trial's vectors
    if sum(lengths) > MOST_SAMPLES:
        raise InputError(
            f"Generalised synchronisation takes at most {MOST_SAMPLES} samples, not "
            f"{sum(lengths)}. Use windows, or resample."
        )
    if sum(counts) < 2 * excluded + 10 * k:
        raise InputError(
            f"{sum(lengths)} samples are too few for {k} neighbours in {dimension} dimensions. "
            "Lower order or neighbours, or give a longer stretch."
        )
    firsts = np.cumsum([0, *(length + excluded for length in lengths[:-1])])
    times = np.concatenate([first + np.arange(n) for first, n in zip(firsts, counts, strict=True)])

    def vectors(channel: int) -> Array:
        whole = problem.values[:, channel]
        trials = [(row - row.mean()) / whole.std() for rows in problem.split(whole) for row in rows]
        return np.hstack(
            [
                [trial[lag : lag + count] for lag in range(dimension)]
                for trial, count in zip(trials, counts, strict=True)
            ]
        )

    def value(source: int, target: int) -> float:
        near = problem.remember(
            ("nearest", target, dimension, k),
            lambda: _nearest(vectors(target), times, k, excluded),
        )
        return _index(vectors(source), near)

    return problem.by_link(value)


def _index(points: Array, near: Array) -> float:
    """The mean of (R(X) − R(X|Y))/R(X), for `points` (dimension, sample) and Y's neighbours."""
    n = points.shape[1]
    squares = np.sum((points - points.mean(axis=1, keepdims=True)) ** 2, axis=0)
    to_all = (n * squares + squares.sum()) / (n - 1)
    return float(np.mean(1 - _mean_distances(points, near) / to_all))


@kernel
def _mean_distances(points: Array, near: Array) -> Array:
    result = np.zeros(len(near))
    for row in points:
        for i in range(len(near)):
            for j in near[i]:
                result[i] += (row[i] - row[j]) ** 2 / near.shape[1]
    return result


@kernel
def _nearest(points: Array, times: Array, k: int, excluded: int) -> Array:
    """(sample, k): the nearest in Euclidean distance that lie over `excluded` samples away."""
    n = points.shape[1]
    near, best = np.zeros((n, k), np.int64), np.full((n, k), np.inf)
    distances, bounds = np.empty(n), np.full(n, np.inf)
    first = 0
    for i in range(n):
        while first < n and times[first] - times[i] <= excluded:
            first += 1
        later = distances[first:]
        for j in range(later.size):
            later[j] = 0.0
        for dimension in range(len(points)):
            row, centre = points[dimension, first:], points[dimension, i]
            for j in range(later.size):
                later[j] += (row[j] - centre) ** 2
        for j in range(first, n):
            distance = distances[j]
            if distance < bounds[i] or distance < bounds[j]:
                for own, other in ((i, j), (j, i)):
                    if distance < bounds[own]:
                        place = k - 1
                        while place > 0 and best[own, place - 1] > distance:
                            best[own, place] = best[own, place - 1]
                            near[own, place] = near[own, place - 1]
                            place -= 1
                        best[own, place], near[own, place] = distance, other
                        bounds[own] = best[own, k - 1]
    return near
