"""Step: one measure in sliding windows and in each epoch, against surrogates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.errors import InputError
from dcmcore.execution.collect import collect
from dcmcore.execution.job import Job
from dcmcore.execution.seeds import rng_for
from dcmcore.execution.trials import Failure, map_trials
from dcmcore.measures.connectivity import evaluate
from dcmcore.measures.diagnostics import check_fit
from dcmcore.measures.options import MeasureOptions
from dcmcore.measures.problem import MeasureInput
from dcmcore.measures.registry import MEASURES, NEIGHBOURS
from dcmcore.measures.significance import at_most, q_values, rank_test, surrogate_values
from dcmcore.pipelines.analysis.design import MOST_EPOCH_WINDOWS, Design, choose_design
from dcmcore.pipelines.analysis.prepared import PreparedRecording, epochs_of, spread_out
from dcmcore.signals.arrays import Array, check_samples
from dcmcore.variables import Variable

_LINK = ("source", "target")
_LINKS_A_BLOCK = 2**20


@dataclass(frozen=True)
class Test:
    """How each window is tested. A spectrum is tested on its mean over the band."""

    measure: str
    channels: list[str]
    sfreq: float
    options: MeasureOptions
    surrogates: int
    kind: str
    alpha: float
    seed: int

    def problem(self, window: Array) -> MeasureInput:
        # PDC and DTF would otherwise point from quiet channels to loud ones.
        check_samples(window, self.channels)
        return MeasureInput(
            window[None] / window.std(axis=1, keepdims=True), self.sfreq, self.options
        )

    def value(self, problem: MeasureInput) -> Array:
        values = evaluate(problem, MEASURES[self.measure])
        return values.mean(axis=2) if values.ndim == 3 else values

    def null(self, problem: MeasureInput, source: int, *labels: object) -> Array:
        """(surrogate, target)"""
        rng = rng_for(self.seed, "analysis", *labels, source)
        null = surrogate_values(
            problem, MEASURES[self.measure], source, self.kind, self.surrogates, rng
        )
        return null.mean(axis=2) if null.ndim == 3 else null


def _window(start: int, window: Array, *, test: Test) -> dict[str, Any]:
    problem = test.problem(window)
    value = test.value(problem)
    rows = [
        rank_test(value[s], test.null(problem, s, start), test.alpha) for s in problem.sources()
    ]
    p_value, threshold = np.array(rows).swapaxes(0, 1)
    checks = {"spectral_radius": np.nan, "whiteness_p": np.nan}
    return (check_fit(problem) if None in problem.fits_made() else checks) | {
        "value": value,
        "threshold": threshold,
        "p_value": p_value,
        "significant": at_most(q_values(p_value), test.alpha),
    }


def _epoch_sources(label: tuple[str, list[int]], windows: Array, *, test: Test) -> dict[str, Any]:
    """The mean over an epoch's windows against the mean of one surrogate of each window.

    The windows must not overlap: surrogates are drawn for each on its own, so they would vary
    less than data that two windows share.
    """
    epoch, sources = label
    value, null = np.zeros(()), np.zeros(())
    for index, window in enumerate(windows):
        problem = test.problem(window)
        value = value + test.value(problem)[sources] / len(windows)
        null = null + np.stack([test.null(problem, s, epoch, index) for s in sources], 1) / len(
            windows
        )
    p_value, threshold = rank_test(value, null, test.alpha)
    return {"value": value, "threshold": threshold, "p_value": p_value}


def measure_recording(job: Job) -> None:
    name, settings = job.wildcards["measure"], job.settings
    prepared, channels = PreparedRecording(job.open("signals", lazy=True)), job.open("channels")
    design = choose_design(
        name,
        settings,
        n_channels=int(channels["independent"].sum()),
        n_focus=int(channels["focus"].sum()),
        sfreq=prepared.sfreq,
        duration=prepared.n_times / prepared.sfreq,
        epochs=epochs_of(channels),
    )
    used = channels["focus" if NEIGHBOURS in MEASURES[name].traits else "independent"].values
    if used.sum() < 2:
        raise InputError(
            "The focus channels are copies of one another. Choose others with `focus`."
        )
    options = MeasureOptions(order=design.order, n_frequencies=129, band=_band(prepared))
    kind, alpha = settings["surrogate_kind"], settings["alpha"]
    picks = np.flatnonzero(used).tolist()
    names = [prepared.names[pick] for pick in picks]
    test = Test(name, names, prepared.sfreq, options, design.surrogates, kind, alpha, job.seed)
    attrs = {
        "window": design.window,
        "step": design.step,
        "order": design.order or "chosen for each window and surrogate",
        "n_surrogates": design.surrogates,
        "surrogates": kind,
        "alpha": alpha,
        "choices": design.choices,
    }
    blocks = (block.assign_attrs(attrs) for block in _sliding(prepared, picks, design, test))
    job.save("windows", blocks, simulated=prepared.simulated, along="time")
    by_epoch = _by_epoch(prepared, picks, design, test, epochs_of(channels))
    job.save("epochs", by_epoch.assign_attrs(attrs), simulated=prepared.simulated)


def _band(prepared: PreparedRecording) -> tuple[float, float] | None:
    """Above a low-pass edge only the filter's remains are left."""
    high = prepared.filters["band"][1]
    return (0.0, high) if high < prepared.sfreq / 2 else None


def _variables(name: str) -> dict[str, Variable]:
    units = MEASURES[name].units
    return {
        "value": Variable(_LINK, units),
        "threshold": Variable(_LINK, units),
        "p_value": Variable(_LINK),
    }


def _sliding(
    prepared: PreparedRecording, picks: list[int], design: Design, test: Test
) -> Iterator[xr.Dataset]:
    length = round(design.window * prepared.sfreq)
    if not (starts := prepared.starts(length, design.step)):
        raise InputError(
            f"No window of {design.window:g} s fits between the gaps. Shorten --window."
        )
    variables = _variables(test.measure) | {"significant": Variable(_LINK, missing=False)}
    variables |= {"spectral_radius": Variable(), "whiteness_p": Variable()}
    names = test.channels
    size = max(16, _LINKS_A_BLOCK // len(picks) ** 2)
    for first in range(0, len(starts), size):
        part = starts[first : first + size]
        results = map_trials(_window, part, prepared.windows(part, length, picks), test=test)
        centres = "time", prepared.time(np.add(part, length / 2)), {"units": "s"}
        block = collect(
            results, variables, {"time": centres, "source": names, "target": names}, "time"
        )
        yield block.assign(
            outflow=block["value"].sum("target", min_count=1).rename(source="channel"),
            inflow=block["value"].sum("source", min_count=1).rename(target="channel"),
            failure=block["failure"].astype("U400"),  # blocks must agree in their type
        )


def _by_epoch(
    prepared: PreparedRecording,
    picks: list[int],
    design: Design,
    test: Test,
    epochs: dict[str, Any],
) -> xr.Dataset:
    length, n = round(design.window * prepared.sfreq), len(picks)
    shares = [share.tolist() for share in np.array_split(range(n), min(n, 4))]
    results: list[Any] = []
    counts = []
    for epoch, span in epochs.items():
        starts = spread_out(prepared.starts(length, span=span), MOST_EPOCH_WINDOWS)
        counts.append(len(starts))
        if not starts:
            results.append(
                Failure(epoch, f"No whole window of {design.window:g} s fits in it.", True)
            )
            continue
        windows = np.array(list(prepared.windows(starts, length, picks)))
        labels = [(epoch, share) for share in shares]
        parts: list[Any] = map_trials(_epoch_sources, labels, [windows] * len(shares), test=test)
        failed = [part for part in parts if isinstance(part, Failure)]
        results += failed[:1] or [
            {key: np.vstack([part[key] for part in parts]) for key in parts[0]}
        ]
    coords = {"epoch": list(epochs), "source": test.channels, "target": test.channels}
    store = collect(results, _variables(test.measure), coords, "epoch")
    q_value = store["p_value"].copy(data=np.array([q_values(p) for p in store["p_value"].values]))
    significant = q_value.copy(data=at_most(q_value.values, test.alpha))
    return store.assign(q_value=q_value, significant=significant, n_windows=("epoch", counts))
