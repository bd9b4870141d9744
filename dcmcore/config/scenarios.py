"""The scenarios of `dcmcore simulate`. A study offers its own in a module `scenarios`."""

from pathlib import Path

from dcmcore.config.registry import modules_named
from dcmcore.config.schema import Common
from dcmcore.errors import InputError, suggest


def write_scenario(name: str, path: Path, config: Common) -> str:
    """Write the first trial of the scenario; returns its true links in words."""
    known: list[str] = []
    # "seizure" comes first, so that no configured scenario can take its name.
    for study, scenarios in reversed(modules_named("scenarios", "studies").items()):
        settings = getattr(config, study)
        if name in scenarios.names(settings):
            return scenarios.write(name, path, settings, config.seed)
        known += scenarios.names(settings)
    raise InputError(f"There is no scenario {name!r}. {suggest(name, known)}")
