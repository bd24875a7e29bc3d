import numpy as np
import pytest

from tests.app.group.cohorts import analysed, group, labels, noise, result, section, write

pytestmark = pytest.mark.usefixtures("words_only")
N = 42


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    root, out = tmp_path_factory.mktemp("root"), tmp_path_factory.mktemp("results") / "out"
    people = np.arange(N)
    for number, label in enumerate(labels(N)):
        analysed(root, out, f"{label}_task-rest", noise(number, 1 + number % 2))
    write(
        root / "participants.tsv",
        participant_id=labels(N),
        diagnosis=np.where(people % 2, "adhd", "control"),
        mhi=70 - 40 * (people % 2) + people % 11,
        age=[np.nan, *people[1:] * 7 % 13],
        site=np.where(people < 20, "north", "south"),
        clinic=np.where(people == 1, "east", "west"),
    )
    return root, out


def test_a_diagnosis_is_predicted_across_sites_and_beats_age(study):
    assert group(*study, "--predict diagnosis --covariates age --predict-across site") == 0
    out = study[1]
    scores = result(out, "prediction", "").set_index("model")
    assert scores["score"]["all features"] > 0.95 and scores["p"]["covariates"] > 0.05
    people = result(out, "prediction_people", "")
    assert set(people["fold"]) == {"north", "south"} and set(people["target"]) == {"adhd"}
    assert "sub-01" not in set(people["participant_id"])
    assert "sub-01" in set(result(out, "left_out", "`from` == 'the prediction'")["participant_id"])
    assert "beat age alone" in section(out) and "not a diagnostic test" in section(out)


def test_a_score_is_predicted_beside_the_biomarker_of_its_extremes(study):
    flags = "--predict mhi --biomarker --score-column mhi --score-cut 50 --positive-class low"
    assert group(*study, flags, "group.markers = ['sd']\ngroup.marker_sizes = [1]") == 0
    row = result(study[1], "prediction", "").iloc[0]
    assert row["metric"] == "R²" and row["score"] > 0.8
    searches = result(study[1], "biomarker", "")
    assert searches["n"].tolist() == [N, 40] and (searches["r_cv"] < -0.8).all()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--predict age --covariates Age", "cannot be both predicted"),
        ("--predict clinic", "'east' of 'clinic' has 1 person"),
        ("--predict diagnosis --predict-across clinic", "'east' of 'clinic' has the same"),
        ("--predict diagnosis --positive-class autism", "autism is no class of diagnosis"),
    ],
)
def test_what_cannot_be_predicted_is_named(study, capsys, flags, message):
    assert group(*study, flags) != 0
    assert message in capsys.readouterr().err
