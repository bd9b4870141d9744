"""The study and the command from end to end, and the tables' arithmetic."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dcmcore.dcm.evoked.simulate import simulate_evoked
from dcmcore.studies.evoked_responses.tables import confusion_table, error_rows

STUDY = """
evoked_responses:
  networks: [backward]
  starts: 3
  confusion: {trials: 1}
  sessions: {starts: 1}
"""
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
    noisy.to_series().unstack("channel", sort=False).to_csv(tmp_path / "erp.csv")
    return tmp_path / "erp.csv"


def test_the_study(tmp_path):
    result = dcmcore(tmp_path, STUDY, "reproduce", "evoked_responses")
    assert result.returncode == 0, result.stderr
    folder = tmp_path / "out/evoked_responses"
    clean, noisy = pd.read_csv(folder / "tables/fit_errors.csv").to_dict("records")
    assert (clean["network"], clean["noise"], clean["published_max"]) == ("backward", 0, 6)
    assert clean["max_error_percent"] < min(clean["published_max"], noisy["max_error_percent"])
    assert clean["mean_error_percent"] < clean["published_mean"]
    scores = json.loads((folder / "summary.json").read_text())["scores"]
    assert (scores[0]["item"], scores[0]["verdict"]) == ("Figs. 4.3, 4.4", "matches")
    assert pd.read_csv(folder / "tables/failures.csv").empty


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


def test_errors_are_relative_to_each_regions_peak_and_failures_are_counted():
    simulated = np.array([[[[0, -10], [0, 0.1]]], [[[np.nan] * 2] * 2]])
    fitted = simulated + np.array([[1, 0], [0, 0.02]])
    dims = ("trial", "condition", "region", "time")
    store = xr.Dataset(
        {"simulated": (dims, simulated), "fitted": (dims, fitted), "failure": ("trial", ["", "x"])},
        attrs={"test": "n"},
    ).assign(converged=("trial", [False, False]))
    store = store.assign(store[["fitted", "converged"]].expand_dims(noise=[0.0]))
    (row,) = error_rows(store, {"max": 1, "mean": 1})
    assert (row["max_error_percent"], row["mean_error_percent"]) == pytest.approx((20, 7.5))
    assert (row["trials"], row["failed"], row["not_converged"]) == (2, 1, 1)


def test_a_failed_trial_chooses_no_kind():
    dims = ("trial", "true_kind", "noise", "fitted_kind")
    energy = np.array([[1, 2], [np.nan, np.nan]]).reshape(2, 1, 1, 2)
    store = xr.Dataset(
        {
            "free_energy": (dims, energy),
            "converged": (dims, energy > 0),
            "failure": ("trial", ["", "x"]),
        }
    )
    table = confusion_table(store)
    assert table["count"].tolist() == [0, 1] and table["trials"].tolist() == [2, 2]
