"""Whatever was asked for is in the result, or is named."""

import mne
import pytest

from tests.app.datasets import add, people, run, signals, table
from tests.app.group.cohorts import analysed, group, labels, noise, result

pytestmark = pytest.mark.usefixtures("words_only", "without_reports")


@pytest.fixture
def six(root, out):
    for seed, label in enumerate(labels(6)):
        analysed(root, out, f"{label}_task-rest", noise(seed), ("moments", "hjorth"))
    people(root, group=list("ababab"))


def with_events(root, label, onsets, names):
    raw = signals(int(label), seconds=150).set_annotations(mne.Annotations(onsets, 20, names))
    add(root, raw, f"sub-{label}_task-rest_eeg.edf")


def test_a_condition_that_the_preset_cuts_off_is_named_and_not_in_the_methods(root, out, capsys):
    with_events(root, "01", [0, 125], ["early", "late"])
    flags = "--preset li2014 --measures moments hjorth --conditions early late"
    for _ in ("computed", "up to date"):
        assert run(root, out, flags=flags) == 18
        assert capsys.readouterr().err.count("The condition late was asked for") == 1
    assert "conditions = early." in (out / "logs/methods.md").read_text()

    with_events(root, "02", [0, 50], ["early", "late"])
    assert run(root, out, flags=flags) == 0
    assert "late has no result of moments, hjorth in sub-01_task-rest." in capsys.readouterr().err


def test_the_participant_level_names_settings_that_change_nothing(root, out, three, capsys):
    settings = "hurst.window = 5\nsurrogates.n_surrogates = 19\nstages.column = 'x'"
    assert run(root, out, flags="--measures moments --alpha 0.01", settings=settings) == 0
    said = capsys.readouterr().err
    for name in ("[hurst] changes", "[surrogates] changes", "[stages] changes", "uses --alpha"):
        assert said.count(name) == 1

    settings = "preprocessing.max_duration = {rest = 20, rset = 10, other = 30}"
    assert run(root, out, flags="--measures moments", settings=settings) == 0
    said = capsys.readouterr().err
    assert said.count("in max_duration changes nothing") == said.count("rset in max_duration") == 1


@pytest.mark.parametrize("limits", ["rest = 0", "Rest = 0, other = 9", "other = 0"])
def test_keeping_nothing_of_a_task_is_refused_at_once(root, out, three, capsys, limits):
    assert run(root, out, settings=f"preprocessing.max_duration = {{{limits}}}") == 2
    assert "keeps 0 s of the task rest" in capsys.readouterr().err
    assert not out.exists()


def test_the_group_level_takes_measures_from_its_own_settings_only(root, out, six):
    assert group(root, out, settings="measures = ['hjorth']") == 0
    assert set(result(out, "contrasts", "")["measure"]) == {"hjorth"}
    (out / "logs/settings.toml").write_text("measures = ['hjorth']")
    assert group(root, out) == 0
    assert set(result(out, "contrasts", "")["measure"]) == {"hjorth", "moments"}


def test_the_group_level_names_each_request_without_a_result(root, out, six, capsys):
    flags = "--measures moments dfa --task rest nap --clean --conditions open --overwrite"
    assert group(root, out, flags, "group.edge_threshold = 2\nmoments.window = 1") == 18
    said, report = capsys.readouterr().err, (out / "group.html").read_text()
    for words in (
        "The measure dfa was asked for",
        "The task nap was asked for",
        "Not applied: --clean, --conditions, window in [moments].",
        "Only the participant level uses --overwrite",
        "edge_threshold in [group] changes nothing",
    ):
        assert said.count(words) == report.count(words) == 1


@pytest.mark.parametrize("measure", ["moments", "phase_locking"])
def test_five_people_with_the_same_samples_count_as_one(root, out, capsys, measure):
    for n, label in enumerate(labels(9)):
        raw = noise(min(n, 4), seconds=20)
        analysed(root, out, label, raw, [measure], phase_locking={"band": "alpha"})
    people(root, group=list("ababababa"))
    assert group(root, out) == 0
    assert "sub-05, sub-06, sub-07, sub-08, sub-09 have identical" in capsys.readouterr().err
    assert list(result(out, "left_out", "")["participant_id"]) == labels(9)[5:]
    tests = result(out, "contrasts" if measure == "moments" else "edges", "")
    assert set(tests["n_a"] + tests["n_b"]) == {5}


@pytest.mark.parametrize("seconds", [0, 50])
def test_a_condition_named_awake_keeps_its_name_and_its_length(root, out, seconds):
    marks = mne.Annotations([0, 50], seconds, ["awake", "sedated"])
    add(root, signals(seconds=100).set_annotations(marks))
    flags = "--measures moments --conditions awake sedated --event-duration next"
    assert run(root, out, flags=flags, settings="moments.window = 5") == 0
    found = table(next(out.rglob("*_features.tsv")))
    assert set(zip(found["condition"], found["n_windows"], strict=True)) == {
        ("awake", 10),
        ("sedated", 10),
    }
