"""The folder that holds compiled kernels, and the key that signs a step's saved trials."""

import os
import stat
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir


@cache
def cache_folder() -> Path:
    """The user's cache; where that cannot be written, a private folder that all processes find."""
    usual = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("dcmcore"))
    spare = Path(tempfile.gettempdir(), f"dcmcore-cache-{os.getuid()}")
    if _is_writable(usual / "kernels"):
        return usual
    # Anyone could have made that name first, and filled it with machine code.
    if _is_writable(spare) and is_private(spare):
        return spare
    return Path(tempfile.mkdtemp(prefix="dcmcore-cache-"))


def is_private(path: Path) -> bool:
    """Whether it is this user's own, and closed to everyone else."""
    status = path.lstat()
    is_open = status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return status.st_uid == os.getuid() and not is_open and not path.is_symlink()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
