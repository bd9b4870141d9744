"""What each channel records. A declared type comes first, then the unit, and the name last."""

import re
from collections import Counter
from collections.abc import Sequence

from dcmcore.signals.recording.contacts import contacts, split_references
from dcmcore.signals.recording.units import rules_out_brain, volts_in

BRAIN = "brain"
INTRACRANIAL_TYPES = frozenset("SEEG ECOG DBS IEEG LFP DEPTH GRID STRIP".split())
MEG_TYPES = frozenset("MEG MAG GRAD MEGMAG MEGGRAD MEGGRADAXIAL MEGGRADPLANAR MEGPLANAR".split())
_BRAIN_TYPES = INTRACRANIAL_TYPES | MEG_TYPES | {"EEG", "CSD"}
_VAGUE_TYPES = ("MISC", "OTHER", "BIO")
_KIND_OF_TYPE = {"STIM": "status", "TRIGGER": "status", "EKG": "ECG"}
_OTHER_TYPES = ("ECG", "EMG", "EOG", "HEOG", "VEOG", "RESP", "TRIG", "MEGREF", "REFMAG", "REFGRAD")
_TRIGGER_TYPES = ("STIM", "TRIGGER", "TRIG")

# Names are matched in lower case, as words with their numbers set apart.
_SIDE = r"(l|r|left|right|lt|rt)? ?"
_PLAIN = {
    "ECG": r"(.* )?[lr]?e[ck]g.*",
    "EMG": rf"(.* )?[lr]?emg.*|{_SIDE}(chin|submental|mentalis|leg|arm|delt(oid)?|tib(ialis)?)\b.*",
    "EOG": r"(.* )?[hvlr]?eog.*",
    "status": r"(.* )?(status|trig(gers?)?|events?|mark(er)?s?|mkr|photic|sync|ttl|button)\b.*"
    r"|sti( \d+)?|stim( channel)?|\$ [a-z]+ \d+|",
    "other": r"(.* )?(s[ap]o 2|osat|sat o 2|puls(e ?(rate|ox))?e?|pleth\w*|ppg|beat|heart ?rate"
    r"|(et)?co 2(wave)?|resp(iration|iratory)?|airflow|flow|nasal|cannula|therm(istor)?|thorax"
    r"|chest|abdo(men)?|snore|vns|gsr|eda|temperature|position|battery|impedance|accel\w*"
    r"|gyro\w*|aux|ainp|gnd|ground|acc ?[xyz])\b.*",
}
# An electrode may have these names too, as right occipital, temporal or pre-Rolandic.
_DOUBTFUL = {
    "EOG": r"[lr]oc\b.*",
    "DC": r"dc \d+",
    "other": r"(temp|pr|hr|bpm|abd|thor?|ibi)( \d+)?",
}
_CONTACTS_OF_AN_ELECTRODE = 3


def channel_kinds(
    names: Sequence[str], units: Sequence[str], types: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Each channel's kind, and the channels whose declared type was not believed.

    `types` are BIDS's or MNE's in upper case, or "" where none is declared. Converters often call
    every channel ECOG. If no other kind is declared at all, a name like EKG1 keeps its say.
    """
    found = contacts(names)
    sizes = Counter(contact.electrode for contact in found if contact)
    words = [_as_words(lead) for lead, _ in split_references(names)]
    in_volts = 2 * sum(bool(volts_in(unit)) for unit in units) > len(units)
    is_blanket = set(types) <= {"", *_BRAIN_TYPES, *_TRIGGER_TYPES}
    are_letters = {"d", "e"} <= set(words)
    kinds, overruled = [], []
    for name, text, contact, unit, declared in zip(names, words, found, units, types, strict=True):
        plain, doubtful = _match(text, _PLAIN), _match(text, _DOUBTFUL)
        if contact and sizes[contact.electrode] >= _CONTACTS_OF_AN_ELECTRODE:
            doubtful = doubtful if doubtful == "DC" else None
            plain = None if declared in INTRACRANIAL_TYPES and not _is_unmistakable(text) else plain
        if rules_out_brain(unit, in_volts):
            plain = plain or "other"
        if text == "e" and not are_letters:  # Nihon Kohden's earth
            doubtful = "status"
        if declared in _BRAIN_TYPES:
            kinds.append(plain if plain and is_blanket else BRAIN)
            overruled += [name] if kinds[-1] != BRAIN else []
        elif declared in _VAGUE_TYPES:
            kinds.append(doubtful or plain or ("MISC" if declared == "MISC" else "other"))
        else:
            kinds.append(_KIND_OF_TYPE.get(declared, declared) or doubtful or plain or BRAIN)
    return kinds, overruled


def is_known_type(declared: str) -> bool:
    """Whether a toolbox's type tells something. Theirs are free text, and EEG is their default."""
    return declared in {
        *INTRACRANIAL_TYPES,
        *MEG_TYPES,
        *_VAGUE_TYPES,
        *_KIND_OF_TYPE,
        *_OTHER_TYPES,
    }


def _is_unmistakable(words: str) -> bool:
    return bool(re.fullmatch(r"(e[ckmo]g|trig(ger)?|mark(er)?|mkr|\$ \w+) \d+", words))


def _as_words(name: str) -> str:
    return " ".join(re.findall(r"\$|[^\W\d_]+|\d+", name.casefold()))


def _match(text: str, rules: dict[str, str]) -> str | None:
    return next((kind for kind, rule in rules.items() if re.fullmatch(rule, text)), None)
