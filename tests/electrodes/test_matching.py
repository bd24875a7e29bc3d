import mne
import pytest

from mne_nonlinear.electrodes.name_matching import match_channels


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("Fp1", "EEG FP1-LE"),
        ("EEG Fp1-Ref", "Fp1."),
        ("T7", "T3"),
        ("c3:m2", "EEG C3-M2"),
        ("C3/M2", "C3-M2"),
        ("T3/T4", "T7/T8"),
        ("T3-M2/T4-M1", "T7-M2/T8-M1"),
        ("emg chin", "EMG_Chin "),
        ("E 12", "E12"),
        ("LA8", "LA08"),
    ],
)
def test_another_spelling_finds_the_channel(name, label):
    assert match_channels(name, ["Oz", label, "ECG"]) == {name: label}


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("C3", ["C3-M2"]),
        ("C3-A2", ["C3-M2"]),
        ("C4/C3", ["C3/C4"]),
        ("G1-2", ["G12"]),
        ("A'1", ["A1"]),
        ("LA1", ["LA10"]),
        ("LA11", ["LA101"]),
        ("ECG+", ["ECG-"]),
        ("Fp1", ["Fp1-Ref", "Fp1-LE"]),
        ("C3-Ref", ["C3", "B1", "B2", "B3"]),
    ],
)
def test_another_channel_or_several_are_no_match(name, labels):
    assert match_channels([name], labels) == {}


def test_the_exact_label_wins():
    assert match_channels(["T3", "T7"], ["T7", "T3"]) == {"T3": "T3", "T7": "T7"}


def test_a_depth_contact_is_no_electrode():
    assert match_channels("T7", mne.create_info(["T3"], 100, "seeg")) == {}
