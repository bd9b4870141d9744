"""Fit competing networks of sources, and gather their results."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.dcm.evoked.network import EvokedNetwork
from dcmcore.dcm.evoked.results import as_dataset, curve_results, judged, network_result
from dcmcore.dcm.evoked.search import Search
from dcmcore.dcm.evoked.sources.errors import independent_share, spatial_whitener
from dcmcore.dcm.evoked.sources.likelihood import Outline
from dcmcore.dcm.evoked.sources.problem import SourceProblem
from dcmcore.dcm.evoked.sources.search import COARSE_NOISE, finish, scout
from dcmcore.dcm.evoked.variables import SOURCE_VARIABLES
from dcmcore.inference.laplace import Posterior, invert
from dcmcore.signals.arrays import Array

Mapper = Callable[..., list[Any]]  # (function, items, **shared) → the function of each item
_MOST_RIVALS = 2


def _one_by_one(function: Callable[..., Any], items: Sequence[Any], **shared: Any) -> list[Any]:
    return [function(item, **shared) for item in items]


def fit_sources(problem: SourceProblem, seed: int, mapper: Mapper = _one_by_one) -> xr.Dataset:
    """Each network is fitted on its own, and then again from the best fits of its rivals.

    Otherwise a network could win only because its search was luckier. The best first fit also tells
    the noise's covariance between the modes. No model fits a recording down to white noise, so
    every likelihood is scaled by the share of that fit's errors that are independent.
    """
    networks = list(problem.networks.values())
    networks += [] if problem.control in networks else [problem.control]
    places = range(len(networks))
    scouts = mapper(_scout, places, problem=problem, networks=networks, seed=seed)
    leader = int(np.argmax(_energies(scouts)))
    share = 1.0
    if not (best := scouts[leader][0]).failed:
        errors = problem.on_modes(networks[leader]).innovations(best.mean)
        whitener = spatial_whitener(errors)
        problem, share = problem.whitened(whitener), independent_share(whitener @ errors)
    found = mapper(_finish, places, problem=problem, networks=networks, scouts=scouts, share=share)
    fits = [_result(name, problem, own) for name, own in zip(problem.networks, found, strict=False)]

    silent, scalp, observed = (
        problem.on_modes(problem.silent),
        problem.scalp,
        problem.observed.values,
    )
    null = invert(silent, silent.prior, silent.noise_prior, beta=share, tolerance=0.01)
    modes = scalp.to_modes @ observed
    shared = {
        "drift_only_free_energy": null.free_energy,
        "independent_share": share,
        "observed_modes": modes,
        "mode_pattern": scalp.from_modes.T,
        "total_in_modes": _total(problem, scalp.from_modes @ modes),
        "position": scalp.positions,
    }
    fit = as_dataset(problem, fits, shared, SOURCE_VARIABLES).assign(scalp.head.for_maps())
    labels = {"region": list(problem.control.regions), "axis": ["x", "y", "z"]}
    fit = fit.assign_coords(labels | {"mode": 1 + np.arange(modes.shape[1])})
    if not set(problem.observed["channel_unit"].values) <= {"V", "T", "T/m"}:
        fit["waveform"].attrs["units"] = "A·m, if the data were in V"
    control = found[networks.index(problem.control)].posterior.free_energy
    return judged(fit.assign_attrs(head_model=scalp.head.description), problem, control)


def _scout(
    place: int, *, problem: SourceProblem, networks: list[EvokedNetwork], seed: int
) -> list[Posterior]:
    return scout(problem.on_modes(networks[place]), problem.options, np.random.default_rng(seed))


def _energies(scouts: list[list[Posterior]]) -> Array:
    return np.nan_to_num([runs[0].free_energy for runs in scouts], nan=-np.inf)


def _finish(
    place: int,
    *,
    problem: SourceProblem,
    networks: list[EvokedNetwork],
    scouts: list[list[Posterior]],
    share: float,
) -> Search:
    likelihood, energies = problem.on_modes(networks[place]), _energies(scouts)
    rivals = [k for k in np.argsort(-energies) if k != place and np.isfinite(energies[k])]
    runs = [(place, run) for run in scouts[place]] + [
        (k, scouts[k][0]) for k in rivals[:_MOST_RIVALS]
    ]
    outline, starts = Outline(likelihood, COARSE_NOISE), []
    for owner, run in runs:
        known = dict(zip(problem.model(networks[owner]).parameters, run.mean, strict=False))
        theta = np.array([known.get(parameter, 0.0) for parameter in likelihood.model.parameters])
        starts.append(outline.completed(theta))
    return finish(likelihood, problem.options, starts, share)


def _result(name: str, problem: SourceProblem, found: Search) -> dict[str, Any]:
    likelihood, scalp, mean = (
        problem.on_modes(problem.networks[name]),
        problem.scalp,
        found.posterior.mean,
    )
    result = network_result(name, problem, likelihood, found)
    on_modes, drift = (part * likelihood.size[:, None] for part in likelihood.parts(mean))
    waveforms, coefficients = (
        likelihood.waveforms(mean[None, : likelihood.n_theta])[0],
        likelihood.coefficients(mean),
    )
    fields = np.einsum("sck,sk->cs", scalp.fields, coefficients)
    moments = np.einsum("sak,sk->sa", scalp.moments, coefficients)
    dipoles = np.einsum("sca,sa->cs", scalp.leads, moments)
    sizes = np.linalg.norm(moments, axis=1, keepdims=True)
    response, drifts = fields @ waveforms, scalp.from_modes @ drift
    return (
        result
        | curve_results(problem.observed.values, response, drifts)
        | {
            "total_explained": _total(problem, response),
            "total_explained_by_dipoles": _total(problem, dipoles @ waveforms),
            "total_explained_with_drift": _total(problem, response + drifts),
            "fitted_modes": on_modes + drift,
            "waveform": sizes * waveforms,
            "orientation": moments / np.where(sizes > 0, sizes, np.nan),
            "topography": fields.T,
        }
    )


def _total(problem: SourceProblem, fitted: Array) -> float:
    """Percent of the variance summed over all channels, with each kind of sensor weighing alike."""
    observed, kinds = problem.observed.values, problem.scalp.head.kinds
    whole, left = (np.var(part, axis=(0, 2)) for part in (observed, observed - fitted))
    shares = [left[kinds == kind].sum() / whole[kinds == kind].sum() for kind in set(kinds)]
    return 100 * (1 - float(np.mean(shares)))
