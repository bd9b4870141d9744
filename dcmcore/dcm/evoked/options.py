"""The choices of an evoked fit, checked once for Python callers and the config alike."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from dcmcore.errors import InputError, suggest


def _option(default: Any, doc: str, **limits: Any) -> Any:
    return Field(default, description=doc, **limits)


class EvokedOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    onset: float = _option(0, "Time in s at which the input reaches the network.")
    window: tuple[float, float] | None = _option(
        None, "First and last time to fit, in s. Default: from the onset to the end."
    )
    input_duration: Annotated[float, Field(gt=0)] | None = _option(
        None, "Seconds after which the input stops. Default: it lasts."
    )
    input_shape: float = _option(1, "Prior centre of the gamma input's shape.", ge=0.1, le=100)
    input_rate: float = _option(
        16, "Prior centre of its rate in 1/s; the mean latency is shape/rate.", ge=0.1, le=2000
    )
    input_terms: int = _option(8, "Cosines of 1, 2, ... Hz added to the input.", ge=0, le=32)
    drift_terms: int = _option(
        2, "Drift cosines of each region and condition, counting the constant.", ge=0, le=32
    )
    scaling: Literal["common", "channel"] = _option(
        "common",
        "Whether the channels share one unit and a similar gain, so that their relative sizes "
        "count as evidence, or each has its own.",
    )
    noise_model: Literal["ar1", "white"] = _option(
        "ar1", "Errors with an estimated correlation between samples, or the thesis's, without."
    )
    starts: int = _option(16, "Starting points that are tried for each network.", ge=1, le=1000)
    max_iterations: int = _option(256, "Iterations of one variational run.", ge=1)
    substeps: int = _option(1, "Integration steps in each 2 ms.", ge=1, le=64)


def checked_options(given: dict[str, Any]) -> EvokedOptions:
    known = EvokedOptions.model_fields
    for name in given:
        if name not in known:
            raise InputError(f"There is no option {name!r}. {suggest(name, known)}")
    try:
        return EvokedOptions(**given)
    except ValidationError as error:
        problem = error.errors()[0]
        name = str(problem["loc"][0])
        raise InputError(f"{name}: {problem['msg']}, not {given[name]!r}.") from None
