"""Synaptic parameters tracked through simulated seizures by belief updating (Cooray 2016)."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from dcmcore.dcm.tracking_options import SETS, TrackingOptions
from dcmcore.studies.schema import Interval, Name, Section, setting

POSITION = 3
Knots = Annotated[list[Annotated[float, Field(ge=-5, le=5)]], Field(min_length=2)]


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


class Simulation(Section):
    sfreq: float = setting(256, "Sampling rate in Hz.", ge=64, le=2048)
    circuit_spread: float = setting(
        1, "Each trial's circuit is drawn from Table 1's priors, their SDs times this.", ge=0, le=2
    )
    input_power: float = setting(
        0.01, "Factor on Table 1's input spectrum. At 1 the sigmoid saturates.", gt=0, le=100
    )
    noise_power: float = setting(
        0.1, "Measurement noise relative to the signal at rest, roughly, in power.", gt=0, le=100
    )


class Drifts(Section):
    duration: float = setting(14, "Length of a simulated seizure in s.", ge=1, le=120)
    size: float = setting(1, "The sigmoid's rise, as the logarithm of a factor.", ge=-2, le=2)
    seizures: list[Annotated[int, Field(ge=1, le=100)]] = setting(
        [1, 10], "Numbers of seizures whose spectra are averaged.", min_length=1
    )

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.size == 0:
            raise ValueError("size must not be 0. The study has a case without drift already.")
        return self


class StandIn(Section):
    seizures: int = Field(ge=1, le=200)
    duration: float = Field(ge=1, le=600)
    inhibitory: Knots = Field([0, 0.6, 0.3, -0.5, -0.8, 0])
    excitatory: Knots = Field([0, 0.2, 0.6, 0.9, 0.7, 0])
    input: Knots = Field([0, 0.5, 1, 1.5, 1.5, 0])


# The paper's numbers of seizures and durations. It gives no duration for the ECoG.
PAPERS_DATA: dict[str, Any] = {
    "ecog": {"seizures": 11, "duration": 30},
    "eeg_1": {"seizures": 55, "duration": 15},
    "eeg_2": {"seizures": 2, "duration": 60},
}


class Settings(Section):
    trials: int = setting(50, "Trials of each drift.", quick=3, ge=1, le=10_000)
    drifts: Drifts = setting({}, "The drifts of Fig. 1.")
    stand_ins: dict[Name, StandIn] = setting(
        PAPERS_DATA,
        "Simulated data in place of the paper's patients: seizures, duration in s, and the "
        "inhibitory, excitatory and input log-factors at evenly spaced times from the onset.",
        quick={"ecog": PAPERS_DATA["ecog"]},
        min_length=1,
    )
    lead_in: float = setting(4, "Seconds of rest before a stand-in's onset.", ge=0, le=600)
    simulation: Simulation = setting({}, "How seizures are simulated.")
    tracking: Method = setting({}, "How they are tracked.")

    @model_validator(mode="after")
    def _seizures_can_be_tracked(self) -> Self:
        lengths = [self.lead_in + stand_in.duration for stand_in in self.stand_ins.values()]
        options = TrackingOptions(**self.tracking.model_dump(), standard_scheme=True)
        for length in (self.drifts.duration, *lengths):
            options.layout([(0, length)], self.simulation.sfreq)
        return self

    def drift_names(self) -> list[str]:
        return [*SETS, "none"]
