import matplotlib
import matplotlib.pyplot as plt
import mne
import pytest

from mne_nonlinear.core import registry
from tests.signals import as_raw, noise

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _isolated():
    """Each test starts with warnings on, and leaves no figure or measure behind."""
    before = set(registry.list_measures())
    with mne.use_log_level("warning"):
        yield
    plt.close("all")
    for name in set(registry.list_measures()) - before:
        del registry._MEASURES[name], registry.DESCRIPTIONS[name]


@pytest.fixture
def raw():
    """A minute of five channels at 100 Hz."""
    return as_raw(noise(5, 6000) * 1e-5)


@pytest.fixture
def root(tmp_path):
    return tmp_path / "data"
