"""Each sentence of the methods paragraph comes from what ran."""

from importlib.metadata import version

import mne
import pytest

from bids_app.reports.cleaning_methods import cleaning_sentences
from bids_app.reports.methods_paragraph import methods_text
from mne_nonlinear.preprocessing import rejection
from tests.app.datasets import people
from tests.app.group.cohorts import analysed, group, labels, noise


@pytest.mark.filterwarnings("ignore:NaN stands for")  # noise has no spectral peak
def test_default_parameters_the_rate_and_a_librarys_version_are_stated(root, out):
    raw = noise(0, seconds=8).apply_function(lambda values: values.cumsum())  # a falling spectrum
    measures = ["moments", "sample_entropy", "aperiodic"]
    text = methods_text([analysed(root, out, "sub-01_task-a", raw, measures)])
    assert "m = 2, r = 0.2" in text and "sampling rate of 100 Hz" in text
    assert f"specparam {version('specparam')}" in text and "pyprep" not in text


def test_windows_are_said_to_avoid_bad_stretches_only_if_they_did(root, out):
    raw = noise(0, seconds=8).set_annotations(mne.Annotations(2, 1, "BAD_move"))
    record = analysed(root, out, "sub-01_task-a", raw)
    assert "No window spanned" in methods_text([record])
    record.cleaning.joined = [(0, 2), (3, 8)]
    assert "No window" not in methods_text([record]) and "span the joins" in methods_text([record])
    record = analysed(root, out, "sub-02_task-a", raw, moments={"reject_by_annotation": False})
    assert "No window" not in methods_text([record]) and "not left out" in methods_text([record])


def test_the_constants_are_those_of_the_code(monkeypatch):
    monkeypatch.setattr(rejection, "_PADDING", 0.75)
    assert "with 0.75 s on each side" in cleaning_sentences({"reject": "auto"}, [], str)


@pytest.mark.usefixtures("words_only")
def test_only_the_tests_that_were_made_are_named(root, out):
    for n, label in enumerate(labels(8)):
        analysed(root, out, f"{label}_task-rest", noise(n))
    people(root, group=3 * ["a"] + 5 * ["b"], age=[30, 52, 41, 25, 60, 38, 47, 33])
    assert group(root, out, "--score-column age") == 0
    text = (out / "logs/group_methods.md").read_text()
    for words in ("Mann-Whitney", "Welch's t of the ranks", "sign flips", "“Between groups”"):
        assert words in text
    assert group(root, out, "--covariates age", 'group.correction = "fdr"') == 0
    text = (out / "logs/group_methods.md").read_text()
    assert "regression of the ranks" in text and "false discovery rate" in text
    for words in ("Mann-Whitney", "Freedman", "permut", "sign flips", "averaged", "primary"):
        assert words not in text
