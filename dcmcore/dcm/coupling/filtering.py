"""What earlier filtering left of a user's data."""

from typing import Any

import numpy as np

from dcmcore.errors import InputError


def known_filters(data: Any, band: Any, notches: Any) -> dict[str, Any]:
    """`band` and `notches` in Hz: as given, or else as the data's own description has them."""
    described = getattr(data, "attrs", {})
    if hasattr(data, "ch_names"):
        described = {"band": (data.info["highpass"], data.info["lowpass"])}
    band = described.get("band") if band is None else band
    notches = described.get("notches", ()) if notches is None else notches
    for interval in (*notches, *([] if band is None else [band])):
        if np.shape(interval) != (2,) or not 0 <= interval[0] < interval[1]:
            raise InputError(f"A band or notch is (low, high) in Hz, rising; not {interval}.")
    return {"band": None if band is None else tuple(band), "notches": list(notches)}
