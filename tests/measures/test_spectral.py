import numpy as np
import pytest
from scipy import signal, stats

import mne_nonlinear
from tests.signals import as_raw, noise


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


def test_band_ratios_divide_welchs_spectrum(raw, spectrum):
    freqs, density = spectrum

    def power(low, high):
        return density[:, (freqs >= low) & (freqs < high)].sum(axis=1)

    expected = {
        "delta_alpha": power(1, 4) / power(8, 13),
        "theta_beta": power(4, 8) / power(13, 25),
        "slow_fast": (power(1, 4) + power(4, 8)) / (power(8, 13) + power(13, 25)),
    }
    found = raw.compute_band_ratio()
    assert found.names == list(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(found.get_data(name)[:, 0], values, rtol=1e-10)
        assert mne_nonlinear.describe_measure("band_ratio").feature(name).ratio
    own = raw.compute_band_ratio(ratios={"mine": ["theta", (9, 11.5)]})
    np.testing.assert_allclose(own.get_data("mine")[:, 0], power(4, 8) / power(9, 11.5))
    assert mne_nonlinear.describe_measure("band_ratio").feature("mine").ratio
    assert own.params["ratios"] == {"mine": [[4, 8], [9, 11.5]]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ratios": {}}, "ratios takes a name and two bands"),
        ({"ratios": ["delta_alpha"]}, "ratios takes a name and two bands"),
        ({"ratios": {"a": "theta"}}, "got 'theta' for 'a'"),
        ({"ratios": {"a": (4, 8)}}, "ratios, in 'a'"),
        ({"ratios": {"a": ("teta", "alpha")}}, "Did you mean 'theta'"),
        ({"ratios": {"a": ("theta", (8.1, 8.2))}}, "lies between two frequencies"),
        ({"ratios": {"a": ("theta", (40, 60))}}, "Nyquist"),
        ({"window": 0.5}, "at least 1 s"),
    ],
)
def test_bad_ratios_are_refused(raw, arguments, message):
    with pytest.raises(ValueError, match=message):
        raw.compute_band_ratio(**arguments)


def test_a_rate_too_low_for_the_ratios_makes_the_recording_unsuitable():
    with pytest.raises(mne_nonlinear.UnsuitableDataError, match="Nyquist"):
        as_raw(noise(1000), 40).compute_band_ratio()
