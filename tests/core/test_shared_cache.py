"""Shared work is done once, and changes no value and no warning."""

import warnings

import mne
import numpy as np
import pytest

import mne_nonlinear
from tests.signals import as_raw, noise


@pytest.fixture
def calls():
    seen = []

    @mne_nonlinear.register(window=30)
    def peak(x, sfreq, power=1):
        seen.append(power)
        return x.max() ** power

    return seen


def test_a_measure_inside_an_asymmetry_is_not_computed_again(raw, calls):
    raw.compute_peak()
    alone = len(calls)
    raw.compute_features({"peak": {}, "asymmetry": {"measures": "peak"}})
    assert len(calls) == 2 * alone


def test_other_arguments_and_other_data_share_nothing(raw, calls):
    other = as_raw(noise(5, 6000, seed=1))
    with mne_nonlinear.share_work(raw):
        first, squared, foreign = (
            raw.compute_peak(),
            raw.compute_peak(power=2),
            other.compute_peak(),
        )
    np.testing.assert_allclose(squared.get_data(), first.get_data() ** 2)
    np.testing.assert_array_equal(foreign.get_data(), other.get_data().reshape(5, 2, -1).max(-1))
    raw.apply_function(lambda x: 2 * x)
    np.testing.assert_allclose(raw.compute_peak().get_data(), 2 * first.get_data())


def test_a_shared_result_warns_each_time(raw):
    raw.apply_function(lambda x: 0 * x, ["F3"])
    with mne_nonlinear.share_work(raw):
        raw.compute_sample_entropy(verbose="error")
        with pytest.warns(RuntimeWarning, match="30 undefined"):
            raw.compute_sample_entropy()


def test_a_file_is_read_once_and_every_value_is_as_without_sharing(raw, tmp_path, monkeypatch):
    raw.save(tmp_path / "one_raw.fif")
    lazy = mne.io.read_raw(tmp_path / "one_raw.fif")
    names = ["band_power", "slow_wave_coefficient", "asymmetry", "graph_measures", "hurst"]
    with warnings.catch_warnings(action="ignore"):
        expected = {name: mne_nonlinear.list_measures()[name](lazy) for name in names}
        reads, get_data = [], lazy.get_data
        monkeypatch.setattr(lazy, "get_data", lambda *a, **k: reads.append(a) or get_data(*a, **k))
        found = lazy.compute_features(names)
    assert len(reads) == 1
    for name in names:
        np.testing.assert_allclose(
            found[name].to_data_frame()["value"], expected[name].to_data_frame()["value"], rtol=1e-9
        )
