import re

import mne
import numpy as np
import pytest

import mne_nonlinear as nl
from bids_app.derivatives.provenance import Configuration, Record, read_records
from bids_app.participant.cleaning_step import clean_recording
from bids_app.reports.page import Page
from bids_app.reports.quality_section import person_quality
from mne_nonlinear.preprocessing import clean
from tests.app.datasets import add, run, sidecar, signals, table
from tests.preprocessing.artefacts import CAP, cap, spoil
from tests.signals import as_raw, marked

STEM = "sub-01/eeg/sub-01_task-rest"


def log(out):
    return read_records(out)[0].cleaning


@pytest.mark.filterwarnings("ignore:The rejected seconds held", "ignore:Rejection took")
def test_clean_in_a_notebook_gives_the_apps_numbers(root, out, capsys):
    path = add(root, spoil(cap()))
    assert run(root, out, flags="--clean --measures sample_entropy") == 0
    console = capsys.readouterr().err
    assert "P4 (uncorrelated)" in console and "Consider --clean" not in console
    expected = nl.compute_sample_entropy(clean(nl.io.read_raw(path), auto=True)[0]).average()
    found = table(out / f"{STEM}_desc-sampleEntropy_features.tsv")
    np.testing.assert_allclose(found["value"], expected.get_data("sample_entropy").ravel())

    quality = table(out / f"{STEM}_quality.tsv").set_index(["when", "channel"])
    assert quality["problem"].dropna().to_dict() == {
        ("before", "P4"): "uncorrelated",
        ("after", "P4"): "marked bad",
    }
    assert log(out).quality["line_noise_before"] > 15 > log(out).quality["line_noise"]
    report = (out / "sub-01.html").read_text()
    assert report.index("rejection took most of the power") < report.index("Overview")
    for said in ("Removed as eye", "notch-filtered at 50 Hz", "Pion-Tonachini", "Bigdely-Shamlo"):
        assert said in report


@pytest.mark.usefixtures("without_reports")
def test_without_the_flag_problems_get_one_line_and_nothing_is_applied(root, out, capsys):
    add(root, spoil(cap()))
    add(root, cap(), "sub-02_task-rest_eeg.edf")
    assert run(root, out, flags="--measures moments") == 0
    said = capsys.readouterr().err
    assert said.count("Consider --clean") == 1
    assert "P4" in said and "50 Hz" in said
    assert not log(out).steps and not log(out).bad_channels
    assert log(out).seconds_kept == 60


@pytest.mark.parametrize("name", ["eeg.fif", "proc-clean_epo.fif"])
def test_the_methods_name_only_what_ran(root, out, name):
    raw = signals(sfreq=128)
    inst = mne.make_fixed_length_epochs(raw, 4, preload=True) if "epo" in name else raw
    add(root, inst, f"sub-01_task-rest_{name}", "eeg")
    settings = '[preprocessing]\nl_freq = false\njoin = true\ntmin = 3\nrename = {T3 = "left"}'
    assert run(root, out, flags="--clean --measures moments", settings=settings) == 0
    report = (out / "sub-01.html").read_text()
    assert "low-passed at 40 Hz" in report and "ICA was skipped" in report
    assert "high-passed" not in report and "Pion-Tonachini" not in report
    assert "left" in set(
        table(next(out.rglob("*_quality.tsv"))).query("when == 'before'")["channel"]
    )


@pytest.mark.usefixtures("without_reports")
def test_rahmani2018_joins_the_clean_stretches(root, out):
    path = add(root, signals(seconds=526, names=["F3"], sfreq=250))
    rows = "".join(f"{onset}\t2\tBAD_motion\n" for onset in (100, 200, 300, 420))
    sidecar(path, "events.tsv", f"onset\tduration\ttrial_type\n{rows}")
    assert run(root, out, flags="--preset rahmani2018") == 0
    assert log(out).joined == [(6, 100), (102, 200), (202, 210)]
    windows = table(out / f"{STEM}_desc-hurst_features.tsv")["n_windows"]
    assert set(windows) == {50_000 - 32_768 + 1}


@pytest.mark.usefixtures("without_reports")
@pytest.mark.parametrize(
    "task, event, kept",
    [
        ("rest", None, [(0, 120)]),
        ("namecall", None, [(0, 12)]),
        ("NameCall", "name_call", [(30, 42)]),
        ("both", "name_call", [(0, 42), (50, 140)]),
    ],
)
def test_li2014_keeps_twelve_seconds_of_a_name_call(root, out, task, event, kept):
    path = add(root, signals(seconds=150), f"sub-01_task-{task}_eeg.edf")
    if event:
        sidecar(path, "events.tsv", f"onset\tduration\ttrial_type\n30\t20\t{event}\n")
    assert run(root, out, flags="--preset li2014 --measures moments") == 0
    windows = nl.read_features(next(out.rglob("*moments_features.h5"))).windows
    assert list(zip(windows["onset"], windows["onset"] + windows["duration"], strict=True)) == kept


def _awkward():
    data = cap(30).get_data()
    gaps, dead = data.copy(), data.copy()
    gaps[0], gaps[1, 500], gaps[:, 1000:1100] = np.nan, np.inf, np.nan
    dead[:, 1000:] = 0
    meg = as_raw(data[:4] * [[1e-8], [1e-6], [1e-6], [1]], types=["mag", "grad", "grad", "eeg"])
    return {
        "gaps": as_raw(gaps, 128, CAP.split()),
        "dead": as_raw(dead, 128, CAP.split()),
        "short": as_raw(data[:, :50], 128, CAP.split()),
        "slow": as_raw(data[:2, :300], 2),
        "odd rate": marked(
            as_raw(data[:2], 127.3, ["$a^$", "eeg"]), (3, 0, "$bad"), (5, 1, "bad$^$")
        ),
        "meg": meg,
        "short epochs": mne.make_fixed_length_epochs(cap(30), 0.25, preload=True),
    }


@pytest.mark.parametrize("auto", [False, True])
@pytest.mark.parametrize("name", _awkward())
def test_awkward_signals_get_a_verdict_and_only_our_own_warnings(out, name, auto):
    record = Record(out / "sub-01_provenance.json")
    done = clean_recording(_awkward()[name], {"auto": auto}, record, Configuration())[1]
    assert not [line for line in done.warnings if re.search("encountered|slice|Degrees", line)]
    record.begin(Configuration(cleaning=done))
    page = Page("x")
    page.section("x")
    person_quality(page, record, done, None)
    assert page.render().count(b"<figure") >= 2


def opening(raw, tmp_path):
    """Return the console's lines and the report's section on quality, with no cleaning."""
    record = Record(tmp_path / "x.json", "x", {"task": "rest"}, configurations=[Configuration()])
    _, done, _ = clean_recording(raw, {}, record, Configuration())
    page = Page("")
    page.section("")
    person_quality(page, record, done, raw.info)
    return " ".join(done.warnings), page.render().decode()


@pytest.mark.parametrize(
    ("gain", "picks", "said"),
    [(1e6, "all", "cannot repair a wrong unit"), (0, "Cz", "a new reference gives it a signal")],
)
def test_cleaning_is_not_advised_where_it_does_not_help(gain, picks, said, tmp_path):
    for text in opening(cap().apply_function(lambda x: gain * x, picks), tmp_path):
        assert said in text and "Consider --clean" not in text


def test_a_discontinuity_does_not_hide_the_suspect_seconds(tmp_path):
    console, report = opening(marked(spoil(cap()), (5, 0, "EDGE boundary")), tmp_path)
    assert "Consider --clean" in console and "BAD amplitude" in report


@pytest.mark.parametrize(
    "steps, said", [({"reject": "auto"}, "Poor: over half"), ({"l_freq": 1}, "Consider --clean")]
)
@pytest.mark.parametrize("has_codes", [True, False])
def test_the_verdict_follows_saved_codes_or_else_the_sentences_of_0_2(
    steps, said, has_codes, tmp_path
):
    record = Record(tmp_path / "x_provenance.json", "x")
    done = clean_recording(marked(spoil(cap()), (0, 40, "bad")), steps, record, Configuration())[1]
    if has_codes:
        done.warnings = ["Reworded."]
    else:
        done._codes = None
    record.begin(Configuration(cleaning=done))
    record.save()
    saved = Record.read(record.path)
    page = Page("")
    page.section("")
    person_quality(page, saved, saved.cleaning, None)
    assert said in page.render().decode()
