import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

from mne_nonlinear.io import read_raw
from tests.io.files import MICROVOLTS, same_signal, write_edf
from tests.signals import DATA, needs_data

NAMES = ["C3", "C4"]
TABLE = pd.DataFrame(MICROVOLTS.T, columns=NAMES)
TIMES = np.arange(2000) / 100


def save_matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("x", data=MICROVOLTS).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


FORMS = {
    "new.mat": save_matlab_73,
    "rows.npy": lambda path: np.save(path, MICROVOLTS),
    "columns.npy": lambda path: np.save(path, MICROVOLTS.T),
    "old.mat": lambda path: savemat(path, {"x": MICROVOLTS}, format="4"),
    "struct.mat": lambda path: savemat(path, {"s": {"x": MICROVOLTS.T, "t": TIMES, "fs": 100}}),
    "vectors.mat": lambda path: savemat(path, {"C4": MICROVOLTS[1], "C3": MICROVOLTS[0]}),
    "blanks.txt": lambda path: np.savetxt(path, MICROVOLTS.T, header="exported"),
    "rows.csv": lambda path: np.savetxt(path, MICROVOLTS, delimiter=","),
    "german.csv": lambda path: TABLE.to_csv(path, sep=";", decimal=",", index=False),
    "chosen.csv": lambda path: TABLE[["C4", "C3"]].assign(note="a").to_csv(path),
    "numbered.csv": lambda path: pd.DataFrame(MICROVOLTS.T).to_csv(path, index=False),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_same_recording(tmp_path, name):
    FORMS[name](tmp_path / name)
    raw = read_raw(tmp_path / name, sfreq=100, ch_names=NAMES, units="uV")
    same_signal(raw)
    assert raw.ch_names == NAMES


def test_headings_name_the_channels_and_times_are_no_channel(tmp_path):
    TABLE.assign(time=TIMES).to_csv(tmp_path / "a.csv", index=False)
    with pytest.warns(RuntimeWarning, match="1 column of times"):
        raw = read_raw(tmp_path / "a.csv", sfreq=100, units="uV")
    same_signal(raw)
    assert raw.ch_names == NAMES


def test_no_unit_and_another_rate_are_warned_of(tmp_path):
    savemat(tmp_path / "a.mat", {"x": MICROVOLTS, "Fs": 250})
    with pytest.warns(RuntimeWarning, match="Fs = 250"), pytest.warns(match="taken for volts"):
        raw = read_raw(tmp_path / "a.mat", sfreq=100)
    np.testing.assert_array_equal(raw.get_data(), MICROVOLTS)


@pytest.mark.parametrize(
    ("variables", "given", "message"),
    [
        ({"x": MICROVOLTS}, {"sfreq": None}, "--sfreq"),
        ({"x": MICROVOLTS.reshape(50, 80)}, {}, "in doubt"),
        ({"x": MICROVOLTS.reshape(2, 20, 100)}, {}, "one continuous recording"),
        ({"x": MICROVOLTS, "y": MICROVOLTS}, {"ch_names": NAMES}, "'x', 'y'"),
        ({"x": MICROVOLTS}, {"ch_names": ["Cz"]}, "2 channels, but got 1 name"),
        ({"x": "text"}, {}, "no array"),
    ],
)
def test_a_doubt_names_the_file_and_the_remedy(tmp_path, variables, given, message):
    savemat(tmp_path / "a.mat", variables)
    with pytest.raises(ValueError, match=f"a.mat.*{message}"):
        read_raw(tmp_path / "a.mat", **{"sfreq": 100, **given})


def test_a_rate_for_a_file_that_has_one_is_refused(tmp_path):
    with pytest.raises(ValueError, match="its own rate"):
        read_raw(write_edf(tmp_path / "a.edf"), sfreq=200)


@needs_data
@pytest.mark.parametrize(
    ("name", "variable"), [("anaesthesia/case1.mat", "EEG"), ("adhd/ADHD_part1/v15p.mat", "v15p")]
)
def test_real_matlab_files(name, variable):
    raw, expected = read_raw(DATA / name, sfreq=125, units="uV"), loadmat(DATA / name)[variable]
    np.testing.assert_allclose(raw.get_data().ravel(), 1e-6 * expected.T.ravel())
