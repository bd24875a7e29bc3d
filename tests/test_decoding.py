import mne
import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mne_nonlinear.decoding import FeatureExtractor
from tests.signals import noise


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
