"""The reader recognises some of MNE's messages by their words, and asks MNE for its units."""

import ast
import importlib
import inspect

import edfio
import h5py
import mne
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from mne_nonlinear.io import read_raw, reader_errors
from mne_nonlinear.io.edf_header import gain_in_mne
from tests.io.files import MICROVOLTS, clean_raw, same_signal

# The module that gives each message.
SOURCES = {
    "Invalid tag": "mne._fiff.tag",
    "Split raw file detected": "mne.io.fiff.raw",
    "Incorrect number of samples": "mne._fiff.utils",
    "Did not read any bytes": "scipy.io.matlab._mio5",
    "The number of trials is": "mne.io.eeglab.eeglab",
    "No raw data in": "mne.io.fiff.raw",
    "does not match the file size": "mne.io.edf.edf",
    "does not conform to MNE naming": "mne.utils.check",
    "Data file name in EEG.data": "mne.io.eeglab.eeglab",
    "'boundary' events": "mne.io.eeglab.eeglab",
    "Estimated head radius": "mne.utils.check",
    "Channels contain different highpass": "mne.io.brainvision.brainvision",
    "Channels contain different lowpass": "mne.io.brainvision.brainvision",
    "Highpass cutoff frequency": "mne.io.edf.edf",
    "Only the latency of the first event": "mne.io.eeglab.eeglab",
}
# These come from compiled code, in SciPy and HDF5.
COMPILED = ["could not read bytes", "truncated file"]


@pytest.mark.parametrize(("words", "module"), SOURCES.items())
def test_a_message_that_is_recognised_still_exists(words, module):
    tree = ast.parse(inspect.getsource(importlib.import_module(module)))
    assert any(
        words in str(node.value) for node in ast.walk(tree) if isinstance(node, ast.Constant)
    )


def test_every_message_that_is_recognised_is_tested():
    patterns = (reader_errors._TRUNCATED, reader_errors._EPOCHED, reader_errors._HANDLED_LATER)
    phrases = {phrase for pattern in patterns for phrase in pattern.pattern.split("|")}
    assert phrases == {*SOURCES, *COMPILED}


def test_the_messages_of_compiled_readers_still_exist(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"x": np.arange(1000)})
    path.write_bytes(path.read_bytes()[:4000])
    with pytest.raises(OSError, match=COMPILED[0]):
        loadmat(path)
    with h5py.File(path, "w") as file:
        file["x"] = np.arange(1000)
    path.write_bytes(path.read_bytes()[:4000])
    with pytest.raises(OSError, match=COMPILED[1]):
        h5py.File(path)


def test_different_filters_in_an_edf_give_our_warning_alone(tmp_path):
    signals = [
        edfio.EdfSignal(row, 100, label=label, physical_dimension="uV", prefiltering=filters)
        for row, label, filters in zip(
            MICROVOLTS, ["C3", "C4"], ["HP:1Hz LP:30Hz", "HP:2Hz LP:40Hz"], strict=True
        )
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    with pytest.warns(RuntimeWarning, match="recorded with different filters") as caught:
        read_raw(tmp_path / "a.edf")
    assert len(caught) == 1


def test_the_factor_of_a_unit_is_asked_of_mne():
    assert [gain_in_mne(unit) for unit in ("uV", "\xb5V", "mV", "V", "")] == [
        1e-6,
        1e-6,
        1e-3,
        1,
        1,
    ]


@pytest.mark.parametrize("scale", [1, 2])
@pytest.mark.parametrize("unit", ["µV", "µV ", "UV"])
def test_a_brainvision_unit_is_applied_once_whether_mne_knows_it_or_not(
    tmp_path, monkeypatch, unit, scale
):
    clean_raw().export(path := tmp_path / "a.vhdr", verbose="error")
    path.write_bytes(path.read_bytes().replace("µV".encode(), unit.encode()))
    expected = clean_raw(scale * MICROVOLTS)
    same_signal(read_raw(path, scale=scale), expected)
    monkeypatch.setitem(mne.io.brainvision.brainvision._unit_dict, "UV", 1e-6)
    same_signal(read_raw(path, scale=scale, misc=[]), expected)
