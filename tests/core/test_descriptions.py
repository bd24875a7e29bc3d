import pytest

from mne_nonlinear import describe_measure, register


@pytest.mark.parametrize(
    ("measure", "feature", "label", "family", "diagnostic"),
    [
        ("hurst", "hurst", "Hurst exponent", "hurst", False),
        ("hurst", "hurst_r2", "R² of the Hurst fit", "hurst_r2", True),
        (
            "multiscale_entropy",
            "multiscale_entropy_3",
            "multiscale entropy at scale 3",
            "multiscale_entropy_*",
            False,
        ),
        (
            "asymmetry",
            "mean_log_ratio",
            "log ratio between the sides of mean",
            "mean_log_ratio",
            True,
        ),
        (
            "sleep_markers",
            "determinism_relative",
            "determinism relative to WASO",
            "determinism_relative",
            False,
        ),
        ("not_installed", "some_value", "some value", "some_value", False),
    ],
)
def test_a_feature_is_described_by_its_measure(measure, feature, label, family, diagnostic):
    found = describe_measure(measure).feature(feature)
    assert (found.label, found.family, found.diagnostic) == (label, family, diagnostic)


def test_units_follow_the_sensors_and_the_arguments():
    power = describe_measure("band_power")
    assert power.feature("band_power").shown_unit("mag") == (pytest.approx(1e30), "fT²")
    assert power.feature("band_power", {"relative": True}).shown_unit() == (1, "")


def test_a_description_of_the_wrong_kind_is_refused():
    with pytest.raises(TypeError, match="FeatureDescription"):
        register(lambda x, sfreq: 1, name="one", features={"one": "a label"})
