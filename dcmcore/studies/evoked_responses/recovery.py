"""Step: fit one network of section 4.2 to its own simulations, without noise and with it."""

from typing import Any

import numpy as np

from dcmcore.dcm.evoked.fit import fit_network
from dcmcore.execution.collect import Variable, collect
from dcmcore.execution.seeds import rng_for
from dcmcore.execution.trials import map_trials
from dcmcore.studies.evoked_responses import design
from dcmcore.studies.job import Job

_CURVES = ("condition", "region", "time")
_ESTIMATES = ("estimate", "low", "high")
_UNITS = "see the coordinate unit"
VARIABLES = {
    "simulated": Variable(_CURVES, "mV"),
    "true": Variable(("parameter",), _UNITS),
    "observed": Variable(("noise", *_CURVES), "mV"),
    "fitted": Variable(("noise", *_CURVES), "mV"),
    "converged": Variable(("noise",), missing=False),
    "free_energy": Variable(("noise",), "nats"),
} | dict.fromkeys(_ESTIMATES, Variable(("noise", "parameter"), _UNITS))


def _trial(trial: int, *, network: str, noise: list[float], starts: int, seed: int) -> dict:
    rng = rng_for(seed, "evoked_responses", network, trial)
    theta, simulated, unit_noise = design.simulate(network, rng)
    model, search_seed = design.true_model(network), int(rng.integers(2**32))
    rows: list[dict[str, Any]] = []
    for level in noise:
        observed = simulated + level * unit_noise
        problem = design.problem_of(observed, [network], starts=starts)
        fit = fit_network(network, problem, search_seed)
        for name in _ESTIMATES:  # the fit's output scales are relative to the data's size
            fit[name][model.where["output_scale"]] *= fit["output_unit"]
        rows.append(fit | {"observed": observed, "fitted": fit["response"] + fit["drift"]})
    by_noise = {name: np.array([row[name] for row in rows]) for name in list(VARIABLES)[2:]}
    return by_noise | {"simulated": simulated, "true": model.values(theta)}


def fit_trials(job: Job) -> None:
    network, settings = job.wildcards["evoked_network"], job.settings
    trials, model = list(range(settings["trials"])), design.true_model(network)
    shared = {"noise": settings["noise"], "starts": settings["starts"], "seed": job.seed}
    results = map_trials(_trial, trials, network=network, **shared)
    coords = {
        "trial": trials,
        "noise": settings["noise"],
        "condition": list(design.EVENTS),
        "region": design.regions_of(network),
        "time": ("time", design.TIMES, {"units": "s"}),
        "parameter": [parameter.name for parameter in model.parameters],
        "kind": ("parameter", [parameter.kind for parameter in model.parameters]),
        "unit": ("parameter", model.units),
    }
    job.save("fits", collect(results, VARIABLES, coords).assign_attrs(test=network), simulated=True)
