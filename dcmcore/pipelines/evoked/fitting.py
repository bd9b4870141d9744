"""Step: fit each network to one file of evoked responses."""

from pathlib import Path
from typing import Any

from dcmcore.dcm.evoked.fit import (
    all_parameters,
    check_contrast,
    invert_network,
    join_fits,
    with_verdict,
)
from dcmcore.dcm.evoked.options import EvokedOptions
from dcmcore.dcm.evoked.problem import EvokedProblem, pose
from dcmcore.errors import InputError
from dcmcore.execution.job import Job
from dcmcore.execution.trials import Failure, map_trials
from dcmcore.io.evoked import read_evoked

_EXAMPLE = """\
evoked:
  regions: [Pz, Cz, Fz]
  inputs: [Pz]
  networks:
    chain: {forward: [Pz -> Cz, Cz -> Fz]}
    fork: {forward: [Pz -> Cz, Pz -> Fz]}"""


def check_file_and_settings(path: Path, settings: dict[str, Any]) -> None:
    """Raise every `InputError` that can be known before a job starts."""
    problem, _ = _read(path, settings)
    names = [parameter.name for parameter in all_parameters(problem)]
    owned = [
        {parameter.name for parameter in problem.model(network).parameters}
        for network in problem.networks.values()
    ]
    for name, contrast in settings["contrasts"].items():
        try:
            check_contrast(contrast["weights"], names)
        except InputError as error:
            raise InputError(f"Contrast {name!r}: {error}") from None
        if not any(set(contrast["weights"]) <= own for own in owned):
            raise InputError(f"Contrast {name!r}: no single network has all of its parameters.")


def fit_file(job: Job) -> None:
    path = Path(job.settings_with_paths()["file"]["path"])
    problem, remarks = _read(path, job.settings)
    fits = map_trials(invert_network, list(problem.networks), problem=problem, seed=job.seed)
    if failures := [fit.reason for fit in fits if isinstance(fit, Failure)]:
        raise InputError(failures[0])  # a comparison without one of its networks would mislead
    fit = join_fits(problem, [fit for fit in fits if not isinstance(fit, Failure)])
    fit = with_verdict(fit, problem, job.seed)
    job.save("fit", fit.assign_attrs(remarks, file=job.settings["file"]["path"]), simulated=False)


def _read(path: Path, settings: dict[str, Any]) -> tuple[EvokedProblem, dict[str, list[str]]]:
    if not settings["networks"]:
        raise InputError(
            f"No network is named. Pass --config with a file such as this:\n\n{_EXAMPLE}"
        )
    choices = {name: settings[name] for name in ("conditions", "condition_names", "sfreq")}
    responses = read_evoked(path, settings["regions"], **choices)
    options = EvokedOptions(**settings["options"])
    problem = pose(responses, settings["networks"], settings["inputs"], options)
    notes = [*responses.attrs["notes"], *problem.notes] + [
        f"In the network {name}, no input reaches {region}: its curves are drift and noise."
        for name, network in problem.networks.items()
        for region in network.silent_regions()
    ]
    return problem, {"notes": notes, "origins": responses.attrs["origins"]}
