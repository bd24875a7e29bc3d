import mne
import numpy as np
import pytest

from mne_nonlinear import compute_asymmetry, find_electrodes
from mne_nonlinear.electrodes.interpolated_channels import note_interpolated
from tests.signals import DATA, as_raw, needs_data, noise


def pairs_of(raw, **arguments):
    return raw.compute_asymmetry("moments", **arguments).params["pairs"]


def named(*names):
    return as_raw(noise(len(names), 200), names=names)


def test_labels_are_recognised():
    labels = [
        "EEG Fp1-Ref",
        "EEG FP2-LE",
        "Fc5.",
        "O1..",
        "F3 ",
        "PSG_F4",
        "T3",
        "T6",
        "C3:M2",
        "ECG",
    ]
    assert find_electrodes(labels) == [
        "Fp1",
        "Fp2",
        "FC5",
        "O1",
        "F3",
        "F4",
        "T7",
        "P8",
        "C3-M2",
        None,
    ]


@pytest.mark.parametrize("pair", [["T3", "T8"], ["C3-M2", "C4-M1"], ["FP1-F7", "FP2-F8"]])
def test_mirror_images_pair_up_and_ears_and_the_midline_never(pair):
    assert pairs_of(named("EEG A2-A1", "Cz", *pair[::-1])) == [pair]


@pytest.mark.parametrize("cap", ["biosemi128", "GSN-HydroCel-128"])
def test_wire_numbers_are_no_electrodes_and_pair_by_position(cap):
    montage = mne.channels.make_standard_montage(cap)
    raw = named(*montage.ch_names)
    assert not any(find_electrodes(raw.ch_names))
    with pytest.raises(ValueError, match=r"'[AE]1', .*pairs="):
        pairs_of(raw)
    places = montage.get_positions()["ch_pos"]
    left, right = np.array(
        [[places[name] for name in pair] for pair in pairs_of(raw.set_montage(montage))]
    ).swapaxes(0, 1)
    assert len(left) > 50 and (left[:, 0] < 0).all()
    np.testing.assert_allclose(left * [-1, 1, 1], right, atol=0.003)


def test_a_bad_or_missing_side_is_listed():
    raw = named("F3", "F4", "C3", "C4", "O1")
    raw.info["bads"] = ["C4"]
    with pytest.warns(RuntimeWarning, match=r"O1 \(no mirror channel\); C3/C4 \(C4 bad"):
        assert pairs_of(raw) == [["F3", "F4"]]


def test_given_pairs_must_be_of_one_sensor_type():
    raw = as_raw(noise(3, 200), names="abc", types=["eeg", "eeg", "mag"])
    assert pairs_of(raw, pairs=[("b", "a")]) == [["b", "a"]]
    with pytest.raises(ValueError, match="one sensor type"):
        pairs_of(raw, pairs=[("a", "c")])


@needs_data
@pytest.mark.parametrize(("name", "n_pairs"), [("clinical-ref", 8), ("dotted-10-10", 27)])
def test_real_labels_pair_up(name, n_pairs):
    raw = mne.io.read_raw(DATA / f"labels/{name}.edf", verbose="error")
    assert len(pairs_of(raw, verbose="error")) == n_pairs


def test_picks_take_electrode_names():
    assert named("EEG F3-Ref", "EEG T3-Ref", "x").compute_moments(picks=["T7", "x"]).ch_names == [
        "EEG T3-Ref",
        "x",
    ]


def test_a_label_that_occurs_twice_is_listed_as_the_cause():
    raw = named("F3", "F4", "T7-P7", "T8-P8-0", "T8-P8-1")
    with pytest.warns(RuntimeWarning, match=r"T7-P7 \(its mirror T8-P8 occurs twice\)"):
        assert pairs_of(raw) == [["F3", "F4"]]


def test_an_interpolated_channel_enters_no_pair():
    raw = named("F3", "F4", "C3", "C4")
    note_interpolated(raw.info, ["C4"])
    with pytest.warns(RuntimeWarning, match=r"C3/C4 \(C4 interpolated\)"):
        assert pairs_of(raw) == [["F3", "F4"]]
    with pytest.warns(RuntimeWarning, match=r"C3/C4 \(C4 interpolated\)"):
        compute_asymmetry(raw.compute_moments())
