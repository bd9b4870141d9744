"""Shared by the benchmarks. Times are processor times, on one thread."""

import time
import tracemalloc

import numpy as np
import scipy.linalg  # noqa: F401  its BLAS must be loaded for the limit to reach it
from threadpoolctl import threadpool_limits

threadpool_limits(1)


def seconds(function, budget=1.0):
    """The median over as many calls as fit in `budget` s, after one call to warm up."""
    function()
    times = []
    while not times or (sum(times) < budget and len(times) < 200):
        started = time.process_time()
        function()
        times.append(time.process_time() - started)
    return float(np.median(times))


def peak_megabytes(function):
    """Of the arrays that Python and NumPy allocate during the call."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def compare(title, ours, peer_name, peer, tolerance, target=None):
    """Check that the two agree, then print their times, the ratio and their peak memory."""
    gap = np.nanmax(np.abs(np.asarray(ours()) - np.asarray(peer())))
    if not gap <= tolerance:
        raise SystemExit(f"{title}: differs from {peer_name} by {gap:.2g}, over {tolerance:g}")
    own, theirs = seconds(ours), seconds(peer)
    verdict = (
        ""
        if target is None
        else f" (target {target}×: {'met' if theirs >= target * own else 'MISSED'})"
    )
    print(
        f"{title}: {1e3 * own:.3g} ms, {peak_megabytes(ours):.1f} MB; {peer_name} {1e3 * theirs:.4g} ms, "
        f"{peak_megabytes(peer):.1f} MB; {theirs / own:.0f}×{verdict}; largest difference {gap:.1g}",
        flush=True,
    )


def growth(title, function, size, *, factor=10):
    """The two sizes take turns, since a shared machine's speed drifts."""
    rounds = [
        [seconds(lambda n=n: function(n), 0.1) for n in (size, factor * size)] for _ in range(7)
    ]
    small, large = np.median(rounds, axis=0)
    print(
        f"{title}, {size} → {factor * size}: {1e3 * small:.3g} → {1e3 * large:.4g} ms, {large / small:.1f}×"
    )
