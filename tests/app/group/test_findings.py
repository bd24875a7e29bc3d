"""What the report's opening states, and what it warns of."""

import json
import re
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bids_app.cli import main
from mne_nonlinear import stats
from tests.app.datasets import add, people, run, table
from tests.app.group.cohorts import analysed, found_at, group, labels, noise, result, section

pytestmark = pytest.mark.usefixtures("words_only")
GROUPS = 8 * ["control", "patient"]


def cohort(root, out, make, count=16, measures=("moments",), **settings):
    for n, label in enumerate(labels(count)):
        analysed(root, out, f"{label}_task-rest", make(n), measures, **settings)


def test_a_finding_has_its_name_unit_and_checks_with_patients_against_controls(root, out):
    def make(n):
        raw = noise(n, {"T4": 1 + n % 2}, 4 + n // 2)
        return raw.apply_function(lambda x: x + 1e-4 * (n % 2), ["F3"])  # the mean is a diagnostic

    cohort(root, out, make)
    people(root, group=GROUPS)
    assert group(root, out) == 0
    test = result(out, "contrasts", "feature == 'sd' and channel == 'T8'").iloc[0]
    assert (test["group_a"], test["effect"]) == ("control", -1)
    opening = section(out)
    assert "is higher in group patient than in control at T8" in opening and "F3" not in opening
    assert f"the means are {test['mean_b'] * 1e6:.3g} and {test['mean_a'] * 1e6:.3g} µV" in opening
    assert "It is not explained by the length of the data." in opening
    assert "against band power" not in opening  # it is a function of the spectrum anyway
    assert set(result(out, "checks")["check"]) == {"length", "quality", "band power", "spectrum"}


def test_an_effect_of_the_spectrum_alone_is_said_to_be_one(root, out):
    def make(n):
        raw, size = noise(n, seconds=10), 1e-5 * (1 + n / 6)
        return raw.apply_function(lambda x: x + size * np.sin(2 * np.pi * 10 * raw.times))

    cohort(root, out, make, 24, ("sample_entropy", "band_power"))
    people(root, group=12 * ["control"] + 12 * ["patient"])
    assert group(root, out) == 0
    sentence = section(out).partition("Sample entropy (task rest) is lower")[2]
    assert "It is explained by band power." in sentence.partition("(task rest)")[0]
    assert "Not checked against the spectrum" in section(out)  # these results have no surrogates
    assert "It is a function of the spectrum." in section(out)  # band power
    assert "beyond the spectrum" not in section(out)


def spiky(seed, patient):
    """A patient's signal has brief peaks that are fast, so that 2-20 Hz has little of them."""
    raw = noise(seed, seconds=12 + 4 * seed[1], names=["F3", "Fp1", "T4"])
    peaks = np.zeros(raw.n_times)
    peaks[25::50] = patient * 6e-5
    return raw.apply_function(lambda x: x + np.convolve(peaks, [-0.25, 0.5, -0.25], "same") * 2)


def test_the_printed_command_adds_the_variants_of_findings_and_changes_no_test(root, out):
    for n, label in enumerate(labels(12)):
        for number in (0, 1):
            add(root, spiky([n, number], n % 2), f"{label}_task-rest_run-{number}_eeg.edf")
    people(root, group=GROUPS[:12])
    settings = 'measures = ["moments"]\n[moments]\nwindow = 3'
    assert run(root, out, settings=settings) == 0
    assert group(root, out, "--regions lobes") == 0
    assert "It is beyond the spectrum" in section(out)
    assert not (out / "group/robustness.tsv").exists()
    before = result(out, "contrasts", "")

    command = re.search("mne-nonlinear (.*--robustness)", section(out, "Robustness"))[1]
    assert main(shlex.split(command)) == 0
    assert group(root, out, "--regions lobes") == 0
    pd.testing.assert_frame_equal(result(out, "contrasts", ""), before)
    assert "--robustness" not in section(out, "Robustness")
    rows = result(out, "robustness", "feature == 'kurtosis'").set_index("variant")
    assert rows["holds"]["first_half"] and not rows["holds"]["band_2_20"]
    words = f"It holds in {rows['holds'].sum()} of {len(rows)} variants. It depends on activity"
    assert words in section(out)

    # The same test by hand, on the mean of runs and of the region's channels.
    files = sorted(out.rglob("*_variants.tsv"))
    parts = [
        table(path).assign(
            participant_id=n // 2, group=GROUPS[n // 2], run=n % 2, seconds_kept=12 + 4 * (n % 2)
        )
        for n, path in enumerate(files)
    ]
    band = pd.concat(parts).query("variant == 'band_2_20' and feature == 'kurtosis'")
    tests = stats.compare_groups(stats.average_regions(band.drop(columns="variant")))
    found = rows.loc["band_2_20"]
    expected = tests.set_index("channel").loc[found["channel"]]
    assert [found["effect"], found["p"]] == pytest.approx([expected["effect"], expected["p"]])


def test_a_command_that_would_replace_results_is_warned_of(root, out):
    cohort(root, out, lambda n: noise(n, 1 + n % 2), moments={"window": 1})
    people(root, group=GROUPS)
    assert group(root, out, "--exclude-label 16") == 0
    words = section(out, "Robustness")
    assert "14 15 --measures moments --robustness" in words and "would replace them" in words


def test_the_opening_follows_p_study_and_the_rest_is_exploratory(root, out):
    cohort(root, out, noise, 18)
    exploratory = 0
    for seed in range(5):
        people(root, group=np.random.default_rng(seed).permutation(6 * ["a", "b", "c"]))
        assert group(root, out, "--alpha 0.2") == 0
        smallest = result(out, "contrasts", "")["p_study"].min()
        assert (" than in " in section(out)) == (smallest <= 0.2)
        assert ("Nothing holds" in section(out)) == (smallest > 0.2)
        sections = json.loads((out / "group.html").read_text())
        exploratory += "within the feature" in sections.get("Exploratory findings", "")
    assert exploratory


def test_a_site_with_levels_is_a_category(root, out):
    site = np.repeat([1, 2, 3], 8)
    cohort(root, out, lambda n: noise(n, 2 if site[n] == 2 else 1), 24)
    ill = np.concatenate([np.arange(8) < count for count in (2, 6, 2)])
    people(root, group=np.where(ill, "ill", "well"), site=site, town=[f"s{n}" for n in site])
    assert group(root, out, "--covariates town") == 0
    expected = result(out, "contrasts")
    assert group(root, out, "--covariates site") == 0 and "taken as a trend" in section(out)
    (root / "participants.json").write_text(json.dumps({"site": {"Levels": dict.fromkeys("123")}}))
    assert group(root, out, "--covariates site") == 0
    pd.testing.assert_frame_equal(result(out, "contrasts"), expected)
    assert "site (a category with 3 levels)" in section(out, "Design and balance")


def test_a_covariate_equal_to_the_group_is_named(root, out, capsys):
    cohort(root, out, noise)
    people(root, group=GROUPS, medicated=8 * [0, 1])
    assert group(root, out, "--covariates medicated") == 0
    for text in (section(out), capsys.readouterr().err):
        assert "No test between groups could be made" in text
        assert "medicated tells the groups apart" in text and "--covariates" in text


def test_a_score_that_only_differs_between_groups(root, out):
    cohort(root, out, lambda n: noise(n, 1 + n % 2), 24)
    score = np.random.default_rng(0).normal(size=24) + 12 * [10, 50]
    people(root, group=12 * ["control", "patient"], score=score)
    assert group(root, out, "--score-column score") == 0
    assert "It is explained by the difference between the groups" in section(out)
    assert set(result(out, "correlations_by_group")["n"]) == {12}
    assert "groups differ in score" not in section(out)
    assert group(root, out, "--score-column score --covariates group") == 0
    assert found_at(out, "correlations") == [] and len(found_at(out, "contrasts")) == 4


def test_groups_that_differ_in_age_seconds_and_filters_are_warned_of(root, out):
    def make(n):
        return noise(n, seconds=4 + 4 * (n % 2)).filter(None, 30 + 10 * (n < 3), verbose="error")

    cohort(root, out, make)
    age = np.arange(16) + 8 * [20, 60]
    people(root, group=GROUPS, age=age, sex=4 * list("FFMM"), name=list("abcdefghijklmnop"))
    assert group(root, out) == 0
    opening = section(out)
    assert "differ in age: 27" in opening and "--covariates age" in opening
    assert "differ in seconds kept" in opening and "sex" not in opening
    assert "own filters differ: 0 to 30 Hz in 13, 0 to 40 Hz in 3" in opening
    variables = set(result(out, "balance", "")["variable"])
    assert variables == {"age", "sex", "seconds kept", "sampling rate", "filters"}


def test_other_versions_and_other_inputs_are_never_pooled(root, out):
    cohort(root, out, noise, 6)
    old = analysed(root, out, "sub-07_task-rest", noise(7))
    old.configurations = [replace(old.configuration(), version="0.0.1")]
    old.measures["moments"].configuration = old.configurations[0].key
    old.save()
    analysed(root, out, "sub-08_task-rest_desc-filtered", noise(8))
    assert group(root, out) == 0
    version, desc = result(out, "left_out", "")["reason"]
    assert 'version "0.0.1" against' in version and '"desc": "filtered"' in desc
    assert set(result(out, "features")["participant_id"]) == set(labels(6))


def test_a_derivation_under_two_names_is_warned_of(root, out, capsys):
    cohort(root, out, lambda n: noise(n, names=["C3:M2" if n % 2 else "C3:A2", "C4:M1"]), 4)
    assert group(root, out, "--dry-run") == 0
    assert "(C3-A2 and C3-M2)" in (said := capsys.readouterr().err) and "rename" in said


def test_a_network_planted_in_patients_is_named(root, out):
    def make(n):
        raw = noise(n, seconds=12, names=["F3", "F4", "C3", "C4", "O1", "O2"])
        for lag, name in enumerate(["F3", "C3", "O1"] if n % 2 else []):
            wave = 2e-5 * np.sin(2 * np.pi * (10 * raw.times + lag / 3))
            raw.apply_function(lambda x, wave=wave: x + wave, [name])
        return raw

    cohort(root, out, make, 16, ["phase_locking"], phase_locking={"band": "alpha"})
    people(root, group=GROUPS)
    assert group(root, out) == 0
    edges = result(out, "edges", "p_study <= 0.05")
    assert len(edges) == 3 and {*edges["channel_a"], *edges["channel_b"]} == {"F3", "C3", "O1"}
    assert "is higher in group patient than in control, in a network of 3 edges" in section(out)


def test_every_section_is_drawn(root, out, monkeypatch):
    monkeypatch.undo()
    for n, label in enumerate(labels(10)):
        for session in (1, 2):
            raw = noise([n, session], {"T4": (1 + n / 5) * session ** (n % 2)})
            measures, alpha = ["moments", "phase_locking"], {"band": "alpha"}
            analysed(root, out, f"{label}_ses-{session}_task-a", raw, measures, phase_locking=alpha)
    people(root, group=5 * ["control", r"$\x$"], score=range(10))
    assert group(root, out, "--score-column score --regions lobes", "group.edge_threshold = 1") == 0
    captions = " ".join(
        re.findall(r"<figcaption>(.*?)</figcaption>", (out / "group.html").read_text())
    )
    for words in ("Red where it is", "rises with", "s d.", "Between sessions", "Red is above"):
        assert words in captions
