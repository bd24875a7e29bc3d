import nolds
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_nonlinear.kernels.detrended_fluctuation import fluctuations
from mne_nonlinear.kernels.log_log_fit import log_log_fit
from mne_nonlinear.kernels.rescaled_range import rescaled_ranges
from tests.naive import scaling as naive
from tests.signals import noise


def awkward(kind, n, seed):
    x = noise(n, seed=seed)
    if kind == "flat parts":
        x[100:300], x[-70:] = 0.1, 0.3
    if kind == "artefact":
        x[n // 2 : n // 2 + 5] += 1e7
    changed = {
        "offset": x + 1e3 * x.std(),
        "ties": np.round(x / 3),
        "trend": x + np.arange(n) ** 2 / 1e3,
    }
    return changed.get(kind, x)


KINDS = ["plain", "offset", "ties", "trend", "flat parts", "artefact"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("step", [1, 2, 7, 64, 600, 700])
def test_rescaled_range_equals_the_definition(kind, step):
    x, scales = awkward(kind, 1500, step), np.array([2, 5, 16, 32, 33, 100, 256, 599, 600])
    starts = np.arange(0, 901, step)
    got = rescaled_ranges(x, starts, 600, scales)
    for index in np.unique(np.linspace(0, len(starts) - 1, 9).astype(int)):
        window = x[starts[index] :][:600]
        assert_allclose(got[index], [naive.rescaled_range(window, n) for n in scales], rtol=1e-9)


def test_samples_between_windows_are_never_read():
    x, scales = noise(1000), np.array([16, 64])
    starts = np.r_[0:200, 501:800]
    expected = rescaled_ranges(x, starts, 128, scales)
    x[400:500] = np.nan
    assert_allclose(rescaled_ranges(x, starts, 128, scales), expected, rtol=0)


@pytest.mark.parametrize("kind", KINDS[:5])
def test_fluctuation_equals_the_definition_and_nolds(kind):
    x, scales = awkward(kind, 900, 1), np.array([4, 7, 30, 90])
    got = fluctuations(x, np.array([0]), 900, scales)
    assert_allclose(got[0], [naive.fluctuation(x, n) for n in scales], rtol=1e-9)
    peer = nolds.dfa(x, nvals=scales, overlap=False, fit_exp="poly")
    assert log_log_fit(scales, got)[0, 0] == pytest.approx(peer, abs=1e-9)


def test_the_fit_skips_undefined_scales():
    scales = np.array([2, 4, 8, 16])
    values = np.array([scales**0.7, [np.nan, 3, 5, 4], [np.nan, np.nan, np.nan, 1]])
    x, y = np.log(scales[1:]), np.log([3, 5, 4])
    expected = [[0.7, 1], [np.polyfit(x, y, 1)[0], np.corrcoef(x, y)[0, 1] ** 2], [np.nan] * 2]
    assert_allclose(log_log_fit(scales, values), expected)
