"""Responses, networks and options, checked against one another before anything is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.dcm.evoked.likelihood import EvokedLikelihood, root_mean_square
from dcmcore.dcm.evoked.model import EvokedModel
from dcmcore.dcm.evoked.network import EvokedNetwork, parse_networks
from dcmcore.dcm.evoked.options import EvokedOptions, InputShape
from dcmcore.errors import InputError, listing
from dcmcore.signals.arrays import check_samples

LONGEST_SECONDS, LOWEST_SFREQ, FEWEST_SAMPLES = 20.0, 20.0, 12
_LARGEST_ARRAY = 30_000_000  # numbers; a few such arrays must fit in a job's memory


@dataclass(frozen=True)
class EvokedProblem:
    observed: xr.DataArray  # (condition, region, time), cut to the window
    networks: dict[str, EvokedNetwork]
    options: EvokedOptions
    notes: tuple[str, ...] = ()

    @property
    def control(self) -> EvokedNetwork:
        return EvokedNetwork.unconnected(next(iter(self.networks.values())).regions)

    @property
    def silent(self) -> EvokedNetwork:
        """No region receives any input, which leaves drift and noise."""
        return replace(self.control, inputs=[], gains=[])

    def model(self, network: EvokedNetwork) -> EvokedModel:
        times = self.observed["time"].values - self.options.onset
        return EvokedModel(network, self.observed["condition"].values.tolist(), times, self.options)

    def likelihood(self, network: EvokedNetwork) -> EvokedLikelihood:
        """Centres the prior of the output scales on the data's size, so that units do not matter.

        With common scaling, a lone driven region matches the largest channel. With channel
        scaling, each region's prior response matches its own channel.
        """
        sizes = root_mean_square(self.observed.values)
        lone = EvokedNetwork(("lone",), {kind: [] for kind in network.connections}, [0], [])
        unit = np.full(sizes.size, sizes.max() / self._prior_sizes(lone)[0])
        if self.options.scaling == "channel":
            expected = self._prior_sizes(network)
            np.divide(sizes, expected, out=unit, where=expected > 0)
        return EvokedLikelihood(self.observed.values, self.model(network), unit, self.options)

    def _prior_sizes(self, network: EvokedNetwork) -> np.ndarray:
        # From the onset on, lest a late window mistake the tail of a response for its size.
        times = np.arange(0, max(float(self.observed["time"][-1]) - self.options.onset, 0.1), 0.004)
        model = EvokedModel(network, ["any"], times, self.options)
        return root_mean_square(model.potentials(np.zeros((1, model.variance.size)))[0])


def pose(
    responses: xr.DataArray,
    networks: Mapping[str, Mapping[str, Any]],
    inputs: Any,
    options: EvokedOptions,
) -> EvokedProblem:
    """`responses` come from `as_responses`. Raises `InputError` for all that cannot be fitted."""
    notes = []
    if spare := _marked_and_unused(responses, networks, inputs, list(options.stimuli)):
        responses = responses.drop_sel(channel=spare)
        notes.append(f"Left out, as marked bad or no brain signals: {listing(spare)}.")
    regions = responses["channel"].values.tolist()
    parsed = parse_networks(networks, regions, inputs, list(options.stimuli))
    units = sorted(set(responses["unit"].values.tolist()))
    if len(units) > 1 and options.scaling == "common":
        raise InputError(
            f"The regions' channels have different units ({listing(map(repr, units))}). Set "
            "`scaling` to channel, or choose channels of one kind."
        )
    observed = windowed(responses, options).rename(channel="region")
    observed = observed.drop_vars(["unit", "marked"], errors="ignore")
    check_samples(observed.values, regions)
    observed.attrs = {"units": units[0] if len(units) == 1 and units[0] else "as the data"}
    problem = EvokedProblem(observed, parsed, options, tuple(notes))
    check_sizes(problem, len(regions))
    return problem


def _marked_and_unused(
    responses: xr.DataArray, networks: Any, inputs: Any, stimuli: list[str]
) -> list[str]:
    """A marked channel stays if a network names it."""
    if "marked" not in responses.coords:
        return []
    regions, used = responses["channel"].values.tolist(), set()
    for network in parse_networks(networks, regions, inputs, stimuli).values():
        used |= {*network.inputs, *(end for link in network.links for end in link)}
        if len(network.gains) < len(network.links) + len(regions):  # named, and not the default
            used |= {end for link in network.gains for end in link}
    marked = np.flatnonzero(responses["marked"].values)
    return [regions[place] for place in marked if place not in used]


def windowed(responses: xr.DataArray, options: EvokedOptions) -> xr.DataArray:
    times, sfreq = responses["time"].values, responses.attrs["sfreq"]
    if sfreq < LOWEST_SFREQ * 0.999:
        raise InputError(
            f"The samples are {1 / sfreq:g} s apart, but the model needs at least "
            f"{LOWEST_SFREQ:g} Hz. If the times are milliseconds, give them in seconds, or name "
            "a table's column time_ms."
        )
    start, stop = options.window or (options.onset, times[-1])
    slack = 0.25 / sfreq  # rounded stamps must select the same samples
    kept = (times >= start - slack) & (times <= stop + slack)
    needed = max(FEWEST_SAMPLES, 2 * options.drift_terms)
    if (count := int(np.sum(times[kept] > options.onset))) < needed:
        raise InputError(
            f"Only {count} samples lie between {start:g} and {stop:g} s and after the onset at "
            f"{options.onset:g} s; {needed} are needed. The data spans {times[0]:g} to "
            f"{times[-1]:g} s. Correct `window` or `onset`, which are in seconds."
        )
    if (span := times[kept][-1] - options.onset) > LONGEST_SECONDS:
        raise InputError(
            f"The data ends {span:g} s after the onset, and at most {LONGEST_SECONDS:g} s can be "
            "fitted. Set `onset` to the time of the stimulus, or shorten `window`."
        )
    for name, shape in options.stimuli.items():
        _check_stimulus(name, shape, options.onset, times[kept][-1])
    return responses.isel(time=kept)


def _check_stimulus(name: str, shape: InputShape, start: float, end: float) -> None:
    if shape.times:
        active = np.array(shape.times)[np.flatnonzero(shape.values or ())]
        is_seen, where = any(start <= time <= end for time in active), f"starts at {active[0]:g}"
    else:
        is_seen, where = start <= (shape.onset or 0) <= end, f"peaks at {shape.onset:g}"
    if not is_seen:
        raise InputError(
            f"The stimulus {name!r} {where} s, but the network runs from {start:g} to {end:g} s. "
            "Give its times in seconds, on the clock of the responses."
        )


def check_sizes(problem: EvokedProblem, n_rows: int, further_parameters: int = 0) -> None:
    """`n_rows` counts the regions or modes that are fitted."""
    n_conditions, _, n_times = problem.observed.shape
    span = float(problem.observed["time"][-1]) - problem.options.onset
    curves = n_conditions * n_rows
    for name, network in problem.networks.items():
        model = EvokedModel(network, [""] * n_conditions, np.zeros(1), problem.options)
        count = model.variance.size + further_parameters + curves * problem.options.drift_terms
        steps = 2 * n_conditions * span / model.stimulus.step * max(len(problem.options.stimuli), 1)
        if count * max(curves * n_times, curves * count, steps) > _LARGEST_ARRAY:
            raise InputError(
                f"Network {name!r} is too large to fit: {count} parameters for {curves} curves of "
                f"{n_times} samples. Use fewer regions, conditions or substeps, or downsample."
            )
