import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter, lfiltic
from scipy.stats import binom

from benchmarks.surrogate_rates import in_epochs, linear_noise, logistic_map, with_marks
from mne_nonlinear import UnsuitableDataError, make_surrogate, surrogate_test
from mne_nonlinear.kernels import autoregression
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


@pytest.mark.parametrize(
    ("form", "line", "surrogate", "n_channels"),
    [
        (with_marks, 0, "phase", 30),
        (in_epochs, 0, "phase", 30),
        (in_epochs, 3, "phase", 30),
        (in_epochs, 0, "iaaft", 6),
    ],
)
def test_filtered_linear_noise_keeps_the_level(form, line, surrogate, n_channels):
    data = linear_noise(n_channels, np.random.default_rng(0))
    data += line * np.sin(2 * np.pi * 50.03 * np.arange(data.shape[1]) / 250)
    table = surrogate_test(
        form(data), "permutation_entropy", n_surrogates=39, surrogate=surrogate, rng=0
    )
    assert (table["p"] <= 0.05).sum() <= binom.ppf(0.995, n_channels, 0.05)
    assert abs(table["z"].mean()) < 3 / np.sqrt(n_channels)


@pytest.mark.parametrize("form", [with_marks, in_epochs])
def test_a_chaotic_map_is_found_in_short_pieces(form):
    inst = form(logistic_map(3, np.random.default_rng(0)))
    assert (surrogate_test(inst, "permutation_entropy", n_surrogates=39, rng=0)["p"] == 0.05).all()


def test_bridged_surrogates_keep_the_coherence_of_channels():
    source, own = noise(5003), 0.5 * noise(2, 5000, seed=1)
    epochs = in_epochs(np.array([source[3:], source[:-3]]) + own)

    def coupling(inst):
        x = np.diff(inst.get_data())
        return np.corrcoef(x[:, 0, :-3].ravel(), x[:, 1, 3:].ravel())[0, 1]

    surrogate = make_surrogate(epochs, bridge=True, rng=0)
    assert coupling(surrogate) == pytest.approx(coupling(epochs), abs=0.02)
    assert abs(np.corrcoef(surrogate.get_data().ravel(), epochs.get_data().ravel())[0, 1]) < 0.5


def test_bridging_leaves_what_is_marked_flat_short_or_not_finite():
    data = noise(3, 3000) * 1e-13
    data[0], data[1, 50] = 3e-13, np.nan
    raw = marked(as_raw(data.copy()), (10, 5, "BAD"))
    same = np.isclose(make_surrogate(raw, bridge=True, rng=0).get_data(), data, 0, 0, True)
    expected = np.zeros_like(same)
    expected[0] = expected[1, :51] = expected[:, 1000:1500] = True
    np.testing.assert_array_equal(same, expected)
    np.testing.assert_array_equal(raw.get_data(), data)


def test_burgs_method_finds_a_known_model_and_it_runs_as_scipys_filter():
    x = noise(20_000)
    model = autoregression.fit_models([x[:9000], x[9000:]], 2)[2]
    np.testing.assert_allclose(model, [1, -0.9, 0], atol=0.02)
    shocks = np.random.default_rng(1).standard_normal(50)
    expected = lfilter([1], model, shocks, zi=lfiltic([1], model, x[:-3:-1]))[0]
    found = autoregression.run(model[None], x[None, -2:], shocks[None])
    np.testing.assert_allclose(found[0], expected, atol=1e-12)


def test_requests_that_cannot_be_met_are_refused_by_name(raw):
    with pytest.raises(UnsuitableDataError, match=r"epochs of at least 1 s \(100 samples\)"):
        surrogate_test(mne.make_fixed_length_epochs(raw, 0.6), "permutation_entropy")
    with pytest.raises(ValueError, match="hours"):
        surrogate_test(raw, "permutation_entropy", n_surrogates=10**6, surrogate="iaaft")
    with pytest.raises(ValueError, match="surrogate must be"):
        surrogate_test(raw, "permutation_entropy", surrogate="aaft")
    marked(raw, (0, 30, "a"), (20, 30, "b"))
    with pytest.raises(ValueError, match="conditions overlap"):
        surrogate_test(raw, "permutation_entropy", conditions=["a", "b"])
