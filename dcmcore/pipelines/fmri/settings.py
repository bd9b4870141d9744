"""`dcmcore fmri`: find the driver among the regional signals of your own sessions."""

from typing import Annotated, Literal

from pydantic import Field

from dcmcore.execution.settings import Section, setting

WIDE_PRIORS = (
    "Repeat the DCM with a gain for each region and wider haemodynamic priors, to show whether "
    "its verdict rests on the priors."
)
ByInput = str | list[str] | dict[str, str | list[str]]


class FmriHypothesis(Section):
    inputs: ByInput
    links: str | list[str] = Field(default_factory=list)
    modulations: ByInput = Field(default_factory=list)
    family: str | None = None


class Fit(Section):
    observation: Literal["bold", "cbv"] = setting(
        "bold", "BOLD, or a signal that falls as the blood volume rises."
    )
    high_pass: float = setting(1 / 128, "Cosines below this frequency in Hz are drift.", ge=0)
    noise_order: int = setting(2, "Order of each region's autoregressive noise.", ge=0, le=8)
    haemodynamic_prior_scale: float = setting(
        1, "Multiplies the prior SDs of the haemodynamic parameters.", ge=0, le=10
    )
    max_iterations: int = setting(128, "Iterations of one variational run.", ge=1)


class Granger(Section):
    n_surrogates: int = setting(999, "Time shifts of each pair in each session.", ge=1, le=100_000)
    order: Annotated[int, Field(ge=1, le=20)] | Literal["aic", "bic"] = setting(
        "bic", "Lags of each pair's autoregression, or the criterion that picks them."
    )
    max_order: int = setting(8, "The highest order that a criterion tries.", ge=1, le=20)


class Analysis(Section):
    fit: Fit = setting({}, "The haemodynamic fits and the DCM.")
    granger: Granger = setting({}, "The Granger asymmetry, before and after deconvolution.")
    alpha: float = setting(0.05, "Level of the two-sided test of a pair's direction.", gt=0, lt=1)
    wide_priors: bool = setting(True, WIDE_PRIORS)


class Settings(Analysis):
    tr: float | None = setting(None, "Repetition time in s; --tr overrides it.", gt=0)
    slice_time_ref: float = setting(
        0, "When a scan is sampled, as a fraction of it: 0.5 after fMRIPrep's timing.", ge=0, le=1
    )
    regions: list[str] = setting([], "Columns to use. Default: those of the networks, or all.")
    inputs: list[str] = setting([], "Trial types or regressor columns to use. Default: all.")
    input_shift: float = setting(0, "Seconds added to the inputs' times.", ge=-30, le=30)
    networks: dict[str, FmriHypothesis] = setting(
        {},
        "Competing networks by name, each with inputs, links, and optionally modulations and "
        "family. Default: all driver networks.",
    )
