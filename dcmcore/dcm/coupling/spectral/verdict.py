"""The verdict of a published method, whose control is the whole fit again, shifted in time."""

from collections.abc import Callable

import numpy as np

from dcmcore.dcm.coupling.pair_models import MODELS
from dcmcore.dcm.verdicts import CONTROL_LEVEL, Verdict, leader, too_close, undecided
from dcmcore.signals.arrays import Array

_N_SHIFTS = round(1 / CONTROL_LEVEL) - 1


def spectral_verdict(
    fits: dict[str, Array], values: Array, refit: Callable[[Array], dict[str, Array]]
) -> Verdict:
    """Of the `fits` to `values` (2, time); `refit` gives the same for other values."""
    energy = fits["free_energy"]
    if objection := too_close(MODELS, energy):
        return undecided(objection)
    model, lead = leader(MODELS, energy)
    if not fits["converged"].all():
        return undecided("A fit did not converge.")
    if not fits["fits_peaks"][energy.argmax()]:
        return undecided(f"The best model, {model}, misses a spectrum's peak by over 10%.")
    if model == "M1":
        return Verdict(model, f"M1 fits, and leads the other models by {lead:.1f} nats.")
    for share in np.linspace(0.1, 0.9, _N_SHIFTS):
        moved = np.array([values[0], np.roll(values[1], round(share * values.shape[1]))])
        shifted = refit(moved)["free_energy"]
        if not shifted[1:].max() - shifted[0] < energy.max() - energy[0]:
            return undecided("Coupling has as much evidence with the channels shifted apart.")
    return Verdict(
        model,
        f"{model} fits, leads the other models by {lead:.1f} nats, and has more evidence than "
        f"coupling has in any of {_N_SHIFTS} shifts.",
    )
