import pytest

from bids_app.participant import participant_level
from tests.app.datasets import add, signals


def _no_report(person, out, settings, sides, covariates=None, loaded=None):
    return None


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def without_reports(monkeypatch):
    """Drawing takes most of a small run's time."""
    monkeypatch.setattr(participant_level, "report_person", _no_report)


@pytest.fixture
def three(root):
    """Three people's recordings."""
    return [add(root, signals(n), f"sub-0{n}_task-rest_eeg.edf") for n in (1, 2, 3)]
