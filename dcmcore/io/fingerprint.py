"""Tell whether a user's file is still the one that a result came from."""

import hashlib
from pathlib import Path


def fingerprint(path: Path) -> dict[str, str]:
    """The file's absolute path and the hash of its content, for the settings of a job."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"path": str(path.absolute()), "sha256": digest}
