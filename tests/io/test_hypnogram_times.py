from datetime import datetime

import edfio
import pytest

from mne_nonlinear import read_stages

EXPECTED = [(0, 60, "W"), (60, 30, "N2"), (90, 120, "REM")]
TABLES = [
    "Time,Duration,Stage\n01:59:00Z,60,W\n03:00:00+01:00,30,N2\n03:00:30+01:00,120,R",
    "Heure;Stade;Durée\n01:59:00;W;60\n02:00:00;N2;30\n02:00:30;REM;120",
    "Datum;Ende;Beginn;Stadium\n28.03.21;02:00:00;01:59:00;W\n"
    "28.03.21;02:00:30;02:00:00;N2\n28.03.21;02:02:30;02:00:30;REM",
    "Start\tDauer\tStadium\n01:59:00\t60,0\tW\n02:00:00\t30,0\tN2\n02:00:30\t120,0\tR",
    "Époque;Début;Durée;Stade\n1;0;60;W\n3;60;30;N2\n4;90;120;R",
    "Start,End,Stage\n01:59:00+01:00,03:00:00+02:00,W\n03:00:00+02:00,03:00:30+02:00,N2\n"
    "03:00:30+02:00,03:02:30+02:00,R",
    "Time,Duration,Stage\n2021-03-28T01:59:00-0230,60,W\n2021-03-28T01:00:00-0330,30,N2\n"
    "2021-03-28T01:00:30-0330,120,R",
]


def runs(path):
    stages = read_stages(path, start=datetime(2021, 3, 28, 1, 59))
    return list(zip(stages.onset, stages.duration, stages.description, strict=True))


@pytest.mark.parametrize("text", TABLES)
def test_other_languages_and_a_change_of_the_clock(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, "utf8")
    assert runs(tmp_path / "a.csv") == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "01:59:00;W\n01:59:30;N2\n02:00:00;N2",
        "Uhrzeit;Seit Beginn;Stadium\n01:59:00;00:00:00;W\n01:59:30;00:00:30;N2",
        "Début;Durée;Stade\n0;30000;W\n30000;30000;N2",
    ],
)
def test_times_in_doubt_are_refused(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, "utf8")
    with pytest.raises(ValueError, match="not a hypnogram in a known form"):
        runs(tmp_path / "a.csv")


def test_an_upper_case_edf_needs_no_link(tmp_path, monkeypatch):
    monkeypatch.delattr("os.symlink")
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*run) for run in EXPECTED]).write(
        tmp_path / "A.EDF"
    )
    stages = read_stages(tmp_path / "A.EDF")
    assert list(zip(stages.onset, stages.duration, stages.description, strict=True)) == EXPECTED
