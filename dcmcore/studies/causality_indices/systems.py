"""The simulated systems by name, and their true graphs."""

from dataclasses import dataclass

import numpy as np

from dcmcore.execution.job import Job
from dcmcore.execution.seeds import rng_for
from dcmcore.measures.options import MeasureOptions
from dcmcore.measures.problem import MeasureInput
from dcmcore.models import autoregressive
from dcmcore.models.wendling import simulator as wendling_simulator
from dcmcore.models.wendling.networks import appendix_network
from dcmcore.signals.arrays import Array

SFREQ = 512.0  # Hz, as in section 5.3.3; for the autoregressive systems it only labels the axis
CRITERIA = ["aic", "bic", "gaic", "gbic"]


def linear_terms(kind: str, model: int) -> Array:
    terms = autoregressive.coefficients(model, nonlinear=kind == "nonlinear")
    if kind == "independent":
        return terms * np.eye(3)
    return terms[:, :2, :2] if kind == "bivariate" else terms


def true_graph(kind: str, model: int) -> Array:
    """(source, target): whether there is a direct link."""
    if kind == "physiological":
        return appendix_network(model).coupling > 0
    linked = np.any(linear_terms(kind, model) != 0, axis=0).T
    return linked & ~np.eye(len(linked), dtype=bool)


@dataclass(frozen=True)
class System:
    kind: str
    model: int
    samples: int
    max_order: int | None
    seed: int

    @classmethod
    def of(cls, job: Job) -> "System":
        kind, model = job.wildcards["system"], int(job.wildcards["model"])
        return cls(kind, model, job.settings["samples"], job.settings["max_order"], job.seed)

    def rng(self, *labels: object) -> np.random.Generator:
        return rng_for(self.seed, "causality_indices", self.kind, self.model, *labels)

    def simulate(self, *labels: object) -> Array:
        """(channel, time)"""
        if self.kind == "physiological":
            network, duration = appendix_network(self.model), self.samples / SFREQ
            return wendling_simulator.simulate(network, duration, self.rng(*labels), sfreq=SFREQ)
        terms, nonlinear = linear_terms(self.kind, self.model), self.kind == "nonlinear"
        return autoregressive.simulate(terms, self.samples, self.rng(*labels), nonlinear=nonlinear)

    def problem(self, *labels: object) -> MeasureInput:
        return MeasureInput(
            self.simulate(*labels)[None], SFREQ, MeasureOptions(max_order=self.max_order)
        )

    def coords(self, trials: int) -> dict[str, list[int]]:
        channels = list(range(1, len(true_graph(self.kind, self.model)) + 1))
        return {"trial": list(range(trials)), "source": channels, "target": channels}
