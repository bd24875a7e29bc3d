import mne
import pandas as pd
import pytest

from mne_nonlinear import read_stages
from tests.signals import DATA, needs_data

SIDECARS = DATA / "sidecars"


def runs(stages):
    return [(mark["onset"], mark["duration"], mark["description"]) for mark in stages]


def seconds(stages):
    return pd.Series(stages.duration).groupby(stages.description.tolist()).sum().to_dict()


def test_usual_spellings_are_recognised():
    labels = [
        "W",
        "wake",
        "Sleep stage W",
        "n2",
        "Sleep stage 3",
        "Sleep stage 4",
        "Movement time",
        "R",
        "rem",
        "?",
        "Artefact",
    ]
    assert runs(read_stages(labels)) == [
        (0, 90, "W"),
        (90, 30, "N2"),
        (120, 60, "N3"),
        (210, 60, "REM"),
    ]


def test_integers_are_never_guessed():
    with pytest.raises(ValueError, match=r"found '0', '2'.*mapping="):
        read_stages([0, 2, 2])
    with pytest.raises(ValueError, match="No stage is known for '5'"):
        read_stages([0, 5], mapping={0: "W"})
    assert runs(read_stages([2.0], mapping={"2": "REM"}, epoch_length=20)) == [(0, 20, "REM")]


@pytest.mark.parametrize(
    "rows",
    [
        [(45, 30, "N2"), (75, 30, "N2"), (105, 30, "R")],
        [(45, 60, "N2"), (105, 30, "R")],
        [(45, 0, "N2"), (75, 0, "N2"), (80, 0, "arousal"), (105, 0, "R")],
    ],
)
def test_rows_runs_and_instants_give_one_hypnogram(rows):
    for hypnogram in (
        pd.DataFrame(rows, columns=["onset", "duration", "scoring"]),
        mne.Annotations(*zip(*rows, strict=True)),
    ):
        assert runs(read_stages(hypnogram)) == [(45, 60, "N2"), (105, 30, "REM")]


def test_stages_serve_as_conditions_of_any_measure(raw):
    stages = read_stages(["W", "N2", "W", "N3"], epoch_length=10)
    assert raw.compute_sample_entropy(conditions=stages).average().windows[
        "condition"
    ].tolist() == ["W", "N2", "N3"]
    waso = raw.set_annotations(stages).compute_moments(conditions="WASO")
    assert waso.windows.to_numpy().tolist() == [["WASO", 20, 10]]


@needs_data
def test_a_scoring_file_whose_2_is_rem():
    path = next(SIDECARS.glob("ds004348/**/*acq-scoring_events.tsv"))
    counts = pd.read_csv(path, sep=r"\s+")["staging"].value_counts()
    found = seconds(read_stages(path))
    assert (found["W"], found["REM"]) == (30 * counts[1], 30 * counts[2])


@needs_data
def test_two_scorers_without_a_key_need_a_column_and_a_mapping():
    path = next(SIDECARS.glob("ds005555/**/*acq-psg_events.tsv"))
    mapping = {0: "W", 1: "N1", 2: "N2", 3: "N3", 4: "REM", 8: "?", -2: "?"}
    with pytest.raises(ValueError, match=r"stage_hum \('0', '1'"):
        read_stages(path)
    with pytest.raises(ValueError, match="different hypnograms"):
        read_stages(path, mapping=mapping)
    counts = pd.read_csv(path, sep="\t")["stage_hum"].value_counts()
    assert seconds(read_stages(path, mapping=mapping, column="stage_hum"))["N2"] == 30 * counts[2]


@needs_data
def test_sleep_edf_as_a_file_and_as_events():
    path = next(SIDECARS.glob("nm000185/**/*night1*_events.tsv"))
    assert (
        seconds(read_stages(path))["N3"]
        == pd.read_csv(path, sep="\t").query("trial_type == 'N3'")["duration"].sum()
    )
    marks = mne.read_annotations(path := DATA / "labels/sleep-edf-hypnogram.edf")
    assert (
        seconds(read_stages(path))["N3"]
        == seconds(marks)["Sleep stage 3"] + seconds(marks)["Sleep stage 4"]
    )


def test_a_whole_nights_hypnogram_on_a_cropped_raw_warns(raw):
    with pytest.warns(RuntimeWarning, match="before cropping"):
        raw.crop(40).compute_moments(conditions=read_stages(["N2", "N2"]))
