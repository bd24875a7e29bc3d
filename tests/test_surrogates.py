import numpy as np
import pandas as pd
import pytest

from mne_nonlinear import make_surrogate, surrogate_test
from tests.signals import as_raw, marked, noise


def amplitudes(x):
    return np.abs(np.fft.rfft(x))


def test_random_phases_keep_the_spectrum_of_each_clean_stretch(raw):
    before = marked(raw, (20, 10, "BAD")).get_data()
    after = make_surrogate(raw, rng=0).get_data()
    np.testing.assert_allclose(amplitudes(after[:, :2000]), amplitudes(before[:, :2000]))
    np.testing.assert_array_equal(after[:, 2000:3000], before[:, 2000:3000])
    assert abs(np.corrcoef(after[0, :2000], before[0, :2000])[0, 1]) < 0.3


def test_iaaft_keeps_the_values_and_nearly_the_spectrum():
    x = np.exp(noise(2000) / 5)
    y = make_surrogate(as_raw(x), "iaaft", rng=0).get_data()[0]
    np.testing.assert_array_equal(np.sort(y), np.sort(x))
    assert np.corrcoef(amplitudes(x)[1:], amplitudes(y)[1:])[0, 1] > 0.999


@pytest.mark.parametrize("surrogate", ["phase", "iaaft"])
def test_chaos_differs_from_its_surrogates_and_linear_noise_does_not(surrogate):
    chaos = [0.3]
    for _ in range(999):
        chaos.append(3.99 * chaos[-1] * (1 - chaos[-1]))
    raw = as_raw([chaos, noise(1000)])
    first, second = (
        surrogate_test(raw, "sample_entropy", n_surrogates=39, surrogate=surrogate, rng=1)
        for _ in range(2)
    )
    pd.testing.assert_frame_equal(first, second)
    assert first["p"][0] == 2 / 40 and first["z"][0] < -10
    assert first["p"][1] > 0.05
