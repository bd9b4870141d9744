from typing import Annotated

import typer

from dcmcore.cli import running


def command(
    studies: Annotated[
        list[str] | None,
        typer.Argument(metavar="[STUDY]... [-- SNAKEMAKE_ARGS]", help="Default: every study."),
    ] = None,
    preset: Annotated[
        str, typer.Option(metavar="quick|full", help="Few trials, or as many as the papers.")
    ] = "quick",
    config: running.ConfigFile = None,
    out: running.Out = running.RESULTS,
    cores: running.Cores = None,
    scheduler: running.Scheduler = None,
    dry_run: running.DryRun = False,
) -> None:
    """Reproduce the papers' tables and figures on simulated data."""
    from dcmcore.launch.request import studies_request

    names, extra = running.split_arguments(studies)
    request = studies_request(names, preset, config, running.cluster_flags(scheduler))
    running.run(request, out, cores, dry_run, extra)
