import numpy as np
import pytest

from mne_nonlinear import compute_asymmetry, stats
from tests.signals import needs_data, real_rest


def test_kinds_sides_and_windows(raw):
    left, right = raw.compute_lempel_ziv().get_data()[:2]
    a, b = left.mean(), right.mean()
    for kind, expected in {
        "ratio": a / b,
        "log_ratio": np.log(a / b),
        "index": (a - b) / (a + b),
    }.items():
        assert raw.compute_asymmetry("lempel_ziv", kind=kind).get_data(f"lempel_ziv_{kind}")[
            0, 0
        ] == pytest.approx(expected)
    assert raw.compute_asymmetry("lempel_ziv", side="right").get_data()[0, 0] == pytest.approx(
        b / a
    )
    np.testing.assert_allclose(
        compute_asymmetry(raw.compute_lempel_ziv(), average=False).get_data()[0], left / right
    )


def test_a_flat_side_gives_nan_and_is_named(raw):
    raw.apply_function(lambda x: 0 * x, ["T8"])
    with pytest.warns(RuntimeWarning, match="'T7/T8'"):
        found = raw.compute_asymmetry()
    assert np.isnan(found.get_data()[:, 0]).tolist() == [False, True]


@needs_data
@pytest.mark.parametrize(
    ("electrode", "pair", "side"), [("EEG T3", "T3/T4", "left"), ("EEG F8", "F7/F8", "right")]
)
def test_slow_waves_on_a_real_electrode_are_named_and_a_swap_inverts(electrode, pair, side):
    raw = real_rest().crop(0, 60).resample(256)
    raw.apply_function(lambda x: x + 6 * x.std() * np.sin(2 * np.pi * 2 * raw.times), [electrode])
    ratios = raw.compute_asymmetry()
    flagged = stats.apply_ranges(ratios).query("flagged")
    assert set(zip(flagged["channel"], flagged["suspect_side"], strict=True)) == {(pair, side)}
    swap = {a: b for pair in ratios.params["pairs"] for a, b in (pair, pair[::-1])}
    swapped = raw.rename_channels(swap).compute_asymmetry()
    np.testing.assert_allclose(
        swapped.to_data_frame()["value"], 1 / ratios.to_data_frame()["value"]
    )
