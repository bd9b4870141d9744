"""Step: read and check a user's sessions. The command calls the same code before any job."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from dcmcore.dcm.fmri.networks import build_networks
from dcmcore.dcm.fmri.options import FmriOptions
from dcmcore.dcm.fmri.regional import drift_free
from dcmcore.dcm.fmri.session import Session, make_session
from dcmcore.errors import InputError, listing
from dcmcore.execution.job import Job
from dcmcore.io import fmri_tables
from dcmcore.io.bids.layout import entities
from dcmcore.io.delimited import read_delimited
from dcmcore.io.fingerprint import fingerprint
from dcmcore.io.names import folder_names
from dcmcore.io.spm_regions import is_voi, read_vois, session_path
from dcmcore.io.text import check_file
from dcmcore.measures.asymmetry import granger_asymmetry
from dcmcore.pipelines.fmri.sessions import sessions_store

MOST_REGIONS = 20


def plan_analysis(
    files: list[list[Path]],
    inputs: list[Path],
    kind: str,
    subjects: list[str],
    settings: dict[str, Any],
) -> dict[str, Any]:
    """What `read_sessions` needs, from each session's `files`. Raises for any mistake.

    `kind` is "events" or "regressor".
    """
    data = [session_path(own) for own in files]
    for what, given in ((f"--{kind}", inputs), ("--subject", subjects)):
        if len(given) not in (0, 1, len(data)):
            raise InputError(
                f"{what} is given {len(given)} times for {len(data)} sessions. Give it once "
                "for all, or once for each in the same order."
            )
    inputs = inputs * (len(data) // len(inputs))
    owners = subjects * (len(data) // len(subjects)) if subjects else _bids_subjects(data)
    _refuse_wrong_pairs(data, inputs)
    plan = {name: settings[name] for name in ("slice_time_ref", "input_shift", "inputs", "regions")}
    plan["files"] = [
        {"name": name, "subject": owner, "data": list(map(_checked, own)), kind: _checked(given)}
        for name, owner, own, given in zip(folder_names(data), owners, files, inputs, strict=True)
    ]
    if len({entry["data"][0]["sha256"] for entry in plan["files"]}) < len(data):
        raise InputError("Two data files have the same content, which would count twice.")
    plan["tr"] = _repetition_time(data, settings["tr"])
    if settings["networks"] and not plan["regions"]:
        plan["regions"] = _regions_named(files[0], plan, settings["networks"])
    sessions = read_sessions(plan)
    plan["regions"] = regions = sessions[0].regions
    plan["stores"] = ["haemodynamics", "granger"] if len(regions) > 1 else ["haemodynamics"]
    if len(regions) > 1 or settings["networks"]:
        plan["stores"].append("fits")
        build_networks(settings["networks"], regions, sessions[0].input_names)
    if len(regions) > MOST_REGIONS:
        raise InputError(f"At most {MOST_REGIONS} regions can be analysed, not {len(regions)}.")
    for path, session in zip(data, sessions, strict=True):
        with _about(path):
            signals = drift_free(session, FmriOptions(**settings["fit"]))[0]
            if len(regions) > 1:
                once = settings["granger"] | {"n_surrogates": 1}
                granger_asymmetry(session.labelled(signals), **once)
    return plan


def read_sessions(plan: dict[str, Any]) -> list[Session]:
    sessions: list[Session] = []
    for entry in plan["files"]:
        paths = [Path(file["path"]) for file in entry["data"]]
        path, signals = paths[0], fmri_tables.read_regions(paths, plan["regions"])
        if sessions and set(signals) == set(sessions[0].regions):
            signals = signals[sessions[0].regions]
        inputs_path, inputs = _read_inputs(entry, plan["inputs"])
        timing = {name: plan[name] for name in ("slice_time_ref", "input_shift")}
        with _about(f"{path} with {inputs_path}"):
            sessions.append(make_session(signals, inputs, plan["tr"], **timing))
        for flag, field in (("--regions", "regions"), ("--inputs", "input_names")):
            first, own = getattr(sessions[0], field), getattr(sessions[-1], field)
            if own != first:
                raise InputError(
                    f"The session {path} has the {flag[2:]} {listing(own)}, but the first has "
                    f"{listing(first)}. Select the common ones with {flag}."
                )
    return sessions


def save_sessions(job: Job) -> None:
    names, subjects = (
        [entry[key] for entry in job.settings["files"]] for key in ("name", "subject")
    )
    job.save(
        "sessions",
        sessions_store(read_sessions(job.settings_with_paths()), names, subjects),
        simulated=False,
    )


@contextmanager
def _about(files: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{files}: {error}") from None


def _checked(path: Path) -> dict[str, str]:
    check_file(path)
    return fingerprint(path)


def _read_inputs(entry: dict[str, Any], names: list[str]) -> tuple[Path, Any]:
    if "events" in entry:
        path = Path(entry["events"]["path"])
        return path, fmri_tables.read_events(path, names)
    path = Path(entry["regressor"]["path"])
    return path, fmri_tables.read_regressors(path, names)


def _bids_subjects(data: list[Path]) -> list[str]:
    labels = [entities(path).get("sub") for path in data]
    if any(labels) and not all(labels):
        raise InputError("Only some file names hold sub-<label>. Give --subject for each file.")
    return [label or "1" for label in labels]


def _refuse_wrong_pairs(data: list[Path], inputs: list[Path]) -> None:
    for pair in zip(data, inputs, strict=True):
        for key in ("sub", "ses", "task", "run"):
            labels = [entities(path).get(key) for path in pair]
            if len({label.lstrip("0") for label in labels if label}) > 1:
                raise InputError(
                    f"{pair[0].name} is paired with {pair[1].name}, whose {key} differs. Give "
                    "the files in the same order."
                )


def _repetition_time(data: list[Path], given: float | None) -> float:
    stated = {"the setting": given} | {
        str(path.with_suffix(".json")): fmri_tables.sidecar_tr(path, inherited=given is None)
        for path in data
    }
    known = {source: value for source, value in stated.items() if value is not None}
    if not known:
        other = (
            "" if is_voi(data[0]) else f", or as RepetitionTime in {data[0].with_suffix('.json')}"
        )
        raise InputError(f"The repetition time is missing. Give it in seconds with --tr{other}.")
    first = next(iter(known.values()))
    if not np.allclose(list(known.values()), first, rtol=1e-4):
        conflict = listing(f"{value:g} s in {source}" for source, value in known.items())
        raise InputError(f"The repetition times differ: {conflict}. All sessions need the same.")
    return first


def _regions_named(paths: list[Path], plan: dict[str, Any], networks: dict[str, Any]) -> list[str]:
    columns = list(read_vois(paths)) if is_voi(paths[0]) else read_delimited(paths[0]).names
    inputs = _read_inputs(plan["files"][0], plan["inputs"])[1]
    names = (
        inputs["trial_type"].unique() if "onset" in inputs else inputs.columns.difference(["time"])
    )
    built = build_networks(networks, columns, list(names))
    used = {index for network in built for index in network.terms[:, :2].ravel()}
    return [name for index, name in enumerate(columns) if index in used]
