import mne
import numpy as np
import pytest
from scipy.signal import welch

from mne_nonlinear.core import sample_access
from mne_nonlinear.preprocessing import artefact_detection, assess_quality
from tests.preprocessing.artefacts import cap, slow_down
from tests.signals import as_raw, marked, needs_data, noise, real_rest


def metrics(inst):
    return assess_quality(inst).channels.set_index("channel")


def marks(quality):
    return [(one["onset"], one["duration"], one["description"]) for one in quality.annotations]


def test_a_good_recording_has_no_problem_and_stays_as_it_is():
    raw = cap()
    before = raw.get_data()
    quality = assess_quality(raw)
    assert quality.channels["problem"].isna().all() and not quality.problems
    assert not quality.annotations and not raw.annotations
    np.testing.assert_array_equal(raw.get_data(), before)


def test_the_metrics_are_those_of_formulas_and_of_scipy():
    rng, time = np.random.default_rng(0), np.arange(60_000) / 200
    common, own, other = 1e-5 * rng.standard_normal((3, len(time)))
    data = np.array([common, 0.6 * common + 0.8 * own, other + 1e-5 * np.sin(120 * np.pi * time)])
    quality = assess_quality(as_raw(data, 200))
    found = quality.channels
    np.testing.assert_allclose(found["amplitude"], [10, 10, 150**0.5], rtol=0.02)
    np.testing.assert_allclose(found["high_frequency"][:2], 0.7, atol=0.01)
    np.testing.assert_allclose(found["correlation"][:2], 0.6, atol=0.04)
    # The line's power of 0.5 falls into Hann's 1.5 Hz, over noise of 0.01 per Hz.
    assert found["line_noise"][2] == pytest.approx(10 * np.log10(1 + 0.5 / 1.5 / 0.01), abs=0.4)
    expected = welch(data, 200, nperseg=200, noverlap=0)[1]
    np.testing.assert_allclose(quality.spectrum.T.to_numpy()[:, 1:-1], expected[:, 1:-1])
    assert quality.problems == ["line noise at 60 Hz in 1 of 3 channels"]


def test_each_kind_of_bad_channel_is_named():
    raw = cap()
    data = raw.get_data()
    data[0], data[1, :5000] = 1e-4, np.nan
    data[2] = data[2].clip(-data[2].std(), data[2].std())
    data[3] = 1e-5 * noise(raw.n_times, seed=9)
    data[4] *= 1000
    raw[:] = data
    raw.info["bads"] = [raw.ch_names[5]]
    problems = metrics(raw)["problem"].dropna().tolist()
    assert problems == ["flat", "flat", "clipped", "uncorrelated", "gain", "marked bad"]


@pytest.mark.parametrize("microvolts", [30, 300])
def test_slow_waves_at_one_electrode_are_no_broken_channel(microvolts):
    assert metrics(slow_down(cap(), ["T7"], microvolts))["problem"].isna().all()


@pytest.mark.parametrize("scale, offset", [(1e-5, 0), (1e-13, 0), (1e-5, 0.3)])
def test_suspect_seconds_count_from_the_first_sample(scale, offset):
    data = noise(4, 6000)
    data[:, 500:700] = 0
    data[:2, 1010:1020] = 40
    data[:2, 2050] = -39
    data[0, 3050] = -39  # a quarter of the channels is not enough
    raw = as_raw(data * scale + offset, first_samp=777)
    expected = [(5, 2, "BAD_flat"), (10, 1, "BAD_clipped"), (20, 1, "BAD_amplitude")]
    assert marks(assess_quality(raw)) == expected
    assert marks(assess_quality(mne.make_fixed_length_epochs(raw, 4))) == expected
    assert marks(assess_quality(marked(raw, (4, 8, "bad")))) == expected[2:]


def test_usual_is_per_sleep_stage_or_else_that_of_the_minutes_around():
    data = noise(1, 200_000) * 1e-5
    data[:, 60_000:90_000] *= 5
    staged = marked(as_raw(data), (0, 600, "W"), (600, 300, "N3"), (900, 1100, "N2"))
    assert not assess_quality(staged).annotations
    assert assess_quality(as_raw(data)).annotations.duration.sum() < 10
    data[:, 1000:2000] *= 5
    assert marks(assess_quality(as_raw(data)))[0] == (10, 10, "BAD_amplitude")


def test_blocks_change_no_metric(monkeypatch):
    raw = marked(cap(), (20.3, 1.1, "bad"))
    whole = metrics(raw).select_dtypes("number")
    monkeypatch.setattr(artefact_detection, "BLOCK", sample_access.BLOCK // 100)
    parts = metrics(raw).select_dtypes("number")
    np.testing.assert_allclose(parts.pop("correlation"), whole.pop("correlation"), atol=0.05)
    np.testing.assert_allclose(parts, whole)


def test_the_figure_names_problems_and_shows_the_marks():
    raw = cap()
    raw[0, :], raw[:, 1280:1408] = 0, 0
    ax = assess_quality(raw).plot().axes[0]
    assert ax.get_yticklabels()[0].get_text() == "Fp1 (flat)"
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["BAD flat"]
    assert np.flatnonzero(ax.images[0].get_array()[1] == 0).tolist() == [10]


def test_what_cannot_be_assessed_is_refused(raw):
    with pytest.raises(TypeError, match="Raw or Epochs"):
        assess_quality(raw.get_data())
    with pytest.raises(ValueError, match="no EEG"):
        assess_quality(as_raw(noise(1, 500), types="ecg"))
    with pytest.raises(ValueError, match="No clean second"):
        assess_quality(marked(raw, (0, 60, "bad")))


@needs_data
def test_the_flat_end_of_a_real_recording_is_found():
    assert marks(assess_quality(real_rest("10"))) == [(186, 2, "BAD_flat")]
