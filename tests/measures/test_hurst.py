import nolds
import numpy as np
import pytest
from scipy import stats

from mne_nonlinear import find_stationary_window
from tests.naive.scaling import fractional_noise, rescaled_range
from tests.signals import as_raw, needs_data, noise, real_rest


def peer(x, corrected=False):
    scales = 2 ** np.arange(4, len(x).bit_length())
    return nolds.hurst_rs(x, nvals=scales, fit="poly", corrected=corrected, unbiased=False)


@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("step", [1, 7, 1500])
def test_hurst_equals_nolds(offset, step):
    x = noise(5000)
    x += offset * x.std()
    found = as_raw(x).compute_hurst(window=15, step=step / 100).get_data()[0]
    for window in np.linspace(0, len(found) - 1, 12).astype(int):
        assert found[window] == pytest.approx(peer(x[window * step :][:1500]), abs=1e-8)


@needs_data
def test_the_papers_sliding_window_equals_nolds_on_real_eeg():
    raw = real_rest().pick([2]).crop(0, 100, include_tmax=False)
    found = raw.compute_hurst(window=32768 / 500, step=1 / 500, verbose="error").get_data()[0]
    assert len(found) == 17233
    for start in range(0, 17233, 2154):
        assert found[start] == pytest.approx(peer(raw.get_data()[0, start:][:32768]), abs=1e-8)


def test_the_correction_and_the_transforms_equal_nolds():
    x = noise(3000) + 100
    for arguments, expected in [
        ({"corrected": True}, peer(x, True)),
        ({"transform": "diff"}, peer(np.diff(x))),
        ({"transform": "log_returns"}, peer(np.diff(np.log(x)))),
    ]:
        assert as_raw(x).compute_hurst(**arguments).get_data().item() == pytest.approx(
            expected, abs=1e-8
        )


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.7, 0.9])
def test_it_follows_the_true_exponent_of_fractional_noise(hurst):
    rng = np.random.default_rng(0)
    raw = as_raw([fractional_noise(hurst, 2**15, rng) for _ in range(5)])
    assert raw.compute_hurst(window="whole").get_data().mean() == pytest.approx(hurst, abs=0.07)


def test_r2_is_that_of_the_log_log_fit():
    x, scales = noise(3000), [10, 30, 100, 1000]
    fit = stats.linregress(np.log(scales), np.log([rescaled_range(x, n) for n in scales]))
    assert as_raw(x).compute_hurst(scales=scales).get_data("hurst_r2").item() == pytest.approx(
        fit.rvalue**2
    )


def test_one_scale_solves_equation_7():
    x = noise(3000)
    h = as_raw(x).compute_hurst(method="one_scale").get_data().item()
    assert (2 ** (2 * h - 1) - 1) * 3000**h == pytest.approx(rescaled_range(x, 3000))


def test_scales_beyond_the_high_pass_warn(raw):
    with pytest.warns(RuntimeWarning, match="up to 100 samples"):
        raw.filter(1, None).compute_hurst()


def test_the_stationary_window_is_the_power_of_two_where_the_sd_settles():
    x = np.resize([1.0, -1.0], 20_000)
    x[:1000] *= np.sqrt(1.5)  # the SD of k samples is the root of 1 + 500 / k
    raw = as_raw(x)
    found = find_stationary_window(raw)
    np.testing.assert_allclose(found.curve["F3"], [x[:k].std() for k in range(1000, 20_001, 1000)])
    assert (found.saturation["F3"], found.n_samples) == (40, 4096)
    assert raw.compute_hurst(window="stationary", verbose="error").params["window"] == 40.96
