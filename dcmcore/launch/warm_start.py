"""Start jobs by forking a process that has already imported the scientific stack.

Importing takes about 2 s, more than most jobs. The server lives for one run, behind a socket in a
folder that only its user can enter. Without it, as on a cluster node, a job imports for itself.
"""

import json
import os
import socket
import socketserver
import sys
from importlib import import_module

from dcmcore.execution.workers import SLOW_IMPORTS
from dcmcore.launch.startup import collect_garbage_as_usual, collect_garbage_rarely
from dcmcore.launch.step import run_job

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


def _import_stack() -> None:
    for name in SLOW_IMPORTS:
        import_module(name)
    import_module("xarray").DataArray([0]).to_dataset(name="x")  # xarray imports on first use
    collect_garbage_as_usual()


class _Handler(socketserver.StreamRequestHandler):
    def handle(self) -> None:
        code = run_job(json.loads(self.rfile.readline()))
        sys.stdout.flush()
        self.wfile.write(str(code).encode())


class _Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    max_children = request_queue_size = 1024


if __name__ == "__main__":
    collect_garbage_rarely()
    server = _Server(os.environ[SOCKET], _Handler)
    _import_stack()  # while Snakemake plans; the first job waits at the socket
    server.serve_forever()
