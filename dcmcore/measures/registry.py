"""Every measure. A new one is a function of a `MeasureInput` and one line here."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto

from dcmcore.errors import InputError, suggest
from dcmcore.measures import granger, phase_slope, state_space, synchrony, transfer_entropy
from dcmcore.measures.problem import MeasureInput
from dcmcore.signals.arrays import Array
from dcmcore.signals.substitution import Substitution


class Trait(Flag):
    NONE = 0
    JOINT = auto()  # uses all channels at once, so they must be linearly independent
    DIRECT = auto()  # is zero on a link that only passes through another channel
    SPECTRAL = auto()  # has a frequency axis
    STATIONARY = auto()  # has no meaning unless the fitted VAR is stable
    NET = auto()  # antisymmetric: one direction less the other
    NEIGHBOURS = auto()  # counts neighbours, so its time grows with the square of the samples


JOINT, DIRECT, SPECTRAL, STATIONARY, NET, NEIGHBOURS = Trait
CONDITIONAL = JOINT | DIRECT


@dataclass(frozen=True)
class Measure:
    label: str
    function: Callable[[MeasureInput], Array]
    units: str
    traits: Trait = Trait.NONE
    # The same measure for many surrogates of one source at once, at a fixed order.
    substituted: Callable[[MeasureInput, Substitution], Array] | None = None


MEASURES = {
    "wgci_p": Measure("WGCI-P", granger.pairwise, "nats"),
    "wgci_c": Measure(
        "WGCI-C", granger.conditional, "nats", CONDITIONAL, granger.conditional_substituted
    ),
    "ssgc": Measure("state-space GC", state_space.conditional, "nats", CONDITIONAL | STATIONARY),
    "trgc": Measure("time-reversed GC", granger.time_reversed, "nats", JOINT | NET),
    "fgci_p": Measure("FGCI-P", state_space.pairwise_spectrum, "nats", SPECTRAL | STATIONARY),
    "fgci_c": Measure(
        "FGCI-C", state_space.conditional_spectrum, "nats", CONDITIONAL | SPECTRAL | STATIONARY
    ),
    "fgci_c_partition": Measure(
        "FGCI-C (partition)",
        state_space.partition_spectrum,
        "nats",
        CONDITIONAL | SPECTRAL | STATIONARY,
    ),
    "psi_oc": Measure("PSI-OC", phase_slope.ordinary, "1", JOINT | STATIONARY | NET),
    "psi_oc_ft": Measure("PSI-OC (Fourier)", phase_slope.ordinary_fourier, "1", NET),
    "ci_pc": Measure("CI-PC", phase_slope.partial, "1", JOINT | STATIONARY | NET),
    "ci_dcoh": Measure("CI-DCOH", phase_slope.directed, "1", STATIONARY),
    "ci_dtf": Measure("CI-DTF", phase_slope.dtf_slope, "1", JOINT | STATIONARY),
    "ci_pdc": Measure(
        "CI-PDC", phase_slope.pdc_slope, "1", CONDITIONAL, phase_slope.pdc_slope_substituted
    ),
    "dtf": Measure("DTF", phase_slope.dtf_spectrum, "1", JOINT | SPECTRAL | STATIONARY),
    "pdc": Measure("PDC", phase_slope.pdc_spectrum, "1", CONDITIONAL | SPECTRAL),
    "te": Measure("TE", transfer_entropy.pairwise, "bits/sample", NEIGHBOURS),
    "pte": Measure("PTE", transfer_entropy.proportion, "1", NEIGHBOURS),
    "cte": Measure("CTE", transfer_entropy.conditional, "bits/sample", CONDITIONAL | NEIGHBOURS),
    "te_ksg": Measure("TE (KSG)", transfer_entropy.pairwise_ksg, "bits/sample", NEIGHBOURS),
    "cte_ksg": Measure(
        "CTE (KSG)", transfer_entropy.conditional_ksg, "bits/sample", CONDITIONAL | NEIGHBOURS
    ),
    "gs": Measure("generalised synchronisation", synchrony.generalised, "1", NEIGHBOURS),
}


def find_measure(name: str) -> Measure:
    if name not in MEASURES:
        raise InputError(f"There is no measure {name!r}. {suggest(name, MEASURES)}")
    return MEASURES[name]
