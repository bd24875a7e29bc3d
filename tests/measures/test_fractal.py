import antropy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.naive import fractal as naive
from tests.naive.scaling import fractional_noise
from tests.signals import as_raw, marked, needs_data, noise, real_rest


def values(raw, kmax=10, **common):
    """Return (n_windows, 5) of the first channel: three dimensions, mobility and complexity."""
    results = [raw.compute_fractal_dimension(kmax=kmax, **common), raw.compute_hjorth(**common)]
    return np.array([one.get_data(name)[0] for one in results for name in one.names]).T


def by_definition(x, kmax=10):
    return naive.higuchi(x, kmax), naive.katz(x), naive.petrosian(x), *naive.hjorth(x)


def by_antropy(x):
    dimensions = antropy.higuchi_fd(x), antropy.katz_fd(x), antropy.petrosian_fd(x)
    return *dimensions, *antropy.hjorth_params(x)


@pytest.mark.parametrize("kind", ["plain", "ties", "artefact", "drift"])
@pytest.mark.parametrize(
    ("length", "step", "kmax"),
    [(100, 1, 10), (101, 2, 7), (64, 1, 32), (100, 7, 10), (20, 20, 10), (57, 90, 2)],
)
def test_every_window_equals_the_definition(kind, length, step, kmax):
    x = noise(500, seed=step)
    x = {"ties": np.round(2 * x), "drift": x + 1e3 * np.arange(500)}.get(kind, x)
    if kind == "artefact":  # it must leave no rounding error in the windows after it
        x[150] = 1e12
    found = values(as_raw(x, 1), kmax, window=length, step=step)
    chosen = np.unique(np.linspace(0, len(found) - 1, 40).astype(int))
    expected = [by_definition(x[i * step :][:length], kmax) for i in chosen]
    assert_allclose(found[chosen], expected, rtol=1e-9)


def test_windows_moved_by_one_sample_keep_clear_of_marks_and_missing_samples():
    x = noise(1500)
    x[400] = np.nan
    raw = marked(as_raw(x, 1), (900, 50, "BAD"))
    with pytest.warns(RuntimeWarning, match="undefined"):
        found = values(raw, window=100, step=1)
    starts = np.r_[0:801, 950:1401]
    assert (np.isnan(found).all(axis=1) == ((starts > 300) & (starts <= 400))).all()
    for index in (300, 401, 800, 801, 1251):
        assert_allclose(found[index], by_definition(x[starts[index] :][:100]), rtol=1e-10)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0.05)])
def test_a_long_window_equals_antropy_in_any_unit(scale, offset):
    x = noise(5003)
    assert_allclose(values(as_raw(x * scale + offset), window="whole")[0], by_antropy(x), rtol=1e-8)


@needs_data
def test_real_eeg_equals_antropy():
    raw = real_rest().pick([2]).crop(0, 10)
    x = raw.get_data()[0]
    expected = [by_antropy(x[start : start + 1000]) for start in range(0, 4001, 250)]
    assert_allclose(values(raw, step=1 / 500)[::250], expected, rtol=1e-8)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
def test_higuchis_dimension_of_fractional_brownian_motion_is_two_less_h(hurst):
    motion = fractional_noise(hurst, 2**15, np.random.default_rng(0)).cumsum()
    assert values(as_raw(motion), window="whole")[0, 0] == pytest.approx(2 - hurst, abs=0.02)


def test_a_sine_has_its_frequency_as_mobility_and_a_complexity_of_one():
    found = values(as_raw(np.sin(2 * np.pi * 10 * np.arange(5000) / 500), 500), window="whole")
    assert_allclose(found[0, 3:], [2 * np.pi * 10 / 500, 1], rtol=2e-3)


def test_a_signal_that_repeats_within_kmax_has_no_higuchi_dimension():
    with pytest.warns(RuntimeWarning, match="1 undefined"):
        found = as_raw(np.tile([0.0, 1, 5, 2], 50)).compute_fractal_dimension()
    assert np.isnan(found.get_data("higuchi")).all()


def test_a_straight_line_has_no_complexity():
    line = as_raw(1e-5 + 1e-8 * np.arange(1000.0)[None], 500)
    with pytest.warns(RuntimeWarning, match="1 undefined value,"):
        assert np.isnan(line.compute_hjorth().get_data("hjorth_complexity")).all()
