from pathlib import Path
from typing import Annotated

import typer

from dcmcore.cli import running
from dcmcore.errors import InputError


def command(
    data: Annotated[
        list[str],
        typer.Argument(
            metavar="DATA... [-- SNAKEMAKE_ARGS]", help="MNE evoked files or delimited tables."
        ),
    ],
    config: running.ConfigFile = None,
    out: running.Out = running.RESULTS,
    cores: running.Cores = None,
    sfreq: running.Sfreq = None,
    scheduler: running.Scheduler = None,
    dry_run: running.DryRun = False,
    neutral_names: running.NeutralNames = False,
) -> None:
    """Fit competing networks to evoked responses. Channels are taken as regions."""
    from dcmcore.config.loading import load_config
    from dcmcore.config.registry import study_names
    from dcmcore.io.fingerprint import fingerprint
    from dcmcore.io.names import folder_names
    from dcmcore.launch.request import data_request
    from dcmcore.pipelines.evoked.fitting import check_file_and_settings

    names, extra = running.split_arguments(data)
    paths = [Path(name) for name in names]
    if not paths:
        raise InputError("Name at least one file of evoked responses.")
    flags = {"evoked": running.given(sfreq=sfreq)} | running.cluster_flags(scheduler)
    settings = load_config(config, overrides=flags)
    for path in paths:
        check_file_and_settings(path, settings.model_dump(mode="json")["evoked"])
    folders = folder_names(running.shown_names(paths, neutral_names), taken=study_names())
    files = {folder: fingerprint(path) for folder, path in zip(folders, paths, strict=True)}
    request = data_request(settings, "evoked", files, folders, neutral=neutral_names)
    running.run(request, out, cores, dry_run, extra)
