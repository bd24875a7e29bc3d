"""Hours of work are refused before any is done, also where no window is long."""

import pytest

import mne_nonlinear as nl
from tests.signals import as_raw, noise


@pytest.mark.parametrize("name", ["dfa", "multifractal_dfa", "lempel_ziv", "spectral_entropy"])
def test_long_windows_moved_by_one_sample_are_refused(name):
    raw = as_raw(noise(1, 3_000_000), 500)
    with pytest.raises(ValueError, match=r"samples \(1 channel, .* windows .* hours"):
        getattr(nl, f"compute_{name}")(raw, window=1200, step=1 / 500)


def test_a_surrogate_test_counts_the_measure_once_for_each_surrogate():
    raw = as_raw(noise(1, 200_000), 500)
    with pytest.raises(ValueError, match=r"Fuzzy entropy .* 100 times over .* hours"):
        nl.surrogate_test(raw, "fuzzy_entropy", window="whole")
