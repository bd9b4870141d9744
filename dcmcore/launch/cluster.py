"""The one Dask cluster of a run."""

import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import yaml

import dcmcore
from dcmcore.config.schema import Cluster
from dcmcore.errors import InputError
from dcmcore.execution import workers

# Without a dashboard the scheduler still serves HTTP, by default on port 8787 of every interface.
_NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
# Dask has its workers return freed memory at once, so each temporary array faults its pages in anew.
_WORKER_SETTINGS = {
    "distributed.nanny.pre-spawn-environ": {
        "MALLOC_TRIM_THRESHOLD_": 2**28,
        "MALLOC_MMAP_THRESHOLD_": 2**25,
    },
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
}


@contextmanager
def running_cluster(
    settings: Cluster, cores: int, log_folder: Path
) -> Iterator[tuple[str, Callable[[], None]]]:
    """Yield the scheduler's address and a function that brings up the workers.

    Workers start only when there is work, so that a run with nothing to do is quick and submits
    nothing. What was started here is shut down on the way out; a given scheduler is left running.
    """
    if settings.scheduler:
        with workers.connect(settings.scheduler, timeout=5) as client:
            _check_versions(client)
        address = settings.scheduler
        yield address, lambda: _await_worker(address, settings.wait)
        return

    import dask
    import distributed

    os.environ.update(workers.ONE_THREAD)
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_WORKER_SETTINGS))
        stack.enter_context(_logging_to(log_folder / "dask.log"))
        if settings.kind == "local":
            stack.enter_context(_forked_workers())
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="dcmcore-dask-"))
            cluster = distributed.LocalCluster(
                n_workers=0,
                threads_per_worker=1,
                host="127.0.0.1",
                memory_limit=0,
                local_directory=scratch,
                dashboard_address=None,
                scheduler_kwargs=dict(_NO_DASHBOARD),
                silence_logs=logging.CRITICAL,
            )
        else:
            cluster = _queue_cluster(settings, log_folder)
        stack.enter_context(cluster)

        def start_workers() -> None:
            if settings.kind == "local":
                cluster.scale(cores)
            else:
                cluster.scale(jobs=settings.jobs)  # type: ignore[call-arg]
                _await_worker(cluster.scheduler_address, settings.wait)

        yield cluster.scheduler_address, start_workers


@contextmanager
def _forked_workers() -> Iterator[None]:
    """Have one process import the scientific stack for all workers. That is safe on Linux only."""
    import dask
    from distributed.utils import get_mp_context

    method = "forkserver" if sys.platform == "linux" else "spawn"
    with dask.config.set({"distributed.worker.multiprocessing-method": method}):
        get_mp_context().set_forkserver_preload(workers.SLOW_IMPORTS)
        yield


def _queue_cluster(settings: Cluster, log_folder: Path) -> Any:
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError(
            f"cluster.kind: {settings.kind} needs dask-jobqueue. In the checkout, run: "
            "pip install '.[cluster]'"
        ) from None
    # The config keeps free-form values as text.
    options = {
        name: yaml.safe_load(value) if isinstance(value, str) else value
        for name, value in settings.options.items()
    }
    scheduler = _NO_DASHBOARD | ({} if "interface" in options else {"host": settings.host})
    exports = [f"export {name}={value}" for name, value in workers.ONE_THREAD.items()]
    exports += options.pop("job_script_prologue", [])
    arguments = {
        "cores": settings.cores,
        "processes": settings.cores,
        "memory": settings.memory,
        "walltime": settings.walltime,
        "queue": settings.queue,
        "python": sys.executable,
        "log_directory": str(log_folder / "workers"),
        "job_script_prologue": exports,
        "worker_extra_args": ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        "scheduler_options": scheduler,
        "silence_logs": logging.CRITICAL,
    }
    try:
        return getattr(dask_jobqueue, f"{settings.kind.upper()}Cluster")(**arguments | options)
    except (ValueError, TypeError, RuntimeError, OSError) as error:
        raise InputError(f"The settings under `cluster` do not start a cluster: {error}") from None


def _await_worker(address: str, seconds: float) -> None:
    with workers.connect(address) as client:
        try:
            client.wait_for_workers(1, timeout=seconds)
        except TimeoutError:
            raise InputError(
                f"No Dask worker joined {address} within {seconds:g} s. See logs/dask.log and "
                "logs/workers; check cluster.host, or raise cluster.wait."
            ) from None
        _check_versions(client)


def _check_versions(client: Any) -> None:
    def installed_version() -> str:  # nested, so that it travels whole to a worker without dcmcore
        try:
            return __import__("dcmcore").__version__
        except ImportError:
            return "missing"

    for version in client.run(installed_version).values():
        if version != dcmcore.__version__:
            raise workers.version_error(version)


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    handler = logging.FileHandler(path, delay=True)
    handler.setLevel(logging.WARNING)
    loggers = [logging.getLogger(name) for name in ("distributed", "dask_jobqueue", "tornado")]
    before = [(logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [handler], False
    try:
        yield
    finally:
        for logger, state in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = state
        handler.close()
