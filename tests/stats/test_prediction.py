import numpy as np
import pandas as pd
import pytest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeCV
from sklearn.metrics import r2_score, roc_auc_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mne_nonlinear.stats.nested_ridge import PENALTIES, held_out_predictions
from mne_nonlinear.stats.prediction import predict_outcome

N = 60
PEOPLE = np.arange(N)


def noise(n_features=20, seed=0):
    return np.random.default_rng(seed).standard_normal((N, n_features))


def tidy(values, feature="x", **variables):
    table = pd.DataFrame(values).rename_axis(index="participant_id", columns="channel")
    table = table.stack().rename("value").reset_index().assign(feature=feature)
    return table.join(pd.DataFrame(variables), on="participant_id")


def by_scikit_learn(values, targets, folds):
    ridge = RidgeCV(PENALTIES * values.shape[1])
    pipeline = make_pipeline(SimpleImputer(strategy="median"), StandardScaler(), ridge)
    return cross_val_predict(pipeline, values, targets, cv=PredefinedSplit(folds))


@pytest.mark.parametrize("n_features", [3, 100])
@pytest.mark.parametrize("kind", ["two", "three", "score"])
def test_predictions_and_scores_equal_scikit_learns(kind, n_features):
    outcome = {"two": PEOPLE % 2, "three": PEOPLE % 3, "score": PEOPLE / 20}[kind]
    values = noise(n_features) + 0.3 * outcome[:, None]
    values[::7, 1], values[:, 2] = np.nan, 4.0
    labels = pd.Categorical(outcome) if kind == "three" else outcome
    found = predict_outcome(tidy(values, y=labels), "y", n_permutations=0, rng=0)
    folds = found.predictions["fold"].to_numpy()[:N]
    targets = np.eye(3)[outcome] if kind == "three" else outcome
    expected = by_scikit_learn(values, targets, folds)
    np.testing.assert_allclose(found.predictions["predicted"], expected.T.ravel(), atol=1e-8)
    if kind == "score":
        score = r2_score(outcome, expected)
    else:
        score = np.mean(
            [roc_auc_score(targets[folds == k], expected[folds == k]) for k in set(folds)]
        )
    assert found.scores["score"].item() == pytest.approx(score)
    assert len(found.plot(show=False).axes) == 2


def test_each_shuffle_chooses_its_own_penalty():
    values, folds = noise(), PEOPLE % 5
    targets = np.column_stack([values[:, 0], noise(1, seed=1)])
    together = held_out_predictions(values, targets[:, :, None], folds)
    for draw in range(2):
        expected = by_scikit_learn(values, targets[:, draw], folds)
        np.testing.assert_allclose(together[:, draw, 0], expected, atol=1e-8)


def test_a_gain_is_claimed_only_for_what_band_power_lacks():
    group, age = PEOPLE % 2, noise(1, seed=3)[:, 0]
    gains = []
    for in_power in (1.0, 0.0):
        power = np.exp(noise(seed=1) + in_power * group[:, None])
        parts = [
            tidy(power, "band_power", y=group, age=age),
            tidy(noise() + group[:, None], y=group, age=age),
        ]
        found = predict_outcome(pd.concat(parts), "y", "age", n_permutations=99, rng=0)
        assert found.scores["model"].tolist() == ["covariates", "band power", "all features"]
        assert found.scores["p"].iloc[-1] == 0.01
        gains.append(found.gains.set_index(["model", "over"])["low"]["all features", "band power"])
    assert gains[0] <= 0 < gains[1]
    assert found.by_measure["measure"].tolist() == ["x", "band_power"]


@pytest.mark.parametrize("is_score", [False, True])
def test_a_site_effect_predicts_nothing_across_sites(is_score):
    site = PEOPLE % 3
    outcome = site + noise(1, seed=5)[:, 0] / 2 if is_score else 3 + 7 * site > PEOPLE // 3
    table = tidy(noise() + 3 * site[:, None], y=outcome, site=site)
    assert predict_outcome(table, "y", n_permutations=99, rng=0).scores["p"].item() <= 0.05
    across = predict_outcome(table, "y", across="site", n_permutations=99, rng=0)
    assert across.scores["p"].item() > 0.05
    assert across.predictions["fold"].tolist() == site.tolist()


def test_sessions_of_one_person_cannot_leak():
    table = tidy(noise(100), y=PEOPLE % 2)
    twice = pd.concat([table.assign(session=name) for name in "ab"])
    once, again = (predict_outcome(one, "y", n_permutations=0, rng=0) for one in (table, twice))
    pd.testing.assert_frame_equal(once.predictions, again.predictions)


def test_the_positive_class_swaps_sensitivity_and_specificity():
    table = tidy(noise() + 0.3 * (PEOPLE[:, None] < 20), y=np.where(PEOPLE < 20, "a", "b"))
    a, b = (predict_outcome(table, "y", rng=0, positive_class=name).scores for name in "ab")
    assert a["sensitivity"].item() == pytest.approx(b["specificity"].item())
    assert a["sensitivity"].item() != pytest.approx(b["sensitivity"].item())


@pytest.mark.parametrize(
    ("outcome", "options", "message"),
    [
        (np.where(PEOPLE < 3, "rare", "usual"), {}, "'rare' of 'y' has 3 people"),
        (PEOPLE * 0, {}, "two values or more"),
        (PEOPLE % 2, {"covariates": ["y"]}, "'y' cannot be both predicted and a covariate"),
        (PEOPLE % 2, {"across": "y"}, "both predicted and held out"),
        (PEOPLE < 10, {"across": "site"}, "level 'south' of 'site' has the same 'y'"),
        (PEOPLE % 2, {"covariates": "age"}, "no column 'age'"),
        (PEOPLE, {"positive_class": 1}, "is a score"),
    ],
)
def test_bad_input_is_named(outcome, options, message):
    table = tidy(noise(2), y=outcome, site=np.where(PEOPLE < 30, "north", "south"))
    with pytest.raises(ValueError, match=message):
        predict_outcome(table, "y", **options)
