"""Count neighbours in the four spaces of a conditional mutual information, by the maximum norm.

`points` is (dimension, sample): the conditioning dimensions, then the source's past, and last the
target's next value. Samples are sorted by dimension 0, so that with any conditioning dimension a
search can stop where that one alone is too far. Memory is linear in the samples.

Counts are (4, sample), each including the point itself, in the spaces: condition; condition and
source; condition and next; all.
"""

import numpy as np

from dcmcore.jit import inline, kernel
from dcmcore.signals.arrays import Array

_BLOCK = 128


@inline
def _distances(points: Array, n_condition: int, i: int, start: int, stop: int, out: Array) -> None:
    """Fill `out` (3, sample)[:, start:stop] with the distances in condition, source and next."""
    edges = (0, n_condition, len(points) - 1, len(points))
    for part in range(3):
        farthest = out[part, start:stop]
        for j in range(farthest.size):
            farthest[j] = 0
        for dimension in range(edges[part], edges[part + 1]):
            row, centre = points[dimension, start:stop], points[dimension, i]
            for j in range(row.size):
                gap = abs(row[j] - centre)
                farthest[j] = gap if gap > farthest[j] else farthest[j]


@inline
def _count(distances: Array, start: int, stop: int, radius: float, counts: Array, i: int) -> None:
    condition, source = distances[0, start:stop], distances[1, start:stop]
    following = distances[2, start:stop]
    n_condition, n_source, n_next, n_all = 0, 0, 0, 0
    for j in range(condition.size):
        near = int(condition[j] < radius)
        with_source, with_next = near & (source[j] < radius), near & (following[j] < radius)
        n_condition += near
        n_source += with_source
        n_next += with_next
        n_all += with_source & with_next
    counts[0, i], counts[1, i], counts[2, i], counts[3, i] = n_condition, n_source, n_next, n_all


@kernel
def box_counts(points: Array, n_condition: int, radius: float) -> Array:
    """Neighbours closer than `radius` (Yang 2012, Eq. 4.89)."""
    n, key = points.shape[1], points[0]
    counts, distances = np.empty((4, n), np.int64), np.empty((3, n))
    start, stop = 0, 0 if n_condition else n
    for i in range(n):
        while n_condition and key[i] - key[start] >= radius:
            start += 1
        while stop < n and key[stop] - key[i] < radius:
            stop += 1
        _distances(points, n_condition, i, start, stop, distances)
        _count(distances, start, stop, radius, counts, i)
    return counts


@kernel
def nearest_counts(points: Array, n_condition: int, k: int) -> Array:
    """Neighbours strictly closer than each point's k-th nearest in all dimensions."""
    n, key = points.shape[1], points[0]
    counts, distances = np.empty((4, n), np.int64), np.empty((3, n))
    nearest, joint = np.empty(k + 1), np.empty(_BLOCK)
    for i in range(n):
        for place in range(k + 1):
            nearest[place] = np.inf
        start, stop = i, i
        while start > 0 or stop < n:
            left = key[i] - key[start - 1] if start > 0 else np.inf
            right = key[stop] - key[i] if stop < n else np.inf
            if n_condition and min(left, right) >= nearest[k]:
                break
            if left < right:
                first, last = max(start - _BLOCK, 0), start
                start = first
            else:
                first, last = stop, min(stop + _BLOCK, n)
                stop = last
            _distances(points, n_condition, i, first, last, distances)
            a, b, c = distances[0, first:last], distances[1, first:last], distances[2, first:last]
            bound, closer = nearest[k], 0
            for j in range(a.size):
                larger = a[j] if a[j] > b[j] else b[j]
                joint[j] = larger if larger > c[j] else c[j]
                closer += joint[j] < bound
            for j in range(a.size if closer else 0):
                if joint[j] < nearest[k]:
                    place = k
                    while place > 0 and nearest[place - 1] > joint[j]:
                        nearest[place] = nearest[place - 1]
                        place -= 1
                    nearest[place] = joint[j]
        _count(distances, start, stop, nearest[k], counts, i)
    return counts


@kernel
def distances_from(points: Array, references: Array) -> Array:
    """(reference, sample): the distances in all dimensions."""
    result, parts = np.empty((references.size, points.shape[1])), np.empty((3, points.shape[1]))
    for row, i in enumerate(references):
        _distances(points, 0, i, 0, points.shape[1], parts)
        for j in range(points.shape[1]):
            result[row, j] = max(parts[1, j], parts[2, j])
    return result
