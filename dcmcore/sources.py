"""Which of the package's source files a module depends on, found without importing it."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
_FROM_IMPORT = re.compile(r"^\s*from (dcmcore[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def bundled(relative: str) -> Path:
    """A workflow or config file: inside the package in a wheel, beside it in a checkout."""
    root = PACKAGE / "bundled"
    return (root if root.is_dir() else PACKAGE.parent) / relative


def published_file(paper: str) -> Path:
    """The figures that a paper prints, which lie in the package of its study."""
    (path,) = PACKAGE.glob(f"studies/*/{paper}.yaml")
    return path


def source_file(module: str) -> Path | None:
    """The file of a dotted module name, or None if the name is not a module of dcmcore."""
    package, *parts = module.split(".")
    base = PACKAGE.joinpath(*parts)
    candidates = (base / "__init__.py", base.with_suffix(".py")) if package == "dcmcore" else ()
    return next((path for path in candidates if path.is_file()), None)


@cache
def _imports(path: Path) -> frozenset[Path]:
    found = set()
    for module, names in _FROM_IMPORT.findall(path.read_text(encoding="utf-8")):
        for name in re.findall(r"\w+", names):
            found.add(source_file(f"{module}.{name}") or source_file(module))
    # The top-level file holds only the version and lazy names, which change no result.
    return frozenset(file for file in found if file and file != PACKAGE / "__init__.py")


def dependencies(path: Path) -> list[Path]:
    """`path` and every file it reaches through `from dcmcore... import`, sorted."""
    seen, waiting = {path}, [path]
    while waiting:
        new = _imports(waiting.pop()) - seen
        seen |= new
        waiting += new
    return sorted(seen)


def source_digest(path: Path) -> str:
    """A hash of the bytes of `dependencies(path)`."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in dependencies(path))).hexdigest()
