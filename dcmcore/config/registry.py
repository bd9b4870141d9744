"""Find the pipelines and studies: each package with a `settings` module is a section of the config."""

from functools import cache
from importlib import import_module
from types import ModuleType

from dcmcore.sources import PACKAGE


def modules_named(name: str, group: str) -> dict[str, ModuleType]:
    """The module `name` of each package in `group`, "pipelines" or "studies", that has one."""
    packages = sorted(path.parent.name for path in (PACKAGE / group).glob(f"*/{name}.py"))
    return {package: import_module(f"dcmcore.{group}.{package}.{name}") for package in packages}


@cache
def study_names() -> list[str]:
    """What `dcmcore reproduce` can run, in the order of the report."""
    modules = modules_named("settings", "studies")
    return sorted(modules, key=lambda name: modules[name].POSITION)


def settings_modules() -> dict[str, ModuleType]:
    """By section name: the pipelines, and then the studies."""
    studies = modules_named("settings", "studies")
    return modules_named("settings", "pipelines") | {name: studies[name] for name in study_names()}
