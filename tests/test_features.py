from pathlib import Path

import h5py
import mne
import numpy as np
import pandas as pd
import pytest

from mne_nonlinear import read_features
from tests.signals import marked


def test_tables_have_the_promised_columns(raw):
    keys = ["feature", "band", "channel", "condition"]
    both = raw.compute_features(["hurst", "moments"], window=10)
    assert list(both["hurst"].to_data_frame()) == [*keys, "onset", "duration", "value"]
    assert list(both.average().to_data_frame()) == ["measure", *keys, "value", "sd", "n_windows"]
    epochs = mne.make_fixed_length_epochs(raw, 10)
    assert list(epochs.compute_hurst().to_data_frame())[-2:] == ["value", "epoch"]
    assert both["hurst"].get_data().shape == (5, 6)
    assert "hurst_r2" in repr(both["hurst"]) and "<td>10.0</td>" in both["hurst"]._repr_html_()


def test_the_average_weights_by_duration(raw):
    mean = marked(raw, (10, 0, "EDGE")).compute_moments().average()
    np.testing.assert_allclose(mean.get_data("mean")[:, 0], raw.get_data().mean(axis=1))
    assert set(mean.to_data_frame()["n_windows"]) == {2}


def test_the_sd_of_equal_windows_is_the_usual_one(raw):
    found = raw.compute_lempel_ziv()
    np.testing.assert_allclose(
        found.average().to_data_frame()["sd"], found.get_data().std(axis=1, ddof=1)
    )


@pytest.mark.parametrize(
    "compute",
    [
        lambda raw: raw.compute_hurst(band=(2, 20), window=10, conditions="N2"),
        lambda raw: raw.compute_band_power().average(),
        lambda raw: raw.compute_asymmetry(side="right"),
        lambda raw: raw.compute_sleep_markers(conditions=["N1N2", "REM"]),
        lambda raw: mne.make_fixed_length_epochs(raw, 4).compute_recurrence(window=1),
    ],
)
def test_a_saved_result_comes_back_whole(raw, tmp_path, compute):
    saved = compute(marked(raw.set_montage("colin27_1020"), (0, 30, "N2"), (30, 30, "REM")))
    saved.save(tmp_path / "x.h5")
    read = read_features(tmp_path / "x.h5")
    for a, b in [
        (read, saved),
        (read.average(), saved.average()),
        *zip(read.details.values(), saved.details.values(), strict=True),
    ]:
        pd.testing.assert_frame_equal(a.to_data_frame(), b.to_data_frame(), check_exact=True)
    assert (read.params, read.measure, read.electrodes) == (
        saved.params,
        saved.measure,
        saved.electrodes,
    )
    np.testing.assert_array_equal(read.info["chs"][0]["loc"], saved.info["chs"][0]["loc"])


def test_files_are_not_overwritten_and_later_formats_are_refused(raw, tmp_path):
    raw.compute_moments().save(path := tmp_path / "x.h5")
    with pytest.raises(FileExistsError):
        raw.compute_moments().save(path)
    with h5py.File(path, "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(ValueError, match="format version 99"):
        read_features(path)


def test_format_1_still_opens():
    folder = Path(__file__).parent / "app/format_1/sub-01/eeg"
    for path in sorted(folder.glob("*.h5")) or [None]:
        written = pd.read_csv(path.with_suffix(".tsv"), sep="\t")
        np.testing.assert_allclose(
            read_features(path).average().to_data_frame()["value"], written["value"]
        )
