from datetime import UTC, timedelta

import pytest

from tests.app.datasets import add, load, run, sidecar, signals, table
from tests.io.hypnogram_forms import BEGIN, FORMS, NIGHT, expected, runs


def night(root, entities="", early=0, extension="edf"):
    raw = signals(seconds=780, names=["C3"], sfreq=10)
    if early is not None:
        raw.set_meas_date((BEGIN - timedelta(seconds=early)).replace(tzinfo=UTC))
    return add(root, raw, f"sub-01_task-sleep{entities}_eeg.{extension}")


def scoring(path, label, stage):
    name = f"sub-01_task-sleep_acq-{label}_events.tsv"
    path.with_name(name).write_text(f"onset\tduration\tstaging\n0\t780\t{stage}\n")


@pytest.mark.parametrize("name", [name for name in FORMS if name != "events.TSV"])
def test_a_labs_file_beside_the_recording_gives_its_stages(root, name):
    path = night(root, early=45)
    sidecar(path, f"hypnogram.{name.partition('.')[2]}", FORMS[name])
    raw, _, loaded = load(root, path)
    delay = 45 if name in ("remlogic.txt", "clock.csv") else 0
    assert (runs(raw.annotations), loaded.no_stages) == (expected(delay), None)


def test_an_undated_recording_takes_its_start_from_the_scans_table(root):
    path = night(root, early=None, extension="fif")
    sidecar(path, "hypnogram.csv", FORMS["clock.csv"])
    assert "acq_time in scans.tsv" in load(root, path)[2].no_stages
    row = f"eeg/{path.name}\t2021-03-04T23:55:30"
    (root / "sub-01/sub-01_scans.tsv").write_text(f"filename\tacq_time\n{row}\n")
    assert runs(load(root, path)[0].annotations) == expected(30)


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        ("\n".join(NIGHT).replace("W", "Wach"), "'Wach'", {"mapping": {"Wach": "W"}}),
        ("".join(f"{s}\n" * 6 for s in NIGHT), "epoch_length=5", {"epoch_length": 5}),
    ],
    ids=["name", "length"],
)
def test_a_hypnogram_that_cannot_be_used_is_noted_with_the_remedy(root, text, message, remedy):
    path = add(root, signals(seconds=720, names=["C3"], sfreq=10))
    sidecar(path, "hypnogram.txt", text)
    loaded = load(root, path)[2]
    assert message in loaded.no_stages and loaded.no_stages in " ".join(loaded.notes)
    assert runs(load(root, path, remedy)[0].annotations) == expected()


def test_each_device_gets_its_own_scoring_and_never_anothers(root):
    psg, ear, band = (night(root, f"_acq-{device}") for device in ("PSG", "ear", "band"))
    scoring(psg, "PSGScoring", "N2")
    scoring(psg, "scoringEar", "REM")
    assert runs(load(root, psg)[0].annotations) == [(0, 780, "N2")]
    assert runs(load(root, ear)[0].annotations) == [(0, 780, "REM")]
    refusal = load(root, band)[2].no_stages
    assert all(word in refusal for word in ("PSGScoring", "scoringEar", "acquisition"))
    assert runs(load(root, band, {"acquisition": "PSGScoring"})[0].annotations) == [(0, 780, "N2")]


def test_two_scorings_that_differ_are_both_named(root):
    path = night(root)
    scoring(path, "first", "N2")
    scoring(path, "second", "N2")
    assert runs(load(root, path)[0].annotations) == [(0, 780, "N2")]
    scoring(path, "second", "N3")
    refusal = load(root, path)[2].no_stages
    assert all(word in refusal for word in ("acq-first", "acq-second", "acquisition"))


def test_the_hypnogram_of_another_run_is_not_taken(root):
    sidecar(night(root, "_run-1"), "hypnogram.txt", FORMS["lines.txt"])
    assert "run-10_hypnogram" in load(root, night(root, "_run-10"))[2].no_stages


@pytest.mark.usefixtures("without_reports")
def test_a_changed_hypnogram_changes_the_results(root, out):
    path = night(root)
    for stage in ("N2", "REM"):
        sidecar(path, "hypnogram.txt", f"{stage}\n" * 26)
        settings = '[moments]\nconditions = "stages"'
        assert run(root, out, flags="--measures moments", settings=settings) == 0
        assert set(table(next(out.glob("sub-01/eeg/*features.tsv")))["condition"]) == {stage}


@pytest.mark.parametrize("code", ["Pause", "8"])
def test_a_code_that_is_mapped_to_unscored_time_is_not_reported_again(root, code):
    rows = f"0\t300\tN2\n300\t60\t{code}\n360\t420\tREM\n"
    sidecar(path := night(root), "events.tsv", "onset\tduration\ttrial_type\n" + rows)
    raw, _, loaded = load(root, path, {"mapping": {code: "?"}})
    windows = raw.compute_moments(window="whole", conditions="stages").windows
    assert windows["duration"].tolist() == [300, 420]
    assert not any(code in note for note in loaded.notes)
