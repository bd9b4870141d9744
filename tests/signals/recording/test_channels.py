import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcmcore import InputError
from dcmcore.signals.recording.contacts import contacts, on_scalp
from dcmcore.signals.recording.kinds import channel_kinds
from dcmcore.signals.recording.names import find_channel, pick_channels, touching
from dcmcore.signals.recording.units import volts_in

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"


def kinds(names, units=None, types=None):
    return channel_kinds(names, units or [""] * len(names), types or [""] * len(names))[0]


@pytest.mark.parametrize(
    "name",
    "MKR1+,PULS+,BEAT+,PR,Patient Event,Heart Rate,L EKG,LEKG,CHIN1,POL EKG1-Ref,ECG+,SpO2,Pulse "
    "Rate,EOG left,Accel X,ACC_Z,POL $G11,TRIG,STI 014,DC01,LOC,ROC-A1,thor+,POL E,EMG_L,-".split(
        ","
    ),
)
def test_other_leads_are_known_by_name(name):
    assert kinds(["A1", "A2", name]) == ["brain", "brain", kinds([name])[0]]
    assert kinds([name]) != ["brain"]


@pytest.mark.parametrize(
    "names",
    [
        "A,B,C,D,E",
        "ROC 1,ROC 2,ROC 3",
        "TEMP1,TEMP2,TEMP3",
        "PR1,PR2,PR3",
        "ACC1,ACC2",
        "Pulv1,E1,1",
    ],
)
def test_electrodes_that_resemble_them_stay(names):
    assert set(kinds(names.split(","))) == {"brain"}


def test_a_declared_type_and_a_unit_outrank_the_name():
    names = ["ROC 1", "DC1", "EMG1", "X1", "acc1"]
    assert kinds(names, types=["SEEG", "SEEG", "SEEG", "ECG", "MISC"])[:4] == [
        *["brain"] * 3,
        "ECG",
    ]
    assert kinds(["A1", "A2", "acc1"], ["V", "V", "G"]) == ["brain", "brain", "other"]
    assert kinds(["A1", "A2"], ["a.u.", "counts"]) == ["brain", "brain"]


def test_a_table_that_calls_everything_ecog_does_not_hide_the_heart():
    found = channel_kinds(["G1", "DC1", "EKG1"], [""] * 3, ["ECOG"] * 3)
    assert found == (["brain", "brain", "ECG"], ["EKG1"])


@given(
    st.sampled_from(
        "GRID-{:02}|EEG A{}-G2|RH2_{}|RH2-{}|LF1a{}|A{}'|A'{}|POL LA {}-Ref|L-AMY{}|Ä.{}|T{}-AV".split(
            "|"
        )
    ),
    st.integers(3, 18),
)
def test_each_spelling_gives_one_electrode_and_its_numbers(pattern, count):
    found = contacts([pattern.format(number) for number in range(1, count + 1)])
    assert [contact.number for contact in found] == list(range(1, count + 1))
    assert len({contact.electrode for contact in found}) == 1


@pytest.mark.parametrize("names", ["A1-A2 A2-A3", "A1-2 A2-3", "X-0 X-1", "1 2 3", "F7-T7 Fz-Cz"])
def test_bipolar_repeated_and_unnamed_channels_are_no_contacts(names):
    assert not any(contacts(names.split()))


@pytest.mark.parametrize(
    ("scalp", "inside"),
    [
        (TEN_TWENTY + " A1 A2", ""),
        ("C3 C4 O1 O2 T3 T4 T5", "LA1 LA2 LA3"),
        ("fz cz", "A1 A2 A3 C1 C2 C3 C4 C5 C6 C7 F1 F2 F3 F4"),
        ("", "A1 A2 B1 B2 O1 O2 O3 T1 T2 T3 T4"),
        ("C3-A2 C4-A2 O1-A2 O2-A2", ""),
    ],
)
def test_scalp_leads_are_told_from_contacts(scalp, inside):
    expected = [True] * len(scalp.split()) + [False] * len(inside.split())
    assert on_scalp(scalp.split() + inside.split()) == expected


def test_names_match_despite_padding():
    names = ["Fc5.", "C3..", "LA_01", "RH2_1", "RH21", "B 2\0\0", "GRID-01-GRID-02"]
    wanted = ["FC5", " c3 ", "LA1", "RH2_01", "RH21", "B2", "GRID1"]
    assert [find_channel(name, names) for name in wanted] == list(range(7))
    assert touching("GRID-02", names) == [6]


@pytest.mark.parametrize(
    ("name", "hint"), [("LA5", "has: LA1, LA2."), ("RB1", "are: LA1, LA2, RA5.")]
)
def test_a_hint_never_offers_another_electrode(name, hint):
    with pytest.raises(InputError) as caught:
        find_channel(name, ["LA1", "LA2", "RA5"])
    assert str(caught.value).endswith(hint)


def test_channels_by_position():
    assert pick_channels([2, "a", -2], ["A", "B", "C"]) == [2, 0, 1]
    assert pick_channels([17], [53, 17]) == [1]
    for wrong, message in (([3], "from 0 to 2"), ([1.5], "name or a position"), ([], "empty")):
        with pytest.raises(InputError, match=message):
            pick_channels(wrong, ["A", "B", "C"])


def test_units():
    micro = ["uV", "UV", "µV", "μV", "ÂµV", "microvolts", "[uV]", "мкВ", "?V", "uV\0\0"]
    assert {volts_in(unit) for unit in micro} == {1e-6}
    assert [volts_in(unit) for unit in ("mv", "nV", "Volt", "G", "")] == [1e-3, 1e-9, 1, None, None]
