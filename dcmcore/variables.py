"""The one way to declare a result variable. docs/results.md is generated from the declarations."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np


@dataclass(frozen=True)
class Variable:
    """`missing` stands in for the value of a failed trial, and sets the type."""

    dims: tuple[str, ...] = ()
    units: str = "1"
    meaning: str = ""
    missing: Any = field(default=np.nan, kw_only=True)

    def along(self, *dims: str) -> Self:
        """The same variable, stacked along further dimensions in front."""
        return replace(self, dims=(*dims, *self.dims))

    def attrs(self) -> dict[str, str]:
        return {"units": self.units} | ({"description": self.meaning} if self.meaning else {})


def described(values: Mapping[str, Any], declared: Mapping[str, Variable]) -> dict[str, Any]:
    """`values` with their declared dimensions and attributes, as `xarray.Dataset` takes them."""
    return {
        name: (declared[name].dims, value, declared[name].attrs()) for name, value in values.items()
    }
