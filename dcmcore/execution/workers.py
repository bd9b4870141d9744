"""How a job finds the run's Dask cluster, and what it demands of the workers."""

import os
from functools import cache
from typing import Any

import dcmcore
from dcmcore.errors import InputError

SCHEDULER = "DCMCORE_SCHEDULER"
THREADS = "DCMCORE_THREADS"

# Parallelism comes from trials. Threads inside one would oversubscribe the cores and change the
# order of sums.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)

# What nearly every step loads. Processes are forked from one that has imported these.
SLOW_IMPORTS = (
    "numba xarray zarr distributed dask.array scipy.signal scipy.stats matplotlib.figure"
).split()


def connect(address: str, timeout: float = 10) -> Any:
    """A `distributed.Client`, or an `InputError` within `timeout` s."""
    from distributed import Client

    try:
        return Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address and that "
            "`dask scheduler` is running, or leave the scheduler out to work on this machine."
        ) from None


@cache
def use_one_thread() -> None:
    """For workers that were started without the limits of `ONE_THREAD`."""
    import scipy.linalg  # noqa: F401  its BLAS must be loaded for the limit to reach it
    from threadpoolctl import threadpool_limits

    os.environ.update({name: "1" for name in ONE_THREAD if name != "NUMBA_NUM_THREADS"})
    threadpool_limits(1)


def version_error(theirs: str, ours: str = dcmcore.__version__) -> InputError:
    return InputError(
        f"A Dask worker has dcmcore {theirs}, but this run has {ours}. "
        "Install the same dcmcore on every worker and restart them."
    )
