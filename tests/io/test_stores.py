import json
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import dcmcore
from dcmcore.io.stores import save_store

FORMAT_1 = Path(__file__).parents[1] / "data/format-v1"


def save(content, path, **options):
    save_store(content, path, settings={"a": 1}, seed=7, simulated=True, **options)


def test_format_1_opens_whole():
    store = dcmcore.open_results(FORMAT_1 / "example.zarr")
    assert store["model"].values.tolist() == ["M1", "M→2"]
    np.testing.assert_array_equal(store["free_energy"], [[1.5, -2.25], [np.nan, np.nan]])
    assert store["converged"].values.tolist() == [[True, False], [False, False]]
    assert store["failure"].values.tolist() == ["", "an example"]
    assert store["free_energy"].attrs["units"] == "nats"
    assert (store.format_version, store.seed, json.loads(store.settings)) == (1, 7, {"a": 1})


def test_a_newer_format_and_other_folders_are_named(tmp_path):
    save(xr.Dataset({"x": 1}), tmp_path / "stores/a.zarr")
    assert xr.open_zarr(tmp_path / "stores/a.zarr").attrs["data_origin"] == "simulated"
    for metadata in (tmp_path / "stores/a.zarr").glob(".z*"):
        metadata.write_text(re.sub(r'("format_version": ?)1', r"\g<1>2", metadata.read_text()))
    with pytest.raises(dcmcore.InputError, match=r"format 2.*upgrade"):
        dcmcore.open_results(tmp_path / "stores/a.zarr")
    with pytest.raises(dcmcore.InputError, match=r"holds these: stores/a\.zarr"):
        dcmcore.open_results(tmp_path)


def test_a_write_that_fails_leaves_the_earlier_store(tmp_path):
    def blocks():
        yield xr.Dataset({"x": ("time", [2.0])})
        raise OSError(28, "No space left on device")

    save(xr.Dataset({"x": ("time", [1.0])}), tmp_path / "a.zarr")
    with pytest.raises(OSError, match="No space"):
        save(blocks(), tmp_path / "a.zarr", along="time")
    assert dcmcore.open_results(tmp_path / "a.zarr")["x"].values.tolist() == [1]
    assert [path.name for path in tmp_path.iterdir()] == ["a.zarr"]
