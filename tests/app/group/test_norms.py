"""One person against controls: the cohort's own, and those of an earlier run."""

import json
import shutil

import numpy as np
import pytest

from bids_app.dataset.participants import People
from bids_app.reports.norms_section import norms_stamp, person_against_norms
from bids_app.reports.page import Page
from bids_app.settings.settings_files import Settings
from mne_nonlinear.viz.norm_plots import plot_norm_curve
from tests.app.datasets import people
from tests.app.group.cohorts import analysed, group, labels, noise, result, section, words_of

pytestmark = pytest.mark.usefixtures("words_only")
LESION = {"T4": 2.0}


@pytest.fixture
def norms(root, out, words_only):
    """Twenty controls and two patients, of whom the last has a lesion."""
    for n, label in enumerate(labels(22)):
        analysed(root, out, f"{label}_task-rest", noise(n, LESION if n == 21 else 1))
    people(root, group=20 * ["a"] + 2 * ["b"])
    assert group(root, out, "--reference-group a") == 0
    return out / "group/features.tsv"


def said_of(record, norms, sides=None):
    page = Page("x")
    person_against_norms(page, [record], Settings({"group": {"norms": str(norms)}}), sides)
    return " ".join(json.loads(words_of(page)).values())


def test_a_patient_stands_out_from_the_cohorts_controls(norms, root, out):
    far = result(out, "deviations", "p_study <= 0.05 and participant_id > 'sub-20'")
    assert far[["participant_id", "feature", "channel"]].to_numpy().tolist() == [
        ["sub-22", "sd", "T8"]
    ]
    values = result(out, "features", "feature == 'sd' and channel == 'T8'")["value"].to_numpy()
    assert far["z"].item() == pytest.approx(
        (values[21] - values[:20].mean()) / values[:20].std(ddof=1)
    )
    assert "1 of 2 in group b" in section(out)
    assert "SD above the controls" in section(out, "One person against controls")
    assert group(root, out, "--reference-group a --exclude-label 01 02") == 0
    assert "18 controls of group a. They are too few for norms" in section(out)


def test_a_new_patient_is_compared_with_norms_that_were_made_alike(norms, tmp_path):
    new, new_out = tmp_path / "new", tmp_path / "new_out"
    record = analysed(new, new_out, "sub-01_ses-x_task-rest", noise(50, LESION))
    assert "20 controls" in (said := said_of(record, norms)) and "stands out at T8 (" in said
    assert "not a diagnosis" in said and "p, measure" in said and "SD above the controls" in said
    assert group(new, new_out, f"--norms {norms}") == 0
    assert set(result(new_out, "deviations")["n_controls"]) == {20}
    record = analysed(new, new_out, "sub-02_task-rest", noise(51, LESION, sfreq=200))
    assert "sampling rate 200.0 against 100.0" in (said := said_of(record, norms))
    assert "stands out" not in said


def test_a_length_filter_or_channel_that_no_control_has_is_warned_of(norms, tmp_path):
    new, new_out = tmp_path / "new", tmp_path / "new_out"
    alike = said_of(analysed(new, new_out, "sub-01_task-rest", noise(50)), norms)
    assert "alone" not in alike and "Not compared" not in alike
    raw = noise(51, seconds=12, names=["F3", "Oz"]).filter(None, 30, verbose="error")
    said = said_of(analysed(new, new_out, "sub-02_task-rest", raw), norms)
    assert "4 to 4 s of clean data, against 12 s in sub-02_task-rest" in said
    assert "pass 0 to 50 Hz, against 0 to 30 Hz" in said
    assert "which lack them: Oz." in said


@pytest.mark.parametrize("sidecar", ["current", "of 0.2.0"])
def test_strength_is_scaled_to_the_nodes_of_the_norms(root, out, tmp_path, sidecar):
    names, measures = ["F3", "F4", "C3", "C4", "P3", "P4"], ["graph_measures"]
    for n, label in enumerate(labels(4)):
        analysed(root, out, label, noise(n, seconds=20, names=names), measures)
    assert group(root, out) == 0
    norms, path = out / "group/features.tsv", out / "group/features.json"
    if sidecar == "of 0.2.0":
        content = json.loads(path.read_text())
        del content["Sensors"]
        path.write_text(json.dumps(content))
    new, new_out = tmp_path / "new", tmp_path / "new_out"
    record = analysed(new, new_out, "sub-09", noise(9, seconds=20, names=names[:4]), measures)
    assert group(new, new_out, f"--norms {norms}") == 0
    keys, strength = ["band", "channel"], "feature == 'strength'"
    own = result(new_out, "features", strength).set_index(keys)["value"]
    found = result(new_out, "deviations", strength).set_index(keys)
    np.testing.assert_allclose(found["value"] / own, 5 / 3, rtol=1e-4)
    first = result(new_out, "deviations", "").eval("closeness = -abs(z)")
    first = first.sort_values(["p_study", "p_corrected", "closeness"]).iloc[0]
    assert f"at {first['channel']} (z = {first['z']:.1f})" in said_of(record, norms)


def test_the_injured_side_is_mirrored_about_the_controls_of_the_norms(root, out, tmp_path):
    for n, label in enumerate(labels(4)):
        analysed(root, out, label, noise(n, seconds=20), ["asymmetry"])
    assert group(root, out) == 0
    new, new_out, norms = tmp_path / "new", tmp_path / "new_out", out / "group/features.tsv"
    record = analysed(new, new_out, "sub-01", noise(9, seconds=20), ["asymmetry"])
    people(new, side=["right"])
    assert group(new, new_out, f"--norms {norms}") == 0
    plain = result(new_out, "deviations", "participant_id == 'sub-01'")
    assert group(new, new_out, f"--norms {norms} --side-column side") == 0
    found = result(new_out, "deviations", "participant_id == 'sub-01'")
    controls = result(out, "features", "").groupby(["feature", "channel"])["value"]
    pairs = np.triu_indices(4)
    centre = controls.agg(lambda one: np.median(np.add.outer(*2 * [np.log(one.to_numpy())])[pairs]))
    np.testing.assert_allclose(np.log(found["value"] * plain["value"]), centre, atol=1e-4)
    assert "compares the injured side" in said_of(record, norms, {"sub-01": "right"})
    assert "compares the injured side" not in said_of(record, norms, {"sub-01": "left"})


def test_norms_that_cannot_be_used_are_refused(norms, root, out, tmp_path, capsys):
    assert group(root, out, f"--norms {norms}") == 2
    assert "would replace the norms" in capsys.readouterr().err
    alone = shutil.copy(norms, tmp_path / "lab.tsv")
    assert group(root, out, f"--norms {alone}") == 2
    assert "Name the controls with --reference-group" in capsys.readouterr().err
    assert group(root, out, f"--norms {root}/participants.tsv") == 2
    assert "Give a group/features.tsv" in capsys.readouterr().err
    settings = Settings({"group": {"norms": str(alone), "reference_group": "a"}})
    before = norms_stamp(settings)
    alone.write_text(alone.read_text().replace("\t", ";").replace(".", ",").replace("F3", "Fz"))
    assert norms_stamp(settings) != before
    assert group(root, out, f"--norms {alone} --reference-group a") == 0
    assert "Without lab.json" in section(out)


def test_norms_by_age_serve_the_cohort_and_a_new_person(root, out, tmp_path, monkeypatch):
    curves = []

    def keep_curves(page, caption, draw, *args, shows="", **options):
        if draw is plot_norm_curve:
            curves.append(draw(*args, **options).axes[0].lines)

    monkeypatch.setattr(Page, "figure", keep_curves)
    ages = [*np.linspace(10, 70, 20).round(), 15, np.nan]
    for n, (label, age) in enumerate(zip(labels(22), [*ages[:20], 60, 30], strict=True)):
        analysed(root, out, label, noise(n, age / 10))
    people(root, group=20 * ["a"] + 2 * ["b"], age=ages, sex=11 * ["f", "m"])
    assert group(root, out, "--reference-group a --covariates age sex") == 0
    found = result(out, "deviations").groupby("participant_id")["p_study"].min()
    assert found["sub-21"] <= 0.05 and "sub-22" not in found
    assert "adjusted for age and sex" in section(out, "One person against controls")

    new, new_out, norms = tmp_path / "new", tmp_path / "new_out", out / "group/features.tsv"
    record = analysed(new, new_out, "sub-01", noise(50, 6))

    def said(age, name="Age"):
        people(new, **{name: [age]})
        page, settings = Page("x"), Settings({"group": {"norms": str(norms)}})
        person_against_norms(
            page, [record], settings, {}, {name: People(new).variable(name).values()}
        )
        return " ".join(json.loads(words_of(page)).values())

    assert "Nothing stands out" in said(60)
    assert "outside the controls' range, 10 to 70" in said(80)
    assert "for lack of covariate Age" in (text := said("n/a")) and "stands out" not in text
    assert "not adjusted for weight" in said(60, "weight")
    assert "This person stands out" in said(15)
    expected, controls, person = curves[-1]
    np.testing.assert_allclose(expected.get_ydata(), expected.get_xdata(), rtol=0.1)  # 1 µV a year
    assert len(controls.get_xdata()) == 20
    np.testing.assert_allclose(person.get_xydata(), [[15, 60]], rtol=0.1)
    analysed(new, new_out, "sub-02", noise(51, 6))
    people(new, age=[15, 60])
    assert group(new, new_out, f"--norms {norms} --covariates age") == 0
    found = result(new_out, "deviations").groupby("participant_id")["p_study"].min()
    assert (found <= 0.05).tolist() == [True, False]
