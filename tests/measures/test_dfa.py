import MFDFA
import nolds
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.naive import scaling as naive
from tests.signals import as_raw, noise


def multifractal(x, **arguments):
    result = as_raw(x).compute_multifractal_dfa(window="whole", **arguments)
    return {name: result.get_data(name).item() for name in result.names}, result.params


@pytest.mark.parametrize("n", [900, 907])
def test_overlapping_blocks_equal_the_definition_and_nolds(n):
    x, scales = noise(n), [3, 4, 7, 30, 33, 90, 450]
    found = as_raw(x * 1e-6 + 1e-3).compute_dfa(window="whole", scales=scales, overlap=True)
    curve = [naive.fluctuation(x, scale, overlap=True) for scale in scales]
    expected = [
        np.polyfit(np.log(scales), np.log(curve), 1)[0],
        nolds.dfa(x, scales, overlap=True, fit_exp="poly"),
    ]
    assert_allclose(found.get_data("dfa").item(), expected, rtol=1e-9)


def test_any_order_equals_the_definition():
    x, scales = noise(1003), [8, 17, 32, 100, 1003]
    found, _ = multifractal(x, q=[2, -0.0, -3.5], scales=scales)
    assert list(found) == ["hurst_q_-3.5", "hurst_q_0", "hurst_q_2", "multifractal_width"]
    expected = [naive.generalised_hurst(x, scales, q) for q in (-3.5, 0, 2)]
    assert_allclose(list(found.values())[:3], expected, rtol=1e-9)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-13, 0), (1e-6, 1e-2)])
def test_exponents_and_width_equal_the_mfdfa_package(scale, offset):
    x = noise(3001)
    found, params = multifractal(x * scale + offset)
    q = np.array(params["q"])
    lags, curves = MFDFA.MFDFA(x, np.array(params["scales"]), q=q)
    _, hurst = MFDFA.singspect.hurst_exponents(lags, curves, q, [None, None])
    strengths, _ = MFDFA.singspect.singularity_spectrum(lags, curves, q, [None, None])
    assert_allclose(list(found.values()), [*hurst, np.ptp(strengths)], rtol=1e-8)


@pytest.mark.parametrize("hurst", [0.3, 0.8])
def test_a_monofractal_has_a_narrow_spectrum(hurst):
    found, _ = multifractal(naive.fractional_noise(hurst, 2**16, np.random.default_rng(0)))
    assert found.pop("multifractal_width") < 0.15
    assert_allclose(list(found.values()), hurst, atol=0.05)


def test_a_binomial_cascade_has_the_exponents_of_its_formula():
    a, ones = 0.75, np.bitwise_count(np.arange(2**16))
    found, params = multifractal(a**ones * (1 - a) ** (16 - ones), scales=2 ** np.arange(8, 14))
    q = np.array(params["q"])
    assert found.pop("multifractal_width") == pytest.approx(np.log2(a / (1 - a)), abs=0.05)
    assert_allclose(list(found.values()), (1 - np.log2(a**q + (1 - a) ** q)) / q, atol=0.02)


def test_a_flat_stretch_leaves_the_negative_orders_undefined():
    x = noise(3000)
    x[1000:1040] = 0.3
    with pytest.warns(RuntimeWarning, match="6 undefined"):
        found, _ = multifractal(x)
    assert [name for name in found if np.isfinite(found[name])] == [
        f"hurst_q_{q}" for q in range(1, 6)
    ]
