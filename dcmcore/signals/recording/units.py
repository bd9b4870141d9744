"""Units as recorders spell them."""

import re

# The micro sign also arrives in Shift-JIS, GBK, DOS and UTF-8 that was read as Latin-1, or is lost.
_MICRO = r"u|µ|μ|mu|mc|mi[ck]ro|мк|\x83Ê|ƒÊ|¦Ì|æ|Âµ|Î¼|ï¿½|\?{1,2}|\ufffd{1,2}"
_PREFIXES = {"": 1.0, "m|milli|м": 1e-3, _MICRO: 1e-6, "n|nano": 1e-9}
_NOT_STATED = frozenset({"", "n/a", "na", "none", "unknown", "-", "?"})
_ARBITRARY = re.compile(r"a\.? ?u\.?|arb.*|counts?|bits?|adc?u?|lsb|raw|z|1", re.IGNORECASE)
_MAGNETIC = re.compile(r"[fpn]?T(/[cm]?m)?")
_OTHER_QUANTITY = re.compile(
    r"m?g|m/s.*|%.*|percent|bpm|.*/min|(°|deg).*|c|f|k?ohms?|mmhg|cmh2o|k?pa|m?bar|[uµμ]s|bool.*",
    re.IGNORECASE,
)


def tidy_unit(text: str) -> str:
    """Without padding and brackets; empty if it states nothing."""
    unit = text.strip("\0 \t[]()")
    return "" if unit.lower() in _NOT_STATED else unit


def volts_in(unit: str) -> float | None:
    """The volts in one `unit`; None if it is no potential. `MV` is mV: nobody records megavolts."""
    for prefix, volts in _PREFIXES.items():
        if re.fullmatch(rf"({prefix})[ _-]?(v|volts?|в)", tidy_unit(unit), re.IGNORECASE):
            return volts
    return None


def rules_out_brain(unit: str, others_in_volts: bool) -> bool:
    """Whether a channel in this unit records something else, as one in `G` or `%` does."""
    if not unit or volts_in(unit) or _ARBITRARY.fullmatch(unit) or _MAGNETIC.fullmatch(unit):
        return False
    return others_in_volts or bool(_OTHER_QUANTITY.fullmatch(unit))
