import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from dcmcore.cli import running

_MOST_ANNOTATIONS = 30


def command(
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="The file to describe.")],
    sfreq: running.Sfreq = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show a recording's channels, rate, length and annotations."""
    from dcmcore.io.recordings import open_recording, summarise

    summary = summarise(open_recording(recording, sfreq))
    for note in summary.pop("notes"):
        print(f"Note: {_printable(note)}", file=sys.stderr)
    print(json.dumps(summary, indent=1) if as_json else _printable(_as_text(summary)))


def _as_text(summary: dict[str, Any]) -> str:
    import pandas as pd

    columns = {"channel": "channels", "kind": "kind", "Hz": "channel_sfreq"}
    columns |= {name: name for name in ("mean", "sd", "units")}
    table = pd.DataFrame({title: summary[key] for title, key in columns.items()})
    marks = [
        [mark for mark in ("bad", "soz") if name in summary[mark]] for name in table["channel"]
    ]
    table[""] = [" ".join(mark) for mark in marks]
    lines = [
        f"{len(table)} channels, {summary['sfreq']:g} Hz, {summary['duration']:g} s"
        + (", simulated" if summary["simulated"] else ""),
        table.to_string(index=False, float_format="{:.4g}".format),
    ]
    notes = summary["annotations"]
    lines += [
        f"{note['onset']:10.3f} s  {note['description']}" for note in notes[:_MOST_ANNOTATIONS]
    ]
    if len(notes) > _MOST_ANNOTATIONS:
        lines.append(f"... {len(notes)} annotations in all; --json lists them.")
    lines += [f"Break from {start:g} to {stop:g} s." for start, stop in summary["gaps"]]
    return "\n".join(lines)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)  # no terminal codes
