import pytest

from bids_app.reports.page import Page
from tests.app.group.cohorts import words_of


@pytest.fixture
def words_only(monkeypatch):
    """Reports without figures, as the words of each section."""
    monkeypatch.setattr(Page, "figure", lambda *_, **__: False)
    monkeypatch.setattr(Page, "render", words_of)
