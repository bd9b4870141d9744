"""Seizures are simulated through the template head, and inverted through a sphere."""

from itertools import pairwise

import mne
import numpy as np
import pytest
import xarray as xr

import dcmcore
from dcmcore.errors import DataWarning, InputError
from dcmcore.measures.source.beamformer import scan
from dcmcore.models.head import template
from dcmcore.models.head.lead_field import build_head
from dcmcore.signals.arrays import labelled
from dcmcore.signals.recording.from_mne import channels_of

NAMES = template.CAP_32


def missed(source, position):
    return 1000 * np.linalg.norm(source.attrs["position"] - position)


def correlation(source, course):
    return abs(np.corrcoef(source.values[0], course)[0, 1])


@pytest.fixture(scope="module")
def forward(cap_info):
    sphere = mne.make_sphere_model((0, 0.015, 0.045), 0.095, verbose="error")
    space = mne.setup_volume_source_space(pos=10.0, sphere=sphere, exclude=10, verbose="error")
    return mne.make_forward_solution(cap_info, None, space, sphere, verbose="error")


@pytest.mark.parametrize("seed", range(4))
def test_the_source_is_found_in_another_head(scalp_seizure, seed):
    values, position, course = scalp_seizure(seed)
    source = dcmcore.locate_source(labelled(values, NAMES, 128), onset=6)
    assert source.dims == ("channel", "time") and source.attrs["power"] == "against the baseline"
    assert missed(source, position) < 20 and correlation(source, course) > 0.9


def test_reference_and_route_change_nothing(scalp_seizure, cap_info, tmp_path):
    values, _, _ = scalp_seizure(0)
    expected = dcmcore.locate_source(labelled(values, NAMES, 128), onset=6)
    raw = mne.io.RawArray(
        values - values[5] + 1e-6 * np.sin(np.arange(1280)), cap_info, verbose="error"
    )
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    for data in (raw, dcmcore.read_recording(tmp_path / "a_raw.fif")):
        source = dcmcore.locate_source(data, onset=6)
        assert "own electrode positions" in source.attrs["head_model"]
        np.testing.assert_allclose(source, expected, atol=1e-4 * float(abs(expected).max()))


def test_a_recording_against_one_of_its_own_electrodes(scalp_seizure):
    values, position, _ = scalp_seizure(0)
    source = dcmcore.locate_source(
        labelled(values - values[NAMES.index("Cz")], NAMES, 128), onset=6
    )
    assert missed(source, position) < 20


def test_bipolar_channels(scalp_seizure):
    values, position, course = scalp_seizure(1)
    chain = labelled(-np.diff(values, axis=0), [f"{a}-{b}" for a, b in pairwise(NAMES)], 128)
    source = dcmcore.locate_source(chain, onset=6)
    assert missed(source, position) < 20 and correlation(source, course) > 0.9


def test_meg_gives_the_moment_in_ampere_metres(meg_info, scalp_seizure):
    position, course = np.array([0.05, 0.01, 0.07]), scalp_seizure(0)[2]
    head = build_head(
        channels_of(mne.io.RawArray(np.zeros((60, 9)), meg_info, verbose="error")), meg_info
    )
    field = head.lead_field(position[None])[:, 0] @ [0, 5e-8, 0]
    noise = np.random.default_rng(0).normal(0, field.std(), (60, 1280))
    raw = mne.io.RawArray(np.outer(field, course) + noise, meg_info, verbose="error")
    source = dcmcore.locate_source(raw, onset=6)
    assert missed(source, position) < 10
    assert abs(np.polyfit(course, source.values[0], 1)[0]) == pytest.approx(5e-8, rel=0.3)


@pytest.mark.filterwarnings("ignore:No average EEG reference")
def test_the_peak_is_that_of_mnes_beamformer(forward, cap_info, scalp_seizure):
    raw = mne.io.RawArray(scalp_seizure(2)[0][:, 768:], cap_info, verbose="error")
    raw.set_eeg_reference(projection=True, verbose="error").apply_proj(verbose="error")
    covariance = mne.compute_raw_covariance(raw, tstep=None, verbose="error")
    options = {"reg": 0.05, "depth": 1.0, "weight_norm": None, "verbose": "error"}
    filters = mne.beamformer.make_lcmv(raw.info, forward, covariance, **options)
    theirs = mne.beamformer.apply_lcmv_cov(covariance, filters, verbose="error").data[:, 0]
    head = build_head(channels_of(raw), forward=forward)
    fields = np.tensordot(head.reduction, head.lead_field(head.conductor.grid), 1)
    ours = scan(head.reduction @ covariance.data @ head.reduction.T, fields).power
    assert ours.argmax() == theirs.argmax()


def test_a_forward_solution_of_ones_own(forward, scalp_seizure):
    values, position, _ = scalp_seizure(3)
    source = dcmcore.locate_source(labelled(values, NAMES, 128), onset=6, forward=forward)
    assert missed(source, position) < 20
    assert np.abs(forward["source_rr"] - source.attrs["position"]).sum(axis=1).min() < 1e-9


@pytest.mark.filterwarnings("ignore:One dipole explains")
def test_a_stronger_rhythm_that_was_there_before_is_passed_over(scalp_seizure):
    values, position, _ = scalp_seizure(0)
    field = template.template_fields(NAMES, np.array([[0.0, -0.05, 0.06]]))[:, 0, 1]
    alpha = 1e-4 * np.outer(field / field.std(), np.sin(2 * np.pi * 10.3 * np.arange(1280) / 128))
    source = dcmcore.locate_source(labelled(values + alpha, NAMES, 128), onset=6)
    assert missed(source, position) < 20


@pytest.mark.parametrize(
    ("start", "onset", "message"), [(768, 1, "fewer than 3 s"), (800, 3.5, "")]
)
def test_without_a_baseline_the_absolute_power_counts(scalp_seizure, start, onset, message):
    values, position, _ = scalp_seizure(0)
    longer = np.hstack([values[:, start:], values[:, start:]])
    with pytest.warns(DataWarning, match=message or "do not stand out"):
        source = dcmcore.locate_source(labelled(longer, NAMES, 128), onset=onset)
    assert source.attrs["power"] == "absolute" and missed(source, position) < 20


def test_bad_stretches_stay_out_and_the_signal_can_be_tracked_and_saved(
    scalp_seizure, cap_info, tmp_path
):
    values, position, _ = scalp_seizure(0)
    values[3, 128:256] += 1e-2 * np.random.default_rng(0).normal(size=128)
    raw = mne.io.RawArray(values, cap_info, verbose="error").set_annotations(
        mne.Annotations(1, 1, "BAD")
    )
    with pytest.warns(DataWarning, match="annotated as bad"):
        source = dcmcore.locate_source(raw, onset=6)
    assert missed(source, position) < 20 and source.isnull().sum() == 128
    with pytest.warns(DataWarning):
        tracked = dcmcore.track_parameters(source, epoch=1, varying=["input"])
    assert tracked["skipped"].values.nonzero()[0].tolist() == [1]
    source.to_dataset(name="source").to_zarr(tmp_path / "a.zarr", zarr_format=2, consolidated=True)
    assert (
        xr.open_zarr(tmp_path / "a.zarr", chunks=None)["source"].attrs["position"]
        == source.attrs["position"]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"onset": 6000}, "within the recording"),
        ({"onset": 9.5}, "not all in the recording"),
        ({"onset": 6, "channels": NAMES[:5]}, "7 or more"),
        ({"onset": 6, "forward": "a-fwd.fif"}, "MNE Forward"),
        ({"onset": 6, "band": (70, 90)}, "band must start"),
    ],
)
def test_mistakes(scalp_seizure, options, message):
    with pytest.raises(InputError, match=message):
        dcmcore.locate_source(labelled(scalp_seizure(0)[0], NAMES, 128), **options)
