import tracemalloc

import neurokit2
import nolds
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import odeint
from sklearn.metrics import mutual_info_score

from mne_nonlinear import find_embedding, read_features
from mne_nonlinear.kernels import chaos_curves
from mne_nonlinear.viz import plot_fit
from tests.naive import chaos as naive
from tests.signals import as_raw, needs_data, noise, real_rest

MEASURES = ["correlation_dimension", "lyapunov"]
UNITS = [(1, 0), (1e-13, 0), (1e-5, 1e-2)]


def henon(n):
    x = [0.1, 0.1]
    while len(x) < n + 100:
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    return np.array(x[100:])


def logistic(n):
    x = [0.3]
    while len(x) < n:
        x.append(4 * x[-1] * (1 - x[-1]))
    return np.array(x)


def lorenz(n):
    def flow(state, _):
        x, y, z = state
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    return odeint(flow, [1, 1, 1], np.arange(n + 1000) / 100)[1000:, 0]


def slope_and_r2(result):
    return [result.get_data(name).item() for name in result.names]


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize(("dimension", "lag", "theiler"), [(10, 1, 0), (10, 3, 40), (2, 2, 7)])
def test_both_equal_the_definition_in_any_unit(ties, dimension, lag, theiler):
    x = np.round(noise(900, seed=lag)) if ties else noise(900, seed=lag)
    radii = np.sqrt(dimension) * np.geomspace(0.02, 1.5, 9)
    arguments = {"dimension": dimension, "delay": lag, "theiler": theiler, "window": "whole"}
    expected = naive.correlation_dimension(x, dimension, lag, theiler, radii)
    expected += naive.lyapunov(x, dimension, lag, theiler, 6)
    for scale, offset in UNITS:
        raw = as_raw(x * scale + offset, 1)
        found = slope_and_r2(raw.compute_correlation_dimension(radii=radii, **arguments))
        found += slope_and_r2(raw.compute_lyapunov(horizon=6, **arguments))
        assert_allclose(found, expected, rtol=1e-9)


def test_neighbours_closer_than_single_precision_are_distinguished():
    x = np.tile(noise(50), 12) + 1e-8 * noise(600, seed=1)
    found = as_raw(x, 1).compute_lyapunov(dimension=2, horizon=4, theiler=3, window="whole")
    assert_allclose(slope_and_r2(found), naive.lyapunov(x, 2, 1, 3, 4), rtol=1e-8)


@pytest.mark.parametrize("source", ["noise", pytest.param("real", marks=needs_data)])
def test_both_equal_their_peers(source):
    x = noise(1000) if source == "noise" else 1e6 * real_rest().get_data()[2, 5000:6000]
    raw = as_raw(x, 500)
    peer, info = neurokit2.fractal_correlation(x, delay=5, dimension=10)
    found = raw.compute_correlation_dimension(radii=info["Radius"] / x.std(), theiler=0, window=2)
    assert_allclose(found.get_data(), peer, rtol=1e-8)
    peer = nolds.lyap_r(x, emb_dim=10, lag=5, min_tsep=50, fit="poly")
    assert_allclose(raw.compute_lyapunov(window=2).get_data(), 500 * peer, rtol=1e-8)


def test_the_usual_radii_span_the_shortest_distances_in_any_unit():
    x = noise(3000)
    results = [as_raw(x * a + b).compute_correlation_dimension(window=30) for a, b in UNITS]
    assert_allclose([slope_and_r2(one) for one in results], [slope_and_r2(results[0])] * 3)
    fit = results[0].details["fit"]
    radii = np.exp([fit.get_data(f"x_{i}").item() for i in range(10)])
    assert_allclose(slope_and_r2(results[0]), naive.correlation_dimension(x, 10, 1, 10, radii))
    shares = np.exp([fit.get_data(name).item() for name in ("y_0", "y_9")])
    assert_allclose(shares, [0.0005, 0.01], rtol=0.5)


def test_known_systems_give_their_known_values():
    def dimension_of(x, **arguments):
        return as_raw(x).compute_correlation_dimension(window="whole", **arguments).get_data()

    assert_allclose(dimension_of(henon(5000), dimension=2), 1.2, atol=0.04)
    assert_allclose(dimension_of(henon(5000)), 1.2, atol=0.1)
    assert_allclose(dimension_of(lorenz(10_000), delay=0.05), 2.05, atol=0.15)
    assert_allclose(dimension_of(np.sin(np.arange(5000) / 7)), 1, atol=0.1)
    for x, exponent in [(logistic(5000), np.log(2)), (henon(5000), 0.419)]:
        found = as_raw(x).compute_lyapunov(dimension=2, horizon=0.06, window="whole")
        assert_allclose(slope_and_r2(found), [100 * exponent, 1], rtol=0.05)


@pytest.mark.parametrize("name", MEASURES)
def test_no_scaling_region_or_neighbour_is_nan_with_one_warning(name):
    square = np.tile([0.0, 1.0], 500)
    with pytest.warns(RuntimeWarning, match="2 undefined.*'F3':") as caught:
        result = getattr(as_raw([square, noise(1000)]), f"compute_{name}")()
    assert np.isnan(result.get_data()).tolist() == [[True], [False]]
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("correlation_dimension", {"window": 0.5}, r"at least 0.69 s"),
        ("lyapunov", {"window": 2, "delay": 0.1}, r"at least 3.24 s"),
        ("lyapunov", {"dimension": 0}, "dimension must"),
        ("lyapunov", {"delay": -1}, "delay must"),
        ("lyapunov", {"horizon": 0}, "horizon must"),
        ("lyapunov", {"theiler": -1}, "theiler must"),
        ("correlation_dimension", {"radii": [0, 1, 2]}, "Each of radii"),
        ("correlation_dimension", {"radii": [1, 2]}, "three different"),
    ],
)
def test_bad_requests_are_refused_by_name(raw, name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(raw, f"compute_{name}")(**arguments)


@pytest.mark.parametrize("name", MEASURES)
def test_a_long_window_holds_no_matrix_and_a_night_is_refused(name):
    compute = getattr(as_raw(henon(20_000)), f"compute_{name}")
    compute(tmax=10)
    tracemalloc.start()
    compute(window="whole")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 / 20
    with pytest.raises(ValueError, match="hours"):
        getattr(as_raw(np.zeros((1, 8 * 3600 * 256)), 256), f"compute_{name}")(window="whole")


@pytest.mark.parametrize("name", MEASURES)
def test_the_saved_fit_is_drawn_with_the_slope_of_the_result(name, tmp_path):
    getattr(as_raw(noise(1000)), f"compute_{name}")(band="broadband").save(tmp_path / "fit.h5")
    result = read_features(tmp_path / "fit.h5")
    x, y = plot_fit(result, show=False).axes[0].lines[-1].get_data()
    assert_allclose(np.polyfit(x, y, 1)[0], result.get_data())
    with pytest.raises(ValueError, match="holds no fit"):
        plot_fit(result.average())


def test_the_curves_of_an_embedding_equal_their_definitions():
    x = noise(720)
    bins = np.maximum(x.argsort().argsort() - 1, 0) // 60
    expected = [mutual_info_score(bins[: 720 - lag], bins[lag:]) for lag in range(6)]
    assert_allclose(chaos_curves.mutual_information(x, 5), expected)
    expected = [naive.false_neighbours(x, dimension, 3, 10, 8) for dimension in range(1, 11)]
    assert_allclose(chaos_curves.false_neighbours(x, 3, 10, 8), expected)


def test_known_systems_get_their_known_embedding():
    found = find_embedding(as_raw(1e-6 * lorenz(10_000) + 1), max_delay=0.4, window=100)
    assert 0.14 <= found.delay <= 0.19
    assert found.dimension == 3
    assert find_embedding(as_raw(henon(3000)), delay=0.01).dimension == 2
    with pytest.warns(RuntimeWarning):  # its information has no minimum
        red = find_embedding(as_raw(noise(10_000)), max_delay=0.15, window=50)
    assert 0.08 <= red.delay <= 0.11  # 0.9 to the power of 9.5 is 1 / e


def test_noise_gets_the_stated_fallbacks_and_a_flat_channel_none():
    white = np.random.default_rng(0).standard_normal(2000)
    with pytest.warns(RuntimeWarning) as caught:
        found = find_embedding(as_raw([white, np.ones(2000)]))
    messages = " ".join(str(one.message) for one in caught)
    assert all(words in messages for words in ("no minimum", "false neighbours", "value, in 'F4'"))
    assert (found.delay, found.dimension) == (0.01, found.false_neighbours["F3"].idxmin())
    assert found.channels.loc["F4"].isna().all()
    with pytest.raises(ValueError, match=r"windows of at least 12.5 s"):
        find_embedding(as_raw(white), delay=1)
