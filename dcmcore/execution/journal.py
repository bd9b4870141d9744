"""A step's finished trials, kept on disk so that a step which is killed need not repeat them."""

import hashlib
import hmac
import os
import pickle
import secrets
import shutil
import tempfile
import time
from collections import Counter
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from dcmcore.user_cache import cache_folder

SECONDS_BETWEEN_SAVES = 10.0  # so that a short step writes nothing
_MOST_BYTES_HELD = 16 * 2**20
_SIGNATURE_BYTES = 32


class Journal:
    """`identity` holds all that the trials depend on. Blocks saved under another are ignored.

    Blocks are pickles, which can run code, and a results folder may come from anyone. So each is
    signed with a key that stays in the user's cache.
    """

    def __init__(self, folder: Path, identity: str) -> None:
        self._folder, self._identity = folder, identity
        self._calls: Counter[str] = Counter()
        self._unsaved: dict[str, list[bytes]] = {}
        self._last_save = time.monotonic()

    def begin(self, description: str) -> tuple[str, dict[int, Any]]:
        """A name for this call of `map_trials`, and the results that it has already, by index."""
        self._calls[description] += 1
        text = f"{self._identity} {description} {self._calls[description]}"
        call, results = hashlib.sha256(text.encode()).hexdigest()[:32], {}
        for block in self._folder.glob(f"{call}-*"):
            content = block.read_bytes()
            signature, payload = content[:_SIGNATURE_BYTES], content[_SIGNATURE_BYTES:]
            if hmac.compare_digest(signature, _signature(call, payload)):  # a cut block fails too
                for part in pickle.loads(payload):
                    results.update(pickle.loads(part))
        return call, results

    def add(self, call: str, results: dict[int, Any]) -> None:
        # Pickled at once, since the step may go on to change them.
        self._unsaved.setdefault(call, []).append(pickle.dumps(results))
        held = sum(len(part) for parts in self._unsaved.values() for part in parts)
        if time.monotonic() - self._last_save < SECONDS_BETWEEN_SAVES and held < _MOST_BYTES_HELD:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        for name, parts in self._unsaved.items():
            payload = pickle.dumps(parts)
            block = self._folder / f"{name}-{secrets.token_hex(4)}"
            block.write_bytes(_signature(name, payload) + payload)
        self._unsaved, self._last_save = {}, time.monotonic()

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _signature(call: str, payload: bytes) -> bytes:
    return hmac.digest(_key(), call.encode() + payload, "sha256")


@cache
def _key() -> bytes:
    path = cache_folder() / "journal.key"
    if not path.exists():
        with tempfile.NamedTemporaryFile(dir=path.parent) as file:
            file.write(secrets.token_bytes(32))
            file.flush()
            with suppress(OSError):  # another step was first, or the disk knows no links
                os.link(file.name, path)
    return path.read_bytes() if path.exists() else secrets.token_bytes(32)
