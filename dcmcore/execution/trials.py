"""Run one function on many trials."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, TypeVar

import dcmcore
from dcmcore.errors import InputError
from dcmcore.execution import messages, workers
from dcmcore.sources import source_digest, source_file

Result = TypeVar("Result")
log = logging.getLogger(__name__)

_SECONDS_A_CHUNK = 0.5  # long beside Dask's overhead, short beside the end of a job


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a trial that raised."""

    label: str
    reason: str
    expected: bool  # the data was at fault, not the code


def map_trials(
    function: Callable[..., Result],
    labels: Sequence[Any],
    *arguments: Iterable[Any],
    **shared: Any,
) -> list[Result | Failure]:
    """`function(label, *one_item_of_each_argument, **shared)` for each label, in order.

    Runs on the cluster that `DCMCORE_SCHEDULER` names, or else on threads. `function` must be
    importable and take its randomness from `rng_for`. `arguments` may be generators: only a few
    items are held at a time. A trial that raises gives a `Failure`; if every trial raises something
    other than an `InputError`, the fault is the code's, and this raises too.
    """
    trials = zip(labels, *arguments, strict=True)
    edition = _edition(function.__module__)
    results: list[Any] = [None] * len(labels)
    running: dict[Future, int] = {}
    submitted, done, seconds, last_report = 0, 0, 0.0, 0.0
    with _executor() as (executor, count_threads):
        while done < len(labels):
            threads = count_threads()
            while submitted < len(labels) and len(running) < 2 * threads:
                affordable = int(_SECONDS_A_CHUNK * done / seconds) if seconds else 1
                size = max(1, min(affordable, (len(labels) - submitted) // (2 * threads), 64))
                chunk = list(islice(trials, size))
                running[executor.submit(_run_chunk, function, chunk, shared, edition)] = submitted
                submitted += len(chunk)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                first, (values, spent) = running.pop(future), future.result()
                results[first : first + len(values)] = values
                done, seconds = done + len(values), seconds + spent
            if time.monotonic() > last_report + 0.5:
                last_report = time.monotonic()
                messages.send(done=done, total=len(labels))
    failures = [result for result in results if isinstance(result, Failure)]
    for failure in failures:
        log.warning("%s failed: %s", failure.label, failure.reason)
    if failures and len(failures) == len(results) and not any(f.expected for f in failures):
        raise RuntimeError(f"Every trial failed. The first: {failures[0].reason}")
    return results


@contextmanager
def _executor() -> Iterator[tuple[Executor, Callable[[], int]]]:
    """An executor, and a function that counts its threads (a cluster may grow meanwhile)."""
    if address := os.environ.get(workers.SCHEDULER):
        with workers.connect(address, timeout=30) as client:
            yield client.get_executor(pure=False), lambda: max(2, sum(client.nthreads().values()))
    else:
        from dask.threaded import ContextAwareThreadPoolExecutor

        threads = int(os.environ.get(workers.THREADS, "1"))
        with ContextAwareThreadPoolExecutor(threads) as pool:
            yield pool, lambda: threads


@cache
def _edition(module: str) -> str:
    """Cached, so that a worker reports the code it first loaded and not what is on disk now."""
    path = source_file(module)
    return dcmcore.__version__ + (f" (source {source_digest(path)[:8]})" if path else "")


def _run_chunk(
    function: Callable[..., Any], chunk: list[tuple], shared: dict[str, Any], edition: str
) -> tuple[list[Any], float]:
    if (own := _edition(function.__module__)) != edition:
        raise workers.version_error(own, edition)
    workers.use_one_thread()
    started, results = time.perf_counter(), []
    for trial in chunk:
        try:
            results.append(function(*trial, **shared))
        except InputError as error:
            results.append(Failure(str(trial[0]), str(error), expected=True))
        except (MemoryError, OSError):
            raise  # the machine's fault: the same trial would succeed on another day
        except Exception as error:
            log.exception("Trial %s failed", trial[0])
            results.append(Failure(str(trial[0]), f"{type(error).__name__}: {error}", False))
    return results, time.perf_counter() - started
