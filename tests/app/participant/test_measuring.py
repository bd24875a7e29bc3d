"""What the settings ask of every measure, and what the console says of it."""

import mne
import numpy as np
import pytest

import mne_nonlinear
from bids_app.derivatives.provenance import read_records
from tests.app.datasets import add, run, sidecar, signals, table

pytestmark = pytest.mark.usefixtures("without_reports")


def test_conditions_are_set_once_for_all_measures(root, out):
    events = "onset\tduration\ttrial_type\n0\t20\topen\n20\t20\tclosed\n"
    sidecar(add(root, signals()), "events.tsv", events)
    settings = 'conditions = ["open", "closed"]\nmoments.conditions = "open"'
    assert run(root, out, flags="--measures moments lempel_ziv asymmetry", settings=settings) == 0
    found = {
        path.name.split("desc-")[1][:7]: set(table(path)["condition"])
        for path in out.rglob("*_features.tsv")
    }
    both = {"open", "closed"}
    assert found == {"moments": {"open"}, "lempelZ": both, "asymmet": both}


def test_all_runs_what_is_no_default_and_skips_what_does_not_suit(root, out, capsys):
    mne_nonlinear.register(lambda x, sfreq: x.max(), name="rare", default=False)
    add(root, signals(seconds=20))
    for flags, listed in (("", False), ("--measures all", True)):
        assert run(root, out, flags=f"--dry-run {flags}") == 0
        assert ("rare" in capsys.readouterr().out.split(": ")[1]) == listed
    assert run(root, out, flags="--measures all") == 0
    record = read_records(out)[0]
    assert "rare" in record.results and record.measures["sleep_markers"].skipped
    files = [name for result in record.results.values() for name in result.files]
    assert len(files) == len(set(files))


def test_a_surrogate_test_equals_the_librarys(root, out):
    path = add(root, signals())
    settings = '[surrogates]\nmeasures = "lempel_ziv"\nn_surrogates = 19'
    assert run(root, out, flags="--measures moments", settings=settings) == 0
    raw = mne.io.read_raw(path)
    expected = mne_nonlinear.surrogate_test(raw, "lempel_ziv", n_surrogates=19, rng=0)
    (found,) = out.rglob("*_surrogates.tsv")
    assert "against 19 phase-randomised surrogates" in (out / "logs/methods.md").read_text()
    np.testing.assert_allclose(table(found)[["z", "p"]], expected[["z", "p"]])


def test_a_warning_is_said_once_with_its_count(root, out, capsys):
    for n in range(3):
        raw = signals(n).apply_function(lambda x: 0 * x, ["F3", "F4", "T4"][: n + 1])
        add(root, raw, f"sub-0{n}_task-rest_eeg.fif")
    assert run(root, out, flags="--measures lempel_ziv") == 0
    (said,) = [line for line in capsys.readouterr().err.splitlines() if "undefined" in line]
    assert "F3" in said and "for 3 recordings" in said


def test_the_methods_name_the_pipeline_that_cleaned_the_input(root, out):
    add(root, signals(), "sub-01_task-rest_proc-clean_raw.fif", "eeg")
    assert run(root, out, flags="--measures moments") == 0
    text = (out / "logs/methods.md").read_text()
    assert "MNE-BIDS-Pipeline (proc-clean)" in text and "No preprocessing" not in text


def test_the_methods_name_the_index_and_the_window_of_a_network(root, out):
    add(root, signals())
    assert (
        run(root, out, flags="--measures phase_locking", settings="phase_locking.band = 'alpha'")
        == 0
    )
    expected = "in consecutive 1 s windows, with method = ciplv, band = alpha."
    assert expected in (out / "logs/methods.md").read_text()
