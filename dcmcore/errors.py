"""What dcmcore raises and warns when the cause lies in the user's input."""

import inspect
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Data, a file or a setting cannot be used. The message names the cause and the cure."""


class DataWarning(UserWarning):
    """The result stands, with a caveat that belongs in the report."""


def warn(note: str) -> None:
    """Raise a `DataWarning` at the line of the user's code that called dcmcore."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("dcmcore."):
        frame, level = frame.f_back, level + 1
    warnings.warn(note, DataWarning, stacklevel=level)


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    if close := get_close_matches(str(name).lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    return f"Choose from: {listing(names, most=30)}."


def listing(names: Iterable[object], most: int = 10) -> str:
    """Names joined by commas, cut short after `most`."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
