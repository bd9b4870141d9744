"""The parts of a result that fits of channels and of sources share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from dcmcore.dcm.evoked.caveats import evoked_verdict
from dcmcore.dcm.evoked.likelihood import CurveLikelihood
from dcmcore.dcm.evoked.model import PRIORS, EvokedModel, Parameter
from dcmcore.dcm.evoked.problem import EvokedProblem
from dcmcore.dcm.evoked.search import Search
from dcmcore.dcm.evoked.variables import DATA_UNIT, VARIABLES
from dcmcore.dcm.vocabulary import EVOKED_LEVEL, with_level
from dcmcore.errors import InputError
from dcmcore.inference.laplace import Posterior
from dcmcore.inference.model_comparison import model_probabilities
from dcmcore.signals.arrays import Array
from dcmcore.signals.cosines import cosine_basis
from dcmcore.variables import Variable, described


def network_result(
    name: str, problem: EvokedProblem, likelihood: CurveLikelihood, found: Search
) -> dict[str, Any]:
    posterior = found.posterior
    if posterior.failed:
        raise InputError(
            f"Network {name!r} cannot be solved from any start. Check `onset`, `window`, "
            "`input_shape` and `input_rate`."
        )
    rho = likelihood.correlation(posterior.mean)
    noise_sd = (
        np.exp(-posterior.log_precision / 2).reshape(len(likelihood.curves), -1) * likelihood.size
    )
    return {
        "free_energy": posterior.free_energy,
        "converged": posterior.converged,
        "status": posterior.status,
        "agreeing_starts": found.agreeing_starts,
        "noise_correlation": rho,
        "noise_sd": noise_sd / np.sqrt(1 - rho**2),
    } | _estimates(problem, problem.model(problem.networks[name]), posterior)


def curve_results(observed: Array, response: Array, drift: Array) -> dict[str, Array]:
    """Each is (condition, row, time)."""
    by_network = explained(observed, response)
    return {
        "response": response,
        "drift": drift,
        "explained_by_network": by_network,
        "explained_by_drift": explained(observed, response + drift) - by_network,
    }


def as_dataset(
    problem: EvokedProblem,
    fits: Sequence[dict[str, Any]],
    shared: dict[str, Any],
    declared: dict[str, Variable],
) -> xr.Dataset:
    """`fits` are in the order of the problem's networks; `shared` holds what belongs to none."""
    observed, parameters = problem.observed, all_parameters(problem)
    results = {name: np.array([one[name] for one in fits]) for name in fits[0]}
    basis = cosine_basis(observed.sizes["time"], problem.options.drift_terms)
    results |= {
        "probability": model_probabilities(results["free_energy"]),
        "observed": observed.values,
        "explained_by_drift_alone": explained(observed.values, observed.values @ basis.T @ basis),
    }
    fit = xr.Dataset(described(results | shared, declared), observed.coords)
    for variable in fit.filter_by_attrs(units=DATA_UNIT):
        fit[variable].attrs["units"] = observed.attrs["units"]
    networks = list(problem.networks)
    fit = with_level(fit.assign_coords(network=networks, model=("network", networks)), EVOKED_LEVEL)

    names, kinds, sources, targets, conditions = map(list, zip(*parameters, strict=True))
    labels = {"kind": kinds, "source": sources, "target": targets, "in_condition": conditions}
    labels["unit"] = [PRIORS[kind].units for kind in kinds]
    coords = {name: ("parameter", values) for name, values in labels.items()}
    fit = fit.assign_coords(coords | {"parameter": names, "other_parameter": names})
    return fit.assign_attrs(starts=problem.options.starts, scaling=problem.options.scaling)


def judged(fit: xr.Dataset, problem: EvokedProblem, control_energy: float) -> xr.Dataset:
    """`fit` with its verdict, given the free energy of the unconnected network."""
    fit = fit.assign(described({"unconnected_free_energy": control_energy}, VARIABLES))
    best = list(problem.networks.values())[fit["free_energy"].values.argmax()]
    return fit.assign(described(evoked_verdict(fit, bool(best.links))._asdict(), VARIABLES))


def all_parameters(problem: EvokedProblem) -> list[Parameter]:
    """Those of any network, by kind."""
    found = (problem.model(network).parameters for network in problem.networks.values())
    distinct = dict.fromkeys(parameter for parameters in found for parameter in parameters)
    return sorted(distinct, key=lambda parameter: list(PRIORS).index(parameter.kind))


def _estimates(problem: EvokedProblem, model: EvokedModel, posterior: Posterior) -> dict:
    everyone = all_parameters(problem)
    places, count = [everyone.index(own) for own in model.parameters], len(model.parameters)
    theta, sd = posterior.mean[:count], posterior.sd[:count]
    reach = special.ndtri((1 + EVOKED_LEVEL) / 2) * sd
    origin = np.log(model.centre, out=model.centre.copy(), where=model.positive)
    columns = {
        "estimate": model.values(theta),
        "lower": model.values(theta - reach),
        "upper": model.values(theta + reach),
        "posterior_mean": origin + theta,
        "posterior_sd": sd,
        "prior_mean": origin,
        "prior_sd": np.sqrt(model.variance),
    }
    columns |= {"low": columns["lower"], "high": columns["upper"]}
    table = np.full((len(columns), len(everyone)), np.nan)
    table[:, places] = list(columns.values())
    covariance = np.full((len(everyone), len(everyone)), np.nan)
    covariance[np.ix_(places, places)] = posterior.covariance[:count, :count]
    return dict(zip(columns, table, strict=True)) | {"posterior_covariance": covariance}


def explained(observed: Array, fitted: Array) -> Array:
    """(row,) percent of the variance over all conditions and times."""
    peak = np.abs(observed).max(axis=(0, 2), keepdims=True)
    left = np.var((observed - fitted) / peak, axis=(0, 2))
    return 100 * (1 - left / np.var(observed / peak, axis=(0, 2)))
