"""The verdict of an evoked fit, and the reasons to doubt it, in words."""

import numpy as np
import xarray as xr

from dcmcore.dcm.verdicts import STRONG, Verdict, leader, too_close, undecided
from dcmcore.errors import listing
from dcmcore.signals.arrays import Array

_LEAST_EXPLAINED, _FAR_FROM_PRIOR, _CORRELATED = 50.0, 4.0, 0.5
_HOPELESS = 100.0  # nats behind the best: further iterations would not close that gap


def best_network(fit: xr.Dataset) -> xr.Dataset:
    return fit.isel(network=int(np.argmax(fit["free_energy"].values)))


def evoked_verdict(fit: xr.Dataset, connected: bool) -> Verdict:
    """`connected` says whether the best network has any connection, and so needs its control."""
    names, energies = fit["network"].values.tolist(), fit["free_energy"].values
    if objections := [*_faults(fit), *filter(None, [too_close(names, energies)])]:
        return undecided(objections[0])
    name, lead = leader(names, energies)
    margin = float(energies.max() - fit["unconnected_free_energy"])
    if connected and not margin >= STRONG:
        return undecided(
            f"The best network, '{name}', is not clearly better than unconnected regions "
            f"that each receive the input ({margin:+.1f} nats)."
        )
    leads = [f"the other networks by {lead:.1f} nats"] * (len(names) > 1)
    leads += [f"unconnected regions by {margin:.1f} nats"] * connected
    ahead = f", and leads {' and '.join(leads)}" if leads else ", and has no rival"
    if "total_explained" in fit:
        share = float(best_network(fit)["total_explained"])
        return Verdict(name, f"The network '{name}' explains {share:.0f}% of the variance{ahead}.")
    return Verdict(name, f"The network '{name}' fits every region{ahead}.")


def caveats(fit: xr.Dataset) -> list[str]:
    best, found = best_network(fit), _faults(fit)
    found += _not_converged(fit, _far_behind(fit))
    if "total_explained" not in fit:  # for sources, whose fits have many optima, it is a fault
        found += _lone_optima(fit)
    distance = abs(best["posterior_mean"] - best["prior_mean"]) / best["prior_sd"]
    if (far := fit["parameter"].values[distance > _FAR_FROM_PRIOR]).size:
        found.append(
            f"More than {_FAR_FROM_PRIOR:g} prior standard deviations from what the model "
            f"expects: {listing(far)}. Check `onset`, `scaling` and the input's priors."
        )
    return found


def _far_behind(fit: xr.Dataset) -> Array:
    return fit["free_energy"].values < fit["free_energy"].values.max() - _HOPELESS


def _lone_optima(fit: xr.Dataset) -> list[str]:
    is_lone = (fit["agreeing_starts"].values < 2) & ~_far_behind(fit)
    if fit.attrs["starts"] == 1 or not is_lone.any():
        return []
    return [
        f"Only one start reached the best fit of {listing(fit['network'].values[is_lone])}, so a "
        "better one may exist and change the ranking. Raise `starts`."
    ]


def _not_converged(fit: xr.Dataset, among: Array) -> list[str]:
    if not (stuck := fit["network"].values[among & ~fit["converged"].values]).size:
        return []
    return [
        f"The fit of {listing(stuck)} did not converge, so its free energy and estimates are "
        "provisional. Raise `max_iterations` or `starts`."
    ]


def _faults(fit: xr.Dataset) -> list[str]:
    """The caveats that rule out a verdict."""
    best, found = best_network(fit), []
    found += _not_converged(fit, ~_far_behind(fit))
    if best["free_energy"] < fit["drift_only_free_energy"] + STRONG:
        found.append(
            "No network is clearly better than drift and noise alone. Do not interpret the "
            "connections."
        )
    if "total_explained" in fit:
        if not (share := float(best["total_explained"])) >= _LEAST_EXPLAINED:
            found.append(
                f"The best network explains only {share:.0f}% of the variance over all channels. "
                "A source or an input may be missing."
            )
        found += _lone_optima(fit)
    elif (weak := fit["region"].values[best["explained_by_network"] < _LEAST_EXPLAINED]).size:
        found.append(
            f"The best network explains less than {_LEAST_EXPLAINED:g}% of the variance of "
            f"{listing(weak)}. Its connections there say little about the data."
        )
    if "independent_share" not in fit and (rho := _correlation_left(best)) > _CORRELATED:
        found.append(
            f"Neighbouring errors are more alike than the noise model allows (correlation "
            f"{rho:.2f} remains), so intervals are too narrow and probabilities too extreme. "
            "Use `noise_model` ar1, and downsample to about three times the low-pass cutoff."
        )
    return found


def _correlation_left(best: xr.Dataset) -> float:
    """At a lag of one sample, in the innovations; errors far below the noise floor count as 0."""
    errors = ((best["observed"] - best["response"] - best["drift"]) / best["noise_sd"]).values
    rho = float(best["noise_correlation"])
    innovations = (errors[..., 1:] - rho * errors[..., :-1]) / np.sqrt(1 - rho**2)
    return float(np.mean(innovations[..., 1:] * innovations[..., :-1]))
