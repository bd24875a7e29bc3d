import numpy as np
import pytest

from tests.signals import as_raw, noise


@pytest.fixture
def spelled():
    names = ["EEG Fp1-Ref", "EEG T3-Ref", "Cz.", "ecg"]
    return as_raw(noise(4, 200), names=names, types=["eeg", "eeg", "eeg", "misc"])


@pytest.mark.parametrize("picks", [None, "eeg", np.array(["fp1", "T7", "CZ"])])
def test_exclude_takes_the_names_that_picks_takes(spelled, picks):
    assert spelled.compute_moments(picks=picks, exclude=["Fp1", "T7"]).ch_names == ["Cz."]


def test_a_channel_name_that_matches_nothing_is_reported(spelled):
    with pytest.warns(RuntimeWarning, match="exclude names 'Oz'"):
        spelled.compute_moments(exclude=["Oz"])
    with pytest.raises(ValueError, match="picks names 'Oz'"):
        spelled.compute_moments(picks=["Cz", "Oz"])
