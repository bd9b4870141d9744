"""How channels are tracked."""

from typing import Literal, Self

from pydantic import model_validator

from dcmcore.dcm.tracking.options import SETS, TrackingOptions
from dcmcore.execution.settings import Interval, Section, setting


class Method(Section):
    epoch: float = setting(2, "Length of an epoch in s.", ge=0.25, le=30)
    band: Interval = setting([1, 40], "Lowest and highest frequency to fit, in Hz.")
    baseline: float | None = setting(
        None, "Seconds at the start that changes are measured from; null is one epoch."
    )
    compare_models: bool = setting(
        True, "Fit each set as fixed and as varying, and average the models by their evidence."
    )
    spectrum: Literal["multitaper", "autoregressive"] = setting(
        "multitaper", "How an epoch's spectrum is measured."
    )
    errors: Literal["proportional", "additive"] = setting(
        "proportional", "Errors in proportion to the power, or additive as in the paper."
    )
    volatility: Literal["separate", "shared", "fixed"] = setting(
        "separate", "One volatility for each kind of change, one for all as in the paper, or none."
    )

    @model_validator(mode="after")
    def _usable(self) -> Self:
        self.options()
        return self

    def options(self) -> TrackingOptions:
        return TrackingOptions(**self.model_dump())


class Tracking(Method):
    """How the channels of a recording are tracked."""

    varying: list[Literal["inhibitory", "excitatory", "input"]] = setting(
        list(SETS), "The sets of parameters that may change."
    )
    standard_scheme: bool | None = setting(
        None, "Also invert all epochs at once, as a check; null does so for up to 60 epochs."
    )
    onsets: list[float] | None = setting(
        None, "Times in s of seizures whose spectra are averaged; several need a window."
    )
    window: Interval | None = setting(
        None, "The stretch to track in s, relative to the onsets if given; null is everything."
    )
