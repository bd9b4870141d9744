import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dcmcore.config.loading import load_config
from dcmcore.dcm.tracking import track_parameters
from dcmcore.errors import InputError
from dcmcore.io.stores import open_results, save_store
from dcmcore.io.tables import read_table
from dcmcore.report.belief_updating.recording import add_tracking
from dcmcore.report.section import ReportSection
from dcmcore.signals.arrays import labelled
from dcmcore.studies.belief_updating.recording import track_channels
from dcmcore.studies.belief_updating.settings import Tracking
from dcmcore.studies.belief_updating.tables import recovery_row
from dcmcore.studies.job import Job

TINY = """
belief_updating:
  trials: 1
  drifts: {duration: 10, seizures: [10]}
  stand_ins: {ecog: {seizures: 3, duration: 6}}
"""


def analysed(folder, signals, channels, attrs, **options):
    """The store, the table and the report's content."""
    source, files = folder / "signals.zarr", [folder / "tracking.zarr", folder / "tracking.csv"]
    content = signals.to_dataset(name="signal").assign_attrs(sfreq=256.0, **attrs)
    save_store(content, source, settings={}, seed=0, simulated=True)
    options = Tracking(**options).model_dump(mode="json")
    settings = {"channels": channels, "options": options}
    track_channels(Job(settings, {"recording": "example"}, 0, [source], files))
    job = Job({}, {}, 0, files, [folder / "figures", folder / "summary.json"])
    section = ReportSection(job, "Example", simulated=True)
    add_tracking(section, job)
    section.save()
    summary = json.loads((folder / "summary.json").read_text())
    return open_results(files[0]), read_table(files[1], ["channel"]), summary


def test_channels_are_tracked_and_reported_and_a_dead_one_keeps_its_place(tmp_path, seizures):
    values = np.vstack([np.zeros(14 * 256), seizures("excitatory", 2)])
    values[2, 1600:1700] = np.nan
    names = ["dead", "01", "=$x$/<b>"]
    signals = labelled(values, names, 256, start=100)
    store, table, summary = analysed(tmp_path, signals, names, {"band": [0.5, 70], "onset": 104.0})

    direct = track_parameters(signals, channel="01")
    np.testing.assert_allclose(store["change"].sel(channel="01"), direct["change"])
    assert store["time"][0] == 101 and store.attrs["onset"] == 104
    assert store["channel"].values.tolist() == names
    assert store["change"].sel(channel="dead").isnull().all()
    assert store["skipped"].dtype == bool
    assert table["channel"].unique().tolist() == names[1:]
    rows = table.query("channel == '01' and scheme == 'smoothed' and parameter == 'excitatory'")
    expected = direct.sel(scheme="smoothed", parameter="excitatory")
    np.testing.assert_allclose(
        rows["high"], expected["change"] + 1.96 * expected["change_sd"], 1e-6
    )

    assert "dead could not be tracked" in summary["warnings"][0]
    assert "missing and were skipped" in summary["warnings"][1]
    assert len(summary["findings"]) == 2 and "excitation ×" in summary["findings"][0]
    assert len(list((tmp_path / "figures").glob("tracking_*.png"))) == 6


def test_the_band_is_cut_to_what_filtering_left(tmp_path, seizures):
    signals = labelled(seizures("none", 1), ["A"], 256)
    attrs = {"band": [3, 30], "onset": 1.0}
    store, _, summary = analysed(tmp_path, signals, ["A"], attrs, varying=[])
    assert store["frequency"].values[[0, -1]].tolist() == [3, 30]
    assert "Only 3 to 30 Hz" in summary["warnings"][0]
    assert "baseline ends 1 s after the onset" in summary["warnings"][1]


@pytest.mark.parametrize(
    ("seconds", "band", "message"),
    [(5, [0, 128], "Too short"), (14, [60, 100], "Filtering leaves")],
)
def test_when_no_channel_can_be_tracked_the_report_says_why(
    tmp_path, seizures, seconds, band, message
):
    signals = labelled(seizures("none", 1)[:, : seconds * 256], ["A"], 256)
    store, table, summary = analysed(tmp_path, signals, ["A"], {"band": band})
    assert message in store["failure"].item() and message in summary["warnings"][0]
    assert table.empty and not summary["findings"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"drifts": {"duration": 4}}, "Too short"),
        ({"drifts": {"size": 0}}, "must not be 0"),
        ({"tracking": {"band": [1, 200]}}, "127 Hz at most"),
        ({"tracking": {"baseline": 1}}, "at least one epoch"),
    ],
)
def test_unusable_settings_are_refused_before_any_job(change, message):
    with pytest.raises(InputError, match=message):
        load_config(overrides={"belief_updating": change})


def test_recovery_scores_equal_a_count_by_hand():
    truth = np.outer([0, 1, 2, 4], [0, 1, 0]).astype(float)
    change = np.array([truth, -truth])
    change[0, 1, 0] = 5
    by_time = ("trial", "time", "parameter")
    fits = xr.Dataset(
        {
            "change": (by_time, change),
            "change_sd": (by_time, np.full(change.shape, 1.5)),
            "true_change": (by_time[1:], truth),
            "variance_explained": ("trial", [0.5, 0.7]),
            "log_variance_explained": ("trial", [0.5, 0.7]),
            "probability": (("trial", "model"), [[1, 0], [0.2, 0.8]]),
            "converged": (("trial", "model"), [[True, False], [False, True]]),
        },
        {"model": ["excitatory", "none"]},
        {"drift": "excitatory", "baseline_epochs": 1},
    )
    row = recovery_row(fits)
    expected = {"correlation": 0, "correlation_min": -1, "coverage": 4 / 6, "false_change": 1 / 12}
    expected |= {"wins": 0.5, "not_converged": 1, "variance_explained": 0.6}
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_the_study_runs_from_the_command_line(tmp_path):
    (config := tmp_path / "tiny.yaml").write_text(TINY)
    arguments = ["reproduce", "belief_updating", "--config", config, "--out", tmp_path / "out"]
    run = subprocess.run(
        [sys.executable, "-m", "dcmcore", *arguments, "--cores", "1"],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    tables = tmp_path / "out/belief_updating/tables"
    recovery = pd.read_csv(tables / "recovery.csv")
    assert recovery.columns[:4].tolist() == ["drift", "scheme", "correlation", "variance_explained"]
    assert len(recovery) == 4 * 3
    assert (recovery.query("drift == 'excitatory'")["correlation"] > 0.9).all()
    models = pd.read_csv(tables / "models.csv").query("scheme == 'updating'").set_index("model")
    assert len(models) == 8 and models.loc["none", "free_energy"] == 0
    assert models.loc["inhibitory+excitatory+input", "published"] == 0.99745
    summary = json.loads((tmp_path / "out/belief_updating/summary.json").read_text())
    scored = {row["item"] for row in summary["scores"]}
    assert scored >= {
        "Fig. 1",
        "Table 2",
        "Table 3",
        "Figs. 3, 4",
        "Fig. 5",
        "Fig. 6",
        "Time ratio",
    }
