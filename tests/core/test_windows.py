import tracemalloc

import edfio
import mne
import numpy as np
import pytest

import mne_nonlinear
from mne_nonlinear.core import sample_access, windows
from tests.signals import DATA, as_raw, marked, needs_data, noise


def onsets(inst, **arguments):
    return inst.compute_moments(**arguments).windows["onset"].tolist()


@pytest.mark.parametrize(
    ("mark", "expected"),
    [
        ((15, 7, "bad_blink"), [0, 22, 32, 42]),
        ((15, 0, "BAD boundary"), [0, 15, 25, 35, 45]),
        ((15, 0, "EDGE boundary"), [0, 15, 25, 35, 45]),
        ((15, 30, "boundary"), [0, 15, 25, 35, 45]),  # EEGLAB's duration is of the data cut out
        ((15, 7, "stimulus"), [0, 10, 20, 30, 40, 50]),
    ],
)
def test_windows_start_anew_in_each_clean_stretch(raw, mark, expected):
    assert onsets(marked(raw, mark), window=10) == expected
    if "boundary" not in mark[2]:
        assert len(onsets(raw, window=10, reject_by_annotation=False)) == 6


def test_no_filter_spans_a_boundary():
    data = 1e-6 * noise(1, 6000)
    alone = as_raw(data[:, :3000]).compute_moments(band="theta").get_data("sd")
    data[:, 3000:] *= 100
    found = marked(as_raw(data), (30, 0, "boundary")).compute_moments(band="theta").get_data("sd")
    np.testing.assert_allclose(found[:, :1], alone, rtol=1e-12)


def test_a_nan_splits_its_channels_stretch_before_a_filter():
    data = noise(2, 6000)
    first, whole = (
        as_raw(x).compute_moments(window=10, band="alpha").get_data("sd")
        for x in (data[:, :3000], data)
    )
    data[0, 3000] = np.nan
    with pytest.warns(RuntimeWarning, match="'F3'"):
        found = as_raw(data).compute_moments(window=10, band="alpha").get_data("sd")
    np.testing.assert_allclose(found[0, :3], first[0])
    np.testing.assert_allclose(found[1], whole[1])
    assert np.isnan(found[0]).tolist() == [False, False, False, True, False, False]


@pytest.mark.parametrize("date", [None, 1e9])
def test_a_cropped_raw_rejects_and_stages_the_same_samples(date):
    data = noise(1, 9000)
    raw = as_raw(data, first_samp=1234).set_meas_date(date)
    marked(raw, (20, 30, "N2"), (30, 10, "BAD"), (50, 40, "Sleep stage R")).crop(25)
    found = raw.compute_moments(conditions="stages")
    assert found.windows.to_numpy().tolist() == [["N2", 0, 5], ["N2", 15, 10], ["REM", 25, 40]]
    np.testing.assert_allclose(
        found.get_data()[0],
        [data[0, a:b].mean() for a, b in [(2500, 3000), (4000, 5000), (5000, 9000)]],
    )


def test_touching_marks_merge_and_zero_length_ones_point_to_epochs(raw):
    marked(raw, (3, 7, "open"), (10, 5, "open"), (30, 9, "closed"), (50, 0, "beep"))
    assert onsets(raw, window=4, conditions=["open", "closed"]) == [3, 7, 11, 30, 34]
    with pytest.raises(ValueError, match="Epochs"):
        onsets(raw, conditions="beep")
    with pytest.raises(ValueError, match="no 'opne' among 'beep', 'closed', 'open'"):
        onsets(raw, conditions="opne")


def test_times_round_half_up_and_tmax_is_included(raw):
    found = raw.compute_moments(window=0.125, step=0.045, tmin=1, tmax=1.17)
    assert (found.params["window"], found.params["step"]) == (0.13, 0.05)
    assert found.windows["onset"].tolist() == [1, 1.05]


def test_picks_default_to_good_data_channels():
    raw = as_raw(
        noise(5, 500),
        names=["eeg", "Cz", "Pz", "T", "X"],
        types=["eeg", "eeg", "eeg", "temperature", "misc"],
    )
    raw.info["bads"] = ["Pz"]
    assert raw.compute_moments().ch_names == ["eeg", "Cz"]
    assert raw.compute_moments(exclude=["Cz"]).ch_names == ["eeg", "Pz"]
    assert raw.compute_moments(picks=["X"]).ch_names == ["X"]


def test_epochs_count_from_their_event_and_carry_its_name(raw):
    events = [[500, 0, 1], [1500, 0, 2], [2500, 0, 1]]
    epochs = mne.Epochs(raw, events, {"a": 1, "b": 2}, -1, 2.99, baseline=None)
    found = epochs.compute_moments(window=2, conditions="a")
    assert found.windows.to_numpy().tolist() == [
        ["a", -1, 2, 0],
        ["a", 1, 2, 0],
        ["a", -1, 2, 2],
        ["a", 1, 2, 2],
    ]
    np.testing.assert_allclose(
        found.get_data(), epochs["a"].get_data().reshape(2, 5, 2, 200).mean(axis=-1)
    )
    assert not epochs.preload


@pytest.mark.parametrize(
    "arguments", [{"window": 2}, {"window": "whole"}, {"window": 5, "band": "alpha"}]
)
def test_a_file_is_read_in_blocks(tmp_path, monkeypatch, arguments):
    monkeypatch.setattr(windows, "BLOCK", 2**16)
    monkeypatch.setattr(sample_access, "BLOCK", 2**20)
    as_raw(noise(16, 500_000), names=list("abcdefghijklmnop")).save(tmp_path / "long_raw.fif")
    raw = mne.io.read_raw(tmp_path / "long_raw.fif")
    expected = raw.copy().load_data().compute_moments(**arguments).get_data("sd")
    tracemalloc.start()
    found = raw.compute_moments(**arguments).get_data("sd")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(found, expected)
    assert peak < 0.6 * 8 * 16 * 500_000


def test_a_result_too_large_for_memory_is_refused_at_once():
    raw = as_raw(np.zeros((256, 2)), 256, [str(n) for n in range(256)])
    raw._data = np.broadcast_to(0.0, (256, 256 * 3600 * 800))
    raw._last_samps[0] = raw._data.shape[1] - 1
    with pytest.raises(MemoryError, match=r"GB.*longer step"):
        raw.compute_moments(window=2, step=1 / 256)


def test_edf_with_a_gap_is_refused_by_name(tmp_path):
    signal = edfio.EdfSignal(noise(1000), 100, label="Cz", physical_dimension="uV")
    content = edfio.Edf([signal], annotations=[]).to_bytes().replace(b"EDF+C", b"EDF+D")
    (tmp_path / "whole.edf").write_bytes(content)
    (tmp_path / "gap.edf").write_bytes(content.replace(b"+9\x14\x14\x00", b"+19\x14\x14"))
    assert onsets(mne.io.read_raw(tmp_path / "whole.edf")) == [0]
    with pytest.raises(ValueError, match=r"gap.edf is EDF\+D with a gap from 9 s to 19 s"):
        onsets(mne.io.read_raw(tmp_path / "gap.edf"))


@needs_data
def test_a_real_discontinuous_header_without_gaps_is_read():
    raw = mne.io.read_raw(DATA / "labels/clinical-ref.edf", verbose="error")
    assert mne_nonlinear.clean_stretches(raw) == [(0, raw.n_times)]
