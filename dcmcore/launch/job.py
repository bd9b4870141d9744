"""The program that every rule runs: `python -m dcmcore.launch.job`.

Usually it only hands the job to the server of warm_start.py, so it imports little until it must.
"""

import json
import os
import socket
import sys

SOCKET = "DCMCORE_WARM_START"


def run_warm(arguments: list[str]) -> int | None:
    """Have the server run a job; its exit code, or None if there is no server."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[SOCKET])
        except (KeyError, OSError):
            return None
        connection.sendall(json.dumps(arguments).encode() + b"\n")
        return int(connection.recv(8) or 1)


def main() -> int | str:
    try:
        if (code := run_warm(sys.argv[1:])) is not None:
            return code
        from dcmcore.launch.step import run_job

        return run_job(sys.argv[1:])
    except OSError as error:  # before the step has a log of its own
        from dcmcore.launch.step import describe

        return describe(error)


if __name__ == "__main__":
    sys.exit(main())
