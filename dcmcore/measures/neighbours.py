"""Count neighbours in the four spaces of a conditional mutual information, by the maximum norm.

`points` is (dimension, sample): the conditioning dimensions, then the source's past, and last the
target's next value. Samples are sorted by dimension 0.

Counts are (4, sample), each including the point itself, in the spaces: condition; condition and
source; condition and next; all.

A set of samples is a row of bits, so one instruction intersects or counts 64 of them. The samples
near a value in one dimension are a run in that dimension's sorted order: the difference of two
prefixes. Only the prefixes of whole blocks are kept, which holds the memory linear in the samples.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from dcmcore.jit import inline, kernel
from dcmcore.signals.arrays import Array

_MOST_BLOCKS = 512
_BLOCKS_TO_SEARCH = 128  # a search need not be exact, and is quicker if its sets stay in the cache
_ONE = np.uint64(1)
_SEARCH_VOLUME = 4.0  # of the box that is searched first, as a multiple of a neighbour's box


class _Index(NamedTuple):
    order: Array  # (dimension, sample): the samples by rising value
    values: Array  # (dimension, a power of two): sorted, and filled up with infinity
    prefixes: Array  # (dimension, block, word): the set of the samples before each block of `order`
    shift: int  # a block holds 2**shift samples


def box_counts(points: Array, n_condition: int, radius: float) -> Array:
    """Neighbours closer than `radius` (Yang 2012, Eq. 4.89)."""
    radii = np.full(points.shape[1], float(radius))
    return _count(np.ascontiguousarray(points.T), n_condition, radii, *_index(points))


def nearest_counts(points: Array, n_condition: int, k: int) -> Array:
    """Neighbours strictly closer than each point's k-th nearest in all dimensions."""
    index, rows = _index(points), np.ascontiguousarray(points.T)
    radii = _kth_distances(rows, k, index.values, *_prefixes(index.order, _BLOCKS_TO_SEARCH))
    return _count(rows, n_condition, radii, *index)


def _index(points: Array) -> _Index:
    n_dimensions, n = points.shape
    order = np.argsort(points, axis=1)
    order[0] = np.arange(n)  # also among ties
    values = np.full((n_dimensions, 2 ** n.bit_length()), np.inf)
    for dimension in range(n_dimensions):
        values[dimension, :n] = points[dimension][order[dimension]]
    order = order.astype(np.uint32)
    return _Index(order, values, *_prefixes(order, _MOST_BLOCKS))


def _prefixes(order: Array, most_blocks: int) -> tuple[Array, int]:
    n_dimensions, n = order.shape
    shift = max(3, (n // most_blocks).bit_length())
    prefixes = np.zeros((n_dimensions, (n >> shift) + 2, -(-n // 64)), np.uint64)
    _fill_prefixes(order, prefixes, shift)
    return prefixes, shift


def _population_count(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


_count_bits: Any = intrinsic(_population_count)


@inline
def _keep_blocks(
    words: Array,
    first: np.uint64,
    stop: np.uint64,
    prefixes: Array,
    dimension: int,
    low: int,
    high: int,
) -> None:
    """Of `words[first:stop]`, keep the samples in the blocks `low` to `high` of one dimension."""
    before, through = prefixes[dimension, low], prefixes[dimension, high + 1]
    for word in range(first, stop):
        words[word] &= before[word] ^ through[word]


@kernel
def _fill_prefixes(order: Array, prefixes: Array, shift: int) -> None:
    for dimension in range(len(order)):
        words = np.zeros(prefixes.shape[2], np.uint64)
        for block in range(1, prefixes.shape[1]):
            for sample in order[dimension, (block - 1) << shift : block << shift]:
                words[sample >> 6] |= _ONE << np.uint64(sample & 63)
            for word in range(words.size):
                prefixes[dimension, block, word] = words[word]


@inline
def _runs(values: Array, centre: Array, radius: float, finest: int, runs: Array) -> None:
    """Fill `runs` (2, dimension) with the first rank within `radius`, and the first beyond it.

    They are rounded down to a multiple of `finest`. All dimensions are bisected side by side, since
    each step waits for memory.
    """
    for dimension in range(centre.size):
        runs[0, dimension] = runs[1, dimension] = 0
    step = values.shape[1] // 2
    while step >= finest:
        for dimension in range(centre.size):
            low, high, middle = runs[0, dimension], runs[1, dimension], centre[dimension]
            is_before = middle - values[dimension, np.uint64(low + step - 1)] >= radius
            is_within = values[dimension, np.uint64(high + step - 1)] - middle < radius
            runs[0, dimension], runs[1, dimension] = low + step * is_before, high + step * is_within
        step //= 2


@kernel
def _count(
    rows: Array,
    n_condition: int,
    radii: Array,
    order: Array,
    values: Array,
    prefixes: Array,
    shift: int,
) -> Array:
    """`rows` is (sample, dimension)."""
    n, n_dimensions = rows.shape
    counts, runs = np.zeros((4, n), np.int64), np.empty((2, n_dimensions), np.int64)
    n_words = prefixes.shape[2]
    near = np.zeros((3, n_words), np.uint64)  # in the condition, the source and the next value
    for i in range(n):
        if radii[i] <= 0:
            continue
        _runs(values, rows[i], radii[i], 1, runs)
        # Sorted by a conditioning dimension, all that can count lie side by side.
        first = np.uint64(runs[0, 0] // 64 if n_condition else 0)
        stop = np.uint64((runs[1, 0] + 63) // 64 if n_condition else n_words)
        for part in range(3):
            for word in range(first, stop):
                near[part, word] = prefixes[0, -1, word]
        for dimension in range(n_dimensions):
            words = near[int(dimension >= n_condition) + int(dimension == n_dimensions - 1)]
            low, high = runs[0, dimension], runs[1, dimension]
            _keep_blocks(words, first, stop, prefixes, dimension, low >> shift, high >> shift)
            block_end = min(((high >> shift) + 1) << shift, n)
            for begin, end in ((low >> shift << shift, low), (high, block_end)):  # beyond the run
                for place in range(np.uint64(begin), np.uint64(end)):
                    sample = np.uint64(order[dimension, place])
                    words[sample >> np.uint64(6)] &= ~(_ONE << (sample & np.uint64(63)))
        n_near, n_source, n_next, n_all = 0, 0, 0, 0
        for word in range(first, stop):
            condition, source, following = near[0, word], near[1, word], near[2, word]
            n_near += _count_bits(condition)
            n_source += _count_bits(condition & source)
            n_next += _count_bits(condition & following)
            n_all += _count_bits(condition & source & following)
        counts[0, i], counts[1, i], counts[2, i], counts[3, i] = n_near, n_source, n_next, n_all
    return counts


@kernel
def _kth_distances(rows: Array, k: int, values: Array, prefixes: Array, shift: int) -> Array:
    """Search a box about as large as a nearby point needed, and a larger one if that holds too few."""
    n, n_dimensions = rows.shape
    distances, nearest = np.empty(n), np.empty(k + 1)
    guide = np.full(n, -1)  # a finished point that had this one in its box
    runs, box = np.empty((2, n_dimensions), np.int64), np.empty(prefixes.shape[2], np.uint64)
    guide_gap, widening = np.full(n, np.inf), _SEARCH_VOLUME ** (1 / n_dimensions)
    for i in range(n):
        like = guide[i] if guide[i] >= 0 else i - 1
        radius = widening * distances[like] if i else 1.0
        radius = radius or 1e-12
        while True:
            _runs(values, rows[i], radius, 1 << shift, runs)
            first = np.uint64(runs[0, 0] // 64)
            stop = np.uint64(min((runs[1, 0] + (1 << shift) + 63) // 64, box.size))
            for word in range(first, stop):
                box[word] = prefixes[0, -1, word]
            for dimension in range(n_dimensions):  # whole blocks, so a little more than the box
                low, high = runs[0, dimension] >> shift, runs[1, dimension] >> shift
                _keep_blocks(box, first, stop, prefixes, dimension, low, high)
            for place in range(k + 1):
                nearest[place] = np.inf
            for word in range(first, stop):
                members = box[word]
                while members:
                    j = np.uint64(64) * word + np.uint64(_count_bits(~members & (members - _ONE)))
                    members &= members - _ONE  # that was the lowest bit
                    gap = 0.0
                    for dimension in range(n_dimensions):
                        gap = max(gap, abs(rows[j, dimension] - rows[i, dimension]))
                    is_closer = gap < guide_gap[j]
                    guide[j], guide_gap[j] = i if is_closer else guide[j], min(gap, guide_gap[j])
                    for place in range(k + 1):
                        nearest[place], gap = min(nearest[place], gap), max(nearest[place], gap)
            if nearest[k] <= radius or radius == np.inf:
                break
            radius = min(nearest[k], max(widening, 1.3) * radius)
        distances[i] = nearest[k]
    return distances


@kernel
def distances_from(points: Array, references: Array) -> Array:
    """(reference, sample): the distances in all dimensions."""
    result = np.zeros((references.size, points.shape[1]))
    for row, i in enumerate(references):
        for dimension in range(len(points)):
            for j in range(points.shape[1]):
                gap = abs(points[dimension, j] - points[dimension, i])
                result[row, j] = gap if gap > result[row, j] else result[row, j]
    return result
