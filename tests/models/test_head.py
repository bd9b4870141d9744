"""Lead fields, against closed forms and against one another."""

import mne
import numpy as np
import pytest

from dcmcore.errors import InputError
from dcmcore.models.head import template
from dcmcore.models.head.electrodes import channel_ends, from_mni, to_mni
from dcmcore.models.head.lead_field import build_head
from dcmcore.signals.recording.description import Channel

PLACES = np.array([[0.03, 0.02, 0.07], [-0.04, -0.02, 0.05]])
RING = "Fp1 F7 T7 P7 O1 O2 P8 T8 F8 Fp2 Cz".split()


def head_of(names, declared="", **options):
    return build_head([Channel(name, "V", 256, declared) for name in names], **options)


def test_meg_follows_the_formula_of_sarvas(meg_info):
    head = head_of(meg_info["ch_names"], "MAG", info=meg_info)
    locs = np.array([details["loc"] for details in meg_info["chs"]])
    r, q = locs[:, :3] - head.conductor.centre, PLACES[0] - head.conductor.centre
    moment = np.array([0.3, -0.5, 0.8])
    a, length = np.linalg.norm(r - q, axis=1)[:, None], np.linalg.norm(r, axis=1)[:, None]
    along = np.sum((r - q) * r, axis=1)[:, None] / a
    f = a * (length * a + length**2 - r @ q[:, None])
    slope = (a**2 / length + along + 2 * a + 2 * length) * r - (a + 2 * length + along) * q
    cross = np.cross(moment, q)
    field = 1e-7 * (f * cross - r @ cross[:, None] * slope) / f**2
    expected = np.sum(field * locs[:, 9:], axis=1)
    np.testing.assert_allclose(
        head.lead_field(PLACES)[:, 0] @ moment, expected, atol=1e-4 * expected.max()
    )


def test_the_sphere_and_the_template_head_agree_roughly_and_no_better():
    head = head_of(template.CAP_32)
    fields = head.lead_field(PLACES), template.template_fields(template.CAP_32, PLACES)
    sphere, real = (np.tensordot(head.reduction, field, 1).ravel() for field in fields)
    assert 0.95 < np.corrcoef(sphere, real)[0, 1] < 0.999
    assert 0.7 < real.std() / sphere.std() < 1.3


def test_a_bipolar_channel_has_the_difference_of_its_electrodes_fields():
    single = head_of(RING).lead_field(PLACES)
    names = [
        f"EEG {a.upper()}-{b.upper()}" for a, b in zip(RING, [*RING[1:], RING[0]], strict=True)
    ]
    head = head_of(names)
    np.testing.assert_allclose(head.lead_field(PLACES), single - np.roll(single, -1, axis=0))
    assert len(head.reduction) == len(RING) - 1  # the closed chain has one channel too many
    white = head.reduction @ head.derivation
    np.testing.assert_allclose(white @ white.T, np.eye(len(white)), atol=1e-12)


def test_an_unknown_reference_and_a_projection_are_removed(cap_info):
    info, pattern = cap_info.copy(), np.random.default_rng(0).normal(size=(1, 32))
    data = {
        "col_names": info["ch_names"],
        "row_names": None,
        "nrow": 1,
        "ncol": 32,
        "data": pattern,
    }
    raw = mne.io.RawArray(np.zeros((32, 9)), info, verbose="error")
    raw.add_proj(mne.Projection(data=data), verbose="error")
    head = head_of(info["ch_names"], info=raw.info)
    assert len(head.reduction) == 30
    np.testing.assert_allclose(head.reduction @ np.c_[np.ones(32), pattern.T], 0, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "ends"),
    [
        ("EEG Fp1-Ref", ("fp1", "")),
        ("T8-P8-1", ("t8", "p8")),
        ("C3:A2", ("c3", "a2")),
        ("Fc5.", ("fc5", "")),
    ],
)
def test_names_as_systems_write_them(name, ends):
    assert channel_ends(name) == ends


def test_depth_contacts_are_not_taken_for_scalp_leads():
    contacts = [f"{electrode}{number}" for electrode in "CFP" for number in range(1, 13)]
    for names, declared in ((contacts, ""), (RING, "SEEG")):
        with pytest.raises(InputError, match="positions are known"):
            head_of(names, declared)


def test_a_layout_places_other_names_and_channels_without_a_place_are_noted():
    head = head_of([*(f"E{k}" for k in range(1, 33)), "Photo"], layout="GSN-HydroCel-32")
    assert len(head.names) == 32 and "Photo" in head.notes[0]
    with pytest.raises(InputError, match="Did you mean 'biosemi64'"):
        head_of(RING, layout="biosemi 64")


def test_positions_in_the_wrong_unit_are_refused(cap_info):
    info = cap_info.copy()
    for details in info["chs"]:
        details["loc"][:3] *= 1000
    with pytest.raises(InputError, match="must be in metres"):
        head_of(info["ch_names"], info=info)


def test_mni_coordinates():
    np.testing.assert_allclose(to_mni(from_mni([[10, -20, 30]])), [[10, -20, 30]], atol=1e-9)
    x, y, z = from_mni(
        [40, 0, 0]
    )  # the anterior commissure is some 3 cm before the ears, 4 cm above
    assert abs(x - 0.04) < 0.004 and 0.02 < y < 0.04 and 0.03 < z < 0.05
