"""Synaptic parameters tracked through simulated seizures by belief updating (Cooray 2016)."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from dcmcore.dcm.tracking.options import SETS, TrackingMethod, TrackingOptions
from dcmcore.execution.settings import Name, Options, setting

POSITION = 3
Knots = Annotated[list[Annotated[float, Field(ge=-5, le=5)]], Field(min_length=2)]


class Simulation(Options):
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
    scalp_ratio: float = setting(
        3,
        "On the scalp, a seizure's root mean square over that of the 1/f background.",
        gt=0,
        le=100,
    )


class Drifts(Options):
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


class StandIn(Options):
    seizures: int = Field(ge=1, le=200)
    duration: float = Field(ge=1, le=600)
    scalp: bool = False
    inhibitory: Knots = Field([0, 0.6, 0.3, -0.5, -0.8, 0])
    excitatory: Knots = Field([0, 0.2, 0.6, 0.9, 0.7, 0])
    input: Knots = Field([0, 0.5, 1, 1.5, 1.5, 0])


# The paper's numbers of seizures and durations. It gives no duration for the ECoG.
PAPERS_DATA: dict[str, Any] = {
    "ecog": {"seizures": 11, "duration": 30},
    "eeg_1": {"seizures": 55, "duration": 15, "scalp": True},
    "eeg_2": {"seizures": 2, "duration": 60, "scalp": True},
}


class Settings(Options):
    trials: int = setting(50, "Trials of each drift.", quick=3, ge=1, le=10_000)
    drifts: Drifts = setting({}, "The drifts of Fig. 1.")
    stand_ins: dict[Name, StandIn] = setting(
        PAPERS_DATA,
        "Simulated data in place of the paper's patients: seizures, duration in s, whether "
        "they are seen from the scalp, and the "
        "inhibitory, excitatory and input log-factors at evenly spaced times from the onset.",
        quick={"ecog": PAPERS_DATA["ecog"]},
        min_length=1,
    )
    lead_in: float = setting(4, "Seconds of rest before a stand-in's onset.", ge=0, le=600)
    simulation: Simulation = setting({}, "How seizures are simulated.")
    tracking: TrackingMethod = setting({}, "How they are tracked.")

    @model_validator(mode="after")
    def _seizures_can_be_tracked(self) -> Self:
        lengths = [self.lead_in + stand_in.duration for stand_in in self.stand_ins.values()]
        options = TrackingOptions(**self.tracking.model_dump(), standard_scheme=True)
        for length in (self.drifts.duration, *lengths):
            options.layout([(0, length)], self.simulation.sfreq)
        return self

    def drift_names(self) -> list[str]:
        return [*SETS, "none"]

    def papers_case(self) -> Self:
        """Fig. 1 as printed: one record of 14 s, a rise from 0 to 1, and the input of Table 1."""
        simulation = self.simulation.model_copy(update={"input_power": 1.0})
        return self.model_copy(update={"drifts": Drifts(seizures=[1]), "simulation": simulation})
