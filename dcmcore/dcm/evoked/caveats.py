"""Reasons to doubt an evoked fit, in words."""

import numpy as np
import xarray as xr

from dcmcore.errors import listing

DECISIVE = 3.0  # nats: odds of 20 to 1
_LEAST_EXPLAINED, _FAR_FROM_PRIOR, _CORRELATED = 50.0, 4.0, 0.5


def best_network(fit: xr.Dataset) -> xr.Dataset:
    return fit.isel(network=int(np.argmax(fit["free_energy"].values)))


def caveats(fit: xr.Dataset) -> list[str]:
    names, best, found = fit["network"].values, best_network(fit), []
    if (stuck := names[~fit["converged"].values]).size:
        found.append(
            f"The fit of {listing(stuck)} did not converge, so its free energy and estimates are "
            "provisional. Raise `max_iterations` or `starts`."
        )
    if fit.attrs["starts"] > 1 and (lone := names[fit["agreeing_starts"].values < 2]).size:
        found.append(
            f"Only one start reached the best fit of {listing(lone)}, so a better one may exist "
            "and change the ranking. Raise `starts`."
        )
    if best["free_energy"] < fit["drift_only_free_energy"] + DECISIVE:
        found.append(
            "No network is clearly better than drift and noise alone. Do not interpret the "
            "connections."
        )
    if (weak := fit["region"].values[best["explained_by_network"] < _LEAST_EXPLAINED]).size:
        found.append(
            f"The best network explains less than {_LEAST_EXPLAINED:g}% of the variance of "
            f"{listing(weak)}. Its connections there say little about the data."
        )
    distance = abs(best["posterior_mean"] - best["prior_mean"]) / best["prior_sd"]
    if (far := fit["parameter"].values[distance > _FAR_FROM_PRIOR]).size:
        found.append(
            f"More than {_FAR_FROM_PRIOR:g} prior standard deviations from what the model "
            f"expects: {listing(far)}. Check `onset`, `scaling` and the input's priors."
        )
    if (rho := _correlation_left(best)) > _CORRELATED:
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
