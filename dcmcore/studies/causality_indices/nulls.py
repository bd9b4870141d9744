"""Steps: the indices under the null hypothesis, and the false alarms of the surrogate tests."""

from typing import Any

import numpy as np

from dcmcore.execution.collect import Variable, collect
from dcmcore.execution.trials import map_trials
from dcmcore.measures.connectivity import evaluate
from dcmcore.measures.problem import Problem
from dcmcore.measures.registry import MEASURES, NEIGHBOURS
from dcmcore.measures.significance import null_values, rank_test
from dcmcore.signals.arrays import Array
from dcmcore.signals.surrogates import SURROGATES
from dcmcore.studies.causality_indices.systems import System
from dcmcore.studies.job import Job

VALIDATED = ["wgci_c", "ci_pdc", "cte"]
# gBIC gives most absent links order 0 and so exactly 0, and a tie is never significant. The level
# of the test itself shows only at a fixed order.
_FIXED_HISTORY = 2
_GROUPS: list[tuple[dict[str, Any], dict[str, str]]] = [
    ({}, {name: name for name, m in MEASURES.items() if NEIGHBOURS not in m.traits}),
    (
        {"order": _FIXED_HISTORY},
        {name: name for name, m in MEASURES.items() if NEIGHBOURS in m.traits},
    ),
    ({}, {"cte_gbic": "cte"}),
]


def _replacements(
    system: System, problem: Problem, source: int, kind: str, count: int, trial: int
) -> Array:
    if kind == "trial":  # the source of other realisations (Yang 2012, section 3.2.2)
        return np.array([system.simulate(trial, "other", n)[None, source] for n in range(count)])
    return SURROGATES[kind](problem.values[:, source], count, system.rng(trial, kind, source))


def _null_trial(trial: int, *, system: System) -> dict[str, Any]:
    problem, measures = system.problem(trial), [MEASURES[name] for name in VALIDATED]
    null = [
        [
            null_values(
                problem, measures, source, _replacements(system, problem, source, kind, 1, trial)
            )
            for source in problem.sources()
        ]
        for kind in ("phase", "trial")
    ]
    return {
        "value": [evaluate(problem, measure) for measure in measures],
        "null": np.array(null)[:, :, :, 0].swapaxes(1, 2),
    }


def compute_nulls(job: Job) -> None:
    system = System.of(job)
    coords: dict[str, Any] = system.coords(job.settings["trials"])
    results = map_trials(_null_trial, coords["trial"], system=system)
    dims, units = ("measure", "source", "target"), "as `units`, by measure"
    variables = {"value": Variable(dims, units), "null": Variable(("surrogates", *dims), units)}
    coords |= {
        "measure": VALIDATED,
        "units": ("measure", [MEASURES[name].units for name in VALIDATED]),
        "surrogates": ["phase", "trial"],
    }
    job.save("nulls", collect(results, variables, coords), simulated=True)


def _alarm_trial(trial: int, *, system: System, count: int) -> dict[str, Any]:
    """P-values of one source's links; the source changes from trial to trial."""
    whole = system.problem(trial).with_options(n_frequencies=33)
    source = trial % whole.n_channels
    p_values = np.full((len(SURROGATES), len(_alarm_names()), 3, 3), np.nan)
    for by_kind, kind in zip(p_values, SURROGATES, strict=True):
        # The data itself goes first, through the same code as its surrogates.
        others = _replacements(system, whole, source, kind, count, trial)
        series = np.concatenate([whole.values[None, :, source], others])
        rows = []
        for options, names in _GROUPS:
            measures = [MEASURES[name] for name in names.values()]
            for values in null_values(whole.with_options(**options), measures, source, series):
                scalar = values.mean(axis=2) if values.ndim == 3 else values
                rows.append(rank_test(scalar[0], scalar[1:], 0.05)[0])
        by_kind[:, source] = rows
    return {"p_value": p_values}


def _alarm_names() -> list[str]:
    return [name for _, names in _GROUPS for name in names]


def count_alarms(job: Job) -> None:
    system = System.of(job)
    coords: dict[str, Any] = system.coords(job.settings["trials"])
    count = job.settings["surrogates"]
    results = map_trials(_alarm_trial, coords["trial"], system=system, count=count)
    coords |= {"surrogates": list(SURROGATES), "measure": _alarm_names()}
    variables = {"p_value": Variable(("surrogates", "measure", "source", "target"))}
    job.save("alarms", collect(results, variables, coords), simulated=True)
