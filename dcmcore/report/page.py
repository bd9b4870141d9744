"""Join the sections into one self-contained page, and record the run beside it."""

import base64
import json
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import yaml
from markupsafe import Markup, escape

import dcmcore
from dcmcore.execution.job import Job
from dcmcore.io.atomic import write_text

_PACKAGES = "numpy scipy numba pandas xarray zarr dask distributed snakemake mne matplotlib"


def write(job: Job) -> None:
    versions = {"dcmcore": dcmcore.__version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _PACKAGES.split()}
    preset, config = job.settings["preset"], job.settings["config"]
    record = {"preset": preset, "seed": job.seed, "config": config, "versions": versions}
    write_text(job.output("run"), json.dumps(record, indent=1))

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["prose"] = _prose
    page = environment.get_template("page.html").render(
        sections=[_load(path) for path in job.inputs],
        preset=preset,
        settings=yaml.safe_dump(
            config, sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
        versions=versions,
    )
    write_text(job.output("report"), page)


def _prose(text: str) -> Markup:
    """Escaped, with the names of `settings` set as code."""
    return Markup(re.sub(r"`([a-z_.]+)`", r"<code>\1</code>", str(escape(text))))


def _load(path: Path) -> dict[str, Any]:
    section = json.loads(path.read_text(encoding="utf-8"))
    for block in section["blocks"]:
        if block["kind"] == "figure":
            picture = path.parent / "figures" / f"{block['name']}.png"
            block["png"] = base64.b64encode(picture.read_bytes()).decode()
    return section | {"folder": path.parent.name}
