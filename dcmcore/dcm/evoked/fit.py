"""Fit competing networks to evoked responses, and ask questions of the result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from dcmcore.arguments import checks_arguments
from dcmcore.dcm.evoked.caveats import caveats, evoked_verdict
from dcmcore.dcm.evoked.likelihood import EvokedLikelihood
from dcmcore.dcm.evoked.model import PRIORS, Parameter
from dcmcore.dcm.evoked.network import KINDS, EvokedNetwork
from dcmcore.dcm.evoked.options import DEFAULT, EvokedOptions
from dcmcore.dcm.evoked.problem import EvokedProblem, pose
from dcmcore.dcm.evoked.responses import as_responses
from dcmcore.dcm.evoked.search import search
from dcmcore.dcm.evoked.variables import DATA_UNIT, VARIABLES
from dcmcore.dcm.vocabulary import EVOKED_LEVEL, with_level
from dcmcore.errors import InputError, suggest, warn
from dcmcore.inference.laplace import Posterior, invert
from dcmcore.inference.model_comparison import model_probabilities
from dcmcore.signals.arrays import Array
from dcmcore.signals.cosines import cosine_basis
from dcmcore.variables import described


@checks_arguments
def fit_evoked(
    data: Any,
    networks: Mapping[str, Mapping[str, Any]],
    *,
    regions: Sequence[str] | None = None,
    inputs: Sequence[str] | None = None,
    sfreq: float | None = None,
    seed: int = 0,
    onset: float = DEFAULT.onset,
    window: tuple[float, float] | None = DEFAULT.window,
    input_duration: float | None = DEFAULT.input_duration,
    input_shape: float = DEFAULT.input_shape,
    input_rate: float = DEFAULT.input_rate,
    input_terms: int = DEFAULT.input_terms,
    drift_terms: int = DEFAULT.drift_terms,
    scaling: str = DEFAULT.scaling,
    noise_model: str = DEFAULT.noise_model,
    starts: int = DEFAULT.starts,
    max_iterations: int = DEFAULT.max_iterations,
    substeps: int = DEFAULT.substeps,
) -> xr.Dataset:
    """Fit each network of neural masses (Himpe 2011, Eq. 2.16) and compare them by free energy.

    Channels are taken as regions: there is no lead field. Doubts are raised as `DataWarning`.

    Parameters
    ----------
    data : DataArray (condition, channel, time), MNE Evoked objects, or array
        Or a mapping of conditions' names to such. Times are in s. Gains refer to the first condition.
    networks : dict
        By name, descriptions such as ``{"forward": ["A -> B"], "backward": ["B -> A"]}``. Further
        keys are `lateral`, `inputs`, and `gains` (by default every connection and region).
    regions : list of str, optional
        The channels to fit, by name or position from 0; or the names of an array's rows. By
        default all but those that are marked bad or are no brain signals, unless a network names them.
    inputs : list of str, optional
        The regions that receive the stimulus, in networks that name none of their own.
    sfreq : float, optional
        The sampling rate in Hz, if `data` does not tell it.
    seed : int
        Of the starting points.
    onset : float
        The time in s at which the input reaches the network.
    window : (float, float), optional
        The first and last time to fit, in s. By default from the onset to the end.
    input_duration : float, optional
        Seconds after which the input stops. By default it lasts.
    input_shape, input_rate : float
        Prior centres of the gamma input's shape, and its rate in 1/s. Their ratio is its latency.
    input_terms : int
        Cosines of 1, 2, ... Hz added to the input.
    drift_terms : int
        Drift cosines of each region and condition, counting the constant.
    scaling : "common" or "channel"
        Whether the channels share one unit and a similar gain, or each has its own.
    noise_model : "ar1" or "white"
        Errors with an estimated correlation between samples, or without.
    starts : int
        Starting points that are tried for each network.
    max_iterations : int
        Of one variational run.
    substeps : int
        Integration steps in each 2 ms.

    Returns
    -------
    xarray.Dataset
        `verdict`, a network's name or "undecided", with its `reason`.
        By `network`: `free_energy` in nats, `probability`, `converged`, `estimate` with its 90%
        interval `lower` to `upper`, and the fitted `response` and `drift`. docs/results.md lists
        every variable; `common_form` names the dimension `model`.

    Examples
    --------
    >>> import numpy as np
    >>> import dcmcore
    >>> onward = {"forward": ["A -> B"], "inputs": ["A"], "gains": ["A -> B"]}
    >>> data = dcmcore.simulate_evoked(
    ...     onward, np.arange(60) / 125, regions=["A", "B"], conditions=["usual", "odd"],
    ...     values={"gain A -> B in odd": 1.5},
    ... )
    >>> noise = data.copy(data=np.random.default_rng(0).normal(size=data.shape))
    >>> data += 0.1 * data.std(["condition", "time"]) * noise
    >>> back = {"forward": ["B -> A"], "inputs": ["B"]}
    >>> fit = dcmcore.fit_evoked(data, {"onward": onward, "back": back}, starts=1)
    >>> fit["verdict"].item()
    'onward'
    """
    options = EvokedOptions.among(locals())
    responses = as_responses(data, regions, sfreq)
    problem = pose(responses, networks, inputs, options)
    fit = with_verdict(fit_problem(problem, seed), problem, seed)
    for caveat in (*responses.attrs["notes"], *problem.notes, *caveats(fit)):
        warn(caveat)
    return fit


def fit_problem(problem: EvokedProblem, seed: int) -> xr.Dataset:
    return join_fits(problem, [invert_network(name, problem, seed) for name in problem.networks])


def with_verdict(fit: xr.Dataset, problem: EvokedProblem, seed: int) -> xr.Dataset:
    """The result of `join_fits` with its control, which is fitted unless it is among the networks."""
    networks, energies = list(problem.networks.values()), fit["free_energy"].values
    control = EvokedNetwork.unconnected(networks[0].regions)
    if control in networks:
        energy = energies[networks.index(control)]
    else:
        likelihood = problem.likelihood(control)
        energy = search(likelihood, problem.options, np.random.default_rng(seed))[0].free_energy
    fit = fit.assign(described({"unconnected_free_energy": energy}, VARIABLES))
    verdict = evoked_verdict(fit, connected=bool(networks[energies.argmax()].links))
    return fit.assign(described(verdict._asdict(), VARIABLES))


def invert_network(name: str, problem: EvokedProblem, seed: int) -> dict[str, Any]:
    """One network's part of the result. It does not depend on the other networks."""
    likelihood = problem.likelihood(problem.networks[name])
    posterior, agreeing = search(likelihood, problem.options, np.random.default_rng(seed))
    if posterior.failed:
        raise InputError(
            f"Network {name!r} cannot be solved from any start. Check `onset`, `window`, "
            "`input_shape` and `input_rate`."
        )
    response, drift = (part * likelihood.size[:, None] for part in likelihood.parts(posterior.mean))
    noise_sd = np.exp(-posterior.log_precision / 2).reshape(response.shape[:2]) * likelihood.size
    rho, observed = likelihood.correlation(posterior.mean), problem.observed.values
    by_network = _explained(observed, response)
    return {
        "free_energy": posterior.free_energy,
        "converged": posterior.converged,
        "status": posterior.status,
        "agreeing_starts": agreeing,
        "noise_correlation": rho,
        "noise_sd": noise_sd / np.sqrt(1 - rho**2),
        "response": response,
        "drift": drift,
        "explained_by_network": by_network,
        "explained_by_drift": _explained(observed, response + drift) - by_network,
        "output_unit": likelihood.unit,
    } | _estimates(problem, likelihood, posterior)


def join_fits(problem: EvokedProblem, fits: Sequence[dict[str, Any]]) -> xr.Dataset:
    """The results of `invert_network`, in the problem's order, beside what drift alone achieves."""
    observed, parameters = problem.observed, all_parameters(problem)
    results = {name: np.array([one[name] for one in fits]) for name in fits[0]}
    basis = cosine_basis(observed.sizes["time"], problem.options.drift_terms)
    regions = tuple(observed["region"].values.tolist())
    silent = problem.likelihood(EvokedNetwork(regions, {kind: [] for kind in KINDS}, [], []))
    null = invert(silent, silent.prior, silent.noise_prior, tolerance=0.01)
    results |= {
        "probability": model_probabilities(results["free_energy"]),
        "observed": observed.values,
        "explained_by_drift_alone": _explained(observed.values, observed.values @ basis.T @ basis),
        "drift_only_free_energy": np.array(null.free_energy),
    }
    fit = xr.Dataset(described(results, VARIABLES), observed.coords)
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


def all_parameters(problem: EvokedProblem) -> list[Parameter]:
    """Those of any network, by kind."""
    found = (problem.model(network).parameters for network in problem.networks.values())
    distinct = dict.fromkeys(parameter for parameters in found for parameter in parameters)
    return sorted(distinct, key=lambda parameter: list(PRIORS).index(parameter.kind))


@checks_arguments
def contrast_probability(
    fit: xr.Dataset, weights: Mapping[str, float], threshold: float = 0.0
) -> xr.DataArray:
    """The probability that a weighted sum of parameters exceeds a threshold (Himpe 2011, Eq. 2.78).

    Parameters
    ----------
    fit : xarray.Dataset
        From `fit_evoked`.
    weights : dict
        By the parameter's name. Positive parameters enter as natural logarithms, so a weight of 1
        on a gain asks whether it exceeds 1.
    threshold : float
        What the sum must exceed.

    Returns
    -------
    xarray.DataArray (network)
        NaN in a network that lacks one of the parameters.

    Examples
    --------
    >>> import numpy as np
    >>> import dcmcore
    >>> onward = {"forward": ["A -> B"], "inputs": ["A"], "gains": ["A -> B"]}
    >>> data = dcmcore.simulate_evoked(
    ...     onward, np.arange(60) / 125, regions=["A", "B"], conditions=["usual", "odd"],
    ...     values={"gain A -> B in odd": 1.5},
    ... )
    >>> noise = data.copy(data=np.random.default_rng(0).normal(size=data.shape))
    >>> data += 0.1 * data.std(["condition", "time"]) * noise
    >>> fit = dcmcore.fit_evoked(data, {"onward": onward}, starts=1)
    >>> dcmcore.contrast_probability(fit, {"gain A -> B in odd": 1}).item() > 0.95
    True
    """
    if "posterior_covariance" not in fit:
        raise InputError("fit must be a result of fit_evoked.")
    check_contrast(weights, fit["parameter"].values.tolist())
    names = [name for name, weight in weights.items() if weight]
    contrast = xr.DataArray([float(weights[name]) for name in names], {"parameter": names})
    mean = xr.dot(contrast, fit["posterior_mean"], dim="parameter")
    both = contrast * contrast.rename(parameter="other_parameter")
    variance = xr.dot(both, fit["posterior_covariance"], dim=both.dims)
    return special.ndtr((mean - threshold) / np.sqrt(variance)).rename("probability")


def check_contrast(weights: Mapping[str, float], parameters: Sequence[str]) -> None:
    for name in weights:
        if name not in parameters:
            raise InputError(f"No network has a parameter {name!r}. {suggest(name, parameters)}")
    if not any(weights.values()) or not np.isfinite(list(weights.values())).all():
        raise InputError("A contrast needs finite weights, at least one of them not 0.")


def _estimates(problem: EvokedProblem, likelihood: EvokedLikelihood, posterior: Posterior) -> dict:
    model, everyone = likelihood.model, all_parameters(problem)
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


def _explained(observed: Array, fitted: Array) -> Array:
    """(region,) percent of the variance over all conditions and times."""
    peak = np.abs(observed).max(axis=(0, 2), keepdims=True)
    left = np.var((observed - fitted) / peak, axis=(0, 2))
    return 100 * (1 - left / np.var(observed / peak, axis=(0, 2)))
