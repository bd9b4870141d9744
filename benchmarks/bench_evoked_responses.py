"""Speed and memory of the evoked fit, on one core: python benchmarks/bench_evoked_responses.py"""

import time
import tracemalloc
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from dcmcore.inference.thesis_em import original_step, rearranged_step
from dcmcore.studies.evoked_responses.design import NETWORKS, regions_of
from dcmcore.studies.evoked_responses.timing import run_em, run_engine, timing_problem

TARGET_SECONDS = 0.2
LARGEST_DENSE = 1200  # samples; the original EM takes minutes beyond


def seconds(function) -> float:
    started = time.process_time()
    function()
    return time.process_time() - started


def peak_megabytes(function) -> float:
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def speed() -> None:
    print(f"Ten iterations, three regions, 300 samples (target {TARGET_SECONDS} s; thesis 21.5 s)")
    for network in (name for name in NETWORKS if len(regions_of(name)) == 3):
        run = partial(run_engine, timing_problem(network, np.random.default_rng(0)))
        accepted = run().trace.size - 1  # a rejected step needs no Jacobian, and is cheaper
        median = np.median([seconds(run) for _ in range(7)])
        verdict = "met" if median <= TARGET_SECONDS else "MISSED"
        print(f"  {network:16} {median:.3f} s, {accepted} steps accepted: {verdict}")


def memory() -> None:
    print("Peak memory of ten iterations on the full network, in MB")
    print(f"  {'samples':>8} {'engine':>10} {'rearranged':>10} {'original':>10}")
    counts, peaks = 50 * 4 ** np.arange(4), []
    for count in counts:
        problem = timing_problem("full", np.random.default_rng(0), np.arange(count) * 0.4 / count)
        runs = [partial(run_engine, problem), partial(run_em, problem, rearranged_step)]
        if problem.observed.size <= LARGEST_DENSE:
            runs.append(partial(run_em, problem, original_step))
        row = [peak_megabytes(run) for run in runs]
        peaks.append(row[0])
        print(f"  {problem.observed.size:8}", *(f"{peak:10.1f}" for peak in row))
    power = np.log(peaks[-1] / peaks[-2]) / np.log(counts[-1] / counts[-2])
    print(f"  The engine's grows as samples^{power:.2f}: {'met' if power < 1.1 else 'MISSED'}")


if __name__ == "__main__":
    with threadpool_limits(1):
        speed()
        memory()
