import mne
import numpy as np
import pytest

from mne_nonlinear import find_arousals
from tests.signals import DATA, as_raw, marked, needs_data, noise

STAGES = ["W", "N1", "N2", "W", "N3", "REM", "W"]


@pytest.fixture
def night():
    x = noise(21_000)
    x[7000:7300:100] += 200  # spikes widen the radius, so recurrence leaps
    return as_raw(x, names=["C3"])


@needs_data
def test_the_real_night_gives_the_reference_values():
    folder = DATA / "sleep/sub-01/eeg"
    raw = mne.io.read_raw(folder / "sub-01_task-sleep_eeg.vhdr")
    markers = raw.compute_sleep_markers(
        folder / "sub-01_task-sleep_events.tsv", conditions=["N3", "N1N2", "REM"]
    )
    np.testing.assert_allclose(
        markers.get_data("recurrence_rate")[0], [0.234, 0.179, 0.129], rtol=0.02
    )
    np.testing.assert_allclose(markers.get_data("determinism")[0], [0.682, 0.537, 0.434], rtol=0.02)


def test_markers_follow_from_the_seconds(night):
    markers = night.compute_sleep_markers(STAGES, probabilities=True, relative=True)
    depth = markers.details["depth"].get_data()[0]
    means = np.array([depth[a:b].mean() for a, b in [(90, 120), (30, 90), (120, 150), (150, 180)]])
    np.testing.assert_allclose(markers.get_data()[0], means)
    np.testing.assert_allclose(markers.get_data("recurrence_rate_relative")[0], means / means[0])
    grid = [second for second in range(10, 208, 3) if 30 <= second < 90]
    hits = [s for s in grid if depth[s : s + 3].mean() / depth[s - 10 : s].mean() > 2]
    assert 70 in hits
    assert markers.get_data("arousal_index_recurrence")[0, 1] == pytest.approx(len(hits) * 60)
    assert markers.get_data("arousal_probability_recurrence")[0, 1] == pytest.approx(
        len(hits) / len(grid)
    )
    arousals = find_arousals(markers)
    assert set(hits) <= set(arousals.onset[arousals.description == "arousal_recurrence"])


@needs_data
def test_rejected_seconds_do_not_lower_the_arousal_index():
    folder = DATA / "sleep/sub-01/eeg"
    raw = mne.io.read_raw(folder / "sub-01_task-sleep_eeg.vhdr")

    def index():
        stages = folder / "sub-01_task-sleep_events.tsv"
        table = raw.compute_sleep_markers(stages, conditions=["N1N2", "REM"]).to_data_frame()
        return table.loc[table["feature"].str.startswith("arousal_index"), "value"].mean()

    whole, spoiled = index(), []
    for first in (9, 19):  # arousals are few, and each grid finds others
        marked(raw, *[(second, 1, "BAD") for second in range(first, int(raw.duration) - 1, 20)])
        spoiled.append(index())
    assert np.mean(spoiled) == pytest.approx(whole, rel=0.2)


def test_the_grid_starts_anew_after_a_rejected_stretch(night):
    depth = marked(night, (50, 4, "BAD")).compute_sleep_markers(STAGES).details["depth"]
    onsets = depth.windows["onset"][np.isfinite(depth.get_data("arousal_ratio_recurrence")[0])]
    assert onsets.tolist() == [*range(10, 48, 3), *range(64, 208, 3)]


def test_an_absent_stage_is_nan_and_no_stages_is_an_error(night):
    with pytest.warns(RuntimeWarning, match="WASO, N3"):
        markers = night.compute_sleep_markers(["W", "N2", "REM", "W"])
    assert np.isnan(markers.get_data()[0]).tolist() == [True, False, True, False]
    with pytest.raises(ValueError, match="No sleep stages"):
        night.compute_sleep_markers()


def test_the_papers_shortest_line_warns_of_saturation(night):
    with pytest.warns(RuntimeWarning, match="saturated"):
        night.compute_sleep_markers(STAGES, min_line=2)


def test_epochs_take_a_stage_each(night):
    epochs = mne.make_fixed_length_epochs(night, 30)
    np.testing.assert_allclose(
        epochs.compute_sleep_markers(STAGES).get_data(),
        night.compute_sleep_markers(STAGES).get_data(),
        rtol=0.05,  # each epoch is filtered by itself
    )


def test_a_slow_recording_has_its_band_cut_to_fit():
    raw = as_raw(noise(10_500), 50, ["C3"])
    expected = raw.compute_sleep_markers(STAGES, band=(0.5, 25)).get_data()
    for band in (None, (0.5, 30)):
        with pytest.warns(RuntimeWarning, match=r"Nyquist.*band=\(0.5, 25\)"):
            np.testing.assert_array_equal(
                raw.compute_sleep_markers(STAGES, band=band).get_data(), expected
            )
    with pytest.raises(ValueError, match="only up to 25 Hz"):
        raw.compute_sleep_markers(STAGES, band=(30, 40))


def test_the_default_band_can_be_given(night):
    np.testing.assert_array_equal(
        night.compute_sleep_markers(STAGES, band=(0.5, 35)).get_data(),
        night.compute_sleep_markers(STAGES).get_data(),
    )
