import pytest

from mne_nonlinear.io.event_names import is_point, match_events

PRESENT = ["go", "go/late", "eyes/open", "eyes/closed", "Stimulus/S  1", "2", "Rest", "rest"]


@pytest.mark.parametrize(
    ("name", "selected"),
    [
        ("go", ["go"]),
        ("GO ", ["go"]),
        ("late", ["go/late"]),
        ("eyes", ["eyes/open", "eyes/closed"]),
        ("S 1", ["Stimulus/S  1"]),
        (2.0, ["2"]),
        ("rest", ["rest"]),
        ("eye", []),
    ],
)
def test_a_name_selects_itself_then_its_spellings_then_its_tags(name, selected):
    assert match_events(name, PRESENT) == selected


def test_an_event_of_one_sample_is_a_point():
    assert is_point([0, 0.004, 0.0078], 256).tolist() == [True, True, False]
