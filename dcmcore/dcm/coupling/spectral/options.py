"""How the published methods fit a cross-spectrum."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, model_validator

from dcmcore.options import Options, setting


class InversionOptions(Options):
    noise_fraction: PositiveFloat | None = setting(
        None,
        "Prior guess of a spectrum's error, as a fraction of its root mean square. By default the "
        "sampling error of each spectrum itself.",
    )
    noise_prior_variance: PositiveFloat = setting(
        1 / 128, "Prior variance of each log-precision; the default is SPM's."
    )
    limit_cycles: bool = setting(
        True,
        "Linearise about the time mean where no equilibrium is stable; or else reject the step.",
    )
    max_iterations: int = setting(512, "Iterations of one variational run.", ge=1)
    start_coupling: PositiveFloat = setting(
        50, "K at the first iteration. At its prior mean, 500, the target starts without a rhythm."
    )
    annealing: list[Annotated[float, Field(gt=0, le=1)]] = setting(
        [0.0625, 0.125, 0.25, 0.5, 1], "D-DCM's inverse temperatures; the last must be 1."
    )
    adjustment_variance: PositiveFloat = setting(0.1, "L-DCM's σ² in the main tables.")
    max_sweeps: int = setting(6, "L-DCM's R.", ge=1)
    fit_tolerance: PositiveFloat = setting(0.1, "L-DCM's γ (Eq. 10).")
    peak_half_width: PositiveFloat = setting(10, "Hz on each side of the peak in Eq. 10.")

    @model_validator(mode="after")
    def _annealing_ends_at_one(self) -> Self:
        if self.annealing[-1:] != [1]:
            raise ValueError("annealing must end at 1, where the free energy is reported.")
        return self


class SpectralOptions(InversionOptions):
    rates: dict[str, float] = setting({}, "The rate constants a, b, g and a_d in 1/s, if unusual.")
