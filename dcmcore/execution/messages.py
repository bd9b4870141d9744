"""One-line messages from a job to the command that runs the workflow."""

import json
import os
from typing import Any

PREFIX = "dcmcore-message "
LISTENING = "DCMCORE_LISTENING"
_channel: list[int] = []


def open_channel() -> None:
    """Keep hold of standard error before the job sends it to its log file."""
    if os.environ.get(LISTENING):
        _channel.append(os.dup(2))


def send(**fields: Any) -> None:
    for descriptor in _channel:
        os.write(descriptor, f"\n{PREFIX}{json.dumps({'job': os.getpid(), **fields})}\n".encode())


def parse(line: str) -> dict[str, Any] | None:
    return json.loads(line.removeprefix(PREFIX)) if line.startswith(PREFIX) else None
