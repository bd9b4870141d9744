"""`dcmcore fmri`: find the driver among the regional signals of your own sessions."""

from pydantic import Field

from dcmcore.dcm.fmri.options import FmriOptions
from dcmcore.execution.settings import Options, setting
from dcmcore.measures.options import AsymmetryOptions

WIDE_PRIORS = (
    "Repeat the DCM with a gain for each region and wider haemodynamic priors, as a control. "
    "Without it, DCM's verdict is undecided."
)
ByInput = str | list[str] | dict[str, str | list[str]]


class FmriHypothesis(Options):
    inputs: ByInput
    links: str | list[str] = Field(default_factory=list)
    modulations: ByInput = Field(default_factory=list)
    family: str | None = None


class Analysis(Options):
    fit: FmriOptions = setting({}, "The haemodynamic fits and the DCM.")
    granger: AsymmetryOptions = setting(
        {}, "The Granger asymmetry, before and after deconvolution."
    )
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
