"""The caveats of a tracking result, in plain words."""

import numpy as np
import xarray as xr

from dcmcore.dcm.tracking.result import BAND_SDS, MAIN_CHANGES
from dcmcore.dcm.tracking.spectra import EpochSpectra
from dcmcore.errors import listing
from dcmcore.signals.arrays import Array

_DISPUTED_SHARE = 0.25  # of the epochs
_LOST, _EXTREME = 10, 20
_REJECTED = 0.05  # probability of a model


def notes_on(result: xr.Dataset, spectra: EpochSpectra, *, aligned: bool) -> list[str]:
    """`aligned` says that time 0 is the onset."""
    notes = []
    for cause in ("flat", "missing"):
        if (chosen := result["status"].values == cause).any():
            notes.append(
                f"{chosen.sum()} of {spectra.time.size} epochs are {cause} and were skipped, so the "
                f"bands are wider there: {_at(result, chosen)}."
            )
    if thin := np.sum((spectra.seizures > 0) & (spectra.seizures < spectra.n_seizures)):
        notes.append(
            f"{thin} epochs are flat or missing in some of the {spectra.n_seizures} seizures, and "
            "average the others. If the seizures differ in power, that can look like a change."
        )
    if aligned:
        notes += late_baseline(result, 0.0)
    return notes + _on_the_fit(result) + _on_convergence(result) + _on_the_schemes(result)


def _on_the_fit(result: xr.Dataset) -> list[str]:
    notes, smoothed = [], result.sel(scheme="smoothed")
    ratio = smoothed["observed"].values.sum(axis=1) / smoothed["predicted"].values.sum(axis=1)
    if (lost := np.abs(np.log(ratio)) > np.log(_LOST)).any():
        notes.append(
            f"The fit misses the power by more than a factor of {_LOST} {_at(result, lost)}. Its "
            "estimates mean little there."
        )
    synaptic = smoothed["change"].sel(parameter=["inhibitory", "excitatory"]).values
    if (extreme := np.abs(synaptic).max(axis=1) > np.log(_EXTREME)).any():
        notes.append(
            f"A coupling changes by more than a factor of {_EXTREME} {_at(result, extreme)}. "
            "Suspect an artefact, or activity that the model cannot describe."
        )
    return notes


def _at(result: xr.Dataset, chosen: Array) -> str:
    return f"at {listing((f'{t:g}' for t in result['time'].values[chosen]), most=6)} s"


def _on_convergence(result: xr.Dataset) -> list[str]:
    notes = []
    stuck = ~result["converged"].values
    counted = result["probability"].values > 0
    for scheme, of_scheme, counts in zip(result["scheme"].values, stuck, counted, strict=True):
        if (names := result["model"].values[of_scheme & counts]).size:
            notes.append(
                f"The {scheme} estimate rests on fits that did not converge: {listing(names)}."
            )
    if (names := result["model"].values[stuck[0] & ~counted[0]]).size:
        notes.append(
            f"The evidence may be too low for models that did not converge: {listing(names)}."
        )
    return notes


def _on_the_schemes(result: xr.Dataset) -> list[str]:
    notes = []
    if "standard" in result["scheme"]:
        chances = result["probability"].sel(scheme=["updating", "standard"]).values
        first, second = chances.argmax(axis=1)
        if max(chances[0, second], chances[1, first]) < _REJECTED:
            ours, theirs = result["model"].values[[first, second]]
            notes.append(
                f"Each scheme rejects the other's best model: {ours} by updating, {theirs} by the "
                "standard scheme. Which sets change is not settled."
            )
    if names := disputed(result):
        notes.append(
            f"The smoothed and standard schemes disagree beyond their bands on {listing(names)}. "
            "Either the change is too abrupt for the standard scheme's cosines, or the spectra "
            "have more than one explanation: do not rely on these trajectories alone."
        )
    return notes


def late_baseline(result: xr.Dataset, onset: float) -> list[str]:
    """A note if the baseline reaches past `onset` (s)."""
    end = result["time"].values[result["baseline"].values].max() + result.attrs["epoch"] / 2
    if end <= onset + 0.01:
        return []
    return [
        f"The baseline ends {end - onset:.3g} s after the onset, so changes are measured from "
        "activity that already belongs to the seizure."
    ]


def disputed(result: xr.Dataset) -> list[str]:
    """The main changes for which the two schemes' bands often fail to overlap."""
    if "standard" not in result["scheme"]:
        return []
    both = result.sel(scheme=["smoothed", "standard"], parameter=MAIN_CHANGES)
    smoothed, standard = both["change"].values
    # The margin keeps two estimates that are both all but 0 from counting as different.
    apart = np.abs(smoothed - standard) > BAND_SDS * both["change_sd"].values.sum(axis=0) + 0.05
    shares = apart.mean(axis=0)
    return [
        name for name, share in zip(MAIN_CHANGES, shares, strict=True) if share > _DISPUTED_SHARE
    ]
