"""What each study builds its section of the config from."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from dcmcore.errors import suggest


class Section(BaseModel):
    """A group of settings. A key that it does not have is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        validate_default=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"There is no setting {key!r}. {suggest(key, cls.model_fields)}")
        return given


def setting(default: Any, doc: str, *, quick: Any = ..., **limits: Any) -> Any:
    """A documented field. `default` is the full preset's value; `quick` the quick preset's."""
    extra = None if quick is ... else {"quick": quick}
    return Field(default, description=doc, json_schema_extra=extra, **limits)


def _file_safe(name: str) -> str:
    if not (name.isascii() and name.replace("_", "").isalnum() and len(name) <= 60):
        raise ValueError(f"{name!r} is used in file names: use letters, digits and _, at most 60.")
    return name


def _ascending(interval: tuple[float, float]) -> tuple[float, float]:
    if interval[0] >= interval[1]:
        raise ValueError("The first number must be below the second.")
    return interval


Name = Annotated[str, AfterValidator(_file_safe)]
Interval = Annotated[tuple[float, float], AfterValidator(_ascending)]
