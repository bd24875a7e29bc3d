"""The opening as a referee reads it: no sentence claims more, or less, than its numbers."""

import pytest
from statsmodels.stats.power import TTestIndPower

from bids_app.group.exclusions import Exclusion, describe_exclusions
from bids_app.group.notices import Reason
from tests.app.datasets import people
from tests.app.group.cohorts import analysed, group, labels, noise, result, section, write

pytestmark = pytest.mark.usefixtures("words_only")
GROUPS = 8 * ["control", "patient"]


def cohort(root, out, gains, task="rest"):
    for n, (label, gain) in enumerate(zip(labels(len(gains)), gains, strict=True)):
        analysed(root, out, f"{label}_task-{task}", noise([n, len(task)], {"T4": gain}))


def test_short_runs_are_a_confound_although_their_sum_is_equal(root, out):
    for n, label in enumerate(labels(12)):
        for run in range(3 if n % 2 else 1):
            raw = noise([n, run], seconds=10 if n % 2 else 30)
            analysed(root, out, f"{label}_task-rest_run-{run}", raw, ["brain_symmetry_index"])
    people(root, group=GROUPS[:12])
    assert group(root, out) == 0
    opening = section(out)
    assert "differ in seconds kept: 30 (0) in control; 10 (0) in patient" in opening
    # The length equals the group, so its check has no p. It must be reported all the same.
    assert result(out, "checks", "check == 'length'")["p"].isna().all()
    assert "It may be explained by the length of the data." in opening


def test_an_effect_on_a_quality_metric_is_not_blamed_on_artefacts(root, out):
    for n, label in enumerate(labels(16)):
        record = analysed(root, out, f"{label}_task-rest", noise(n, gain := 1 + n % 2 + n / 50))
        record.cleaning.quality.update(amplitude=gain, line_noise=n // 2 % 3)
        record.save()
    people(root, group=GROUPS)
    assert group(root, out) == 0
    assert (
        result(out, "checks", "check == 'quality' and feature == 'sd'")["mostly_by"].item()
        == "amplitude"
    )
    assert "the brain and artefacts change (chiefly the signal's amplitude)" in section(out)
    assert "explained by the quality" not in section(out)


def test_only_the_primary_question_makes_the_headline(root, out, capsys):
    cohort(root, out, [1 + n / 4 for n in range(12)])
    people(root, group=GROUPS[:12], bdi=range(12), iq=[3, 9, 1, 11, 5, 7, 6, 4, 10, 0, 8, 2])
    flags = "--score-column iq --score-column bdi"
    assert group(root, out, flags) == 0
    headline, others = section(out).split("Secondary questions")
    assert "Primary question. Between groups Nothing holds" in headline and "rises" not in headline
    assert "With a score (iq). Nothing holds" in others and "up to 5 %" in others
    assert "rises with bdi" in others.split("Secondary finding. With a score (bdi)")[1]
    assert group(root, out, flags, 'group.primary = "bdi"') == 0
    headline, others = section(out).split("Secondary questions")
    assert "rises with bdi" in headline and "Between groups. Nothing holds" in others
    assert "up to 10 %" in others
    assert group(root, out, f"{flags} --dry-run", 'group.primary = "task"') == 2
    assert 'Its questions are "groups", "iq", "bdi".' in capsys.readouterr().err


def test_the_default_is_the_groups_then_a_score_then_a_change(root, out, capsys):
    for task in ("rest", "count"):
        cohort(root, out, 4 * [1], task)
    people(root, arm=GROUPS[:4], bdi=range(4))
    expected = {"--group-column arm --score-column bdi": "groups", "--score-column bdi": "bdi"}
    for flags, name in expected.items():
        assert group(root, out, f"{flags} --dry-run") == 0
        assert f'The primary question is "{name}"' in capsys.readouterr().out
    assert group(root, out) == 0
    assert "Primary question. Within people (task)" in section(out)
    assert "Secondary" not in section(out)
    assert group(root, out, "--group-column arm", 'group.primary = "groups by task"') == 0
    assert "Primary question. Change, between groups (task)" in section(out)


def test_a_null_result_says_what_it_could_have_found(root, out):
    cohort(root, out, 24 * [1])
    people(root, group=12 * ["control", "patient"])
    assert group(root, out, settings='group.correction = "bonferroni"') == 0
    row = result(out, "sensitivity", "").squeeze()
    threshold = 0.05 / result(out, "contrasts")["n_tests_study"].max()
    assert row["p_threshold"] == pytest.approx(threshold)
    expected = TTestIndPower().solve_power(None, 0.864 * 12, threshold, 0.8)
    assert row["smallest_effect"] == pytest.approx(expected, rel=1e-3)
    assert f"80 % power to find a difference of {expected:.2f} standard dev" in section(out)


def test_a_study_that_could_find_nothing_says_so(root, out):
    cohort(root, out, 4 * [1, 3])
    people(root, group=GROUPS[:8])
    assert group(root, out, "--exclude-label 01 02") == 0  # 2 of the 20 splits are as extreme
    assert "no test could have reached 0.05" in section(out)
    assert group(root, out) == 0
    assert "The people are too few for so many tests" in section(out)
    assert group(root, out, "--alpha 0.001") == 0
    assert "n_permutations is too small to reach 0.001" in section(out)


def test_an_omnibus_test_that_no_pair_bears_out_is_reconciled(root, out):
    cohort(root, out, 6 * [1, 1.04, 1.08])
    people(root, group=6 * list("abc"))
    assert group(root, out) == 0
    omnibus, pairs = (result(out, name, "")["p_study"].min() for name in ("omnibus", "contrasts"))
    assert omnibus < pairs
    assert group(root, out, f"--alpha {(omnibus + pairs) / 2}") == 0
    assert "Nothing holds" in section(out)
    expected = "all groups at once, suggests a difference in standard deviation (task rest) at T8"
    assert expected in section(out)


def test_means_that_contradict_the_ranks_are_explained(root, out):
    cohort(root, out, [*(11 * [1, 2]), 40, 2])
    people(root, group=12 * ["control", "patient"])
    assert group(root, out, settings='group.channels = ["T4"]') == 0
    assert "higher in group patient" in section(out)
    assert "ranks, which go the other way than the means" in section(out)


def test_a_group_column_without_values_leaves_nobody_out(root, out, capsys):
    cohort(root, out, 4 * [1])
    write(root / "participants.tsv", participant_id=labels(4), group=4 * [None])
    assert group(root, out) == 0
    assert "group is n/a for everyone" in section(out) and result(out, "left_out", "").empty
    assert group(root, out, "--reference-group control") == 2
    assert "needs two groups to compare" in capsys.readouterr().err


def test_settings_with_nothing_to_act_on_are_named(root, out, capsys):
    cohort(root, out, 4 * [1])
    people(root, age=[20, 30, 40, 55], pid=list("abcd"))
    flags = "--covariates age --pool session --person-column pid --dry-run"
    assert group(root, out, flags, "group.n_folds = 3") == 0
    assert group(root, out, "--score-column age --score-cut 35") == 0
    said = capsys.readouterr()
    for name in ("--covariates", "--pool session", "--person-column", "[group]", "--score-cut"):
        assert f"{name} changes nothing" in said.err
    assert "adjusted for" not in said.out
    assert group(root, out, "--score-cut 35 --dry-run") == 2


def test_matrices_alone_take_no_score_and_need_groups(root, out):
    for n, label in enumerate(labels(3)):
        raw = noise(n, seconds=12)
        analysed(root, out, f"{label}_task-a", raw, ["phase_locking"])
    people(root, age=[20, 30, 40])
    assert group(root, out, "--score-column age --regions lobes") == 0
    opening = section(out)
    assert "--score-column changes nothing" in opening and "Edges were not tested" in opening
    assert "Regions are tested" not in opening


def test_one_score_that_cannot_be_tested_and_a_variable_that_is_the_group(root, out):
    cohort(root, out, 12 * [1])
    people(root, group=GROUPS[:12], bdi=range(12), mmse=12 * [30], cap=6 * ["old", "new"])
    assert group(root, out, "--score-column bdi --score-column mmse") == 0
    opening = section(out)
    assert "could be made for mmse" in opening and "for bdi" not in opening
    assert "no test can tell the two apart" in opening and "--covariates cap" not in opening


def test_what_is_averaged_and_who_lacks_a_level_is_said(root, out, capsys):
    for n, label in enumerate(labels(5)):
        drugs = ["off", "on"] if n else [None, None]
        write(root / label / f"{label}_sessions.tsv", session_id=["a", "b"], drug=drugs)
        for session in "ab":
            analysed(root, out, f"{label}_ses-{session}_task-rest", noise([n, ord(session)]))
    assert group(root, out) == 0
    assert "Between sessions a and b, the reliability" in section(out)
    assert group(root, out, "--pool session") == 0
    assert "These sessions count as one: a, b." in section(out)
    assert group(root, out, "--within drug --dry-run") == 0
    assert "4 people have results and a value of drug" in capsys.readouterr().out


def test_the_suggested_flag_does_not_contradict_within(root, out, capsys):
    for n, label in enumerate(labels(4)):
        for session in "cd" if n % 2 else "ab":
            analysed(root, out, f"{label}_ses-{session}_task-rest", noise([n, ord(session)]))
    people(root, group=GROUPS[:4])
    assert group(root, out, "--within session --dry-run") == 0
    assert "--pool session in place of --within" in capsys.readouterr().err


def test_each_reason_keeps_its_own_people_and_analyses():
    no_drug = Reason.QUOTED(text="drug is n/a")
    found = [Exclusion(f"sub-{n}", "the tests", no_drug, f"session {n}") for n in range(3)]
    found.append(Exclusion("sub-7", "the norms", Reason.QUOTED(text="Too few.")))
    found.append(Exclusion("sub-8", "everything", Reason.QUOTED(text="Gone.")))
    assert describe_exclusions(found, 2) == [
        "Left out: sub-0, sub-1, sub-2, from the tests (drug is n/a).",
        "Left out: sub-8, from everything. Gone.",
        "Left out for 1 other reason: sub-7.",
    ]
