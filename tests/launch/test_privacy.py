"""What must stay out of the results, and what must survive beside them."""

import json
import shutil

import pandas as pd
import pytest

import dcmcore

QUICK = ["--measures", "wgci_c"]


@pytest.fixture
def recording(tmp_path, dcmcore_command):
    path = tmp_path / "ward_Secretfolder/Secretname.edf"
    dcmcore_command("simulate", "linear-4", "--out", path)
    return path


def files_that_hold(out, word):
    files = (path for path in out.rglob("*") if path.is_file())
    return [path for path in files if word in str(path) or word.encode() in path.read_bytes()]


def test_no_path_reaches_the_results_so_moved_data_runs_nothing(
    recording, tmp_path, dcmcore_command
):
    out = tmp_path / "out"
    dcmcore_command("analyze", recording, "--out", out, *QUICK)
    assert not files_that_hold(out, "Secretfolder")
    settings = json.loads(dcmcore.open_results(out / "Secretname/stores/signals.zarr").settings)
    assert settings["files"][0]["path"] == "Secretname.edf"
    moved = shutil.move(recording, tmp_path)
    assert "Nothing to do" in dcmcore_command("analyze", moved, "--out", out, *QUICK)


def test_neutral_names_hide_the_file_and_keep_its_onset(recording, tmp_path, dcmcore_command):
    out, config = tmp_path / "out", tmp_path / "config.yaml"
    config.write_text("analysis: {onsets: {Secretname: 3}}")
    said = dcmcore_command(
        "analyze", recording, "--out", out, "--config", config, "--neutral-names", *QUICK
    )
    (folder,) = out.glob("recording_*")
    assert f"Secretname.edf is called {folder.name}.edf" in said
    assert dcmcore.open_results(folder / "stores/signals.zarr").onset == 3
    assert not files_that_hold(out, "Secret")


def test_neutral_names_of_evoked_responses(tmp_path, dcmcore_command):
    path, config = tmp_path / "Secretname.csv", tmp_path / "config.yaml"
    times = pd.Series(range(0, 300, 5))
    pd.DataFrame({"time_ms": times, "A": 1 / (1 + (times / 20 - 5) ** 2)}).to_csv(path, index=False)
    config.write_text("evoked: {inputs: [A], networks: {alone: {}}}")
    dcmcore_command(
        "evoked", path, "--config", config, "--out", tmp_path / "out", "--neutral-names"
    )
    assert not files_that_hold(tmp_path / "out", "Secret")


@pytest.mark.parametrize(
    "name", ["report.html", "logs/snakemake.log", "Secretname/figures/mri.png", "Secretname"]
)
def test_a_users_file_in_the_way_is_named_and_kept(recording, dcmcore_command, name):
    own = recording.parent / name
    own.parent.mkdir(parents=True, exist_ok=True)
    own.write_text("mine")
    assert str(own) in dcmcore_command("analyze", recording, "--out", recording.parent, code=2)
    assert own.read_text() == "mine"
    assert not list(recording.parent.glob("*/stores"))


def test_simulate_spares_an_events_file(tmp_path, dcmcore_command):
    (events := tmp_path / "a_events.tsv").write_text("mine")
    assert "a_events.tsv exists" in dcmcore_command(
        "simulate", "linear-4", "--out", tmp_path / "a.csv", code=2
    )
    assert events.read_text() == "mine"
