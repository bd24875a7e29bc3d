import mne
import numpy as np
import pytest

from mne_nonlinear.core import sample_access
from mne_nonlinear.core.sample_access import blocks, read_samples, write_samples
from tests.signals import as_raw, noise


@pytest.mark.parametrize("preload", [False, True])
def test_epochs_are_read_as_if_laid_end_to_end(preload):
    data = noise(3, 1000)
    epochs = mne.make_fixed_length_epochs(as_raw(data, names=["a", "eeg", "c"]), 2, preload=preload)
    found = read_samples(sample_access.with_known_length(epochs), ["c", "eeg"], 150, 601)
    np.testing.assert_array_equal(found, data[[2, 1], 150:601])


@pytest.mark.parametrize("epoched", [False, True])
def test_writing_block_by_block_changes_each_sample_once(epoched, monkeypatch):
    monkeypatch.setattr(sample_access, "BLOCK", 3 * 450)
    data = noise(3, 1000)
    inst = as_raw(data.copy(), names=["a", "b", "c"])
    if epoched:
        inst = mne.make_fixed_length_epochs(inst, 2, preload=True)
    for start, stop in blocks(inst):
        write_samples(inst, ["c", "a"], start, 2 * read_samples(inst, ["c", "a"], start, stop))
    expected = data * [[2], [1], [2]]
    np.testing.assert_array_equal(read_samples(inst, inst.ch_names, 0, 1000), expected)
