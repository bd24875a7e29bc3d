"""A BAD mark that names channels, and a constant channel that was filtered."""

import mne
import numpy as np
import pytest

import mne_nonlinear as nl
from mne_nonlinear.core.good_segments import channel_marks, mark_samples
from tests.signals import as_raw, noise

pytestmark = pytest.mark.filterwarnings("ignore:NaN stands for", "ignore:Edge effects")


@pytest.fixture
def twins():
    """A cropped Raw with an artefact that is marked in F4, and one with NaN there instead."""
    data = 1e-5 * noise(3, 4000)
    data[1, 1050:1250] = np.nan
    spoiled = as_raw(np.nan_to_num(data, nan=1e-2), first_samp=700)
    spoiled.set_annotations(mne.Annotations(10.5, 2, "BAD_pop", ch_names=[["F4"]]))
    return spoiled, as_raw(data, first_samp=700)


@pytest.mark.parametrize("epoched", [False, True])
@pytest.mark.parametrize("band", [None, "alpha"])
def test_marked_samples_enter_no_measure_of_their_channel(twins, band, epoched):
    if epoched:
        options = {"duration": 4, "preload": True, "reject_by_annotation": False}
        twins = [mne.make_fixed_length_epochs(raw, **options)[1:] for raw in twins]
    found, expected = (nl.compute_moments(one, window=2, band=band).get_data() for one in twins)
    np.testing.assert_array_equal(found, expected)
    assert np.isnan(found).any()


@pytest.mark.parametrize("measure", ["band_power", "slow_wave_coefficient", "moments", "aperiodic"])
def test_a_whole_stretch_keeps_the_parts_around_a_channels_mark(twins, measure):
    compute = getattr(nl, f"compute_{measure}")
    in_all = twins[0].copy().set_annotations(mne.Annotations(10.5, 2, "BAD_pop"))
    found, expected = (
        compute(one, picks="F4").average().to_data_frame() for one in (twins[0], in_all)
    )
    np.testing.assert_allclose(found["value"], expected["value"])
    assert np.isfinite(found["value"][0])


def test_connectivity_and_surrogates_respect_a_channels_mark(twins):
    found, expected = (nl.compute_connectivity(one, "plv", band="alpha", window=2) for one in twins)
    np.testing.assert_array_equal(found.get_data(), expected.get_data())
    for bridge in (False, True):
        found, expected = (nl.make_surrogate(one, rng=0, bridge=bridge).get_data() for one in twins)
        np.testing.assert_array_equal(found, np.nan_to_num(expected, nan=1e-2))


def test_a_channels_mark_ends_no_stretch_and_can_be_ignored(twins):
    assert nl.clean_stretches(twins[0]) == [(0, 4000)]
    assert np.isfinite(nl.compute_moments(twins[0], reject_by_annotation=False).get_data()).all()


def test_a_mark_stays_in_its_epoch_after_resampling_and_saving(tmp_path):
    epochs = mne.EpochsArray(noise(5, 2, 200), as_raw(noise(2, 9)).info, tmin=-0.5).resample(50)
    mark_samples(epochs, [(180, 230)], "BAD_dropout", ["F4"])
    epochs[1:].save(tmp_path / "x-epo.fif")
    marks = channel_marks(mne.read_epochs(tmp_path / "x-epo.fif"))
    assert {name: spans.tolist() for name, spans in marks.items()} == {"F4": [[80, 130]]}


@pytest.mark.parametrize("band", [(1, 40), (None, 40)])
@pytest.mark.parametrize("kind, scale", [("eeg", 1e-5), ("mag", 1e-14)])
def test_a_constant_channel_has_no_value_after_mnes_filter(band, kind, scale):
    data = scale * noise(3, 3000)
    data[2] = 3 * scale
    raw = as_raw(data, types=kind).filter(*band)
    with pytest.warns(RuntimeWarning, match="T7"):
        entropy = nl.compute_permutation_entropy(raw).average().get_data().ravel()
    with pytest.warns(RuntimeWarning, match="T7"):
        plv = nl.compute_connectivity(raw, "plv", band="alpha").get_data("dense")[0, 1:, 0]
    assert np.isnan(entropy).tolist() == [False, False, True]
    assert np.isnan(plv).tolist() == [False, True]


def test_the_stationary_window_leaves_out_a_channel_with_a_mark(twins):
    assert nl.find_stationary_window(twins[0]).curve.columns.tolist() == ["F3", "T7"]
