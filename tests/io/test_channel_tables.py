import pytest

from mne_nonlinear.io import read_raw
from tests.io.files import write_edf
from tests.signals import noise


@pytest.fixture
def read(tmp_path):
    def read(labels, *rows):
        path = write_edf(tmp_path / "a.edf", data=noise(len(labels), 200), names=labels)
        text = "\n".join(["name\ttype\tstatus", *rows]).replace(",", "\t")
        (tmp_path / "channels.tsv").write_text(text)
        return read_raw(path, channels=tmp_path / "channels.tsv")

    return read


def test_a_row_finds_its_channel_however_it_is_spelled(read):
    raw = read(["EEG T3-Ref", "Fc5.", "NA"], "FC5,EOG,good", "T7,EEG,bad", "NA,GSR,n/a")
    assert (raw.info["bads"], raw.get_channel_types()) == (["EEG T3-Ref"], ["eeg", "eog", "gsr"])


def test_the_row_of_a_repeated_label_holds_for_each_copy(read):
    with pytest.warns(RuntimeWarning, match="not unique"):
        raw = read(["T8-P8", "Cz", "T8-P8"], "T8-P8,EEG,bad", "Cz,EEG,good")
    assert raw.info["bads"] == ["T8-P8-0", "T8-P8-1"]


def test_a_row_without_a_channel_is_reported(read):
    with pytest.warns(RuntimeWarning, match="channels.tsv lists 'Oz', but"):
        read(["Cz"], "Cz,EEG,good", "Oz,EEG,bad")


def test_a_bad_row_that_may_be_an_unlisted_channel_is_refused(read):
    with pytest.raises(ValueError, match=r"marks 'C3' bad.*'C3-M2'"):
        read(["Cz", "C3-M2"], "Cz,EEG,good", "C3,EEG,bad")


def test_a_net_without_types_is_eeg_and_the_warning_names_the_setting(read):
    labels = ["E1", "E2", "Cz", "ECG"]
    with pytest.warns(RuntimeWarning, match="channels.tsv gives no type .*`types`"):
        raw = read(labels, *(f"{label},n/a,good" for label in labels))
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "ecg"]


def test_an_unknown_type_or_an_untyped_label_is_no_eeg(read):
    with pytest.warns(RuntimeWarning, match="'X[12]'.*: not taken for EEG") as said:
        raw = read(["Cz", "X1", "X2"], "Cz,EEG,good", "X1,SNIFF,good")
    assert raw.get_channel_types() == ["eeg", "misc", "misc"] and len(said) == 2


def test_one_channel_under_two_names_is_refused_if_only_one_is_bad(read):
    with pytest.raises(
        ValueError, match=r"channels.tsv has one channel twice, as 'T3' and as 'T7'"
    ):
        read(["T3", "T4"], "T3,EEG,good", "T7,EEG,bad", "T4,EEG,good")


@pytest.mark.parametrize(
    ("label", "kind", "said"),
    [
        ("POL X1", "misc", "not taken"),
        ("EXG1", "misc", "not taken"),
        ("HR1", "misc", "not taken"),
        ("PTAF", "eeg", "were taken"),
    ],
)
def test_without_a_table_a_doubtful_label_is_named_until_types_decide(tmp_path, label, kind, said):
    names = ["C3", "C4", "POL ECG", label]
    path = write_edf(tmp_path / "a.edf", data=noise(4, 200), names=names)
    with pytest.warns(RuntimeWarning, match=f"^[^']*'{label}' [^']*{said} for EEG.*`types`"):
        assert read_raw(path).get_channel_types() == ["eeg", "eeg", "ecg", kind]
    assert read_raw(path, types={label.lower(): "emg"}).get_channel_types()[-1] == "emg"
    with pytest.warns(RuntimeWarning, match="types names 'Oz'"):
        read_raw(path, types={label: "emg", "Oz": "eog"})
