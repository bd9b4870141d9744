"""`dcmcore evoked`: competing networks for your evoked responses."""

from pydantic import PositiveFloat

from dcmcore.dcm.evoked.options import EvokedOptions, SourceSpace
from dcmcore.execution.settings import Name, Options, setting

Connections = list[str | list[str]] | str
Inputs = list[str] | str | dict[str, list[str] | str]


class EvokedHypothesis(Options):
    forward: Connections | None = None
    backward: Connections | None = None
    lateral: Connections | None = None
    inputs: Inputs | None = None
    gains: Connections | None = None


class Contrast(Options):
    weights: dict[str, float]
    threshold: float = 0


class Settings(SourceSpace):
    regions: list[str] = setting(
        [], "Channels to take as regions, or with `sources` to fit. Default: all."
    )
    inputs: Inputs = setting(
        [],
        "Regions that receive the stimulus, or those of each of the `stimuli`, in networks that "
        "name none of their own.",
    )
    networks: dict[Name, EvokedHypothesis] = setting(
        {},
        "The competing networks by name. Each lists its forward, backward and lateral connections "
        "as A -> B, and may list its inputs and its gains: the connections and regions that may "
        "differ between conditions (default: all).",
    )
    conditions: list[str] = setting(
        [],
        "Conditions to fit, by name or, in an MNE file, by position from 1. Gains are relative "
        "to the first. Default: all but difference waves.",
    )
    condition_names: list[str] = setting([], "New names for those conditions, in their order.")
    contrasts: dict[Name, Contrast] = setting(
        {},
        "Questions by name, each with weights (parameter: number) and a threshold (default 0). "
        "Positive parameters enter as natural logarithms.",
    )
    sfreq: PositiveFloat | None = setting(
        None, "Sampling rate in Hz of a table without times; --sfreq overrides it."
    )
    options: EvokedOptions = setting({}, "The model's input, drift and noise, and the search.")
