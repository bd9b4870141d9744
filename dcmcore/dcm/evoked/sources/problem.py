"""Responses, sources, networks and a head, checked against one another before anything is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from dcmcore.dcm.evoked.model import SOURCE_PRIORS, EvokedModel
from dcmcore.dcm.evoked.network import EvokedNetwork, parse_networks
from dcmcore.dcm.evoked.options import EvokedOptions, SourceSpace
from dcmcore.dcm.evoked.problem import EvokedProblem, check_sizes, windowed
from dcmcore.dcm.evoked.sources.likelihood import SourceLikelihood
from dcmcore.dcm.evoked.sources.scalp import Scalp, scalp_of
from dcmcore.errors import listing
from dcmcore.models.head.lead_field import build_head
from dcmcore.signals.arrays import Array, check_samples
from dcmcore.signals.recording.description import Channel
from dcmcore.signals.recording.labelled_form import SENSOR_INFO

_TYPE_OF_UNIT = {"T": "MAG", "T/m": "GRAD"}


@dataclass(frozen=True)
class SourceProblem(EvokedProblem):
    """`observed` is (condition, channel, time), with an average reference for EEG."""

    scalp: Scalp = field(kw_only=True)

    def model(self, network: EvokedNetwork) -> EvokedModel:
        times = self.observed["time"].values - self.options.onset
        conditions = self.observed["condition"].values.tolist()
        return EvokedModel(network, conditions, times, self.options, SOURCE_PRIORS)

    def whitened(self, whitener: Array) -> Self:
        """With the modes mixed by `whitener` (mode, mode)."""
        scalp = self.scalp
        to_modes, from_modes = whitener @ scalp.to_modes, scalp.from_modes @ np.linalg.inv(whitener)
        return replace(self, scalp=replace(scalp, to_modes=to_modes, from_modes=from_modes))

    def on_modes(self, network: EvokedNetwork) -> SourceLikelihood:
        to_modes = self.scalp.to_modes
        modes, fields = to_modes @ self.observed.values, to_modes @ self.scalp.fields
        return SourceLikelihood(modes, self.model(network), fields, self.options)


def pose_sources(
    responses: xr.DataArray,
    networks: Mapping[str, Mapping[str, Any]],
    inputs: Any,
    options: EvokedOptions,
    space: SourceSpace,
    forward: Any = None,
    noise_cov: Any = None,
) -> SourceProblem:
    """`responses` come from `as_responses`. Raises `InputError` for all that cannot be fitted."""
    parsed = parse_networks(networks, list(space.sources), inputs, list(options.stimuli))
    info, notes = responses.encoding.get(SENSOR_INFO), []
    if "marked" in responses.coords and (marked := responses["marked"].values).any():
        names = listing(responses["channel"].values[marked])
        notes.append(f"Left out, as marked bad or no brain signals: {names}.")
        responses = responses.isel(channel=~marked)
    channels = [
        Channel(name, unit, 0, _TYPE_OF_UNIT.get(unit, ""))
        for name, unit in zip(
            responses["channel"].values.tolist(), responses["unit"].values.tolist(), strict=True
        )
    ]
    head = build_head(channels, info, forward, space.layout)
    chosen = windowed(responses.sel(channel=head.names), options)
    check_samples(chosen.values, head.names)
    units = set(chosen["unit"].values.tolist())
    observed = chosen.copy(data=head.restoration @ chosen.values)
    observed = (
        observed.drop_vars("marked", errors="ignore").rename(unit="channel_unit").drop_encoding()
    )
    observed.attrs = {"units": (units.pop() if len(units) == 1 else "") or "as the data"}
    scalp = scalp_of(observed.values, head, space, noise_cov)
    problem = SourceProblem(observed, parsed, options, (*notes, *head.notes), scalp=scalp)
    check_sizes(problem, len(scalp.to_modes), scalp.fields[:, 0].size)
    return problem
