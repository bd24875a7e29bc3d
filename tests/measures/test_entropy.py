import antropy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

from mne_nonlinear.kernels import approximate_entropy, sliding_approximate_entropy
from tests.naive import entropy as naive
from tests.signals import as_raw, needs_data, noise, real_rest


def signal(kind, n, seed=0):
    x = noise(n, seed=seed)
    if kind == "bursts":  # r jumps from one window to the next
        x[n // 2 :: 97] *= 30
    return np.round(x) if kind == "ties" else x


def each_window(x, length, step, function):
    return [function(x[start : start + length]) for start in range(0, len(x) - length + 1, step)]


@pytest.mark.parametrize("kind", ["plain", "ties", "bursts"])
@pytest.mark.parametrize(
    ("length", "step", "m"),
    [
        (128, 1, 2),
        (62, 1, 2),
        (200, 3, 2),
        (210, 2, 3),
        (125, 40, 2),
        (70, 70, 2),
        (99, 1, 1),
        (64, 50, 3),
    ],
)
def test_approximate_entropy_is_exact_at_every_step(kind, length, step, m):
    x = signal(kind, 420, step)
    got = as_raw(x, 1).compute_approximate_entropy(window=length, step=step, m=m).get_data()[0]
    expected = each_window(
        x, length, step, lambda w: naive.approximate_entropy(w, m, 0.2 * w.std())
    )
    assert_allclose(got, expected, rtol=0, atol=1e-12)
    if m > 1:
        peer = each_window(x, length, 10 * step, lambda w: antropy.app_entropy(w, m))
        assert_allclose(got[::10], peer, rtol=0, atol=1e-12)


@pytest.mark.parametrize("kind", ["plain", "ties", "bursts"])
@pytest.mark.parametrize(("length", "m"), [(16, 2), (33, 1), (96, 3), (1023, 2), (1100, 2)])
def test_carried_counts_equal_fresh_ones_at_any_starts_and_radii(kind, length, m):
    x, rng = signal(kind, 4 * length), np.random.default_rng(length)
    starts = np.unique(rng.integers(0, 3 * length, 60))
    radii = rng.choice([0.3, 0.99, 1, 2, 50], len(starts))  # two lie exactly on distances of ties
    fresh = approximate_entropy.approximate_entropy(x, starts, length, m, radii)
    assert_allclose(
        sliding_approximate_entropy.approximate_entropy(x, starts, length, m, radii),
        fresh,
        atol=1e-12,
    )


@pytest.mark.parametrize("step", [1, 50])
def test_a_distance_equal_to_an_absolute_r_matches(step):
    x = signal("ties", 300)
    arguments = {"window": 100, "step": step, "r": 1, "relative": False}
    for name in ("approximate_entropy", "sample_entropy"):
        got = getattr(as_raw(x, 1), f"compute_{name}")(**arguments).get_data()[0]
        expected = each_window(x, 100, step, lambda w, name=name: getattr(naive, name)(w, 2, 1))
        assert_allclose(got, expected, atol=1e-12)


@needs_data
def test_the_papers_sliding_entropy_equals_antropy_on_real_eeg():
    raw = real_rest().pick([2]).crop(0, 20).resample(256)
    got = raw.compute_approximate_entropy(step=1 / 256).get_data()[0]
    assert_allclose(
        got[::97], each_window(raw.get_data()[0], 512, 97, antropy.app_entropy), atol=1e-12
    )


@pytest.mark.parametrize("kind", ["plain", "ties"])
@pytest.mark.parametrize("n", [61, 62, 63, 124, 125, 500])
def test_companions_equal_their_definitions(kind, n):
    x = signal(kind, n, n)
    raw = as_raw(x, 1)
    got = raw.compute_sample_entropy(window=n, r=0.5).get_data()
    assert_allclose(got, naive.sample_entropy(x, 2, 0.5 * x.std()), atol=1e-12)
    for order, delay in [(3, 1), (4, 2), (2, 5)]:
        got = raw.compute_permutation_entropy(window=n, order=order, delay=delay).get_data()
        assert_allclose(got, naive.permutation_entropy(x, order, delay), atol=1e-12)
    assert_allclose(raw.compute_lempel_ziv(window=n).get_data(), naive.lempel_ziv(x), atol=1e-12)


def test_lempel_ziv_on_many_short_and_periodic_sequences():
    x = np.r_[np.random.default_rng(0).standard_normal(20_000), np.tile([0, 1, 2, 3, 4.0], 100)]
    got = as_raw(x, 1).compute_lempel_ziv(window=50).get_data()[0]
    assert_allclose(got, each_window(x, 50, 50, naive.lempel_ziv))


@pytest.mark.parametrize("n", [800, 6000])
def test_companions_equal_antropy(n):
    x = noise(n)
    got = as_raw(x, 1).compute_features(
        ["sample_entropy", "permutation_entropy", "lempel_ziv"], window=n
    )
    peers = [
        antropy.sample_entropy(x),
        antropy.perm_entropy(x, normalize=True),
        antropy.lziv_complexity(x > np.median(x), normalize=True),
    ]
    assert_allclose(got.to_data_frame()["value"], peers, atol=1e-12)


def test_multiscale_entropy_keeps_the_radius_of_scale_one():
    x = noise(1000)
    result = as_raw(x).compute_multiscale_entropy(window=10, scales=3)
    assert result.names == [f"multiscale_entropy_{scale}" for scale in (1, 2, 3)]
    coarse, r = x[:999].reshape(-1, 3).mean(axis=1), 0.2 * x.std()
    assert_allclose(result.get_data(result.names[2]), naive.sample_entropy(coarse, 2, r))
    assert_allclose(
        result.get_data(result.names[2]), antropy.sample_entropy(coarse, tolerance=float(r))
    )


def test_no_match_is_nan_and_stays_out_of_the_mean():
    x = np.r_[np.arange(100.0) ** 2, np.tile([0, 1.0], 50)]
    with pytest.warns(RuntimeWarning, match="1 undefined.*F3"):
        result = as_raw(x * 1e-7).compute_sample_entropy(window=1, r=5e-8, relative=False)
    assert_allclose(result.get_data(), [[np.nan, 0]])
    assert result.average().to_data_frame()[["value", "n_windows"]].to_numpy().tolist() == [[0, 1]]


@pytest.mark.parametrize(
    "name",
    [
        "approximate_entropy",
        "sample_entropy",
        "multiscale_entropy",
        "permutation_entropy",
        "lempel_ziv",
    ],
)
def test_a_window_of_twelve_samples_is_refused_with_the_seconds_needed(raw, name):
    with pytest.raises(ValueError, match=r"at least 0\.1[68] s"):
        raw.compute_features([name], window=0.12)


@pytest.mark.parametrize("n", [2**16 - 1, 2**16])
def test_sample_entropy_is_exact_where_ranks_outgrow_16_bits(n):
    x = np.random.default_rng(0).standard_normal(n)
    trees = [KDTree(np.lib.stride_tricks.sliding_window_view(x, 3)[:, :m]) for m in (2, 3)]
    shorter, longer = (tree.count_neighbors(tree, 0.05, np.inf) - (n - 2) for tree in trees)
    found = as_raw(x).compute_sample_entropy(window="whole", r=0.05, relative=False)
    assert found.get_data().item() == pytest.approx(np.log(shorter / longer), abs=1e-12)


def test_sample_entropy_counts_more_matches_than_16_bits_hold():
    x = (np.random.default_rng(0).random(40_000) < 0.05).astype(float)
    codes = np.convolve(x, [4, 2, 1], "valid").astype(int)
    shorter, longer = (n @ (n - 1) for n in (np.bincount(codes % 4), np.bincount(codes)))
    found = as_raw(x).compute_sample_entropy(window="whole").get_data().item()
    assert found == pytest.approx(np.log(shorter / longer), abs=1e-12)
