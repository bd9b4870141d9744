"""The `dcmcore` command."""

import io
import pkgutil
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

import dcmcore
from dcmcore.cli import commands
from dcmcore.errors import InputError
from dcmcore.launch.startup import collect_garbage_rarely

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name)(import_module(f"{commands.__name__}.{_module.name}").command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dcmcore {dcmcore.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Which brain region drives which: dynamic causal modelling and causality measures."""


def main() -> None:
    collect_garbage_rarely()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # shut down as after Ctrl-C
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an ASCII terminal must not end a run
    try:
        app(prog_name="dcmcore")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
