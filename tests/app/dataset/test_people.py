import pandas as pd
import pytest

from bids_app.dataset.participant_tables import at_recordings
from bids_app.dataset.participants import People
from bids_app.errors import AppError
from tests.app.group.cohorts import write

VISITS = pd.DataFrame({"participant_id": "sub-01", "session": ["1", "2"]})


def with_sessions(root):
    for session in VISITS["session"]:
        (root / f"sub-01/ses-{session}").mkdir(parents=True)


def with_a_row_per_visit(root):
    columns = {"visit": [1, 2], "group": ["ptsd", "PTSD"], "age": [30, 31]}
    write(root / "participants.tsv", participant_id=["sub-01"] * 2, **columns)
    return People(root)


def test_repeated_rows_give_what_they_agree_on_and_name_the_rest(root):
    people = with_a_row_per_visit(root)
    assert people.labels("group").to_dict() == {"sub-01": "ptsd"}
    assert "several rows for sub-01" in people.notes[0]
    with pytest.raises(AppError, match=r"age has no value.*several rows.*session_id"):
        people.variable("age")


def test_a_column_that_names_the_sessions_tells_the_rows_apart(root):
    with_sessions(root)
    people = with_a_row_per_visit(root)
    assert at_recordings(people.variable("age").numbers(), VISITS).tolist() == [30, 31]
    assert not people.notes


def test_a_score_of_one_session_stands_for_the_others_with_one_warning(root):
    with_sessions(root)
    write(root / "sub-01/sub-01_sessions.tsv", session_id=["ses-1", "ses-2"], madrs=[None, 7])
    people = People(root)
    with pytest.warns(RuntimeWarning, match="madrs for the session 2 only.*also used for 1"):
        people.variable("madrs")
    assert at_recordings(people.variable("madrs").numbers(), VISITS).tolist() == [7, 7]
