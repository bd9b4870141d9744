"""The choices that the regional fits and the DCM share."""

from typing import Literal, Self

from pydantic import model_validator

from dcmcore.options import Options, setting


class FmriOptions(Options):
    observation: Literal["bold", "cbv"] = setting(
        "bold", "BOLD, or a signal that falls as the blood volume rises."
    )
    priors: Literal["himpe2011", "spm12"] = setting(
        "himpe2011", "The DCM's model and priors. spm12 has white noise, and no regional gains."
    )
    echo_time: float = setting(0.04, "In s; only spm12 uses it.", gt=0, le=0.2)
    integration: Literal["exact", "bilinear"] = setting(
        "exact", "Of spm12: its equations themselves, or the bilinear approximation that SPM runs."
    )
    centre_inputs: bool = setting(False, "The DCM takes each input less its mean.")
    high_pass: float = setting(1 / 128, "Cosines below this frequency in Hz are drift.", ge=0)
    noise_order: int = setting(2, "Order of each region's autoregressive noise.", ge=0, le=8)
    haemodynamic_prior_scale: float = setting(
        1, "Multiplies the prior SDs of the haemodynamic parameters.", ge=0
    )
    regional_gain_sd: float = setting(0, "Prior SD of the log of each region's own gain.", ge=0)
    max_iterations: int = setting(128, "Iterations of one variational run.", ge=0)

    @model_validator(mode="after")
    def _spm_models_bold(self) -> Self:
        if self.priors == "spm12" and (self.observation != "bold" or self.regional_gain_sd):
            raise ValueError("The priors spm12 are for BOLD, with no regional gains.")
        return self

    def widened(self) -> Self:
        """Priors under which neither a region's amplitude nor slow vessels suggest its role."""
        return self.changed(
            priors="himpe2011",
            centre_inputs=False,
            regional_gain_sd=max(self.regional_gain_sd, 2.0),
            haemodynamic_prior_scale=max(self.haemodynamic_prior_scale, 4.0),
        )


DEFAULT = FmriOptions()
