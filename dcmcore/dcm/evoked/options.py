"""The choices of an evoked fit, checked once for Python callers and the config alike."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from dcmcore.options import Options, setting


class InputShape(Options):
    """A bump that peaks at `onset` with the SD `width`, or a series of `values` at `times`; in s."""

    onset: float | None = None
    width: float = Field(0.016, ge=0.002, le=10)
    times: list[float] | None = Field(None, min_length=2, max_length=1_000_000)
    values: list[float] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_series(cls, given: Any) -> Any:
        if hasattr(given, "to_series"):  # a DataArray
            given = given.to_series()
        if hasattr(given, "index") and hasattr(given, "to_numpy"):
            return {"times": given.index.tolist(), "values": given.tolist()}
        return given

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.onset is None) == (self.times is None):
            raise ValueError("Give an input either an `onset`, or `times` and `values`.")
        if self.times is not None:
            if len(self.values or ()) != len(self.times) or not any(self.values or ()):
                raise ValueError("An input needs a value for each time, and not all of them 0.")
            if any(later <= earlier for earlier, later in pairwise(self.times)):
                raise ValueError("An input's times must rise.")
        return self


class EvokedOptions(Options):
    onset: float = setting(0, "Time in s at which the input reaches the network.")
    window: tuple[float, float] | None = setting(
        None, "First and last time to fit, in s. Default: from the onset to the end."
    )
    stimuli: dict[str, InputShape] = setting(
        {},
        "Named inputs in place of the gamma input. Each is a bump that peaks at its `onset` and has "
        "the SD `width` (default 0.016), both in s and fitted; or it has `times` and `values`.",
    )
    input_duration: Annotated[float, Field(gt=0)] | None = setting(
        None, "Seconds after which the input stops. Default: it lasts."
    )
    input_shape: float = setting(1, "Prior centre of the gamma input's shape.", ge=0.1, le=100)
    input_rate: float = setting(
        16, "Prior centre of its rate in 1/s; the mean latency is shape/rate.", ge=0.1, le=2000
    )
    input_terms: int = setting(8, "Cosines of 1, 2, ... Hz added to the input.", ge=0, le=32)
    drift_terms: int = setting(
        2, "Drift cosines of each region and condition, counting the constant.", ge=0, le=32
    )
    scaling: Literal["common", "channel"] = setting(
        "common",
        "Whether the channels share one unit and a similar gain, so that their relative sizes "
        "count as evidence, or each has its own.",
    )
    noise_model: Literal["ar1", "white"] = setting(
        "ar1", "Errors with an estimated correlation between samples, or the thesis's, without."
    )
    starts: int = setting(16, "Starting points that are tried for each network.", ge=1, le=1000)
    max_iterations: int = setting(256, "Iterations of one variational run.", ge=1)
    substeps: int = setting(1, "Integration steps in each 2 ms.", ge=1, le=64)

    @field_validator("stimuli", mode="before")
    @classmethod
    def _none_is_empty(cls, given: Any) -> Any:
        return {} if given is None else given


class SourceSpace(Options):
    """Regions as dipoles."""

    sources: dict[str, tuple[float, float, float]] = setting(
        {}, "Regions as sources in place of channels: by name, the position [x, y, z]."
    )
    frame: Literal["mni", "head"] = setting(
        "mni", "Those positions are MNI coordinates in mm, or in the head's frame in m."
    )
    modes: int = setting(
        8, "Leading spatial modes of the data that sources are fitted to.", ge=1, le=32
    )
    layout: str | None = setting(
        None, "One of MNE's electrode layouts, such as biosemi64, for other names than 10-05's."
    )


DEFAULT, DEFAULT_SPACE = EvokedOptions(), SourceSpace()
