"""Wherever the steps are the same, ``clean`` gives what MNE gives."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

import mne_nonlinear as nl
from mne_nonlinear.core.good_segments import channel_marks
from mne_nonlinear.preprocessing import assess_quality, clean
from tests.preprocessing.artefacts import cap
from tests.signals import as_raw, marked, noise

OTHERS = {"EOG": "eog", "Chin": "emg", "Belt": "resp", "SpO2": "misc", "Status": "stim"}


def recording(seed=0):
    """A cap with other sensors, of which one is idle, and BioSemi's triggers."""
    raw = cap(30, seed=seed).set_montage("colin27_1020")
    others = 1e-5 * noise(5, raw.n_times, seed=seed + 100)
    others[3], others[4] = 97, 2**16
    for number, start in enumerate(range(200, raw.n_times - 300, 301)):
        others[4, start : start + 4] += 1 + number % 2
    sensors = as_raw(others, 128, list(OTHERS), list(OTHERS.values()))
    return raw.add_channels([sensors], force_update_info=True)


def cut(raw, **options):
    return mne.make_fixed_length_epochs(raw, 2, preload=True, **options)


def assert_same(found, expected):
    assert found.ch_names == expected.ch_names
    assert found.get_channel_types() == expected.get_channel_types()
    np.testing.assert_allclose(found.get_data(), expected.get_data(), rtol=1e-9, atol=1e-13)


@pytest.mark.parametrize("epoched", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_random_steps_give_mnes_result(seed, epoched):
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    raw = marked(recording(seed), *[(onset, 0.7, "BAD_look") for onset in rng.uniform(0, 28, 5)])
    if seed % 2:
        raw.set_eeg_reference(projection=True)
    inst = cut(raw, proj=False) if epoched else raw
    steps = {
        "bad_channels": one_of(["T7"], ["O1", "Chin"]),
        "notch": None if epoched else one_of(None, 50),
        "l_freq": one_of(None, 0.5, 2),
        "h_freq": one_of(20, 40),
        "resample": one_of(None, 100, 200),
        "reference": one_of(None, "average", ["P7", "P8"]),
    }
    expected = inst.copy()
    expected.info["bads"] = steps["bad_channels"]
    with mne.use_log_level("error"):
        if steps["notch"]:
            expected.notch_filter(steps["notch"])
        expected.filter(steps["l_freq"], steps["h_freq"]).resample(steps["resample"] or 128)
        expected.apply_proj()
        if steps["reference"]:
            expected.set_eeg_reference(steps["reference"])
    cleaned = clean(inst, **steps)[0]
    assert_same(cleaned, expected)
    for key in ("sfreq", "highpass", "lowpass", "bads", "custom_ref_applied", "projs"):
        assert cleaned.info[key] == expected.info[key]
    assert np.isfinite(nl.compute_moments(cleaned, window=1).get_data()).all()
    if not epoched:
        np.testing.assert_array_equal(mne.find_events(cleaned), mne.find_events(expected))
        assert_same(cut(cleaned), cut(expected))


@pytest.mark.parametrize("reference", [None, "laplacian", "bipolar"])
def test_a_result_with_defects_can_be_epoched_exported_and_plotted(reference, tmp_path):
    raw = recording().set_eeg_reference(projection=True)
    raw[0, 500:501], raw[4, :], raw[8, 2000:2200], raw[20, 900:910] = np.nan, 3e-5, 0, np.inf
    cleaned = clean(raw, l_freq=1, reference=reference)[0]
    assert np.isfinite(cleaned.get_data()).all() and np.isfinite(cut(cleaned).get_data()).all()
    with mne.use_log_level("error"):
        cleaned.export(tmp_path / "x.edf", physical_range="channelwise")
        exported = channel_marks(mne.io.read_raw(tmp_path / "x.edf"))
        plt.close(cleaned.plot(show=False))
    np.testing.assert_equal(exported, channel_marks(cleaned))
    assert exported["Chin"].tolist() == [[900, 910]]


def test_a_pause_still_rejects_its_epoch_after_resampling():
    raw = recording()
    raw[23, 1100:1200] = 0
    with pytest.warns(RuntimeWarning, match="NaN stands"):
        values = nl.compute_moments(clean(cut(raw), resample=64)[0]).to_data_frame()
    assert set(values["epoch"][values["value"].isna()]) == {4}


@pytest.mark.parametrize("epoched", [False, True])
def test_the_laplacian_is_mnes_without_the_bad_channels(epoched):
    inst = cut(recording()) if epoched else recording()
    cleaned = clean(inst, bad_channels=["Pz"], reference="laplacian")[0]
    assert cleaned.info["bads"] == ["Pz"]
    expected = inst.drop_channels("Pz").set_montage(inst.get_montage())
    expected = mne.preprocessing.compute_current_source_density(expected)
    assert_same(cleaned.drop_channels("Pz"), expected)
    assert "C3/C4" in nl.compute_brain_symmetry_index(cleaned, window=2).ch_names


@pytest.mark.parametrize("epoched", [False, True])
def test_the_bipolar_montage_is_mnes(epoched):
    inst = cut(recording()) if epoched else recording()
    cleaned = clean(inst, bad_channels=["Pz"], reference="bipolar")[0]
    names = cleaned.ch_names[:18]
    assert names[:5] == ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp2-F8"]
    assert cleaned.info["bads"] == ["Cz-Pz"]
    anodes, cathodes = map(list, zip(*(name.split("-") for name in names), strict=True))
    assert_same(cleaned, mne.set_bipolar_reference(inst, anodes, cathodes).pick(cleaned.ch_names))
    pairs = nl.compute_brain_symmetry_index(cleaned, window=2).ch_names
    assert len([name for name in pairs if "/" in name]) == 8 and "F3-C3/F4-C4" in pairs
    assert assess_quality(cleaned).channels["channel"].tolist() == names
    for reference in ("bipolar", "laplacian"):
        with pytest.raises(ValueError, match=reference):
            clean(cleaned, reference=reference)


def test_nothing_is_interpolated_from_a_shared_position():
    raw = recording()
    expected = clean(raw, bad_channels=["Fz"], interpolate=True)[0].get_data("Fz")
    raw.info["chs"][18]["loc"][:3] = raw.info["chs"][16]["loc"][:3]
    with pytest.warns(RuntimeWarning, match="Pz, Fz share a position"):
        found = clean(raw, bad_channels=["Fz"], interpolate=True)[0].get_data("Fz")
    assert np.corrcoef(found, expected)[0, 1] > 0.999
