import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dcmcore.studies.evoked_responses.tables import confusion_table, error_rows

STUDY = """
evoked_responses:
  networks: [backward]
  starts: 3
  confusion: {trials: 1}
  sessions: {starts: 1}
"""


def test_the_study(tmp_path, dcmcore_command):
    (tmp_path / "config.yaml").write_text(STUDY)
    flags = ["--config", "config.yaml", "--out", "out", "--cores", 1]
    dcmcore_command("reproduce", "evoked_responses", *flags, cwd=tmp_path)
    folder = tmp_path / "out/evoked_responses"
    clean, noisy = pd.read_csv(folder / "tables/fit_errors.csv").to_dict("records")
    assert (clean["network"], clean["noise"], clean["published_max"]) == ("backward", 0, 6)
    assert clean["max_error_percent"] < min(clean["published_max"], noisy["max_error_percent"])
    assert clean["mean_error_percent"] < clean["published_mean"]
    scores = json.loads((folder / "summary.json").read_text())["scores"]
    assert (scores[0]["item"], scores[0]["verdict"]) == ("Figs. 4.3, 4.4", "ours only")
    assert pd.read_csv(folder / "tables/failures.csv").empty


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
