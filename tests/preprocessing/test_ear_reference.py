"""The reference at the ears, which is skipped where it cannot be set."""

import numpy as np
import pytest

from mne_nonlinear.preprocessing import clean
from tests.signals import as_raw

SAMPLES = 1e-5 * np.random.default_rng(0).standard_normal((4, 2000))


@pytest.mark.parametrize("ears", [["EEG A1-Ref", "EEG A2-Ref"], ["M1", "M2"]])
def test_the_mean_of_the_ears_is_subtracted(ears):
    cleaned, log = clean(as_raw(SAMPLES, 200, ["F3", "F4", *ears]), reference="ears")
    np.testing.assert_allclose(cleaned.get_data(), SAMPLES - SAMPLES[2:].mean(axis=0), atol=1e-12)
    assert log.steps == {"reference": "ears"}


@pytest.mark.parametrize(
    ("names", "bads"),
    [
        (["F3", "F4", "Cz", "A2-A1"], []),
        (["F3", "F4", "A1", "A2"], ["A2"]),
        (["F3-Cz", "F4-Cz", "A1", "A2"], []),
    ],
)
def test_without_two_ears_the_reference_is_kept(names, bads):
    cleaned, log = clean(as_raw(SAMPLES, 200, names), reference="ears", bad_channels=bads)
    np.testing.assert_array_equal(cleaned.get_data(), SAMPLES)
    assert "reference" in log.skipped and "reference" not in log.steps
