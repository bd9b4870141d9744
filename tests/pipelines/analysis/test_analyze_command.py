import csv
import json
import os

import edfio
import numpy as np
import pandas as pd
import pytest

import dcmcore
from dcmcore.models import autoregressive

HOSTILE = ["<b>x</b>", "=1+1", "../x", "$(x)"]
FLAGS = ["--surrogates", 99, "--measures", "wgci_c,ci_pdc", "--step", 4, "--dcm-pair", "=1+1,../x"]


def write_recording(path, seed):
    """The first channel drives the second from the onset at 8 s on."""
    rng, terms = np.random.default_rng(seed), 0.5 * np.eye(4)[None]
    before = autoregressive.simulate(terms, 8 * 128, rng)
    terms[0, 1, 0] = 0.8
    values = np.hstack([before, autoregressive.simulate(terms, 8 * 128, rng)])
    edfio.Edf(
        [edfio.EdfSignal(row, 128, label=name) for row, name in zip(values, HOSTILE, strict=True)],
        patient=edfio.Patient(name="SECRETNAME", code="SECRETCODE"),
        annotations=[edfio.EdfAnnotation(8, None, "onset SECRETNAME")],
    ).write(path)


@pytest.fixture(scope="module")
def run(tmp_path_factory, dcmcore_command):
    folder = tmp_path_factory.mktemp("analysis") / "é {a} b"
    folder.mkdir()
    files = [folder / "séiz {1} $(touch x).edf", folder / "two.edf"]
    for seed, path in enumerate(files):
        write_recording(path, seed)
    (folder / "c.yaml").write_text("analysis: {soz: ['<b>x</b>'], dcm_methods: [innovation, dcm]}")
    out = folder / "out {x} 'é'"
    arguments = ["analyze", *files, "--config", folder / "c.yaml", "--out", out, *FLAGS]
    dcmcore_command(*arguments)
    return out, files, arguments


def test_finds_the_link_and_ranks_its_source_first(run):
    tables = run[0] / "two/tables"
    links = (
        pd.read_csv(tables / "links.csv")
        .query("measure == 'wgci_c'")
        .set_index(["epoch", "source", "target"])
    )
    assert links["value"].idxmax() == ("onset", "<b>x</b>", "'=1+1")
    assert links.loc[links["value"].idxmax(), "p_value"] == 0.01
    areas = pd.read_csv(tables / "localisation.csv").set_index("ranking")["roc_area"]
    assert areas["outflow"] == areas["net_flow"] == 1
    control = pd.read_csv(tables / "dcm_control.csv")
    assert control["shifted_windows"].tolist() == [8, 8]
    assert set(pd.read_csv(run[0] / "summary/tables/ranking.csv")["recording"]) == {
        "two",
        "seiz_1_touch_x",
    }


def test_names_stay_text_and_the_patient_stays_out(run):
    out = run[0]
    assert (
        dcmcore.open_results(out / "two/stores/epochs-wgci_c.zarr")["source"].values.tolist()
        == HOSTILE
    )
    for path in out.glob("*/tables/*.csv"):
        with path.open(encoding="utf-8") as file:
            assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    assert {path.name for path in out.parent.iterdir()} == {
        out.name,
        "c.yaml",
        *(f.name for f in run[1]),
    }
    assert not list(out.rglob("x"))
    assert not [
        path for path in out.rglob("*") if path.is_file() and b"SECRET" in path.read_bytes()
    ]


def test_the_page_in_a_browser(run, open_report):
    page = open_report(run[0] / "report.html")
    assert page.locator("main b, link").count() == 0
    pictures = page.eval_on_selector_all("img", "all => all.map(img => img.naturalWidth)")
    assert len(pictures) > 12 and min(pictures) > 300
    text = page.text_content("main")
    for phrase in ("<b>x</b>", "Onset at 8 s", "Methods, to adapt", "shifted apart"):
        assert phrase in text
    assert "not for diagnosis" in page.inner_text("header")
    for link in page.eval_on_selector_all("a", "all => all.map(a => a.getAttribute('href'))"):
        assert page.locator(link).count() if link.startswith("#") else (run[0] / link).exists()

    recording = page.locator("#s2")
    assert (
        recording.locator("img:visible").count() == 1
        and not recording.locator("table:visible").count()
    )
    recording.locator(".explorer summary").click()
    recording.locator("[name=channel]").select_option(label="<b>x</b>")
    assert recording.locator(".partners h3").first.inner_text() == "What <b>x</b> drives"
    assert recording.locator(".traces .ytick").all_text_contents() == HOSTILE
    assert page.locator("main b").count() == 0


def test_a_changed_recording_runs_its_own_branch_even_with_its_old_time_stamp(run, dcmcore_command):
    _, files, arguments = run
    assert "Nothing to do" in dcmcore_command(*arguments, "--dry-run")
    before = files[1].stat()
    write_recording(files[1], 9)
    os.utime(files[1], ns=(before.st_atime_ns, before.st_mtime_ns))
    plan = dcmcore_command(*arguments, "--dry-run")
    assert "two prepare: changed setting: files" in plan
    assert "seiz_1" not in plan


def test_info_simulate_and_a_mistake(tmp_path, dcmcore_command):
    for name in ("a.edf", "a.csv"):
        assert "X1 → X2" in dcmcore_command("simulate", "one_way_1000", "--out", tmp_path / name)
        info = json.loads(dcmcore_command("info", tmp_path / name, "--json"))
        assert (info["channels"], info["sfreq"], info["duration"]) == (["X1", "X2"], 256, 16)
        assert info["simulated"]
    message = dcmcore_command(
        "analyze", tmp_path / "a.edf", "--channels", "X1,X3", "--out", tmp_path / "o", code=2
    )
    assert "no channel 'X3'" in message
    assert not (tmp_path / "o").exists()
