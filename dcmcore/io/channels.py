"""Channel names as clinical systems write them."""

import re
from collections import Counter
from collections.abc import Sequence

from dcmcore.errors import InputError, listing, suggest

BRAIN = "brain"
_DECORATION = re.compile(r"^(POL|S?EEG|iEEG|ECoG)[ _]+|[-_ ](Ref\d?|LE|AR|AVG?)$", re.IGNORECASE)
_KINDS = {
    "ECG": r"E[CK]G.*",
    "EMG": r"(Chin ?)?EMG.*",
    "EOG": r"[HV]?EOG.*|[LR]OC\b.*",
    "DC": r"DC ?\d+",
    "status": r"(Status|Trig(ger)?|STI|Events?|Mark(er)?s?|Photic)\b.*|(Mark|Trig|STI)\d+|\$A\d|E|[-.]?",
    "other": r"(Resp|Temp|S[ap]O2|OSAT|Pulse|Pleth|EtCO2|CO2|Airflow|Thorax|Abdomen|Snore|VNS)\b.*",
}


def plain_name(name: str) -> str:
    """Without a system's prefix and reference suffix: `EEG AD1-Ref` is `AD1`."""
    return _DECORATION.sub("", name.strip()).translate(str.maketrans("’′`´", "''''"))


def _key(name: str) -> str:
    return re.sub(r"\s+|(?<!\d)0+(?=\d)", "", plain_name(name)).casefold()


def kind_of(name: str) -> str:
    """What a channel records, judged by its name."""
    matches = (
        k for k, rule in _KINDS.items() if re.fullmatch(rule, plain_name(name), re.IGNORECASE)
    )
    return next(matches, BRAIN)


def matching(name: str, channels: Sequence[str]) -> list[int]:
    """The channels that `name` could mean: itself, else the same contact, else a bipolar from it."""
    wanted = _key(name)
    for same in (
        lambda channel: channel == name,
        lambda channel: _key(channel) == wanted,
        lambda channel: "-" in channel and _key(plain_name(channel).split("-")[0]) == wanted,
        lambda channel: _key(re.sub(r"-\d+$", "", channel)) == wanted,
    ):
        if found := [index for index, channel in enumerate(channels) if same(channel)]:
            return found
    return []


def find_channel(name: str, channels: Sequence[str], left_out: dict[str, str] | None = None) -> int:
    """The one channel that `name` means. `left_out` gives the reasons of channels that are gone."""
    found, gone = matching(name, channels), list(left_out or ())
    if name in gone and name not in channels:
        found = []  # never its namesake from another electrode system
    if len(found) > 1:
        candidates = listing(repr(channels[index]) for index in found)
        raise InputError(f"The channel {name!r} could be {candidates}. Give the full name.")
    if not found and left_out and (lost := matching(name, gone)):
        raise InputError(f"The channel {name!r} is left out: {left_out[gone[lost[0]]]}.")
    if not found:
        raise InputError(
            f"There is no channel {name!r}. {suggest(name, map(plain_name, channels))}"
        )
    return found[0]


def remaining(names: Sequence[str], channels: Sequence[str], left_out: dict[str, str]) -> list[int]:
    """The channels that `names` mean, passing over those that are left out."""
    gone = list(left_out)
    kept = (n for n in names if n not in gone and (matching(n, channels) or not matching(n, gone)))
    return list(dict.fromkeys(find_channel(name, channels) for name in kept))


def touching(name: str, channels: Sequence[str]) -> list[int]:
    """The channels that `name` means, and the bipolar ones that end at that contact."""
    found = matching(name, channels)
    for index, channel in enumerate(channels):
        ends = bipolar_ends(channel)
        if ends and ends[1] == _key(name) and name not in channels:
            found.append(index)
    return found


def bipolar_ends(name: str) -> tuple[str, str] | None:
    """The two contacts of a name such as `A1-A2` or `A1-2`, in a form to compare."""
    first, _, second = re.sub(r"(-.+)-\d+$", r"\1", plain_name(name)).partition("-")
    if second.isdigit():
        parts = contact(first)
        second = parts[0] + second if parts else ""
    return (_key(first), _key(second)) if first and second else None


def contact(name: str) -> tuple[str, int] | None:
    """The electrode and the number of a contact such as `A'12`."""
    parts = re.fullmatch(r"([^\d-]*[^\d\s-])\s*(\d+)", plain_name(name))
    return (parts[1], int(parts[2])) if parts else None


def made_unique(names: Sequence[str]) -> list[str]:
    """Repeated names get -0, -1 and so on, as in MNE."""
    counts, taken, unique = Counter(names), set(names), []
    for name in names:
        if counts[name] > 1:
            name = next(f"{name}-{n}" for n in range(2 * len(names)) if f"{name}-{n}" not in taken)
            taken.add(name)
        unique.append(name)
    return unique
