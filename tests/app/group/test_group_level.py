import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bids_app import group_level
from bids_app.group.channel_tests import CONTRASTS
from bids_app.participant import participant_level
from tests.app.conftest import _no_report
from tests.app.datasets import add, copy, people, planted, run, sidecar, signals, table
from tests.signals import DATA, needs_data

GROUPS = 6 * ["ptsd"] + 6 * ["control"]
SETTINGS = """
measures = ["slow_wave_coefficient", "asymmetry", "graph_measures", "phase_locking"]
graph_measures.band = "alpha"
phase_locking.band = "alpha"
ranges.states.rest = "rest"
"""
ONE = "--measures slow_wave_coefficient"


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    base = tmp_path_factory.mktemp("analysed")
    for n in range(12):
        raw = planted(n, n < 6).rename_channels({"T4": "EEG T8-Ref"} if n % 2 else {})
        add(base / "data", raw, f"sub-{n + 1:02}_task-rest_eeg.edf")
        path = add(base / "data", signals(n + 20), f"sub-{n + 1:02}_task-sums_eeg.edf")
    sidecar(path, "channels.tsv", "name\ttype\tstatus\nF3\tEEG\tbad\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(participant_level, "report_person", _no_report)
        assert run(base / "data", base / "out", settings=SETTINGS) == 0
    return base


@pytest.fixture(autouse=True)
def _study(analysed, root, out):
    copy(analysed / "data", root)
    copy(analysed / "out", out)
    people(root, group=GROUPS, age=np.arange(12) % 5, score=np.arange(12.0))


@pytest.fixture
def tables_only(monkeypatch):
    monkeypatch.setattr(group_level, "report_group", lambda *_: b"")


def test_the_planted_channel_is_found_under_its_canonical_name(root, out):
    for path in root.rglob("*.edf"):
        path.unlink()
    assert run(root, out, "group", "--score-column Score --reference-group Control") == 0
    contrasts, features = table(out / "group/contrasts.tsv"), table(out / "group/features.tsv")
    assert list(contrasts) == CONTRASTS.split()
    assert list(features)[:8] == [
        "participant_id",
        "session",
        "task",
        "acquisition",
        "run",
        "group",
        "measure",
        "feature",
    ]
    here = "measure == 'slow_wave_coefficient' and task == 'rest'"
    [hit] = contrasts.query(f"{here} and p_corrected <= 0.05").itertuples()
    assert (hit.channel, hit.group_a, hit.n_a, hit.effect, hit.p) == (
        "T8",
        "ptsd",
        6,
        1,
        pytest.approx(2 / 924),
    )
    values = features.query(f"{here} and channel == 'T8'")["value"]
    assert table(out / "group/correlations.tsv").query(f"{here} and channel == 'T8'")[
        "effect"
    ].item() == pytest.approx(stats.spearmanr(values, range(12))[0])
    assert set(table(out / "group/paired.tsv")["n"]) == {11, 12}
    assert set(table(out / "group/anova.tsv").query("task == 'sums'")["n_channels"]) == {4}
    assert "is higher in group ptsd than in control at T8" in (out / "group.html").read_text()


@pytest.mark.usefixtures("tables_only")
def test_strength_is_scaled_to_the_full_number_of_nodes(root, out):
    assert run(root, out, "group", "--measures graph_measures --participant-label 12") == 0
    own = table(out / "sub-12/eeg/sub-12_task-sums_desc-graphMeasures_features.tsv")
    pooled = table(out / "group/features.tsv").query(
        "participant_id == 'sub-12' and task == 'sums'"
    )
    np.testing.assert_allclose(
        pooled["value"], own["value"] * np.where(own["feature"] == "strength", 3 / 2, 1)
    )


@pytest.mark.usefixtures("tables_only")
def test_an_untidy_participants_table_gives_the_clean_numbers(root, out):
    assert run(root, out, "group", f"{ONE} --covariates age") == 0
    expected = (out / "group/contrasts.tsv").read_text()
    rows = [
        f"{n + 1:02} ; {name.upper() if n == 3 else name} ;{n % 5},0"
        for n, name in enumerate(GROUPS)
    ]
    (root / "participants.tsv").write_text(
        "\r\n".join(["Participant_ID;Group;AGE", *rows[::-1], ";;"]), "utf-16"
    )
    assert run(root, out, "group", f"{ONE} --covariates age") == 0
    assert (out / "group/contrasts.tsv").read_text() == expected


@pytest.mark.usefixtures("tables_only", "without_reports")
def test_whoever_is_left_out_is_listed_with_the_reason(root, out):
    people(root, group=["n/a", "NaN", "alone", 0, 0.0, "0", 0, 1, 1, 1, 1])
    assert (
        run(
            root, out, flags=f"{ONE} --participant-label 07", settings="preprocessing.resample = 80"
        )
        == 0
    )
    assert run(root, out, "group", ONE) == 0
    reasons = table(out / "group/left_out.tsv").groupby("participant_id")["reason"].first()
    expected = {
        "01": "group is n/a",
        "02": "group is n/a",
        "03": "only one person",
        "07": "sampling rate 80.0 against 100.0",
        "12": "has no row",
    }
    assert len(reasons) == 5 and all(
        text in reasons[f"sub-{who}"] for who, text in expected.items()
    )
    assert table(out / "group/contrasts.tsv")[
        ["n_a", "n_b"]
    ].drop_duplicates().to_numpy().tolist() == [[3, 4]]


def test_sides_ranges_and_a_new_patient(root, out, tmp_path):
    people(root, group=GROUPS, side=6 * ["R"] + 6 * ["n/a"], injured=6 * ["T4"] + 6 * [""])
    assert (
        run(
            root,
            out,
            "group",
            "--measures asymmetry --task rest --side-column side --injured-column injured",
        )
        == 0
    )
    slow = "feature == 'slow_wave_coefficient_ratio' and channel == 'T7/T8'"
    ratios = table(out / "group/features.tsv").query(slow)["value"]
    assert (ratios[:6] > 5).all()
    fit = table(out / "group/range_fits.tsv").query(slow).iloc[0]
    plain = table(out / "group/range_values.tsv").query(f"{slow} and injured")["cp"]
    assert (fit["n_injured"], fit["mean_injured"]) == (6, pytest.approx(plain.mean()))
    add(tmp_path / "new", planted(3, True))
    assert (
        run(
            tmp_path / "new",
            tmp_path / "new_out",
            flags=f"--measures asymmetry --ranges {out}/group/ranges.tsv",
        )
        == 0
    )
    report = (tmp_path / "new_out/sub-01.html").read_text()
    assert "Flagged: T3/T4 (right side)" in report and "not a diagnosis" in report


def test_a_biomarker_of_chosen_markers_and_a_cut_score(root, out):
    settings = "group.markers = ['slow_wave_coefficient rest']"
    assert (
        run(root, out, "group", f"{ONE} --biomarker --score-column score --score-cut 6", settings)
        == 0
    )
    row = table(out / "group/biomarker.tsv").iloc[0]
    assert (row["markers"], row["auroc_cv"], row["positive_class"]) == (
        "slow_wave_coefficient T8",
        1,
        "score < 6",
    )
    report = (out / "group.html").read_text()
    assert report.index("cross-validated AUROC") < report.index("apparent AUROC")
    assert run(root, out, "group", ONE) == 0 and not (out / "group/biomarker.tsv").exists()


def test_hostile_names_stay_text(root, out):
    people(root, group=6 * ["<script>alert(1)</script>"] + 6 * ["=1+1"])
    assert run(root, out, "group", "--task rest") == 0
    assert (
        "<script>alert" not in (report := (out / "group.html").read_text())
        and "&lt;script&gt;alert" in report
    )
    assert set(table(out / "group/contrasts.tsv")["group_b"]) == {"'=1+1"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--group-column grp", "Did you mean 'group'"),
        ("--group-column score", "two groups of two people"),
        ("--reference-group healthy", "control, ptsd"),
        ("--score-column group", "'ptsd' is not a number"),
        ("--biomarker", "needs the measure sleep_markers"),
    ],
)
def test_requests_that_cannot_be_met_are_named(root, out, capsys, flags, message):
    assert run(root, out, "group", f"{ONE} {flags}") == 2
    assert message in capsys.readouterr().err


@needs_data
@pytest.mark.parametrize(
    ("dataset", "names"), [("ds003522", {0, 1, 2}), ("ds004504", {"A", "C", "F"})]
)
def test_real_tables_of_three_groups(root, out, dataset, names):
    real = pd.read_csv(DATA / "sidecars" / dataset / "participants.tsv", sep="\t")
    chosen = real.groupby("Group").head(3)["participant_id"]
    for folder in (root, out):
        shutil.rmtree(folder)
    for seed, person in enumerate(chosen):
        add(root, signals(seed, 10), f"{person}_task-rest_eeg.edf")
    shutil.copyfile(DATA / "sidecars" / dataset / "participants.tsv", root / "participants.tsv")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(participant_level, "report_person", _no_report)
        assert run(root, out, flags="--preset ghanbari2020") == run(root, out, "group") == 0
    contrasts = table(out / "group/contrasts.tsv")
    assert {*contrasts["group_a"], *contrasts["group_b"]} == names
    np.testing.assert_allclose(
        contrasts.query("feature == 'strength'").eval("p_corrected"),
        (4 * contrasts.query("feature == 'strength'")["p"]).clip(upper=1),
    )
    assert set(table(out / "group/omnibus.tsv")["n"]) == {9} and set(
        table(out / "group/anova.tsv")["df1"].dropna()
    ) == {2, 3, 6}


def test_an_output_folder_of_format_1_still_opens_and_a_later_one_is_refused(root, out):
    shutil.rmtree(out)
    copy(Path(__file__).parents[1] / "format_1", out)
    people(root, group=list("aabb"))
    assert run(root, out, "group") == 0
    for name in ("features", "contrasts"):
        released = table(Path(__file__).parents[1] / f"format_1/group/{name}.tsv")
        today = table(out / f"group/{name}.tsv").iloc[:, : released.shape[1]]
        pd.testing.assert_frame_equal(today, released)
    (out / "dataset_description.json").write_text(
        json.dumps({"GeneratedBy": [{"OutputFormatVersion": 99}]})
    )
    assert run(root, out, "group") == 2


@pytest.mark.usefixtures("tables_only", "without_reports")
def test_the_gone_the_flat_and_the_differently_processed_are_listed(root, out):
    assert run(root, out, "group", ONE) == 0
    shutil.rmtree(root / "sub-01")
    add(root, signals().apply_function(lambda x: 0 * x), "sub-02_task-rest_eeg.fif")
    (root / "sub-02/eeg/sub-02_task-rest_eeg.edf").unlink()
    add(root, signals(), "sub-03_task-rest_proc-other_eeg.edf")
    assert run(root, out, flags=ONE) == 0 and not (out / "group/contrasts.tsv").exists()
    assert run(root, out, "group", f"{ONE} --task rest") == 0
    gone, other, flat = table(out / "group/left_out.tsv")["reason"]
    assert "no such folder" in gone and '{"proc": "other"}' in other and "undefined" in flat
    assert set(table(out / "group/contrasts.tsv")["n_b"]) == {4}
