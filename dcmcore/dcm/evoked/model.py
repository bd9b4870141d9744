"""A network's parameters, their priors (Himpe 2011, Figs. 2.9 and 2.14) and its response."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcmcore.dcm.evoked.network import KINDS, EvokedNetwork
from dcmcore.dcm.evoked.options import EvokedOptions
from dcmcore.dcm.links import Link
from dcmcore.models.jansen_rit import Circuits, Stimulus, depolarisation
from dcmcore.signals.arrays import Array


class Prior(NamedTuple):
    """A value is centre·exp(θ) if `positive` (Eq. 2.20), or else centre + θ; θ ~ N(0, variance)."""

    centre: float
    variance: float
    units: str = "1"
    positive: bool = True


PRIORS = {
    "forward": Prior(32, 1 / 2, "Hz"),
    "backward": Prior(16, 1 / 2, "Hz"),
    "lateral": Prior(4, 1 / 2, "Hz"),
    "gain": Prior(1, 1 / 2),
    "delay": Prior(0.016, 1 / 16, "s"),
    "input": Prior(1, 1 / 2),
    "amplitude": Prior(4, 1 / 16, "mV"),
    "time_constant": Prior(0.008, 1 / 16, "s"),
    "input_shape": Prior(1, 1 / 16),
    "input_rate": Prior(16, 1 / 16, "1/s"),
    "fluctuation": Prior(0, 1, "1/s", positive=False),
    "output_scale": Prior(1, 1, positive=False),
}


class Parameter(NamedTuple):
    name: str
    kind: str
    source: str = ""
    target: str = ""  # also the region of a parameter that has only one
    condition: str = ""


class EvokedModel:
    """Maps θ, whose prior mean is 0, to responses at `times` (s after the input's onset)."""

    def __init__(
        self,
        network: EvokedNetwork,
        conditions: Sequence[str],
        times: Array,
        options: EvokedOptions,
    ) -> None:
        self.network, self.n_conditions = network, len(conditions)
        self.stimulus = Stimulus(
            times, options.input_terms, options.input_duration, options.substeps
        )
        self.parameters = _parameters(network, conditions, options.input_terms)
        table = PRIORS | {
            kind: PRIORS[kind]._replace(centre=getattr(options, kind))
            for kind in ("input_shape", "input_rate")
        }
        priors = [table[parameter.kind] for parameter in self.parameters]
        self.centre, self.variance, self.units, self.positive = map(
            np.array, zip(*priors, strict=True)
        )
        kinds = np.array([parameter.kind for parameter in self.parameters])
        self.where = {kind: np.flatnonzero(kinds == kind) for kind in PRIORS}

        links = network.links
        self._links = np.array(links, dtype=int).reshape(-1, 2)
        self._slots = {
            kind: [links.index(link) for link in network.connections[kind]] for kind in KINDS
        }
        scalable = links + [(region, region) for region in range(len(network.regions))]
        self._gain_slots = [scalable.index(link) for link in network.gains]

    def values(self, theta: Array) -> Array:
        """(..., parameter) in the parameters' own units."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(self.positive, self.centre * np.exp(theta), self.centre + theta)

    def potentials(self, theta: Array) -> Array:
        """θ (set, parameter) → x0 in mV (set, condition, region, time); NaN if it is unsolvable."""
        values = self.values(theta)
        part = {kind: values[:, None, index] for kind, index in self.where.items()}
        n_links, n_regions = len(self._links), len(self.network.regions)
        runs = (len(theta), self.n_conditions)

        gains = np.ones((*runs, n_links + n_regions))
        later = (len(theta), self.n_conditions - 1, len(self._gain_slots))
        gains[:, 1:, self._gain_slots] = part["gain"].reshape(later)
        coupling = np.zeros((len(KINDS), *runs, n_links))
        for strengths, kind in zip(coupling, KINDS, strict=True):
            strengths[..., self._slots[kind]] = part[kind]
        weights = np.zeros((*runs, n_regions))
        weights[..., self.network.inputs] = part["input"]

        def by_run(array: Array) -> Array:
            spread = np.broadcast_to(array, (*runs, array.shape[-1]))
            return spread.reshape(runs[0] * runs[1], array.shape[-1])

        with np.errstate(all="ignore"):  # a wild step gives NaN, and is rejected
            forward, backward, lateral = coupling * gains[..., :n_links]
            amplitude = part["amplitude"] * gains[..., n_links:]
            arrays = (forward + lateral, backward + lateral, part["delay"], amplitude)
            circuits = Circuits(
                self._links, *map(by_run, (*arrays, part["time_constant"], weights))
            )
            drive = self.stimulus.drive(
                part["input_shape"].ravel(), part["input_rate"].ravel(), part["fluctuation"][:, 0]
            )
        drive = np.repeat(drive, self.n_conditions, axis=0)
        return depolarisation(circuits, self.stimulus, drive).reshape(*runs, n_regions, -1)

    def responses(self, theta: Array) -> Array:
        """`potentials` times each region's output scale (Eq. 2.30)."""
        scales = 1 + theta[:, self.where["output_scale"]]
        return self.potentials(theta) * scales[:, None, :, None]


def _parameters(network: EvokedNetwork, conditions: Sequence[str], n_terms: int) -> list[Parameter]:
    def of(kind: str, link: Link, condition: str = "") -> Parameter:
        name = f"{kind} {network.label(link)}" + (f" in {condition}" if condition else "")
        source = network.regions[link[0]] if link[0] != link[1] else ""
        return Parameter(name, kind, source, network.regions[link[1]], condition)

    regions = [(index, index) for index in range(len(network.regions))]
    return [
        *(of(kind, link) for kind in KINDS for link in network.connections[kind]),
        *(of("gain", link, condition) for condition in conditions[1:] for link in network.gains),
        *(of("delay", link) for link in network.links),
        *(of("input", regions[index]) for index in network.inputs),
        *(of(kind, region) for kind in ("amplitude", "time_constant") for region in regions),
        *(Parameter(kind, kind) for kind in ("input_shape", "input_rate")),
        *(Parameter(f"fluctuation {term + 1} Hz", "fluctuation") for term in range(n_terms)),
        *(of("output_scale", region) for region in regions),
    ]
