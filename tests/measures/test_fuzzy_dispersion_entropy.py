import antropy
import EntropyHub
import neurokit2
import numpy as np
import ordpy
import pytest
from numpy.testing import assert_allclose

from tests.naive import entropy as naive
from tests.signals import as_raw, needs_data, noise, real_rest


def entropy(name, x, **arguments):
    function = getattr(as_raw(x), f"compute_{name}_entropy")
    return function(window="whole", **arguments).get_data().item()


@pytest.fixture(params=["plain", "ties", "spike", "smooth"])
def x(request):
    x = noise(401)
    if request.param == "spike":
        x[200] = 1e3
    smooth = np.sin(np.arange(401) / 30) + 1e-9 * x
    return {"ties": np.round(x), "smooth": smooth}.get(request.param, x)


@pytest.mark.parametrize(
    ("m", "r", "exponent"), [(2, 0.2, 2), (2, 0.2, 1), (2, 0.01, 1), (1, 0.3, 1.5), (1, 1, 1)]
)
def test_fuzzy_entropy_equals_the_definition(x, m, r, exponent):
    found = entropy("fuzzy", x, m=m, r=r, exponent=exponent)
    assert found == pytest.approx(naive.fuzzy_entropy(x, m, r, exponent), abs=1e-12)


@pytest.mark.parametrize(("m", "classes", "delay"), [(2, 6, 1), (3, 5, 2), (1, 2, 1)])
def test_dispersion_entropy_equals_the_definition(x, m, classes, delay):
    found = entropy("dispersion", x, m=m, classes=classes, delay=delay)
    assert found == pytest.approx(naive.dispersion_entropy(x, m, classes, delay), abs=1e-12)


@pytest.mark.parametrize(("order", "delay"), [(3, 1), (5, 3), (2, 7)])
def test_svd_and_weighted_permutation_entropy_equal_their_definitions(x, order, delay):
    found = entropy("svd", x, order=order, delay=delay)
    assert found == pytest.approx(naive.svd_entropy(x, order, delay), abs=1e-12)
    found = entropy("permutation", x, order=order, delay=delay, weighted=True)
    assert found == pytest.approx(naive.weighted_permutation_entropy(x, order, delay), abs=1e-12)


@pytest.mark.parametrize("n", [400, 401])
def test_spectral_entropy_equals_the_definition(x, n):
    assert entropy("spectral", x[:n]) == pytest.approx(naive.spectral_entropy(x[:n]), abs=1e-12)


REFERENCES = [
    ("fuzzy", {}, lambda z: EntropyHub.FuzzEn(z, m=2, r=(0.2, 2.0))[0][-1]),
    ("fuzzy", {"m": 3}, lambda z: EntropyHub.FuzzEn(z, m=3, r=(0.2, 2.0))[0][-1]),
    ("fuzzy", {"exponent": 1}, lambda z: neurokit2.entropy_fuzzy(z, tolerance=0.2)[0]),
    ("dispersion", {}, lambda z: EntropyHub.DispEn(z, m=2, c=6, Norm=True)[0]),
    ("permutation", {"weighted": True}, ordpy.weighted_permutation_entropy),
    ("svd", {}, lambda z: antropy.svd_entropy(z, normalize=True)),
    ("spectral", {}, lambda z: antropy.spectral_entropy(z, 100, normalize=True)),
    (
        "spectral",
        {"method": "welch"},
        lambda z: antropy.spectral_entropy(z, 1, "welch", None, True),
    ),
    (
        "spectral",
        {"method": "welch", "n_per_seg": 51},
        lambda z: antropy.spectral_entropy(z, 1, "welch", 51, True),
    ),
]


@pytest.mark.parametrize(("name", "arguments", "reference"), REFERENCES)
@pytest.mark.parametrize("real", [False, pytest.param(True, marks=needs_data)])
def test_each_window_equals_the_reference_in_any_unit(name, arguments, reference, real):
    x = real_rest().get_data([2], 0, 900)[0] if real else noise(900) * 1e-5
    windows = x[:600], x[300:]
    expected = [reference((w - w.mean()) / w.std()) for w in windows]
    raw = as_raw([x, x * 1e6, x + 0.01])
    found = getattr(raw, f"compute_{name}_entropy")(window=6, step=3, **arguments)
    assert_allclose(found.get_data(), [expected] * 3, rtol=1e-8)


def test_welchs_form_holds_where_segments_outgrow_the_cache():
    x = noise(40_000)
    expected = antropy.spectral_entropy(x, 1, "welch", normalize=True)
    assert entropy("spectral", x, method="welch") == pytest.approx(expected, abs=1e-12)


def test_a_sine_and_white_noise_lie_at_the_two_ends():
    sine = np.sin(2 * np.pi * np.arange(20_000) / 20)
    white = np.random.default_rng(0).standard_normal(20_000)
    assert entropy("spectral", sine) == pytest.approx(0, abs=1e-12)
    assert entropy("svd", sine, order=20) == pytest.approx(np.log(2) / np.log(20), abs=1e-6)
    assert entropy("spectral", white, method="welch") == pytest.approx(1, abs=2e-3)
    for name in ("svd", "dispersion"):
        assert entropy(name, white) == pytest.approx(1, abs=2e-3)


def test_more_patterns_than_samples_draw_a_warning(raw):
    with pytest.warns(RuntimeWarning, match="1296 patterns.*under 12.96 s"):
        raw.compute_dispersion_entropy(m=4)
