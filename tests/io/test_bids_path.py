import pytest
from mne_bids import BIDSPath

from mne_nonlinear.io import read_raw
from tests.io.files import same_signal, write_edf


@pytest.fixture
def path(tmp_path):
    folder = tmp_path / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    write_edf(folder / "sub-01_task-rest_eeg.edf", unit="")
    (tmp_path / "task-rest_eeg.json").write_text('{"PowerLineFrequency": 60}')
    tables = {
        "channels": "name,type,units,status\nC3,EEG,uV,good\nC4,EEG,uV,bad",
        "events": "onset,duration,trial_type\n2,5,closed",
    }
    for kind, text in tables.items():
        (folder / f"sub-01_task-rest_{kind}.tsv").write_text(text.replace(",", "\t"))
    return BIDSPath("01", task="rest", datatype="eeg", root=tmp_path)


def test_the_sidecars_apply(path):
    raw = read_raw(path, preload=True)
    assert (raw.info["bads"], raw.info["line_freq"]) == (["C4"], 60)
    assert list(raw.annotations.description) == ["closed"]
    raw.info["bads"] = []
    same_signal(raw)


def test_what_cannot_apply_is_refused(path):
    with pytest.raises(ValueError, match="Omit 'units'"):
        read_raw(path, units="mV")
    with pytest.raises(FileNotFoundError, match="sub-02"):
        read_raw(path.update(subject="02", suffix="eeg", extension=".edf"))
