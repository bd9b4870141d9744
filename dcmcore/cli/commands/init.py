from pathlib import Path
from typing import Annotated

import typer

from dcmcore.errors import InputError


def command(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
) -> None:
    """Write a commented config.yaml to edit."""
    from dcmcore.config.reference import commented_config

    path = folder / "config.yaml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(commented_config())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another folder.") from None
    print(f"Wrote {path}. Edit it, then pass it with --config.")
