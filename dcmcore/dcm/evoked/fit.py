"""Fit competing networks to evoked responses, and ask questions of the result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.arguments import checks_arguments
from dcmcore.dcm.evoked.caveats import caveats
from dcmcore.dcm.evoked.options import DEFAULT, DEFAULT_SPACE, EvokedOptions, SourceSpace
from dcmcore.dcm.evoked.problem import EvokedProblem, pose
from dcmcore.dcm.evoked.responses import as_responses
from dcmcore.dcm.evoked.results import as_dataset, curve_results, judged, network_result
from dcmcore.dcm.evoked.search import search
from dcmcore.dcm.evoked.sources.fit import fit_sources
from dcmcore.dcm.evoked.sources.problem import pose_sources
from dcmcore.dcm.evoked.variables import VARIABLES
from dcmcore.errors import InputError, warn
from dcmcore.inference.laplace import invert


@checks_arguments
def fit_evoked(
    data: Any,
    networks: Mapping[str, Mapping[str, Any]],
    *,
    regions: Sequence[str] | None = None,
    inputs: Sequence[str] | Mapping[str, Any] | None = None,
    sfreq: float | None = None,
    sources: Mapping[str, Sequence[float]] | None = None,
    frame: str = DEFAULT_SPACE.frame,
    modes: int = DEFAULT_SPACE.modes,
    layout: str | None = DEFAULT_SPACE.layout,
    forward: Any = None,
    noise_cov: Any = None,
    seed: int = 0,
    onset: float = DEFAULT.onset,
    window: tuple[float, float] | None = DEFAULT.window,
    stimuli: Mapping[str, Any] | None = None,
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

    For scalp EEG and MEG, give `sources`. Without them, channels are taken as regions, which suits
    electrodes on or in the cortex. Doubts are raised as `DataWarning`.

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
    inputs : list of str or dict, optional
        The regions that receive the stimulus, in networks that name none of their own; or those of
        each of the `stimuli`.
    sfreq : float, optional
        The sampling rate in Hz, if `data` does not tell it.
    sources : dict, optional
        Regions as dipoles with a fitted moment: by name, the position (x, y, z). `regions` then
        chooses the channels.
    frame : "mni" or "head"
        Those positions are MNI coordinates in mm, or in the head's frame in m.
    modes : int
        Leading spatial modes of the data that sources are fitted to.
    layout : str, optional
        One of MNE's electrode layouts, such as "biosemi64", for other names than 10-05's.
    forward : mne.Forward, optional
        Your own forward solution, in place of a sphere.
    noise_cov : mne.Covariance or DataFrame, optional
        The covariance of the noise between channels, at any scale.
    seed : int
        Of the starting points.
    onset : float
        The time in s at which the input reaches the network.
    window : (float, float), optional
        The first and last time to fit, in s. By default from the onset to the end.
    stimuli : dict, optional
        Named inputs in place of the gamma input. ``{"onset": 0.06, "width": 0.016}`` is a bump with
        that peak and SD in s, which are fitted. A pandas Series over times in s is used as it is.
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
    problem: EvokedProblem
    if sources:
        space = SourceSpace.among(locals())
        problem = pose_sources(responses, networks, inputs, options, space, forward, noise_cov)
        fit = fit_sources(problem, seed)
    elif forward is not None or noise_cov is not None:
        raise InputError("`forward` and `noise_cov` serve only with `sources`. Name those too.")
    else:
        problem = pose(responses, networks, inputs, options)
        fit = with_verdict(fit_problem(problem, seed), problem, seed)
    for caveat in (*responses.attrs["notes"], *problem.notes, *caveats(fit)):
        warn(caveat)
    return fit


def fit_problem(problem: EvokedProblem, seed: int) -> xr.Dataset:
    return join_fits(problem, [invert_network(name, problem, seed) for name in problem.networks])


def with_verdict(fit: xr.Dataset, problem: EvokedProblem, seed: int) -> xr.Dataset:
    """The result of `join_fits` with its control, which is fitted unless it is among the networks."""
    networks, control = list(problem.networks.values()), problem.control
    if control in networks:
        return judged(fit, problem, fit["free_energy"].values[networks.index(control)])
    found = search(problem.likelihood(control), problem.options, np.random.default_rng(seed))
    return judged(fit, problem, found.posterior.free_energy)


def invert_network(name: str, problem: EvokedProblem, seed: int) -> dict[str, Any]:
    """One network's part of the result. It does not depend on the other networks."""
    likelihood = problem.likelihood(problem.networks[name])
    found = search(likelihood, problem.options, np.random.default_rng(seed))
    result = network_result(name, problem, likelihood, found)
    parts = (part * likelihood.size[:, None] for part in likelihood.parts(found.posterior.mean))
    return (
        result | curve_results(problem.observed.values, *parts) | {"output_unit": likelihood.unit}
    )


def join_fits(problem: EvokedProblem, fits: Sequence[dict[str, Any]]) -> xr.Dataset:
    """The results of `invert_network`, in the problem's order, beside what drift alone achieves."""
    silent = problem.likelihood(problem.silent)
    null = invert(silent, silent.prior, silent.noise_prior, tolerance=0.01)
    return as_dataset(problem, fits, {"drift_only_free_energy": null.free_energy}, VARIABLES)
