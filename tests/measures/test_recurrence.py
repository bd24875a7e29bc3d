import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from mne_nonlinear.kernels import recurrence_counts as kernel
from tests.naive.recurrence import recurrence
from tests.signals import as_raw, noise


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize(
    ("dimension", "lag", "radius", "rule", "theiler", "min_line"),
    [
        (5, 5, 0.15, "max", 0, 2),
        (5, 1, 0.3, "max", 4, 6),
        (3, 2, 1.0, "sd", 0, 3),
        (3, 2, 0.1, "rate", 2, 2),
        (1, 1, 0.25, "max", 0, 1),
        (1, 1, 1.0, "max", 1, 2),
    ],
)
def test_every_feature_equals_the_definition(ties, dimension, lag, radius, rule, theiler, min_line):
    x = np.round(noise(450, seed=lag)) if ties else noise(450, seed=lag)
    arguments = {"dimension": dimension, "radius": radius, "theiler": theiler, "min_line": min_line}
    expected = [recurrence(w, lag=lag, rule=rule, **arguments) for w in x.reshape(3, -1)]
    for features in ("all", ["determinism", "recurrence_rate"]):
        got = as_raw(x * 1e-5, 1).compute_recurrence(
            window=150, delay=lag, radius_rule=rule, features=features, **arguments
        )
        assert len(got.names) == (7 if features == "all" else 2)
        for name in got.names:
            assert_allclose(got.get_data(name)[0], [one[name] for one in expected], atol=1e-12)


@pytest.mark.parametrize("smooth", [False, True])
def test_the_pruned_search_finds_scipys_largest_distance(smooth):
    x = noise(20_000) if smooth else np.random.default_rng(0).standard_normal(20_000)
    got = as_raw(x, 500).compute_recurrence(radius=0.3).get_data()[0]
    distances = [
        pdist(np.array([w[k : k + 480] for k in range(0, 25, 5)]).T) for w in x.reshape(-1, 500)
    ]
    assert_allclose(got, [np.mean(d <= 0.3 * d.max()) for d in distances], atol=1e-12)


def test_determinism_without_recurrence_is_nan():
    with pytest.warns(RuntimeWarning, match="undefined"):
        result = as_raw(noise(100)).compute_recurrence(radius=1e-6)
    assert_allclose(result.to_data_frame()["value"], [0, np.nan])


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("rate", [1e-4, 0.3, 1])
def test_a_fixed_rate_is_found_among_more_distances_than_are_held(ties, rate, monkeypatch):
    monkeypatch.setattr(kernel, "_MOST_KEPT", 5)
    x = np.round(noise(300)) if ties else noise(300)
    distances = np.sort(pdist(np.array([x[:-4], x[2:-2], x[4:]]).T))
    expected = distances[int(np.ceil(rate * len(distances))) - 1]
    assert kernel.distance_at_rate(x, (0, 2, 4), 0, rate) == pytest.approx(expected, rel=1e-14)


def test_a_whole_night_is_refused_at_once():
    night = as_raw(np.zeros((1, 8 * 3600 * 256)), 256)
    with pytest.raises(ValueError, match=r"Recurrence of 2.7e\+13 pairs.*hours"):
        night.compute_recurrence(window="whole")
