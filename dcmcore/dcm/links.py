"""Links as users write them: "source -> target"."""

from collections.abc import Iterable, Sequence
from typing import Any

from dcmcore.errors import InputError, suggest

Link = tuple[int, int]  # source and target


def link_text(source: str, target: str) -> str:
    return f"{source} -> {target}"


def link_ends(entry: Any) -> list[str]:
    """The names in "A -> B", "A → B" or ["A", "B"]."""
    if isinstance(entry, str):
        return [end.strip() for end in entry.replace("→", "->").split("->")]
    return [str(end) for end in listed(entry)]


def parse_link(entry: Any, regions: Sequence[str], *, lone_region: bool = False) -> Link:
    """The places of a link's ends. With `lone_region`, "A" stands for "A -> A"."""
    is_region = isinstance(entry, str) and entry in regions
    ends = [entry] if is_region else link_ends(entry)
    points_back = isinstance(entry, str) and not is_region and "<-" in entry
    if points_back or len(ends) not in ((1, 2) if lone_region else (2,)):
        raise InputError(
            f"{entry!r} is not one connection. Write each as 'source -> target', one link at a time."
        )
    return place_of(ends[0], regions), place_of(ends[-1], regions)


def place_of(name: Any, known: Sequence[str], kind: str = "region") -> int:
    for text in (str(name), str(name).strip()):
        if text in known:
            return known.index(text)
    raise InputError(f"there is no {kind} {text!r}. {suggest(text, known)}")


def listed(entries: Any) -> list[Any]:
    """A list, from a list, from a lone entry or from None."""
    if entries is None:
        return []
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        return [entries]
    return list(entries)
