import re
import subprocess
import sys

import pytest

from dcmcore.config.loading import load_config
from dcmcore.config.reference import commented_config, settings_page
from dcmcore.config.results_reference import results_page
from dcmcore.errors import InputError
from dcmcore.sources import bundled

CLEAN = "seed: 3\nanalysis:\n  channels: [Fé, 01, no]\n  window: 1e0\n"


def load(tmp_path, content, **options):
    path = tmp_path / "config.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(path, **options)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", " \t\r\n").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("  ", "\xa0\xa0").encode(),
    ],
)
def test_encodings_give_the_clean_result_and_names_stay_text(tmp_path, content):
    config = load(tmp_path, content)
    assert (config.seed, config.analysis.channels, config.analysis.window) == (
        3,
        ["Fé", "01", "no"],
        1,
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "model_selection: {trails: 3}",
            "model_selection: There is no setting 'trails'. Did you mean 'trials'",
        ),
        ("sed: 1", "Did you mean 'seed'"),
        ("analysis: {montage: bipolr}", "analysis.montage.*Did you mean 'bipolar'"),
        ("analysis: {measures: [wgci]}", "no measure 'wgci'"),
        ("analysis:\n  window: 1,5", "analysis.window.*decimals with a point"),
        ("model_selection: {trials: 0}", "trials.*greater than or equal to 1"),
        ("model_selection: {scenarios: {../x: {}}}", "used in file names"),
        ("seed: 1\nseed: 2", "line 2.*appears twice"),
        ("analysis:\n\twindow: 2", "Use spaces"),
        ("- a", "key: value"),
    ],
)
def test_a_mistake_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_layers_merge_in_order(tmp_path):
    text = "model_selection: {scenarios: {one_way_500: {K_1to2: 400}, two_way_500: null}}\nseed: 1"
    config = load(tmp_path, text, preset="quick", overrides={"seed": 2})
    selection = config.model_selection
    assert (config.seed, selection.trials) == (2, 5)
    assert (selection.scenarios["one_way_500"].K_1to2, selection.scenarios["one_way_500"].G) == (
        400,
        (20, 42),
    )
    assert "two_way_500" not in selection.scenarios
    assert "one_way_500" not in selection.as_published()


def test_generated_files_are_current_and_hold_the_defaults(tmp_path):
    assert bundled("config/config.yaml").read_text() == commented_config(), "run `make docs`"
    assert bundled("docs/settings.md").read_text() == settings_page(), "run `make docs`"
    assert bundled("docs/results.md").read_text() == results_page(), "run `make docs`"
    switched_on = re.sub(r"(?m)^( *)# (?=[\w-]+: )", r"\1", commented_config())
    assert switched_on != commented_config()
    assert load(tmp_path, switched_on) == load(tmp_path, commented_config()) == load_config()


def test_reading_a_config_loads_no_scientific_library():
    program = (
        "import sys; from dcmcore.config.loading import load_config; load_config();"
        "print({'numba', 'scipy', 'xarray'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
