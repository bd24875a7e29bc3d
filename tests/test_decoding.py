import mne
import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mne_nonlinear.decoding import FeatureExtractor
from tests.signals import marked, noise


@pytest.fixture
def epochs():
    data = noise(30, 2, 300)
    data[::2, 0] = np.random.default_rng(1).standard_normal((15, 300))
    return mne.EpochsArray(data, mne.create_info(["C3", "C4"], 100, "eeg"))


@pytest.mark.parametrize("as_array", [False, True])
def test_it_decodes_in_a_pipeline_under_a_grid_search(epochs, as_array):
    pipeline = make_pipeline(FeatureExtractor(sfreq=100), StandardScaler(), LogisticRegression())
    grid = {"featureextractor__measures": ["lempel_ziv", {"permutation_entropy": {"order": 4}}]}
    search = GridSearchCV(pipeline, grid, cv=3, error_score="raise")
    assert (
        search.fit(epochs.get_data() if as_array else epochs, np.arange(30) % 2).best_score_ > 0.9
    )


def test_columns_are_named_and_equal_the_measures(epochs):
    extractor = FeatureExtractor({"hurst": {}, "band_power": {"bands": ["alpha"]}, "asymmetry": {}})
    table = extractor.set_output(transform="pandas").fit_transform(epochs)
    np.testing.assert_array_equal(
        table["hurst_r2__C4"], epochs.compute_hurst().get_data("hurst_r2")[:, 1, 0]
    )
    assert {"band_power__alpha__C3", "approximate_entropy_ratio__C3/C4"} <= set(table)
    with pytest.raises(ValueError, match="differ from those seen in fit"):
        FeatureExtractor().fit(epochs).transform(epochs.copy().pick("C3"))


@pytest.mark.parametrize("reject", [True, False])
def test_folds_keep_the_times_and_marks_of_epochs(raw, reject):
    marked(raw, (12, 0.5, "bad_blink"), (22, 0, "boundary")).crop(1)
    events = [[start, 0, 1] for start in range(1100, 5000, 500)]
    epochs = mne.Epochs(raw, events, None, -1, 2, None, reject_by_annotation=False)
    arguments = {"tmin": 0, "tmax": 1, "reject_by_annotation": reject, "verbose": "error"}
    extractor = FeatureExtractor({"moments": arguments}).fit(epochs)
    whole = extractor.transform(epochs)
    assert np.flatnonzero(np.isnan(whole[:, 0])).tolist() == ([0, 2] if reject else [2])
    order = [3, 2, 0, 1, 2]
    np.testing.assert_allclose(extractor.transform([epochs[n] for n in order]), whole[order])


def test_another_rate_than_fit_saw_is_refused(raw):
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    with pytest.raises(ValueError, match="50 Hz, and fit saw 100 Hz"):
        FeatureExtractor().fit(epochs).transform(epochs.copy().resample(50))
