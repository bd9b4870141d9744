"""DCM for evoked responses on simulated networks (Himpe 2011)."""

from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field

from dcmcore.execution.settings import Options, setting

POSITION = 4

NetworkName = Literal[
    "forward",
    "backward",
    "lateral",
    "fork_lateral",
    "chain",
    "lateral_returns",
    "two_loops",
    "full",
]


def _distinct(values: list) -> list:
    if len(set(values)) < len(values):
        raise ValueError("An entry appears twice.")
    return values


Levels = Annotated[
    list[Annotated[float, Field(ge=0, le=10)]], Field(min_length=1), AfterValidator(_distinct)
]


class Confusion(Options):
    trials: int = setting(12, "Trials of each true kind.", quick=1, ge=1, le=10_000)
    noise: Levels = setting([0.1, 0.5], "Noise levels, as above.", quick=[0.1])


class Sessions(Options):
    trials: int = setting(6, "Simulated pairs of sessions.", quick=1, ge=1, le=10_000)
    noise: float = setting(0.2, "Level of the low-pass filtered noise.", gt=0, le=10)
    ratio: float = setting(0.45, "True couplings of R6 over those of R1.", ge=0.05, le=1)
    starts: int = setting(6, "Starting points of each fit.", quick=2, ge=1, le=1000)


class Settings(Options):
    networks: Annotated[list[NetworkName], AfterValidator(_distinct)] = setting(
        list(get_args(NetworkName)), "The networks of section 4.2 to test.", min_length=1
    )
    trials: int = setting(10, "Draws of each network's true parameters.", quick=1, ge=1, le=10_000)
    noise: Levels = setting(
        [0, 0.1], "White noise to add, as a fraction of each region's standard deviation."
    )
    starts: int = setting(6, "Starting points of each fit.", quick=4, ge=1, le=1000)
    confusion: Confusion = setting({}, "Telling forward, backward and lateral apart.")
    sessions: Sessions = setting({}, "The stand-in for the two sessions of section 4.3.")
