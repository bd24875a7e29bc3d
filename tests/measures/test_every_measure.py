"""What holds for every registered measure."""

import inspect
import warnings

import mne
import numpy as np
import pandas as pd
import pytest

import mne_nonlinear
from tests.signals import as_raw, marked, noise

SPECIAL = {"phase_locking", "sleep_markers"}  # no Features; needs stages
MEASURES = sorted(set(mne_nonlinear.list_measures()) - SPECIAL)
PER_CHANNEL = sorted(set(MEASURES) - {"asymmetry", "brain_symmetry_index", "graph_measures"})


def table(inst, name, **arguments):
    arguments = {"band": "alpha", **arguments} if name == "graph_measures" else arguments
    return getattr(inst, f"compute_{name}")(**arguments).to_data_frame()


@pytest.mark.parametrize("name", sorted(set(MEASURES) - {"band_power"}))
@pytest.mark.parametrize(("scale", "offset"), [(1e-5, 0), (1e-13, 0), (1, 1e3)])
def test_units_and_offsets_do_not_matter(name, scale, offset):
    data = noise(4, 3000)
    plain, other = (table(as_raw(x), name) for x in (data, data * scale + offset))
    free = ~plain["feature"].isin(["mean", "sd"])
    np.testing.assert_allclose(other["value"][free], plain["value"][free], rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("name", MEASURES)
def test_epochs_equal_a_raw_with_boundaries(name):
    data = noise(4, 3000)
    raw = marked(as_raw(data), (10, 0, "EDGE boundary"), (20, 0, "BAD boundary"))
    epochs = mne.EpochsArray(data.reshape(4, 3, -1).swapaxes(0, 1), raw.info)
    expected, found = table(raw, name, window=10), table(epochs, name)
    np.testing.assert_allclose(found["value"], expected["value"], rtol=1e-12)
    assert set(found["condition"]) == {"1"}


@pytest.mark.parametrize("name", MEASURES)
def test_threads_change_nothing_and_the_input_stays(raw, name):
    before = raw.get_data()
    pd.testing.assert_frame_equal(table(raw, name, n_jobs=2), table(raw, name), check_exact=True)
    np.testing.assert_array_equal(raw.get_data(), before)


@pytest.mark.parametrize("name", PER_CHANNEL)
def test_flat_and_broken_windows_are_nan_with_one_warning(name):
    data = noise(4, 3000)
    expected = table(as_raw(data), name, window=10)
    data[0], data[1, 1500], data[2, 2999] = 3.0, np.nan, np.inf
    with pytest.warns(RuntimeWarning, match="'F3', 'F4', 'T7'") as caught:
        found = table(as_raw(data), name, window=10)
    broken = found.eval("channel == 'F3' or channel == 'F4' and onset == 10")
    broken |= found.eval("channel == 'T7' and onset == 20")
    np.testing.assert_array_equal(found["value"], expected["value"].mask(broken))
    assert len(caught) == 1 and caught[0].filename == __file__


@pytest.mark.parametrize("name", PER_CHANNEL)
def test_any_measure_has_an_asymmetry(raw, name):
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
        ("moments", {"tmin": 70}, "tmin"),
    ],
)
def test_bad_arguments_are_refused_by_name(raw, name, arguments, message):
    with pytest.raises(ValueError, match=message):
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
