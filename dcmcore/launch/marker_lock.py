"""A lock for file systems without `flock`, such as some Lustre and NFS mounts."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from dcmcore.errors import InputError


@contextmanager
def marker_lock(marker: Path) -> Iterator[None]:
    """A file that names its holder. One left by a dead process of this machine is cleared."""
    with suppress(FileNotFoundError):
        host, _, pid = marker.read_text().partition(" ")
        if host == socket.gethostname() and pid.isdigit() and not psutil.pid_exists(int(pid)):
            marker.unlink()
    try:
        with marker.open("x") as file:
            file.write(f"{socket.gethostname()} {os.getpid()}")
    except FileExistsError:
        raise InputError(
            f"Another dcmcore run is working in {marker.parents[1]}. Wait for it, or choose another "
            f"--out. If it was killed on another machine, delete {marker}."
        ) from None
    try:
        yield
    finally:
        marker.unlink(missing_ok=True)
