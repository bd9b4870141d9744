"""The command from end to end."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dcmcore.dcm.evoked.simulate import simulate_evoked

COMMAND = """
evoked:
  inputs: [01]
  networks:
    onward: {forward: [01 -> =B], gains: [01 -> =B]}
    back: {forward: [[=B, 01]], inputs: =B}
  contrasts:
    halved: {weights: {gain 01 -> =B in NA: -1}, threshold: 0.3}
  options: {starts: 3}
"""


def dcmcore(folder, config, *arguments):
    (folder / "config.yaml").write_text(config)
    flags = ["--config", folder / "config.yaml", "--out", folder / "out", "--cores", "1"]
    command = [sys.executable, "-m", "dcmcore", *arguments, *flags]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture
def erp(tmp_path):
    clean = simulate_evoked(
        {"forward": ["01 -> =B"]},
        np.arange(50) * 0.008,
        regions=["01", "=B"],
        inputs=["01"],
        conditions=["usual", "NA"],
        values={"gain 01 -> =B in NA": 0.5},
    )
    noise = clean.copy(data=np.random.default_rng(0).normal(size=clean.shape))
    noisy = 1000 * (clean + 0.05 * clean.std(["condition", "time"]) * noise)
    noisy.to_series().unstack("channel").loc[["usual", "NA"]].to_csv(tmp_path / "erp.csv")
    return tmp_path / "erp.csv"


def test_the_command(tmp_path, erp):
    result = dcmcore(tmp_path, COMMAND, "evoked", erp)
    assert result.returncode == 0, result.stderr
    fit = xr.open_zarr(tmp_path / "out/erp/stores/fit.zarr", chunks=None)
    assert fit["probability"].sel(network="onward") > 0.99
    gain = fit["estimate"].sel(network="onward", parameter="gain 01 -> =B in NA")
    assert float(gain) == pytest.approx(0.5, rel=0.1)
    assert pd.read_csv(tmp_path / "out/erp/tables/contrasts.csv")["probability"].item() > 0.99
    assert ",'=B," in (tmp_path / "out/erp/tables/curves.csv").read_text()
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "there is no lead field" in page and "onward has the highest evidence" in page


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (COMMAND.replace("[[=B, 01]]", "[[=B, 1]]"), "there is no region '1'"),
        (COMMAND.replace("  inputs: [01]\n", ""), "no region receives the input"),
        (COMMAND.replace("in NA", "in odd"), "Contrast 'halved'"),
    ],
)
def test_a_mistake_stops_the_command_before_any_job(tmp_path, erp, config, message):
    result = dcmcore(tmp_path, config, "evoked", erp)
    assert result.returncode == 2 and message in result.stderr
    assert not (tmp_path / "out").exists()


def test_the_manuals_sources_with_an_input_from_a_file(tmp_path, dcmcore_command):
    page = (Path(__file__).parents[3] / "docs/sources.md").read_text(encoding="utf-8")
    config = re.search(r"```yaml\n(evoked:.*?)```", page, re.DOTALL)[1]
    config = re.sub(r"stimuli: .*", "starts: 2", config)
    times = np.arange(200)
    pd.DataFrame({"time_ms": times, "tone": np.exp(-(((times - 60) / 23) ** 2))}).to_csv(
        tmp_path / "tone.csv"
    )
    dcmcore_command("simulate", "mismatch-backward", "--out", tmp_path / "mmn.csv")
    result = dcmcore(
        tmp_path, config, "evoked", tmp_path / "mmn.csv", "--stimuli", tmp_path / "tone.csv"
    )
    assert result.returncode == 0, result.stderr
    tables = tmp_path / "out/mmn/tables"
    networks = pd.read_csv(tables / "networks.csv").set_index("network")
    assert networks["free_energy"].idxmax() == "backward" and networks["total_explained"].max() > 90
    assert pd.read_csv(tables / "sources.csv").query("region == 'rIFG'")["x"].between(40, 50).all()
    assert "input tone -> lA1" in pd.read_csv(tables / "parameters.csv")["parameter"].tolist()
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "simulated data" in page and "Measured and fitted fields" in page
