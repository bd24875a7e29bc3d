import mne_bids
import pytest

from mne_nonlinear import clean_stretches
from mne_nonlinear.io import read_table
from tests.app.datasets import add, load, run, sidecar, signals
from tests.signals import marked


def with_events(root, header, *rows):
    path = add(root, signals())
    lines = ["onset duration " + header, *rows]
    return path, sidecar(path, "events.tsv", "\n".join(lines).replace(" ", "\t"))


def spans(raw, condition):
    windows = raw.compute_moments(window="whole", conditions=[condition]).windows
    return windows[["onset", "duration"]].to_numpy().tolist()


@pytest.mark.parametrize("word", ["boundary", "Boundary", "discontinuity", "-99", "-99.0"])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("trial_type", "{}"),
        ("trial_type value", "STATUS {}"),
        ("trial_type value", "{} 7"),
        ("trial_type event_code", "n/a {}"),
    ],
)
def test_a_discontinuity_is_found_in_any_column_and_costs_no_data(root, header, cells, word):
    path, _ = with_events(root, header, "11 5 " + cells.format(word))
    assert clean_stretches(load(root, path)[0]) == [(0, 1100), (1100, 4000)]


def test_a_missing_response_time_is_no_discontinuity(root):
    path, _ = with_events(root, "trial_type response_time", "11 5 go -99")
    assert clean_stretches(load(root, path)[0]) == [(0, 4000)]


def test_events_are_named_as_mne_bids_names_them(root):
    rows = ["0 5 null 1", "5 5 eyes open", "12 5 eyes closed", "20 5 eyes n/a", "30 5 NA 2"]
    path, events = with_events(root, "trial_type value", *rows)
    raw, peer = load(root, path)[0], mne_bids.events_file_to_annotation_kwargs(events)
    assert raw.annotations.description.tolist() == peer["description"].tolist()
    assert spans(raw, "eyes/closed") == [[12, 5]]
    assert spans(raw, "eyes") == [[5, 5], [12, 5], [20, 5]]


@pytest.mark.parametrize("second_value", [1, 2])
def test_a_type_never_takes_in_another_that_begins_with_it(root, second_value):
    rows = ["0 5 go 1", f"10 5 go {second_value}", "20 5 go/late 3"]
    path, _ = with_events(root, "trial_type value", *rows)
    assert spans(load(root, path)[0], "go") == [[0, 5], [10, 5]]


def test_a_bad_span_stays_bad_whatever_its_values(root):
    path, _ = with_events(root, "trial_type value", "0 5 BAD_x 1", "35 5 BAD_x 2")
    assert clean_stretches(load(root, path)[0]) == [(500, 3500)]


def test_an_event_of_one_sample_is_a_point_that_can_be_lengthened(root):
    raw = marked(signals(), (5, 0.01, "Stimulus/S  1"), (20, 0.01, "Stimulus/S  1"))
    path = add(root, raw, "sub-01_task-rest_eeg.vhdr")
    assert spans(load(root, path, event_duration=10)[0], "Stimulus/S  1") == [[5, 10], [20, 10]]


@pytest.mark.usefixtures("without_reports")
def test_a_type_named_null_reaches_the_table(root, out):
    _, events = with_events(root, "trial_type", "0 10 null")
    events.rename(events.with_suffix(".TSV"))
    assert (
        run(root, out, flags="--measures moments", settings='[moments]\nconditions = "null"') == 0
    )
    [path] = out.glob("sub-01/eeg/*features.tsv")
    assert set(read_table(path, missing=["n/a"])["condition"]) == {"null"}


def test_events_past_the_end_are_counted(root):
    path = add(root, signals())
    sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n0\t1\tgo\n9000\t500\tBAD_blink\n")
    [note] = load(root, path)[2].notes
    assert note.startswith("Dropped 1 event of") and "9000 s" in note and "40 s" in note
