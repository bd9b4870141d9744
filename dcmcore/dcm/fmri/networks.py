"""The competing networks of a DCM for fMRI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcmcore.arguments import checks_arguments
from dcmcore.dcm.links import link_text, listed, parse_link, place_of
from dcmcore.errors import InputError, listing, suggest
from dcmcore.models.bilinear import NONE

MOST_REGIONS_FOR_DRIVERS = 4  # 316 networks; five regions would have 16,885
_KEYS = ("inputs", "links", "modulations", "family")


@dataclass(frozen=True)
class FmriNetwork:
    name: str
    family: str
    terms: NDArray[np.int64]  # as in `Bilinear`


@checks_arguments
def driver_networks(regions: Sequence[str], inputs: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Every network without a loop in which one region, the driver, reaches all the others.

    The inputs enter at the driver and modulate its self-connection (David 2008, Fig. 8).

    Parameters
    ----------
    regions : list of str
        Two to four names.
    inputs : list of str
        The inputs' names.

    Returns
    -------
    dict
        The networks as `compare_networks` takes them; the family is the driver's name. Three regions
        give "1" to "15": for each driver in turn, the two chains, the fork, and the fork with a link
        between its ends.

    Examples
    --------
    >>> import dcmcore
    >>> networks = dcmcore.driver_networks(["A", "B", "C"], ["go"])
    >>> len(networks), networks["1"]["links"]
    (15, ['A -> B', 'B -> C'])
    """
    return {
        network.name: specification(network, regions, inputs)
        for network in build_networks(None, regions, inputs)
    }


def build_networks(
    given: Mapping[str, Mapping[str, Any]] | None, regions: Sequence[str], inputs: Sequence[str]
) -> list[FmriNetwork]:
    """Checked networks from their specifications; without any, all driver networks."""
    if not given:
        return _all_drivers(regions, len(inputs))
    networks = []
    for name in given:
        try:
            networks.append(_parse(str(name), given[name], list(regions), list(inputs)))
        except InputError as error:
            raise InputError(f"Network {str(name)!r}: {error}") from None
    for first, second in combinations(networks, 2):
        if sorted(first.terms.tolist()) == sorted(second.terms.tolist()):
            raise InputError(f"Networks {first.name!r} and {second.name!r} are the same. Drop one.")
    return networks


def specification(network: FmriNetwork, regions: Sequence[str], inputs: Sequence[str]) -> dict:
    """The form in which a user writes `network`."""
    written: dict[str, Any] = {"family": network.family, "links": []}
    written |= {"inputs": {}, "modulations": {}}
    for target, source, given in network.terms:
        if source == NONE:
            written["inputs"].setdefault(inputs[given], []).append(regions[target])
        elif given == NONE:
            written["links"].append(link_text(regions[source], regions[target]))
        else:
            link = link_text(regions[source], regions[target])
            written["modulations"].setdefault(inputs[given], []).append(link)
    return written


def _all_drivers(regions: Sequence[str], n_inputs: int) -> list[FmriNetwork]:
    n = len(regions)
    if not 2 <= n <= MOST_REGIONS_FOR_DRIVERS:
        raise InputError(
            f"All driver networks can be compared for 2 to {MOST_REGIONS_FOR_DRIVERS} regions, "
            f"but there are {n}: {listing(regions)}. Select regions, or name the networks."
        )
    networks: list[FmriNetwork] = []
    for driver in range(n):
        order = [driver, *(region for region in range(n) if region != driver)]
        entries = [(driver, source, k) for source in (NONE, driver) for k in range(n_inputs)]
        for graph in _rooted_graphs(n):
            links = [(order[target], order[source], NONE) for source, target in graph]
            terms = np.array(links + entries, dtype=np.int64)
            networks.append(FmriNetwork(str(len(networks) + 1), str(regions[driver]), terms))
    return networks


def _rooted_graphs(n: int) -> list[tuple[tuple[int, int], ...]]:
    """Acyclic graphs as (source, target) pairs in which only node 0 has no parent."""
    graphs = set()
    for rest in permutations(range(1, n)):
        forward = list(combinations((0, *rest), 2))
        for size in range(n - 1, len(forward) + 1):
            for links in combinations(forward, size):
                if len({target for _, target in links}) == n - 1:
                    graphs.add(tuple(sorted(links)))
    return sorted(graphs, key=lambda g: (len(g), sum(source == 0 for source, _ in g), g))


def _parse(name: str, given: Any, regions: list[str], inputs: list[str]) -> FmriNetwork:
    def link(entry: Any) -> tuple[int, int]:
        source, target = parse_link(entry, regions)
        return target, source

    def by_input(key: str) -> list[tuple[int, Any]]:
        entries = given.get(key) or {}
        if not isinstance(entries, Mapping):  # a plain list holds for every input
            entries = dict.fromkeys(inputs, entries)
        return [
            (place_of(k, inputs, "input"), item) for k in entries for item in listed(entries[k])
        ]

    if not isinstance(given, Mapping):
        raise InputError(f"give a mapping with the keys {listing(_KEYS)}.")
    for key in given:
        if key not in _KEYS:
            raise InputError(f"there is no key {key!r}. {suggest(key, _KEYS)}")
    links = [(*link(text), NONE) for text in listed(given.get("links") or [])]
    if any(target == source for target, source, _ in links):
        raise InputError("every region has a self-connection already. Remove it from the links.")
    entries = [(place_of(region, regions), NONE, k) for k, region in by_input("inputs")]
    if not entries:
        raise InputError("no input enters it. Name a region under `inputs`.")
    modulations = [(*link(text), k) for k, text in by_input("modulations")]
    entered = " + ".join(regions[i] for i in sorted({target for target, _, _ in entries}))
    terms = np.array(list(dict.fromkeys(links + entries + modulations)), dtype=np.int64)
    return FmriNetwork(name, str(given.get("family") or entered), terms)
