"""Which electrode a channel is a contact of, and which channels lie on the scalp.

One name cannot tell: `A1-G2` is a contact beside `A2-G2` and a bipolar channel beside `G2-G3`, and
`C3` is a depth contact beside `C7`. So these functions take all of a recording's names.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from dcmcore.signals.recording.names import plain_name

_CONTACT = re.compile(r"(?P<stem>.*?[^\W\d].*?)(?P<gap>[\s_.-]*)(?P<number>\d+)(?P<prime>'*)")
_MIDLINE = re.compile(r"(Fp|AF|F|FC|C|CP|P|PO|O)z", re.IGNORECASE)
_TEN_TWENTY = {
    "fp": {1, 2},
    "f": {3, 4, 7, 8},
    "c": {3, 4},
    "t": {3, 4, 5, 6, 7, 8},
    "p": {3, 4, 7, 8},
    "o": {1, 2},
}
_TEN_TEN = (
    dict.fromkeys(("af", "f", "t", "p", "po"), frozenset(range(1, 11)))
    | dict.fromkeys(("fc", "c", "cp"), frozenset(range(1, 7)))
    | dict.fromkeys(("ft", "tp"), frozenset(range(7, 11)))
    | dict.fromkeys(("fp", "o"), frozenset({1, 2, 9, 10}))
)
_EARS = ("a", "m")
_MIDLINE_OF_A_CAP, _LEADS_WITH_EARS = 4, 6


class Contact(NamedTuple):
    electrode: str
    number: int


def split_references(names: Sequence[str]) -> list[tuple[str, str]]:
    """Each plain name without the reference that it shares with others, and that reference."""
    plain = [plain_name(name) for name in names]
    parts = [re.fullmatch(r"(.*[\d'zZ]) ?- ?([^\W\d][^-]*)", name) for name in plain]
    counts = Counter(part[2] for part in parts if part)
    shared = {end for end, n in counts.items() if n >= 3 or (n == 2 and counts.total() <= 4)}
    if 2 * sum(counts[end] for end in shared) <= counts.total():  # bipolar chains that meet
        shared = set()
    return [
        (part[1], part[2]) if part and part[2] in shared else (name, "")
        for name, part in zip(plain, parts, strict=True)
    ]


def contacts(names: Sequence[str]) -> list[Contact | None]:
    """`GRID-01`, `EEG A1-G2`, `RH2_1`, `LF1a1` and `A1'` are all contact 1 of their electrode."""
    parts = [_CONTACT.fullmatch(lead) for lead, _ in split_references(names)]
    numbers = defaultdict(list)
    for part in filter(None, parts):
        numbers[part["stem"]].append(int(part["number"]))

    def read(part: re.Match[str] | None) -> Contact | None:
        if part is None or re.search(r"[\d'zZ] ?- ?[^\W\d]", part["stem"]):  # A1-A2
            return None
        own = numbers[part["stem"]]
        is_short_bipolar = part["stem"][-1].isdigit() and len(own) == 1  # A1-2
        is_repeated_name = 0 in own and (part["stem"][-1].isdigit() or len(own) == 2)
        if "-" in part["gap"] and (is_short_bipolar or is_repeated_name):
            return None
        return Contact(part["stem"] + part["prime"], int(part["number"]))

    exact = [read(part) for part in parts]
    folded = [found and Contact(found.electrode.casefold(), found.number) for found in exact]
    return folded if len(set(folded)) == len(set(exact)) else exact


def on_scalp(names: Sequence[str]) -> list[bool]:
    """Whether each name is a position of the 10-20 or 10-10 system, and no contact's."""
    found = contacts(names)
    midline = [bool(_MIDLINE.fullmatch(lead)) for lead, _ in split_references(names)]
    numbers = defaultdict(set)
    for contact in filter(None, found):
        numbers[contact.electrode.casefold()].add(contact.number)
    classic = {row for row, own in numbers.items() if own <= _TEN_TWENTY.get(row, set())}
    if not any(midline) and len(classic) < 2:
        return midline
    possible = {row for row, own in numbers.items() if own <= _TEN_TEN.get(row, frozenset())}
    is_cap = sum(midline) >= _MIDLINE_OF_A_CAP or numbers.keys() - possible <= set(_EARS)
    rows = classic | {row for row in possible if is_cap or not {1, 2, 3} <= numbers[row]}
    if sum(midline) + sum(len(numbers[row]) for row in rows) >= _LEADS_WITH_EARS:
        rows |= {row for row in _EARS if numbers.get(row, set()) <= {1, 2}}
    return [
        is_midline or (contact is not None and contact.electrode.casefold() in rows)
        for contact, is_midline in zip(found, midline, strict=True)
    ]
