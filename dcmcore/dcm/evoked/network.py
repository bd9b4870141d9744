"""A network hypothesis: which regions are joined how, and what may change between conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dcmcore.dcm.links import Link, link_text, listed, parse_link, place_of
from dcmcore.errors import InputError, listing, suggest

KINDS = ("forward", "backward", "lateral")
_KEYS = (*KINDS, "inputs", "gains")


@dataclass(frozen=True)
class EvokedNetwork:
    regions: tuple[str, ...]
    connections: dict[str, list[Link]]  # by kind
    inputs: list[int]
    gains: list[Link]  # a link from a region to itself stands for its excitatory amplitude
    # For named stimuli: the regions of each, unless all reach all `inputs`; and those with a gain.
    targets: dict[str, list[int]] | None = None
    stimulus_gains: list[str] | None = None  # None: every one

    @property
    def links(self) -> list[Link]:
        """The joined pairs. Connections of several kinds share a pair's delay and gain."""
        return sorted({link for links in self.connections.values() for link in links})

    @classmethod
    def unconnected(cls, regions: Sequence[str]) -> "EvokedNetwork":
        """Every region receives the input directly, and has a gain."""
        places = list(range(len(regions)))
        return cls(tuple(regions), {kind: [] for kind in KINDS}, places, [(i, i) for i in places])

    def reached_by(self, stimulus: str) -> list[int]:
        return self.inputs if self.targets is None else self.targets.get(stimulus, [])

    def label(self, link: Link) -> str:
        source, target = (self.regions[end] for end in link)
        return source if link[0] == link[1] else link_text(source, target)

    def silent_regions(self) -> list[str]:
        """The regions that no path from an input reaches."""
        reached = set(self.inputs)
        for _ in self.regions:
            reached |= {target for source, target in self.links if source in reached}
        return [name for index, name in enumerate(self.regions) if index not in reached]


def parse_networks(
    networks: Mapping[str, Mapping[str, Any]],
    regions: Sequence[str],
    inputs: Any = None,
    stimuli: Sequence[str] = (),
) -> dict[str, EvokedNetwork]:
    """Check each description. `inputs` serves the networks that name none of their own."""
    if repeated := sorted({name for name in regions if regions.count(name) > 1}):
        raise InputError(f"The regions name {listing(repeated)} more than once.")
    if both := [name for name in stimuli if name in regions]:
        raise InputError(f"{both[0]!r} names both a region and a stimulus. Rename one.")
    described = isinstance(networks, Mapping) and networks
    if not described or not all(isinstance(value, Mapping) for value in networks.values()):
        raise InputError(
            "Give at least one network, each under a name: {'chain': {'forward': ['A -> B']}}."
        )
    parsed: dict[str, EvokedNetwork] = {}
    for name, description in networks.items():
        try:
            network = _parse(description, tuple(regions), inputs, list(stimuli))
        except InputError as error:
            raise InputError(f"Network {name!r}: {error}") from None
        if twin := [other for other, known in parsed.items() if known == network]:
            raise InputError(
                f"The networks {twin[0]!r} and {name!r} are the same, and would share their "
                "probability. Remove one."
            )
        parsed[str(name)] = network
    return parsed


def _parse(
    description: Mapping[str, Any], regions: tuple[str, ...], inputs: Any, stimuli: list[str]
) -> EvokedNetwork:
    for key in description:
        if key not in _KEYS:
            raise InputError(f"there is no key {key!r}. {suggest(key, _KEYS)}")
    own = description.get("inputs")
    driven, targets = _inputs(inputs if own is None else own, regions, stimuli)
    if not driven:
        raise InputError(
            "no region receives the input, so nothing would respond. Name at least one under "
            "`inputs`."
        )
    connections = {kind: _links(description.get(kind), regions) for kind in KINDS}
    joined = sorted({link for links in connections.values() for link in links})
    if loops := [regions[source] for source, target in joined if source == target]:
        raise InputError(
            f"the connection of {loops[0]!r} needs another region as its target. Write "
            "'source -> target'."
        )
    possible = sorted(joined + [(index, index) for index in range(len(regions))])
    gains, stimulus_gains = possible, None
    if description.get("gains") is not None:
        named = listed(description["gains"])
        gains = _links([entry for entry in named if entry not in stimuli], regions)
        if not all(name in named for name in stimuli):
            stimulus_gains = [name for name in stimuli if name in named]
    network = EvokedNetwork(regions, connections, driven, gains, targets, stimulus_gains)
    if absent := [network.label(link) for link in gains if link not in possible]:
        raise InputError(
            f"{absent[0]} has a gain but is no connection. Add the connection or remove the gain."
        )
    return network


def _inputs(
    given: Any, regions: tuple[str, ...], stimuli: list[str]
) -> tuple[list[int], dict[str, list[int]] | None]:
    def places(names: Any) -> list[int]:
        return sorted({place_of(name, regions) for name in listed(names)})

    if not isinstance(given, Mapping):
        return places(given), None
    if not stimuli:
        raise InputError("its inputs are given by stimulus, but `stimuli` names none.")
    targets = {
        stimuli[place_of(name, stimuli, "stimulus")]: places(own) for name, own in given.items()
    }
    driven = sorted({place for own in targets.values() for place in own})
    return driven, None if all(targets.get(name) == driven for name in stimuli) else targets


def _links(entries: Any, regions: tuple[str, ...]) -> list[Link]:
    return sorted({parse_link(entry, regions, lone_region=True) for entry in listed(entries)})
