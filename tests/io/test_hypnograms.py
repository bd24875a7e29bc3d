import mne
import pandas as pd
import pytest

from mne_nonlinear import read_stages
from tests.io.hypnogram_forms import NIGHT, expected, runs
from tests.signals import DATA, as_raw, marked, needs_data, noise

SIDECARS = DATA / "sidecars"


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


@pytest.mark.parametrize("duration", [30, 0, 0.01])
@pytest.mark.parametrize("as_table", [False, True])
def test_an_unknown_stage_among_events_is_named_and_unscored(duration, as_table):
    rows = [(30 * n, duration, stage.replace("W", "Wach")) for n, stage in enumerate(NIGHT)]
    rows += [(0, 0, "Lights off"), *((95 + n, 2, f"tone {n}") for n in range(15))]
    hypnogram = mne.Annotations(*zip(*rows, strict=True))
    if as_table:
        hypnogram = pd.DataFrame(rows, columns=["onset", "duration", "trial_type"])
    with pytest.warns(RuntimeWarning, match="known for 'Wach' in.*mapping"):
        assert runs(read_stages(hypnogram)) == expected()[1:-1]
    assert runs(read_stages(hypnogram, mapping={"wach": "W"})) == expected()


def test_an_unknown_name_in_the_levels_is_reported():
    table = pd.DataFrame({"onset": [0, 30], "duration": 30, "stage": [1, 2]})
    levels = {"stage": {"Levels": {"1": "Wach", "2": "REM"}}}
    with pytest.warns(RuntimeWarning, match="'Wach'"):
        read_stages(table, levels=levels)
    for mapping in ({"Wach": "W"}, {1: "W"}):
        stages = read_stages(table, levels=levels, mapping=mapping)
        assert runs(stages) == [(0, 30, "W"), (30, 30, "REM")]


@pytest.mark.parametrize(("true", "assumed"), [(1, 30), (5, 30), (20, 30), (30, 1), (30, 20)])
def test_a_wrong_epoch_length_is_refused_with_the_one_that_fits(true, assumed):
    raw = as_raw(noise(240 * true), 10)
    stages = read_stages(NIGHT, epoch_length=assumed)
    for conditions in (stages, stages.copy(), read_stages(stages)):
        with pytest.raises(ValueError, match=f"epoch_length={true} would fit"):
            raw.compute_moments(conditions=conditions)


def test_scoring_may_end_early_or_be_cropped_with_its_recording():
    raw = as_raw(noise(3000), 10)
    for stages in (read_stages(NIGHT[:6]), read_stages(NIGHT).crop(0, 180)):
        windows = raw.compute_moments(window=30, conditions=stages).windows
        assert windows["condition"].tolist() == NIGHT[:6]


@pytest.mark.parametrize("date", [None, 1e9])
def test_a_cropped_raw_stages_the_same_seconds_from_any_form_of_its_own_marks(date):
    raw = as_raw(noise(6000), 10).set_meas_date(date)
    marked(raw, (120, 120, "N2"), (240, 120, "REM")).crop(100)
    own = raw.annotations
    forms = ["stages", own, own.copy(), own[:], read_stages(own), read_stages(own, start=raw)]
    for conditions in [*forms, read_stages(read_stages(own.copy()))]:
        windows = raw.compute_moments(window=120, conditions=conditions).windows
        assert windows[["condition", "onset"]].to_numpy().tolist() == [["N2", 20], ["REM", 140]]


def test_a_stage_without_an_onset_is_counted():
    table = pd.DataFrame({"onset": [None, 30], "duration": 30, "stage": ["W", "Ｎ２"]})
    with pytest.warns(RuntimeWarning, match="1 stage.*no onset"):
        assert runs(read_stages(table)) == [(30, 30, "N2")]


def test_a_number_in_a_gap_is_an_unknown_stage_only_among_numbered_stages():
    assert len(read_stages(mne.Annotations([0, 30], 30, ["N2", "8"]))) == 1
    with pytest.warns(RuntimeWarning, match="known for '8'"):
        read_stages(mne.Annotations([0, 30], 30, ["2", "8"]), mapping={2: "N2"})
