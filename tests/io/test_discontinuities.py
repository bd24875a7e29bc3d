import mne
import numpy as np
import pytest

from mne_nonlinear import clean_stretches, is_break
from mne_nonlinear.io import read_raw
from mne_nonlinear.io.discontinuities import is_discontinuity
from tests.io.files import MICROVOLTS, clean_raw, with_gap, with_pause
from tests.signals import marked, noise

DISCONTINUITIES = ["boundary", "-99", "-99.0", "Discontinuity", "New Segment/", "stim/boundary"]
DISCONTINUITIES += ["BAD boundary", "BAD_ACQ_SKIP"]


def spread(inst, **arguments):
    return inst.compute_moments(window=2, band="alpha", **arguments).get_data("sd")


def apart():
    """The two sides of a discontinuity at 11 s, each analysed as a recording of its own."""
    return np.hstack([spread(clean_raw(part)) for part in np.split(MICROVOLTS, [1100], axis=1)])


@pytest.mark.parametrize("name", DISCONTINUITIES)
def test_no_window_or_filter_spans_a_discontinuity_on_any_path(name):
    raw = marked(clean_raw(), (11, 0, name))
    np.testing.assert_allclose(spread(raw), apart())
    with pytest.warns(RuntimeWarning, match="1 discontinuity"):
        np.testing.assert_allclose(spread(raw, reject_by_annotation=False), apart())
    epochs = mne.make_fixed_length_epochs(raw, 2, reject_by_annotation=False)
    for reject in (True, False):
        with pytest.warns(RuntimeWarning, match="NaN"):
            values = epochs.compute_moments(reject_by_annotation=reject).get_data("sd")
        assert np.flatnonzero(np.isnan(values).any(axis=(1, 2))).tolist() == [5]


@pytest.mark.parametrize("name", ["boundary crossing", "-990", "99", "Stimulus/S 99", "segment"])
def test_other_events_are_no_discontinuities(name):
    assert not is_discontinuity(name) and not is_break(name)


@pytest.mark.parametrize("onset", [10, 9.995])  # EEGLAB puts it between two samples
def test_a_discontinuity_between_two_epochs_costs_neither(onset):
    epochs = mne.make_fixed_length_epochs(marked(clean_raw(), (onset, 0, "boundary")), 2)
    assert np.isfinite(epochs.compute_moments().get_data("sd")).all()


@pytest.mark.parametrize("more", [[], [("ECG", noise(10000), 500)]])
def test_the_gap_of_an_edf_is_marked_and_later_marks_keep_their_time(tmp_path, more):
    raw = read_raw(with_gap(tmp_path / "a.edf", *more))
    assert clean_stretches(raw) == [(0, 1100), (4100, 5000)]
    np.testing.assert_allclose(spread(raw), apart(), rtol=1e-3)
    late = raw.compute_moments(conditions="late").get_data("mean")[:, 0]
    np.testing.assert_allclose(late, MICROVOLTS[:, 1500:1700].mean(axis=1) * 1e-6, atol=1e-9)
    with pytest.warns(RuntimeWarning, match="paused"):
        assert clean_stretches(raw.set_annotations(None)) == [(0, 1100), (4100, 5000)]


def test_a_gap_that_mne_joined_is_refused_in_epochs_too(tmp_path):
    raw = mne.io.read_raw(with_gap(tmp_path / "a.edf"), verbose="error")
    for inst in (raw, mne.make_fixed_length_epochs(raw, 2)):
        with pytest.raises(ValueError, match=r"a.edf is EDF\+D .*io.read_raw"):
            inst.compute_moments(reject_by_annotation=False)


def test_biosemis_pause_is_a_discontinuity_whoever_read_the_file(tmp_path):
    path = with_pause(tmp_path / "a.bdf")
    np.testing.assert_allclose(spread(read_raw(path)), apart(), rtol=1e-4)
    assert len(mne.make_fixed_length_epochs(read_raw(path), 2, preload=True)) == 9
    plain = mne.io.read_raw(path)
    with pytest.warns(RuntimeWarning, match="a.bdf was paused 1 time"):
        np.testing.assert_allclose(spread(plain), apart(), rtol=1e-4)
        assert clean_stretches(plain.copy().crop(5)) == [(0, 600), (600, 1500)]
    with pytest.warns(RuntimeWarning, match="NaN"):
        values = (
            mne.make_fixed_length_epochs(plain, 2, preload=True).compute_moments().get_data("sd")
        )
    assert np.flatnonzero(np.isnan(values).any(axis=(1, 2))).tolist() == [5]
    with pytest.raises(ValueError, match=r"a.bdf was paused, and these joined"):
        clean_stretches(mne.concatenate_raws([plain.copy(), plain.copy()]))


def test_mnes_own_filter_respects_a_discontinuity_of_eeglab(tmp_path):
    marked(clean_raw(), (11, 3, "boundary")).export(tmp_path / "a.set")
    found = read_raw(tmp_path / "a.set", preload=True).filter(8, 13).get_data(stop=1100)
    np.testing.assert_allclose(
        found, clean_raw().crop(0, 10.99).filter(8, 13).get_data(), atol=1e-10
    )
