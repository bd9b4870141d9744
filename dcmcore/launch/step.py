"""Run the step that a job's order names, and report how it went."""

import argparse
import errno
import logging
import os
from importlib import import_module
from pathlib import Path

from dcmcore.errors import InputError
from dcmcore.execution import messages, workers
from dcmcore.launch import orders


def describe(error: BaseException) -> str:
    """A failure in the user's terms."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return (
            "The disk is full, or its quota is used up. Finished results are kept: free some "
            "space and run the same command again."
        )
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _run(arguments: argparse.Namespace) -> None:
    with arguments.log.open("w") as log_file:
        os.dup2(log_file.fileno(), 1)
        os.dup2(log_file.fileno(), 2)
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(name)s: %(message)s")
    os.environ[workers.THREADS] = str(arguments.threads)

    (order_file,) = (path for path in arguments.input if path.is_relative_to(orders.FOLDER))
    order = orders.take_up(order_file)
    messages.send(started=" ".join(arguments.log.with_suffix("").parts[1:]))
    print(f"{order['step']} {order['wildcards']}, as ordered in {order_file}", flush=True)

    from dcmcore.execution.job import Job

    module, function = order["step"].split(":")
    inputs = [path for path in arguments.input if path != order_file]
    job = Job(order["settings"], order["wildcards"], order["seed"], inputs, arguments.output)
    getattr(import_module(module), function)(job)
    orders.mark_done(order_file)


def run_job(words: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--input", type=Path, nargs="+", required=True)
    parser.add_argument("--output", type=Path, nargs="+", required=True)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args(words)
    messages.open_channel()
    try:
        _run(arguments)
    except Exception as error:
        by_user = isinstance(error, InputError)
        messages.send(error=describe(error), log=str(arguments.log), by_user=by_user)
        logging.exception("The step failed")
        return 1
    finally:
        messages.send(finished=True)
    return 0
