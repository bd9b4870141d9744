from pathlib import Path
from typing import Annotated, Any

import typer

from dcmcore.cli import running
from dcmcore.errors import InputError


def command(
    data: Annotated[
        list[str],
        typer.Argument(
            metavar="DATA... [-- SNAKEMAKE_ARGS]",
            help="A table for each session (a row a scan, a column a region), or SPM's VOI files.",
        ),
    ],
    events: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="BIDS events.tsv; once, or once for each session."),
    ] = None,
    regressor: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Instead of events: unconvolved inputs, as a table."),
    ] = None,
    tr: Annotated[
        float | None, typer.Option(metavar="S", help="Repetition time, unless a sidecar gives it.")
    ] = None,
    regions: Annotated[str | None, typer.Option(metavar="A,B,..", help="Columns to use.")] = None,
    inputs: Annotated[
        str | None, typer.Option(metavar="A,B,..", help="Trial types or regressors to use.")
    ] = None,
    subject: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Once for each session. [default: sub-NAME in DATA]"),
    ] = None,
    observation: Annotated[
        str | None, typer.Option(metavar="bold|cbv", help="What was measured. [default: bold]")
    ] = None,
    surrogates: Annotated[
        int | None, typer.Option(metavar="N", help="Time shifts for Granger. [default: 999]")
    ] = None,
    config: running.ConfigFile = None,
    out: running.Out = running.RESULTS,
    cores: running.Cores = None,
    scheduler: running.Scheduler = None,
    dry_run: running.DryRun = False,
    neutral_names: running.NeutralNames = False,
) -> None:
    """Find the neural driver among regional fMRI signals."""
    from dcmcore.config.loading import load_config
    from dcmcore.config.registry import study_names
    from dcmcore.io.names import folder_names
    from dcmcore.io.spm_regions import by_session, session_path
    from dcmcore.launch.request import data_request
    from dcmcore.pipelines.fmri.files import plan_analysis

    names, extra = running.split_arguments(data)
    paths = [Path(name) for name in names]
    if not paths or bool(events) == bool(regressor):
        raise InputError(
            "Give DATA, and say when the inputs were on: --events or else --regressor."
        )
    flags = running.given(tr=tr, regions=running.names(regions), inputs=running.names(inputs)) | {
        "fit": running.given(observation=observation),
        "granger": running.given(n_surrogates=surrogates),
    }
    settings = load_config(config, overrides={"fmri": flags} | running.cluster_flags(scheduler))
    sessions = by_session(paths)
    plan = plan_analysis(
        sessions,
        events or regressor or [],
        "events" if events else "regressor",
        subject or [],
        settings.model_dump()["fmri"],
    )
    shown = [session_path(files) for files in sessions]
    if neutral_names:
        shown = running.shown_names([files[0] for files in sessions], neutral=True)
        _rename_sessions(plan["files"], folder_names(shown), keep_subjects=bool(subject))
    (folder,) = folder_names(shown if len(sessions) == 1 else [Path("fmri")], study_names())
    request = data_request(settings, "fmri", {folder: plan}, [folder], neutral=neutral_names)
    running.run(request, out, cores, dry_run, extra)


def _rename_sessions(sessions: list[dict[str, Any]], names: list[str], keep_subjects: bool) -> None:
    """Subjects that were read from the files' names are numbered instead."""
    subjects = list(dict.fromkeys(session["subject"] for session in sessions))
    for session, name in zip(sessions, names, strict=True):
        session["name"] = name
        if not keep_subjects:
            session["subject"] = str(subjects.index(session["subject"]) + 1)
