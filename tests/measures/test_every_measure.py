"""What holds for every registered measure."""

import inspect
import warnings
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest

import mne_nonlinear
from tests.signals import as_raw, marked, noise

DESCRIBED = [mne_nonlinear.describe_measure(name) for name in sorted(mne_nonlinear.list_measures())]
WITH_FEATURES = [one for one in DESCRIBED if one.gives == "channels" and "stages" not in one.needs]
MEASURES = [one.name for one in WITH_FEATURES]
NETWORKS = {"graph_measures"}  # a channel's value depends on the other channels
PER_CHANNEL = [one.name for one in WITH_FEATURES if not one.needs and one.name not in NETWORKS]


def eeg(n_channels=4):
    """Half a minute at 100 Hz, with an alpha rhythm, so that every feature is defined."""
    rhythm = 3 * np.sin(2 * np.pi * 10.2 * np.arange(3000) / 100)
    return noise(n_channels, 3000) + rhythm


def table(inst, name, **arguments):
    function = getattr(inst, f"compute_{name}")
    if "bands" in inspect.signature(function).parameters and name != "asymmetry":
        arguments = {"band": "alpha", **arguments}  # one band is enough, and quicker
    return function(**arguments).to_data_frame()


@cache
def plain(name):
    return table(as_raw(eeg()), name)


@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.filterwarnings("ignore:The amplitude of")
@pytest.mark.parametrize(("scale", "offset"), [(1e-5, 0), (1e-13, 0), (1, 1e3)])
def test_values_change_with_the_unit_only_as_their_description_says(name, scale, offset):
    found = table(as_raw(eeg() * scale + offset), name)
    for feature, rows in found.groupby("feature"):
        unit = mne_nonlinear.describe_measure(name).feature(feature).unit
        values = rows["value"] - (offset if feature == "mean" else 0)
        if "{signal}" in unit:
            values /= scale ** (2 if "{signal}²" in unit else 1)
        if unit.startswith("log₁₀"):
            values -= np.log10(scale**2)
        np.testing.assert_allclose(values, plain(name)["value"][rows.index], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("band_power", {"band": "alpha"}),
        ("moments", {}),
        ("aperiodic", {}),
        ("approximate_entropy", {"r": 30, "relative": False}),
        ("sample_entropy", {"r": 30, "relative": False}),
        ("multiscale_entropy", {"r": 30, "relative": False}),
    ],
)
def test_what_depends_on_the_unit_warns_of_microvolts_taken_for_volts(name, arguments):
    with pytest.warns(RuntimeWarning, match="none that a scalp gives"):
        table(as_raw(eeg(1) * 10), name, **arguments)


@pytest.mark.parametrize("name", MEASURES)
def test_epochs_equal_a_raw_with_boundaries(name):
    data = eeg()
    raw = marked(as_raw(data), (10, 0, "EDGE boundary"), (20, 0, "BAD boundary"))
    epochs = mne.EpochsArray(data.reshape(4, 3, -1).swapaxes(0, 1), raw.info)
    expected, found = table(raw, name, window=10), table(epochs, name)
    np.testing.assert_allclose(found["value"], expected["value"], rtol=1e-12)
    assert set(found["condition"]) == {"1"}


@pytest.mark.parametrize("name", MEASURES)
def test_threads_change_nothing_and_the_input_stays(name):
    raw = as_raw(eeg())
    pd.testing.assert_frame_equal(table(raw, name, n_jobs=2), plain(name), check_exact=True)
    np.testing.assert_array_equal(raw.get_data(), eeg())


@pytest.mark.parametrize("name", PER_CHANNEL)
def test_flat_and_broken_windows_are_nan_with_one_warning(name):
    data = eeg()
    expected = table(as_raw(data), name, window=10)
    data[0], data[1, 1500], data[2, 2999] = 3.0, np.nan, np.inf
    with pytest.warns(RuntimeWarning, match="'F3', 'F4', 'T7'") as caught:
        found = table(as_raw(data), name, window=10)
    broken = found.eval("channel == 'F3' or channel == 'F4' and onset == 10")
    broken |= found.eval("channel == 'T7' and onset == 20")
    np.testing.assert_array_equal(found["value"], expected["value"].mask(broken))
    assert len(caught) == 1 and caught[0].filename == __file__


@pytest.mark.parametrize("name", PER_CHANNEL)
def test_any_measure_has_an_asymmetry(name):
    raw = as_raw(eeg())
    own = getattr(raw, f"compute_{name}")().average().get_data()
    ratios = raw.compute_asymmetry(name)
    assert ratios.ch_names == ["F3/F4", "T7/T8"]
    np.testing.assert_allclose(ratios.get_data(), own[[0, 2]] / own[[1, 3]])


@pytest.mark.parametrize("name", sorted(mne_nonlinear.list_measures()))
def test_every_argument_is_in_the_signature_and_the_docstring(name):
    function = getattr(mne_nonlinear, f"compute_{name}")
    arguments = inspect.signature(function).parameters
    documented = {
        word
        for line in function.__doc__.splitlines()
        if " : " in line
        for word in line.split(" : ")[0].strip().split(", ")
    }
    assert {"window", "picks", "n_jobs"} <= set(arguments) <= documented
    assert (
        getattr(mne.io.BaseRaw, function.__name__)
        is getattr(mne.BaseEpochs, function.__name__)
        is function
    )


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("hurst", {"window": 61}, r"window=61 s does not fit.* 60 s"),
        ("hurst", {"step": 0}, "step must be"),
        ("hurst", {"band": (20, 60)}, "band.*Nyquist frequency of 50 Hz"),
        ("hurst", {"scales": [16]}, "scales"),
        ("hurst", {"transform": "log_returns"}, "positive signal"),
        ("band_power", {"window": 0.5, "band": "delta"}, "at least 1 s"),
        ("recurrence", {"delay": 0}, "delay"),
        ("recurrence", {"radius": -1}, "radius"),
        ("recurrence", {"dimension": 0}, "dimension"),
        ("sample_entropy", {"r": 0}, "r must"),
        ("permutation_entropy", {"order": 1}, "order"),
        ("dfa", {"envelope": True}, "needs a band"),
        ("dfa", {"window": 1, "scales": [10, 100], "overlap": True}, "101 samples"),
        ("moments", {"tmin": 70}, "tmin"),
        ("fractal_dimension", {"kmax": 1}, "kmax must"),
        ("fractal_dimension", {"kmax": 30, "window": 0.5}, "kmax=30 needs at least 0.6 s"),
        ("hjorth", {"window": 0.03}, "at least 0.04 s"),
        ("spectral_entropy", {"method": "welsh"}, "Did you mean 'welch'"),
        ("spectral_entropy", {"n_per_seg": 64}, "needs method='welch'"),
        ("spectral_entropy", {"method": "welch", "n_per_seg": 300}, "at least 3 s"),
        ("svd_entropy", {"order": 1}, "order must"),
        ("svd_entropy", {"order": 10, "delay": 30}, "at least 2.86 s"),
        ("fuzzy_entropy", {"exponent": 0}, "exponent must"),
        ("fuzzy_entropy", {"window": 0.1}, "at least 0.16 s"),
        ("dispersion_entropy", {"classes": 1}, "classes must"),
        ("dispersion_entropy", {"m": 12}, "at most 65536"),
        ("dispersion_entropy", {"delay": 200}, "at least 2.16 s"),
        ("multifractal_dfa", {"q": 2}, "q needs three"),
        ("multifractal_dfa", {"q": [1, 2, np.nan]}, "q needs three"),
        ("multifractal_dfa", {"window": 2}, "at least 3.2 s"),
        ("aperiodic", {"fmin": 30, "fmax": 20}, "fmin must be below"),
        ("aperiodic", {"fmax": 60}, "Nyquist"),
        ("aperiodic", {"fmax": 30, "band": "beta"}, "not both"),
        ("aperiodic", {"alpha": (14, 7)}, "alpha:"),
        ("aperiodic", {"peak_width_limits": 3}, "peak_width_limits"),
        ("aperiodic", {"min_peak_height": -1}, "min_peak_height"),
    ],
)
def test_bad_arguments_are_refused_by_name(raw, name, arguments, message):
    with pytest.raises(ValueError, match=message):
        table(raw, name, **arguments)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("approximate_entropy", {"window": "whole"}),
        ("sample_entropy", {"window": "whole"}),
        ("multiscale_entropy", {"window": "whole"}),
        ("fuzzy_entropy", {"window": "whole"}),
        ("fuzzy_entropy", {"step": 0.01}),
        ("aperiodic", {"window": 2}),
    ],
)
def test_hours_of_work_are_refused_before_any_is_done(name, arguments):
    night = np.broadcast_to(0.0, (19, 8 * 3600 * 256))
    raw = as_raw(night, 256, [f"E{i}" for i in range(19)], copy="info")
    with pytest.raises(ValueError, match=r"19 channel.*hours, and the limit is 1 hour"):
        table(raw, name, **arguments)


def test_a_misspelled_argument_gets_a_suggestion(raw):
    with pytest.raises(TypeError, match="Did you mean 'window'"):
        raw.compute_hurst(windw=3)


@pytest.mark.parametrize("dtype", [np.float32, np.int16])
def test_other_kinds_of_array_are_converted(dtype):
    data = (100 * noise(2, 2000)).astype(dtype)[:, ::2]
    raw = as_raw(data)
    raw._data = data
    data.flags.writeable = False
    with warnings.catch_warnings(action="error"):
        found = raw.compute_sample_entropy().get_data()
    np.testing.assert_array_equal(
        found, as_raw(data.astype(float)).compute_sample_entropy().get_data()
    )
