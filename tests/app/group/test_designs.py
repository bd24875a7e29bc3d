"""The shapes that real studies have. Each has an effect planted in the SD at T4, which is T8."""

import json

import mne
import numpy as np
import pytest

from bids_app.group.channel_tests import CONTRASTS
from tests.app.datasets import add, copy, people, run, sidecar
from tests.app.group.cohorts import (
    analysed,
    found_at,
    group,
    labels,
    noise,
    result,
    section,
    write,
)
from tests.signals import DATA, needs_data

pytestmark = pytest.mark.usefixtures("words_only")
GROUPS = 8 * ["control", "patient"]
RAISED = {"T4": 2.0}


def test_controls_in_one_session_against_patients_in_another(root, out, capsys):
    for n, label in enumerate(labels(22)):
        for session in ("off", "on") if n % 2 else ("hc",):
            raw = noise([n, len(session)], RAISED if session == "off" else 1)
            analysed(root, out, f"{label}_ses-{session}_task-rest", raw)
    people(root, group=11 * ["control", "patient"])
    assert group(root, out) == 0
    assert list(result(out, "contrasts", "")) == CONTRASTS.split()
    for text in (section(out), capsys.readouterr().err):
        assert "No groups were compared: they share no session" in text and "--pool session" in text
    assert "Groups were compared" not in section(out, "Methods and files")
    assert found_at(out, "paired") == ["T8"]
    assert group(root, out, "--session-label hc off --pool session") == 0
    assert found_at(out, "contrasts") == ["T8"] and result(out, "left_out", "").empty


def test_counterbalanced_medication_named_in_sessions_tsv(root, out, capsys):
    for n, label in enumerate(labels(12)):
        order = ["on", "off"] if n % 2 else ["OFF", "on" if n else "n/a"]
        write(root / label / f"{label}_sessions.tsv", session_id=["ses-1", "ses-2"], drug=order)
        for session, drug in enumerate(order, 1):
            raw = noise([n, session], RAISED if drug == "on" else 1)
            analysed(root, out, f"{label}_ses-{session}_task-rest", raw)
    assert group(root, out) == 0 and found_at(out, "paired") == []
    assert group(root, out, "--within drug") == 0 and found_at(out, "paired") == ["T8"]
    assert set(result(out, "paired")["factor"]) == {"drug"}
    assert set(result(out, "paired")["n"]) == {11}
    assert "is lower in drug OFF than in on at T8" in section(out)
    assert result(out, "left_out", "reason == 'drug is n/a'")["participant_id"].item() == "sub-01"
    assert group(root, out, "--group-column drug") == 2
    assert "use --within drug" in capsys.readouterr().err


def test_two_arms_that_change_in_opposite_ways_between_acquisitions(root, out, capsys):
    for n, label in enumerate(labels(16)):
        own = np.random.default_rng(n).lognormal(sigma=0.5)
        analysed(root, out, f"{label}_task-rest_acq-pre", noise([n, 0], {"T4": own}, 20))
        changed = {"T4": own * (1.2 if n % 2 else 0.83)}
        analysed(root, out, f"{label}_task-rest_acq-post", noise([n, 1], changed, 20))
    people(root, group=GROUPS)
    assert group(root, out, "--dry-run") == 0
    assert "--within acquisition" in capsys.readouterr().err and not (out / "group").exists()
    assert group(root, out, "--within acquisition --dry-run") == 0
    design = capsys.readouterr().out
    assert "Within people: acquisition post against pre (n = 16)." in design
    assert "(task rest, acquisition pre): patient (n = 8) against control (n = 8)." in design
    assert group(root, out, "--within acquisition") == 0
    assert "T8" not in found_at(out, "contrasts") + found_at(out, "paired")
    assert found_at(out, "interactions") == ["T8"]
    apart = result(out, "paired_by_group", "feature == 'sd' and channel == 'T8'")
    assert dict(apart[["group", "effect"]].to_numpy()) == {"control": -1, "patient": 1}
    assert "acquisition post minus pre, is higher in group patient than in control" in section(out)


def test_sessions_named_by_date(root, out):
    for n, label in enumerate(labels(16)):
        for month in (1, 2):
            raw = noise([n, month], {"T4": (1 + n / 50) * (1 + n % 2)}, 10)
            analysed(root, out, f"{label}_ses-20240{month}{n + 10}_task-rest", raw)
    people(root, group=GROUPS)
    assert group(root, out) == 0 and "--pool session" in section(out)
    assert set(result(out, "left_out", "")["participant_id"]) == set(labels(16))
    assert group(root, out, "--pool session") == 0 and found_at(out, "contrasts") == ["T8"]
    icc = result(out, "reliability").set_index("channel")["icc"]
    assert icc["T8"] > 0.95 and icc["F3"] < 0.6


def test_scores_in_phenotype_and_a_change_against_a_scores_change(root, out):
    rng = np.random.default_rng(0)
    trait, gain = rng.uniform(1, 3, 16), rng.uniform(1, 3, 16)
    for n, label in enumerate(labels(16)):
        analysed(root, out, f"{label}_ses-1_task-rest", noise([n, 1], {"F3": trait[n]}))
        analysed(root, out, f"{label}_ses-2_task-rest", noise([n, 2], {"T4": gain[n]}))
    write(root / "phenotype/anxiety.tsv", participant_id=labels(15), Trait=trait[:15])
    write(
        root / "phenotype/mood.tsv",
        participant_id=2 * labels(16),
        session_id=16 * ["ses-1"] + 16 * ["ses-2"],
        mood=[*np.arange(16), *(np.arange(16) + gain)],
    )
    assert group(root, out, "--score-column trait --score-column mood") == 0
    assert found_at(out, "correlations", "score == 'trait' and session == 1") == ["F3"]
    assert found_at(out, "change_correlations", "score == 'mood' and feature == 'sd'") == ["T8"]
    assert "session 1 minus 2, rises with that of mood at T8" in section(out)
    [row] = result(out, "left_out", "").to_numpy().tolist()
    assert row == ["sub-16", "the correlations", "phenotype/anxiety.tsv has no row"]


def test_two_nights_under_two_labels_are_one_person_weighted_by_seconds(root, out):
    for n, label in enumerate(labels(32)):
        raw = noise(n, {"T4": (1 + n // 2 / 50) * (1 + n // 2 % 2)}, 9 if n % 2 else 3)
        analysed(root, out, f"{label}_task-sleep", raw)
    people(root, group=np.repeat(GROUPS, 2), pid=np.arange(32) // 2, night=16 * [1, 2])
    assert group(root, out, "--person-column pid") == 0 and found_at(out, "contrasts") == ["T8"]
    test = result(out, "contrasts", "feature == 'sd' and channel == 'T8'").iloc[0]
    nights = result(out, "features", "feature == 'sd' and channel == 'T8' and group == 'control'")
    assert (test["n_a"], test["n_b"]) == (8, 8)
    assert test["mean_a"] == pytest.approx(np.average(nights["value"], weights=8 * [3, 9]))
    assert set(result(out, "reliability")["n"]) == {16}
    assert group(root, out, "--person-column pid --within night") == 0
    assert set(result(out, "paired")["n"]) == {16}


@pytest.mark.usefixtures("without_reports")
def test_eyes_open_and_closed_marked_by_onsets(root, out):
    for n, label in enumerate(labels(10)):
        raw = mne.concatenate_raws([noise([n, 0]), noise([n, 1], RAISED)]).set_annotations(None)
        path = add(root, raw, f"{label}_task-rest_eeg.edf")
        sidecar(path, "events.tsv", "onset\tduration\ttrial_type\n0\t0\topen\n4\t0\tclosed\n")
    flags = "--measures moments --conditions open closed --event-duration next"
    assert run(root, out, flags=flags) == group(root, out) == 0
    assert "is higher in condition closed than in open at T8" in section(out)


def test_variables_of_a_session_and_of_baseline_alone(root, out):
    for n, label in enumerate(labels(16)):
        rooms = ["a", "b"] if n % 4 < 2 else ["b", "b"]
        write(root / label / f"{label}_sessions.tsv", session_id=["1", "2"], room=rooms)
        for session in (1, 2):
            raw = noise([n, session], RAISED if n % 2 and session == 2 else 1, 3 * session)
            analysed(root, out, f"{label}_ses-{session}_task-rest", raw)
    people(root, group=GROUPS)
    write(root / "phenotype/a.tsv", participant_id=labels(16), session_id="intake", iq=range(16))
    assert group(root, out, "--covariates room a.iq") == 0
    assert found_at(out, "interactions") == ["T8"] and result(out, "left_out", "").empty
    assert "seconds kept differ by session: 3 s in 1, 6 s in 2" in section(out)


def test_tasks_that_share_no_measure_are_no_factor(root, out):
    for n, label in enumerate(labels(4)):
        analysed(root, out, f"{label}_task-rest", noise(n))
        analysed(root, out, f"{label}_task-nap", noise(n, seconds=8), ["band_power"])
    assert group(root, out) == 0
    assert "task" not in section(out) and "Within" not in section(out, "Design and balance")


def test_runs_can_be_a_factor(root, out):
    for n, label in enumerate(labels(10)):
        for number, gains in ((1, 1), (2, RAISED)):
            analysed(root, out, f"{label}_task-rest_run-{number}", noise([n, number], gains))
    assert group(root, out, "--within run") == 0 and found_at(out, "paired") == ["T8"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--within task", "only one level, 'rest'"),
        ("--within site", "only one level, 'x'"),
        ("--within condition", "no level"),
        ("--within session --pool session", "both in --within and in --pool"),
        ("--exclude-label 5", "Unknown person in --exclude-label: 'sub-5'"),
        ("--covariates group", "group has no value for the people"),
        ("--covariates age", "age of sub-02 is '31' in participants.tsv but '32' in phenotype/a"),
    ],
)
def test_a_design_that_cannot_be_is_named(root, out, capsys, flags, message):
    for n, label in enumerate(labels(2)):
        analysed(root, out, f"{label}_task-rest", noise(n))
    people(root, site=["x", "x"], group=2 * ["n/a"], age=[30, 31])
    write(root / "phenotype/a.tsv", participant_id=labels(2), age=["30.0", "32"])
    assert group(root, out, flags) == 2 and message in capsys.readouterr().err


def test_a_derivatives_folder_has_its_parents_people(root, out):
    for n, label in enumerate(labels(16)):
        analysed(root / "derivatives/clean", out, f"{label}_task-rest", noise(n))
    people(root, Group=8 * [0, 1], age=["89+", *range(15)])
    (root / "participants.tsv").rename(root / "participants.TSV")
    levels = {"Group": {"Levels": {"0": "Healthy group", "1": {"Description": "Stroke"}}}}
    (root / "participants.json").write_text(json.dumps(levels))
    assert group(root / "derivatives/clean", out, "--covariates age --exclude-label 02") == 0
    assert "8 in group 0 (Healthy group), 7 in group 1 (Stroke)" in section(out)
    assert "the 8 controls of group 0" in section(out)
    assert result(out, "left_out", "").to_numpy().tolist() == [
        ["sub-02", "everything", "Named in --exclude-label."]
    ]


def test_regions_and_chosen_channels(root, out, capsys):
    names = ["F3", "F7", "F4", "F8", "O1", "O2"]
    for n, label in enumerate(labels(16)):
        raw = noise(n, {"F3": 1 + n % 2, "F7": 1 + n % 2}, names=names)
        analysed(root, out, f"{label}_task-rest", raw)
    people(root, group=GROUPS)
    assert group(root, out, "--regions lobes") == 0
    assert found_at(out, "contrasts") == ["left frontal"]
    assert set(result(out, "regions", "region == 'left frontal'")["channel"]) == {"F3", "F7"}
    assert group(root, out, settings="group.regions = {a = ['f3', 'F4'], b = 'O1'}") == 0
    values = result(out, "features", "feature == 'sd' and group == 'control'")
    expected = values.query("channel in ['F3', 'F4']")["value"].mean()
    assert result(out, "contrasts")["mean_a"].iloc[0] == pytest.approx(expected)
    assert group(root, out, settings="group.channels = ['EEG F3', 'O1']") == 0
    assert list(result(out, "contrasts")["channel"]) == ["F3", "O1"]
    assert group(root, out, settings="group.channels = ['F3', 'Pz']") == 2
    assert "Pz, which nobody has" in capsys.readouterr().err


@needs_data
@pytest.mark.usefixtures("without_reports")
def test_rest_against_arithmetic_by_group_with_regions_and_edges(tmp_path, out):
    root = copy(DATA / "eegmat", tmp_path / "eegmat")
    settings = "phase_locking.band = 'alpha'\npreprocessing.max_duration = 10"
    assert run(root, out, flags="--measures band_power phase_locking", settings=settings) == 0
    assert group(root, out, "--within task --regions lobes") == 0
    changes = result(out, "interactions", "channel == 'left occipital' and band == 'alpha'")
    assert changes[["level_a", "level_b", "n_a", "n_b"]].to_numpy().tolist() == [
        ["arithmetic", "rest", 6, 6]
    ]
    edges = result(out, "edges", "p.notna()")
    assert len(edges) == 3 * (20 * 19 // 2)  # in each task, and their change
    assert "One person against controls" not in section(out)  # there are no norms
