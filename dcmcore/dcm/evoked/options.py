"""The choices of an evoked fit, checked once for Python callers and the config alike."""

from typing import Annotated, Literal

from pydantic import Field

from dcmcore.options import Options, setting


class EvokedOptions(Options):
    onset: float = setting(0, "Time in s at which the input reaches the network.")
    window: tuple[float, float] | None = setting(
        None, "First and last time to fit, in s. Default: from the onset to the end."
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


DEFAULT = EvokedOptions()
