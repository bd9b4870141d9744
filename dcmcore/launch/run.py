"""Run a request: lock the folder, start the cluster, drive Snakemake, and say what happened."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from dcmcore.errors import InputError
from dcmcore.execution import messages, workers
from dcmcore.launch import orders
from dcmcore.launch.cluster import running_cluster
from dcmcore.launch.progress import RunProgress
from dcmcore.launch.request import STATE, Request
from dcmcore.sources import bundled

_BYTES_NEEDED_TO_START = 20 * 2**20


class RunError(Exception):
    """A step failed through no fault of the user's input."""


def run_workflow(
    request: Request, out: Path, cores: int, snakemake_arguments: Sequence[str] = ()
) -> int:
    """Bring `out` up to date; returns the number of steps that ran."""
    out = _prepare(out)
    if (free := shutil.disk_usage(out).free) < _BYTES_NEEDED_TO_START:
        raise RunError(
            f"The disk is full: {free / 2**20:.0f} MB are free at {out}. Nothing was changed. "
            "Free some space, or choose another folder with --out."
        )
    with ExitStack() as stack:
        lock = stack.enter_context(_locked(out))
        (out / "logs").mkdir(exist_ok=True)
        environment = {messages.LISTENING: "1"}
        start_workers: Callable[[], None] = _do_nothing
        if not _submits_jobs(snakemake_arguments) or request.config.cluster.scheduler:
            cluster = running_cluster(request.config.cluster, cores, out / "logs")
            environment[workers.SCHEDULER], start_workers = stack.enter_context(cluster)
        arguments = ["--cores", str(cores), *snakemake_arguments]
        process = stack.enter_context(_snakemake(request, out, arguments, environment, [lock]))
        return _follow(process, out, start_workers)


def plan_workflow(
    request: Request, out: Path, snakemake_arguments: Sequence[str] = ()
) -> list[tuple[str, str]]:
    """The steps that would run, each with the reason."""
    out = _prepare(out)
    arguments = ["--cores", "1", "--dry-run", *snakemake_arguments]
    with _snakemake(request, out, arguments, {}, []) as process:
        text = "".join(process.stdout or ())
        if process.wait():
            raise RunError(f"Snakemake could not plan the run:\n{text[-2000:]}")
    steps = []
    pattern = rf"input: .*?({re.escape(str(orders.FOLDER))}/\S+?\.json).*?log: logs/(\S+)\.log"
    for order, name, reason in re.findall(pattern + r".*?reason: ([^\n]*)", text, re.DOTALL):
        if "Input files updated" in reason or "Updated input files" in reason:
            reason = "a step before it runs, or has run since"
        elif "Missing output" in reason:
            reason = "its output is missing"
        steps.append((name.replace("/", " "), orders.what_changed(out / order) or reason))
    return steps


def _do_nothing() -> None:
    pass


def _submits_jobs(arguments: Sequence[str]) -> bool:
    """Jobs on other nodes could not reach a cluster on loopback; they use their own threads."""
    flags = {argument.partition("=")[0] for argument in arguments}
    return bool(flags & {"--profile", "--workflow-profile", "--executor", "-e"})


def _prepare(out: Path) -> Path:
    out = out.absolute()
    try:
        (out / STATE).mkdir(parents=True, exist_ok=True)
    except (PermissionError, FileExistsError, NotADirectoryError, FileNotFoundError) as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another --out."
        ) from None
    return out


@contextmanager
def _locked(out: Path) -> Iterator[int]:
    """The system frees this lock when its holders die, so none is ever left to clear by hand."""
    with (out / STATE / "lock").open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another dcmcore run is working in {out}. Wait for it, or choose another --out."
            ) from None
        yield file.fileno()


@contextmanager
def _snakemake(
    request: Request, out: Path, arguments: list[str], environment: dict[str, str], keep: list[int]
) -> Iterator[subprocess.Popen[str]]:
    submits = _submits_jobs(arguments)
    slurm_profile = str(bundled("workflow/profiles/slurm"))
    arguments = [
        slurm_profile if (before, argument) == ("--profile", "slurm") else argument
        for before, argument in zip(["", *arguments], arguments, strict=False)
    ]
    with tempfile.NamedTemporaryFile("w", dir=out / STATE, prefix="request-") as file:
        file.write(request.to_json())
        file.flush()
        command = [
            *(
                sys.executable,
                "-P",
                "-m",
                "dcmcore.launch.guardian",
                "queue" if submits else "here",
            ),
            *("--snakefile", str(bundled("Snakefile")), "--directory", str(out)),
            *("--config", f"request={STATE / Path(file.name).name}"),
            *("--nolock", "--rerun-incomplete", "--nocolor", "--scheduler", "greedy", *arguments),
        ]
        inherited = {name: value for name, value in os.environ.items() if name != workers.SCHEDULER}
        with subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env=inherited | environment,
            start_new_session=True,
            pass_fds=keep,
        ) as process:
            try:
                yield process
            finally:
                process.communicate()  # closes the guardian's input, and waits for the end


def _follow(process: subprocess.Popen[str], out: Path, start_workers: Callable[[], None]) -> int:
    """Turn Snakemake's output into a log file, progress, and at last a count or an error."""
    errors, last_lines = [], deque[str](maxlen=15)
    starting: Future[None] | None = None

    def stop_if_failed(future: Future[None]) -> None:
        if future.exception() and process.stdin:
            os.write(process.stdin.fileno(), b"x")

    with RunProgress() as progress, (out / "logs/snakemake.log").open("wb", buffering=0) as log:
        for line in process.stdout or ():
            if message := messages.parse(line):
                errors += [message] if "error" in message else []
                progress.on_message(message)
            elif line.strip():
                last_lines.append(line)
                log.write(line.encode())
            if starting is None and (total := re.match(r"total +(\d+)", line)):
                progress.steps = int(total[1])
                starting = ThreadPoolExecutor(1).submit(start_workers)
                starting.add_done_callback(stop_if_failed)
            if done := re.match(r"(\d+) of \d+ steps", line):
                progress.steps_done = int(done[1])
                progress.refresh()
    if starting and starting.done():
        starting.result()
    if process.wait() == 0:
        return progress.steps_done
    kept = f"Finished steps are kept, but any report in {out} is from an earlier run."
    if not errors:
        raise RunError(f"Snakemake stopped:\n{''.join(last_lines)}{kept}")
    kind = InputError if errors[0]["by_user"] else RunError
    raise kind(f"{errors[0]['error']}\nDetails: {out / errors[0]['log']}\n{kept}")
