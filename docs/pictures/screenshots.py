"""Take the manual's pictures of reports, on simulated data: python docs/pictures/screenshots.py

recognition.png is not made here. It is that figure of `make reproduce`.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

HERE = Path(__file__).parent


def run_commands(page: str, folder: Path, count: int) -> None:
    """The first `count` commands of a page."""
    text = (HERE.parent / page).read_text(encoding="utf-8")
    for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()[:count]:
        subprocess.run([sys.executable, "-m", *shlex.split(line)], cwd=folder, check=True)


def keep(picture: Path, name: str) -> None:
    """With a palette, at a third of the size."""
    Image.open(picture).convert("RGB").quantize(dither=Image.Dither.NONE).save(
        HERE / name, optimize=True
    )


def photograph(folder: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 900})
        page.goto((folder / "results/report.html").as_uri())
        picture = page.locator("figure").first.bounding_box()
        top = {"x": 0, "y": 0, "width": 1100, "height": picture["y"] + picture["height"] + 10}
        page.screenshot(path=folder / "report.png", clip=top, full_page=True)
        page.select_option("[name=channel]", label="O1")
        page.locator(".explorer").screenshot(path=folder / "explorer.png")
    for name in ("report.png", "explorer.png"):
        keep(folder / name, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run_commands("tutorial.md", folder, 3)
        photograph(folder)
        keep(folder / "results/seizure/figures/overview.png", "overview.png")
        run_commands("sources.md", folder, 2)
        keep(folder / "results/scalp/figures/source.png", "source.png")
        keep(folder / "results/scalp/figures/tracking_1.png", "tracking.png")
