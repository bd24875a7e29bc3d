"""Our route to ICLabel gives what MNE-ICALabel's gives."""

import warnings

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from mne_nonlinear.preprocessing.iclabel import class_probabilities, network_inputs
from tests.signals import DATA, needs_data

EYE = 2


def compare(raw, **options):
    from mne_icalabel.iclabel import get_iclabel_features, run_iclabel

    with warnings.catch_warnings(action="ignore"):  # about the band and the kind of ICA
        ica = mne.preprocessing.ICA(method="infomax", rng=0, **options).fit(raw)
        expected = get_iclabel_features(raw, ica)

    for ours, theirs in zip(network_inputs(raw, ica), expected, strict=True):
        assert_allclose(ours, np.moveaxis(theirs.squeeze(), -1, 0), atol=1e-4)
    probabilities = run_iclabel(*expected, backend="onnx")
    assert_allclose(class_probabilities(raw, ica), probabilities, atol=1e-4)
    return probabilities


@pytest.mark.parametrize(
    ("sfreq", "cap"),
    [(100, "biosemi16"), (125, "biosemi32"), (200, "biosemi16"), (499.7, "biosemi64")],
)
def test_inputs_and_probabilities_are_those_of_mne_icalabel(sfreq, cap):
    montage, rng = mne.channels.make_standard_montage(cap), np.random.default_rng(0)
    shape = len(montage.ch_names), round(21.7 * sfreq)
    sources = lfilter([1], [1, -0.9], rng.laplace(size=shape))
    data = 1e-6 * rng.normal(size=(shape[0], shape[0])) @ sources
    raw = mne.io.RawArray(data, mne.create_info(montage.ch_names, sfreq, "eeg"))
    raw.set_montage(montage).set_eeg_reference().filter(1, None)
    if sfreq >= 200:
        raw.notch_filter([50, 60], notch_widths=1.5)
    compare(raw, n_components=3, max_iter=5)


@needs_data
def test_real_blinks_get_the_probability_that_mne_icalabel_gives():
    raw = mne.io.read_raw(DATA / "eyes/S001R01.edf", preload=True)
    mne.datasets.eegbci.standardize(raw)
    raw.set_montage("colin27_1005").set_eeg_reference().filter(1, None)
    assert compare(raw, n_components=8, max_iter=30)[:, EYE].max() > 0.8
