"""The choices that the regional fits and the DCM share."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from dcmcore.errors import InputError, suggest
from dcmcore.models import haemodynamics
from dcmcore.models.haemodynamics import Observation
from dcmcore.signals.arrays import Array


@dataclass(frozen=True)
class FmriOptions:
    observation: Observation = "bold"
    high_pass: float = 1 / 128  # Hz
    noise_order: int = 2  # of the autoregression of each region's noise
    haemodynamic_prior_scale: float = 1.0  # multiplies the published prior SDs
    regional_gain_sd: float = 0.0  # prior SD of the log of each region's own gain
    max_iterations: int = 128

    def __post_init__(self) -> None:
        if self.observation not in ("bold", "cbv"):
            known = suggest(self.observation, ("bold", "cbv"))
            raise InputError(f"There is no observation model {self.observation!r}. {known}")
        if self.noise_order not in range(9):
            raise InputError(f"noise_order must be 0 to 8, not {self.noise_order}.")
        for name in ("high_pass", "haemodynamic_prior_scale", "regional_gain_sd", "max_iterations"):
            if not 0 <= getattr(self, name) < np.inf:
                raise InputError(f"{name} must be 0 or more, not {getattr(self, name)}.")

    @classmethod
    def of(cls, given: dict[str, Any]) -> "FmriOptions":
        known = [field.name for field in fields(cls)]
        for name in given.keys() - known:
            raise InputError(f"There is no option {name!r}. {suggest(name, known)}")
        return cls(**given)

    def widened(self) -> "FmriOptions":
        """Priors under which neither a region's amplitude nor slow vessels suggest its role."""
        scale = max(self.haemodynamic_prior_scale, 4.0)
        return replace(self, regional_gain_sd=2.0, haemodynamic_prior_scale=scale)

    def haemodynamic_variance(self) -> Array:
        """Prior variances of `haemodynamics.PARAMETERS`; blood volume does not depend on ρ."""
        used = [1, 1, 1, 1, self.observation == "bold"]
        return haemodynamics.PRIOR_VARIANCE * self.haemodynamic_prior_scale**2 * used
