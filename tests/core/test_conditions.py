import mne
import numpy as np
import pytest

from tests.signals import marked


@pytest.fixture
def epochs(raw):
    events = np.column_stack([np.arange(6) * 500, np.zeros(6, int), [1, 2, 3] * 2])
    return mne.Epochs(raw, events, {"go": 1, "go/late": 2, "stop/late": 3}, 0, 2, None)


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [([1, 2], [0, 1, 3, 4]), (3, [2, 5]), ("go", [0, 3]), ("GO", [0, 3]), ("late", [1, 2, 4, 5])],
)
def test_epochs_are_selected_by_code_or_name_and_never_by_position(epochs, conditions, expected):
    assert epochs.compute_moments(conditions=conditions).windows["epoch"].tolist() == expected


def test_an_event_that_no_epoch_has_is_reported(epochs):
    with pytest.warns(RuntimeWarning, match="no 0 among 'go'"):
        epochs.compute_moments(conditions=[0, 1])
    with pytest.raises(ValueError, match="no 'og' among"):
        epochs.compute_moments(conditions="og")


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [("go", [0]), ("eyes", [20, 30]), ("Eyes/Open", [20]), (7, [40]), ("Sleep stage 2", [50])],
)
def test_marks_of_a_raw_follow_the_same_rule(raw, conditions, expected):
    names = ["go", "go/late", "eyes/open", "eyes/closed", "7", "N2"]
    marked(raw, *((10 * n, 5, name) for n, name in enumerate(names)), (55, 5, "REM"))
    assert raw.compute_moments(conditions=conditions).windows["onset"].tolist() == expected


@pytest.mark.parametrize("duration", [0, 0.01])
def test_the_refusal_of_points_names_the_setting(raw, duration):
    with pytest.raises(ValueError, match=r'event_duration.*"next"'):
        marked(raw, (1, duration, "closed")).compute_moments(conditions="closed")
