"""The choices that the regional fits and the DCM share."""

from typing import Literal, Self

from dcmcore.options import Options, setting


class FmriOptions(Options):
    observation: Literal["bold", "cbv"] = setting(
        "bold", "BOLD, or a signal that falls as the blood volume rises."
    )
    high_pass: float = setting(1 / 128, "Cosines below this frequency in Hz are drift.", ge=0)
    noise_order: int = setting(2, "Order of each region's autoregressive noise.", ge=0, le=8)
    haemodynamic_prior_scale: float = setting(
        1, "Multiplies the prior SDs of the haemodynamic parameters.", ge=0
    )
    regional_gain_sd: float = setting(0, "Prior SD of the log of each region's own gain.", ge=0)
    max_iterations: int = setting(128, "Iterations of one variational run.", ge=0)

    def widened(self) -> Self:
        """Priors under which neither a region's amplitude nor slow vessels suggest its role."""
        return self.changed(
            regional_gain_sd=max(self.regional_gain_sd, 2.0),
            haemodynamic_prior_scale=max(self.haemodynamic_prior_scale, 4.0),
        )


DEFAULT = FmriOptions()
