"""Find the studies: each package here with a `settings` module is a section of the config."""

from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType


@cache
def settings_modules() -> dict[str, ModuleType]:
    """By section name, in the order of their `POSITION`; those without one come first."""
    names = sorted(path.parent.name for path in Path(__file__).parent.glob("*/settings.py"))
    modules = {name: import_module(f"dcmcore.studies.{name}.settings") for name in names}
    return dict(sorted(modules.items(), key=lambda item: getattr(item[1], "POSITION", 0)))


def study_names() -> list[str]:
    """What `dcmcore reproduce` can run. The other sections need a user's data."""
    return [name for name, module in settings_modules().items() if hasattr(module, "POSITION")]
