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
    """Show a recording's channels, rate, length, annotations and seizure onsets."""
    from dcmcore.io.recordings import open_recording, summarise
    from dcmcore.io.seizure_notes import find_seizures

    opened = open_recording(recording, sfreq)
    summary = summarise(opened)
    for note in summary.pop("notes"):
        print(f"Note: {running.printable(note)}", file=sys.stderr)
    if as_json:
        print(json.dumps(summary, indent=1))
        return
    onsets = [seizure.describe() for seizure in find_seizures(opened.annotations)]
    lines = [_as_text(summary), *(onsets or ["No annotation marks a seizure's onset."])]
    print(running.printable("\n".join(lines)))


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
