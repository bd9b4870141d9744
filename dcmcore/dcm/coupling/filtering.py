"""What earlier filtering left of a user's data."""

from typing import Any

import numpy as np

from dcmcore.errors import InputError
from dcmcore.signals.filters import notch_ranges
from dcmcore.signals.recording.usable import Usable


def known_filters(data: Any, usable: Usable, band: Any, notches: Any) -> dict[str, Any]:
    """`band` and `notches` in Hz: as given, or else as the data's own description has them."""
    if notches is None:  # a prepared store lists the ranges themselves
        notches = getattr(data, "attrs", {}).get("notches", notch_ranges(usable.notches))
    band = usable.band if band is None else band
    for interval in (*notches, band):
        if np.shape(interval) != (2,) or not 0 <= interval[0] < interval[1]:
            raise InputError(f"A band or notch is (low, high) in Hz, rising; not {interval}.")
    return {"band": tuple(band), "notches": list(notches)}
