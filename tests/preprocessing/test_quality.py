import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt, welch

from mne_nonlinear import compute_sample_entropy, share_work
from mne_nonlinear.core import sample_access
from mne_nonlinear.preprocessing import artefact_detection, assess_quality, clean
from tests.preprocessing.artefacts import cap, slow_down
from tests.signals import DATA, as_raw, marked, needs_data, noise, real_rest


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


def problems(inst):
    return metrics(inst)["problem"].dropna().to_dict()


def changed(raw, picks, change):
    return raw.copy().apply_function(change, picks, channel_wise=False)


def band_noise(raw, low, high, microvolts):
    white = np.random.default_rng(0).standard_normal(raw.n_times)
    band = sosfiltfilt(butter(4, [low, high], "band", fs=raw.info["sfreq"], output="sos"), white)
    return 1e-6 * microvolts * band / band.std()


REFERENCES = {
    "none": lambda raw: changed(raw, "all", lambda x: x + 5e-5 * noise(raw.n_times, seed=7)),
    "average": lambda raw: raw.set_eeg_reference(verbose="error"),
    "Cz": lambda raw: raw.set_eeg_reference(["Cz"], verbose="error").drop_channels("Cz"),
}


@pytest.mark.parametrize("reference", REFERENCES)
def test_broken_channels_go_and_bridges_stay_in_any_reference(reference):
    raw = changed(cap(), ["P4"], lambda x: 1e-5 * noise(*x.shape, seed=9))
    raw = changed(raw, ["F3"], lambda x: 15 * x)
    raw = changed(raw, ["P3", "O1"], lambda x: x.mean(axis=0) + 5e-8 * noise(*x.shape))
    raw = REFERENCES[reference](raw)
    assert clean(raw, bad_channels="auto")[1].found_bad == {"F3": "gain", "P4": "uncorrelated"}
    assert metrics(raw)["bridged_to"].dropna().to_dict() == {"P3": "O1", "O1": "P3"}


def test_a_twentieth_of_the_gain_is_bad_but_a_suppressed_side_is_only_named():
    assert clean(changed(cap(), ["F4"], lambda x: x / 20), bad_channels="auto")[1].bad_channels == [
        "F4"
    ]
    left = ["Fp1", "F3", "F7", "T7", "C3", "P7"]
    raw = changed(cap(), left, lambda x: x / 20)
    assert problems(raw) == dict.fromkeys(left, "gain")
    assert not clean(raw, bad_channels="auto")[1].bad_channels


def test_a_shared_position_is_named_and_not_interpolated_from():
    raw = cap(20).set_montage("colin27_1020")
    expected = clean(raw, bad_channels=["Fz"], interpolate=True)[0].get_data("Fz")
    raw.info["chs"][-1]["loc"][:3] = raw.info["chs"][-3]["loc"][:3]
    assert assess_quality(raw).problems == ["Fz, Pz: one position for two electrodes"]
    with pytest.warns(RuntimeWarning, match="Pz, Fz share a position"):
        found = clean(raw, bad_channels=["Fz"], interpolate=True)[0].get_data("Fz")
    assert np.corrcoef(found, expected)[0, 1] > 0.99


@needs_data
@pytest.mark.parametrize("sfreq", [100, 500])
def test_muscle_that_moves_entropy_is_named_and_a_beta_rhythm_is_not(sfreq):
    rest = real_rest("08").crop(0, 40)

    def with_added(activity):
        raw = changed(rest, ["EEG T4"], lambda x: x + activity)
        return raw.filter(None, 40, verbose="error").resample(sfreq, verbose="error")

    def entropy(raw):
        result = compute_sample_entropy(raw, picks=["EEG T4"]).average()
        return result.get_data("sample_entropy").item()

    tense = with_added(band_noise(rest, 20, 100, 10))
    assert entropy(tense) > 1.1 * entropy(with_added(0))
    assert problems(tense) == {"EEG T4": "muscle"}
    assert not problems(with_added(band_noise(rest, 18, 28, 8)))


def test_muscle_in_every_channel_is_named_unless_it_cannot_be_measured():
    raw = cap(30, 256)
    raw = changed(raw, "all", lambda x: x + band_noise(raw, 20, 100, 20))
    assert set(problems(raw).values()) == {"muscle"} and len(problems(raw)) == 19
    assert metrics(raw.copy().pick(range(3)))["muscle"].isna().all()
    assert metrics(raw.filter(None, 20, verbose="error"))["muscle"].isna().all()


@needs_data
def test_real_bridges_are_those_that_mne_finds():
    raw = mne.io.read_raw(DATA / "eyes/S004R01.edf", preload=True, verbose="error")
    pairs, _ = mne.preprocessing.compute_bridged_electrodes(raw, verbose="error")
    ours = set(metrics(raw)["bridged_to"].dropna().index)
    assert len(ours) >= 4 and ours == {raw.ch_names[row] for pair in pairs for row in pair}


def test_blinks_are_a_problem_until_they_are_rejected_even_without_ica():
    raw = cap().pick(["Fp1", "Fp2", "T7", "T8"])
    blinks = sum(1e-4 * np.exp(-(((raw.times - at) / 0.1) ** 2)) for at in (10.5, 30.5, 50.5))
    raw = changed(raw, ["Fp1", "Fp2"], lambda x: x + 0.6 * blinks)
    assert assess_quality(raw).problems == ["blinks in 5% of the seconds"]
    assert not assess_quality(clean(raw, reject="auto")[0]).problems


def test_a_mark_on_one_channel_costs_that_channel_alone():
    raw = cap().pick(["C3", "C4", "Cz"])
    raw[0, 1280:1792] = 1e-3 * noise(512)
    raw.annotations.append(10, 4, "BAD_pop", [("C3",)])
    assert not assess_quality(raw).problems
    for steps in ({"reject": "auto"}, {"reject": 5e-4, "flat": 1e-6}):
        log = clean(raw, **steps)[1]
        assert log.seconds_kept == 60 and "Left out of single channels: C3 (4 s)." in log.notes


def test_the_rejected_share_of_power_is_stated():
    raw = cap()
    raw[:, 1280:1408] = 5 * raw.get_data()[:, 1280:1408]
    (note,) = clean(raw, reject="auto")[1].notes
    assert int(note.split("held ")[1].split("%")[0]) == pytest.approx(100 * 25 / 84, abs=5)


def test_a_loss_on_one_side_is_a_warning():
    left = ["F3", "F7", "T7", "C3", "P7", "P3"]
    raw = cap()
    raw = changed(raw, left, lambda x: x * np.where(abs(raw.times - 30) < 3, 6, 1))
    with pytest.warns(RuntimeWarning, match="far more power from F3, F7, T7, C3"):
        clean(raw, reject="auto")


@needs_data
@pytest.mark.parametrize(
    "name, said", [("seizure", "sustained rhythm"), ("preterm", "most of the")]
)
def test_the_loss_of_a_real_brain_event_is_a_warning(name, said):
    raw = mne.io.read_raw(DATA / f"clinical/{name}.edf", verbose="error")
    with pytest.warns(RuntimeWarning) as heard:
        clean(raw, l_freq=0.5, reject="auto")
    assert any(said in str(one.message) for one in heard)


@pytest.mark.parametrize("bad_channels", ["auto", ["C3"]])
def test_cleaning_shares_the_quality_of_its_input_only(bad_channels):
    data = 1e-5 * np.random.default_rng(0).standard_normal((5, 2000))
    data[4] = 0
    raw = mne.io.RawArray(data, mne.create_info(["F3", "F4", "C3", "C4", "Cz"], 100, "eeg"))
    expected = assess_quality(raw)
    with share_work(raw):
        clean(raw, bad_channels=bad_channels, reject="auto")
        first, second = assess_quality(raw), assess_quality(raw)
    assert first.channels.equals(expected.channels)
    assert (first is second) == (bad_channels == "auto")
