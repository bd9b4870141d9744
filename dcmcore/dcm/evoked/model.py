"""A network's parameters, their priors (Himpe 2011, Figs. 2.9 and 2.14) and its response."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcmcore.dcm.evoked.network import KINDS, EvokedNetwork
from dcmcore.dcm.evoked.options import EvokedOptions, InputShape
from dcmcore.dcm.links import Link, link_text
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
    "onset": Prior(0, 0.032**2, "s", positive=False),
    "width": Prior(0.016, 1 / 16, "s"),
    "fluctuation": Prior(0, 1, "1/s", positive=False),
    "output_scale": Prior(1, 1, positive=False),
}


# A source is seen through a fitted moment, so it has no output scale. At the thesis's couplings,
# feedback changes a response by under 1%, which no scalp data could test. And its narrow priors on
# the synapses cannot give the slow waves of real responses.
SOURCE_PRIORS = {kind: prior for kind, prior in PRIORS.items() if kind != "output_scale"}
SOURCE_PRIORS |= {kind: PRIORS[kind]._replace(centre=4 * PRIORS[kind].centre) for kind in KINDS}
SOURCE_PRIORS |= {
    kind: PRIORS[kind]._replace(variance=1 / 4) for kind in ("time_constant", "amplitude", "delay")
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
        priors: Mapping[str, Prior] = PRIORS,
    ) -> None:
        self.network, self.n_conditions = network, len(conditions)
        self.stimulus = Stimulus(
            times, options.input_terms, options.input_duration, options.substeps
        )
        self._start = options.onset
        self._shapes = {
            name: shape for name, shape in options.stimuli.items() if network.reached_by(name)
        }
        found = _parameters(network, conditions, options)
        self.parameters = [parameter for parameter in found if parameter.kind in priors]
        self.centre, self.variance, self.units, self.positive = map(
            np.array, zip(*(_prior(one, priors, options) for one in self.parameters), strict=True)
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
        names = list(self._shapes) or [""]
        self._gain_slots += [len(scalable) + names.index(n) for n in _with_gains(network, options)]
        entries = [
            (k, region) for k, name in enumerate(names) for region in network.reached_by(name)
        ]
        self._entries = np.array(entries, dtype=int).reshape(-1, 2)
        self._series = {
            name: self._unit_series(shape) for name, shape in self._shapes.items() if shape.times
        }

    def _unit_series(self, shape: InputShape) -> Array:
        """With an absolute area of 1, like the other inputs, so that its units do not matter."""
        times, values = np.array(shape.times) - self._start, np.array(shape.values)
        return self.stimulus.series(times, values / np.trapezoid(np.abs(values), times))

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

        n_stimuli = len(self._shapes) or 1
        gains = np.ones((*runs, n_links + n_regions + n_stimuli))
        later = (len(theta), self.n_conditions - 1, len(self._gain_slots))
        gains[:, 1:, self._gain_slots] = part["gain"].reshape(later)
        coupling = np.zeros((len(KINDS), *runs, n_links))
        for strengths, kind in zip(coupling, KINDS, strict=True):
            strengths[..., self._slots[kind]] = part[kind]
        weights = np.zeros((*runs, n_stimuli, n_regions))
        weights[:, :, self._entries[:, 0], self._entries[:, 1]] = part["input"]

        def by_run(array: Array) -> Array:
            spread = np.broadcast_to(array, (*runs, *array.shape[2:]))
            return spread.reshape(runs[0] * runs[1], *array.shape[2:])

        with np.errstate(all="ignore"):  # a wild step gives NaN, and is rejected
            forward, backward, lateral = coupling * gains[..., :n_links]
            amplitude = part["amplitude"] * gains[..., n_links:-n_stimuli]
            weights *= gains[..., -n_stimuli:, None]
            arrays = (forward + lateral, backward + lateral, part["delay"], amplitude)
            circuits = Circuits(
                self._links, *map(by_run, (*arrays, part["time_constant"], weights))
            )
            drive = np.repeat(self._drives(values), self.n_conditions, axis=0)
        return depolarisation(circuits, self.stimulus, drive).reshape(*runs, n_regions, -1)

    def _drives(self, values: Array) -> Array:
        """(set, stimulus, step, 2)."""
        part = {kind: values[:, index] for kind, index in self.where.items()}
        if not self.network.inputs:
            return np.zeros((len(values), 1, self.stimulus.n_steps, 2))
        if not self._shapes:
            gamma = part["input_shape"].ravel(), part["input_rate"].ravel()
            return self.stimulus.drive(*gamma, part["fluctuation"])[:, None]
        bumps = map(self.stimulus.bump, part["onset"].T - self._start, part["width"].T)
        drives = [
            np.tile(self._series[name], (len(values), 1, 1))
            if name in self._series
            else next(bumps)
            for name in self._shapes
        ]
        return np.stack(drives, axis=1)

    def responses(self, theta: Array) -> Array:
        """`potentials` times each region's output scale (Eq. 2.30)."""
        scales = 1 + theta[:, self.where["output_scale"]]
        return self.potentials(theta) * scales[:, None, :, None]


def _prior(parameter: Parameter, priors: Mapping[str, Prior], options: EvokedOptions) -> Prior:
    kind, prior = parameter.kind, priors[parameter.kind]
    if kind in ("input_shape", "input_rate"):
        return prior._replace(centre=getattr(options, kind))
    if kind in ("onset", "width"):
        shape = options.stimuli[parameter.source]
        variance = max(prior.variance, shape.width**2) if kind == "onset" else prior.variance
        return prior._replace(centre=getattr(shape, kind), variance=variance)
    return prior


def _with_gains(network: EvokedNetwork, options: EvokedOptions) -> list[str]:
    """The stimuli whose size may differ between conditions."""
    named = options.stimuli if network.stimulus_gains is None else network.stimulus_gains
    return [name for name in named if network.reached_by(name)]


def _parameters(
    network: EvokedNetwork, conditions: Sequence[str], options: EvokedOptions
) -> list[Parameter]:
    def of(kind: str, link: Link, condition: str = "") -> Parameter:
        name = f"{kind} {network.label(link)}" + (f" in {condition}" if condition else "")
        source = network.regions[link[0]] if link[0] != link[1] else ""
        return Parameter(name, kind, source, network.regions[link[1]], condition)

    regions = [(index, index) for index in range(len(network.regions))]
    gains = []
    for condition in conditions[1:]:
        gains += [of("gain", link, condition) for link in network.gains]
        gains += [
            Parameter(f"gain {name} in {condition}", "gain", name, "", condition)
            for name in _with_gains(network, options)
        ]
    inputs = [of("input", regions[index]) for index in network.inputs]
    shapes = [Parameter(kind, kind) for kind in ("input_shape", "input_rate")]
    shapes += [
        Parameter(f"fluctuation {k + 1} Hz", "fluctuation") for k in range(options.input_terms)
    ]
    if options.stimuli:
        pairs = [(s, network.regions[r]) for s in options.stimuli for r in network.reached_by(s)]
        inputs = [Parameter(f"input {link_text(*pair)}", "input", *pair) for pair in pairs]
        bumps = [s for s, own in options.stimuli.items() if not own.times and network.reached_by(s)]
        shapes = [Parameter(f"{kind} {s}", kind, s) for kind in ("onset", "width") for s in bumps]
    return [
        *(of(kind, link) for kind in KINDS for link in network.connections[kind]),
        *gains,
        *(of("delay", link) for link in network.links),
        *inputs,
        *(of(kind, region) for kind in ("amplitude", "time_constant") for region in regions),
        *shapes,
        *(of("output_scale", region) for region in regions),
    ]
