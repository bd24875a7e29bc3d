import numpy as np
import pytest
from scipy import signal, stats


@pytest.fixture
def spectrum(raw):
    return signal.welch(raw.get_data(), 100, nperseg=200)


def test_band_power_integrates_welchs_spectrum(raw, spectrum):
    freqs, power = spectrum
    alpha = power[:, (freqs >= 8) & (freqs < 13)].sum(axis=1) / 2
    np.testing.assert_allclose(raw.compute_band_power().get_data(band="alpha")[:, 0], alpha)
    relative = raw.compute_band_power(relative=True)
    np.testing.assert_allclose(sum(relative.get_data(band=band) for band in relative.bands[:5]), 1)


def test_the_slow_wave_coefficient_splits_at_8_hz(raw, spectrum):
    freqs, power = spectrum
    slow, fast = power[:, (freqs >= 1) & (freqs <= 8)], power[:, (freqs > 8) & (freqs <= 30)]
    np.testing.assert_allclose(
        raw.compute_slow_wave_coefficient().get_data()[:, 0], slow.sum(axis=1) / fast.sum(axis=1)
    )


def test_the_symmetry_index_per_pair_and_overall(raw, spectrum):
    power = spectrum[1][:, 2:51]
    index = np.abs((power[[0, 2]] - power[[1, 3]]) / (power[[0, 2]] + power[[1, 3]])).mean(axis=1)
    found = raw.compute_brain_symmetry_index()
    assert found.ch_names == ["F3/F4", "T7/T8", "overall"]
    np.testing.assert_allclose(found.get_data()[:, 0], [*index, index.mean()])


def test_moments_equal_scipys(raw):
    x, found = raw.get_data(), raw.compute_moments()
    expected = [
        x.mean(axis=1),
        x.std(axis=1),
        stats.skew(x, axis=1),
        stats.kurtosis(x, axis=1, fisher=False),
    ]
    np.testing.assert_allclose([found.get_data(name)[:, 0] for name in found.names], expected)
