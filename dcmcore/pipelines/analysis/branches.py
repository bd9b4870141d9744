"""One branch of the workflow for each recording, and the stores that it makes."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from dcmcore.pipelines.analysis.settings import Settings

PAIR_TABLES = ("verdicts", "windows", "counts", "control")


@dataclass(frozen=True)
class Branch:
    settings: Settings
    name: str  # of the file
    files: list[dict[str, str]]  # fingerprints; none if the workflow makes the file itself
    seizure: int = 0  # which of the file's
    patient: int = (
        0  # numbers the subjects of a BIDS dataset, so that none is compared with another
    )
    core_seconds: dict[str, float] = field(default_factory=dict)  # rough estimates, by step
    locates_source: bool = False
    forward: dict[str, str] | None = None  # the fingerprint of the user's forward solution

    def preparation(self) -> dict[str, Any]:
        return self.settings.for_preparation(self.name, self.seizure) | {"files": self.files}

    def locating(self) -> dict[str, Any]:
        settings = self.settings
        return settings.model_dump(include={"sfreq", "variable"}) | {
            "options": settings.source.model_dump(),
            "onsets": settings.tracking.onsets,
            "files": self.files,
            "forward": self.forward,
        }

    def source_stores(self, folder: str) -> list[str]:
        return [f"{folder}/stores/source.zarr"] if self.locates_source else []

    def measuring(self, measure: str) -> dict[str, Any]:
        return self.settings.for_measures() | {"control": measure == self.settings.measures[0]}

    def pair_jobs(self) -> dict[str, dict[str, Any]]:
        """The settings of each DCM job, under a key that is safe in a file name."""
        settings = self.settings
        jobs = {
            _key(first, second): {"first": [first], "second": [second], "whole_recording": True}
            for first, second in settings.dcm_pairs
        }
        if settings.has_group_pairs():
            sides = {"first": settings.groups["onset"], "second": settings.groups["propagation"]}
            jobs["groups"] = {**sides, "whole_recording": False}
        shared = {"methods": settings.dcm_methods, "window": settings.dcm_window}
        return {key: own | shared for key, own in jobs.items()}

    def measure_stores(self, folder: str) -> list[str]:
        kinds, measures = ("windows", "epochs"), self.settings.measures
        return [f"{folder}/stores/{kind}-{measure}.zarr" for kind in kinds for measure in measures]

    def pair_stores(self, folder: str) -> list[str]:
        kinds, keys = ("dcm", "verdicts"), self.pair_jobs()
        return [f"{folder}/stores/{kind}-{key}.zarr" for kind in kinds for key in keys]

    def optional_results(self, folder: str) -> list[str]:
        """What the report shows only if it was asked for."""
        results = self.pair_stores(folder)
        if results:
            results += [f"{folder}/tables/dcm_{name}.csv" for name in PAIR_TABLES]
        if self.settings.network:
            results.append(f"{folder}/stores/network.zarr")
        if self.settings.spikes:
            results += [f"{folder}/stores/spikes.zarr", f"{folder}/tables/spike_delays.csv"]
        if self.settings.track:
            results += [f"{folder}/stores/tracking.zarr", f"{folder}/tables/tracking.csv"]
        return results + self.source_stores(folder)


def branches_of(config: Any, recordings: dict[str, Any], sections: list[str]) -> dict[str, Branch]:
    """By output folder: the user's recordings, and those of studies.

    A study joins in by writing NAME/recording.edf, and giving its settings a method `analysis`.
    """
    branches = {
        folder: Branch(config.analysis.for_seizure(given["seizure"]), **given)
        for folder, given in recordings.items()
    }
    for name in sections:
        if analysis := getattr(getattr(config, name), "analysis", None):
            branches[name] = Branch(analysis(), "recording.edf", [])
    return branches


def step_cost(branches: dict[str, Branch], step: str) -> Callable[[Any], float]:
    """From a job's wildcards to its estimated core-seconds."""
    return lambda wildcards: branches[wildcards.recording].core_seconds.get(step, 0)


def _key(*names: str) -> str:
    """The names themselves if they are plain; else what is plain in them, and a hash."""
    plain = [re.sub(r"[^A-Za-z0-9]", "", name)[:20] for name in names]
    tag = hashlib.sha256(repr(names).encode()).hexdigest()[:8]
    return "_".join(plain if plain == list(names) else [*plain, tag])
