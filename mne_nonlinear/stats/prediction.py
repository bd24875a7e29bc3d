"""How well the features predict a class or a score, in people whom the model has not seen."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..argument_checks import as_list, check_count
from .cross_validation import class_aurocs, draws_within, r_squared, random_folds
from .nested_ridge import held_out_predictions
from .person_values import BAND_POWER, POWER
from .prediction_inputs import N_FOLDS, classes_of, describe_people, feature_matrix, site_folds
from .rank_statistics import Z, auroc_interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ALL_FEATURES = "all features"
_N_BOOTSTRAP = 1000
_VARIANCE_FACTOR = 2  # each person trains the models that predict the others
_DRAWS_AT_ONCE = 2000  # which bounds the memory


@dataclass(frozen=True, eq=False)
class Prediction:
    """The result of :func:`predict_outcome`.

    Attributes
    ----------
    column : str
        What is predicted.
    classes : tuple
        Its classes, of which the last is the positive one. A score has none.
    scores : pandas.DataFrame
        For each ``model``, the held-out ``score`` (AUROC or R², as ``metric`` says), its 95 %
        interval from ``low`` to ``high``, and ``p`` against chance. Two classes also have a
        ``sensitivity`` and a ``specificity``.
    gains : pandas.DataFrame
        The ``gain`` in score of each ``model`` ``over`` each simpler one, with its interval.
    predictions : pandas.DataFrame
        Each person's ``fold`` and ``observed`` outcome, and what each ``model`` ``predicted``
        without them: the score, or a value that is higher the likelier the class ``target`` is.
    by_measure : pandas.DataFrame
        The ``score`` of each ``measure`` alone. The best of them is selected, and so optimistic.
    """

    column: str
    classes: tuple[Any, ...]
    scores: pd.DataFrame
    gains: pd.DataFrame = field(repr=False)
    predictions: pd.DataFrame = field(repr=False)
    by_measure: pd.DataFrame = field(repr=False)

    def plot(self, *, show: bool = True) -> "Figure":
        """Plot the ROC curves or the predicted scores, and how well each measure predicts alone.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz.prediction_plots import plot_prediction

        return plot_prediction(self, show)


def predict_outcome(
    table: pd.DataFrame,
    column: str,
    covariates: str | Sequence[str] | None = None,
    across: str | None = None,
    n_permutations: int = 1000,
    rng: int | np.random.Generator | None = None,
    *,
    positive_class: Hashable = None,
) -> Prediction:
    """Predict classes or a score from all features, by ridge regression in held-out people.

    All rows of a person stay in one fold. Imputation, scaling and the penalty are fitted inside
    each fold, and again under each permutation. Three models share the folds: the covariates
    alone, with band power, and with all features. The first two need covariates and band power.

    Parameters
    ----------
    table : pandas.DataFrame
        A tidy table with ``participant_id`` and ``value``.
    column : str
        What to predict. Numbers with more than two values are a score, unless they are
        categorical; a person's scores are averaged. Anything else names classes.
    covariates : str | list of str | None
        What is known without the EEG, such as age and site.
    across : str | None
        A column such as the site. Each of its levels is held out in turn, in place of five random
        folds, and people are compared and shuffled only within a level.
    n_permutations : int
        The shuffles of the outcome; 0 for no ``p``.
    rng : int | numpy.random.Generator | None
        The seed.
    positive_class : str | None
        Of two classes, the one whose detection is the sensitivity; by default the last in sorted
        order.

    Returns
    -------
    Prediction
        The scores, their gains over the simpler models, and each person's held-out prediction.
    """
    n_permutations = check_count("n_permutations", n_permutations, 0)
    covariates = [] if covariates is None else list(dict.fromkeys(as_list(covariates)))
    given = covariates if across is None else [*covariates, across]
    if column in given:
        role = "a covariate" if column in covariates else "held out"
        raise ValueError(f"{column!r} cannot be both predicted and {role}.")
    features, generator = feature_matrix(table), np.random.default_rng(rng)
    people = describe_people(table, list(dict.fromkeys([column, *given])), features.index)
    features = features.loc[people.index]
    outcome = _FoldedOutcome(people, column, across, positive_class, generator)
    models = _models(features, people[covariates])
    predicted = {name: outcome.predict(values) for name, values in models.items()}

    shuffles = draws_within(outcome.blocks, n_permutations, generator)
    samples = draws_within(outcome.blocks, _N_BOOTSTRAP, generator, replace=True)
    resampled = {
        name: outcome.score(outcome.targets[samples], one[samples])
        for name, one in predicted.items()
    }
    scores = {name: outcome.real_score(one) for name, one in predicted.items()}
    rows = [
        {"model": name, "metric": "AUROC" if outcome.classes else "R²", "score": scores[name]}
        | outcome.interval(predicted[name], resampled[name])
        | {"p": outcome.shuffled_p(values, scores[name], shuffles)}
        | {"n": len(people), "n_features": values.shape[1]}
        | outcome.detection_rates(predicted[name])
        for name, values in models.items()
    ]
    gains = []
    for simpler, name in combinations(models, 2):
        gain, margin = scores[name] - scores[simpler], _margin(resampled[name] - resampled[simpler])
        gains.append((name, simpler, gain, gain - margin, gain + margin))
    return Prediction(
        column=column,
        classes=outcome.classes,
        scores=pd.DataFrame(rows),
        gains=pd.DataFrame(gains, columns=["model", "over", "gain", "low", "high"]),
        predictions=outcome.tabulate(predicted),
        by_measure=_by_measure(outcome, features),
    )


class _FoldedOutcome:
    """The outcome as (person, target), with the folds that every model shares.

    People are shuffled and resampled within ``blocks``. For classes these are the folds, which
    keeps them stratified.
    """

    def __init__(
        self,
        people: pd.DataFrame,
        column: str,
        across: str | None,
        positive_class: Hashable,
        rng: np.random.Generator,
    ) -> None:
        self.outcome, self.sites = people[column], None if across is None else people[across]
        self.classes = classes_of(self.outcome, positive_class)
        if self.classes:
            self.names = self.classes[1:] if len(self.classes) == 2 else self.classes
            self.targets = np.column_stack([self.outcome == name for name in self.names]) * 1.0
        else:
            self.names, self.targets = (column,), self.outcome.to_numpy(float)[:, None]
        if self.sites is None:
            codes = pd.factorize(self.outcome)[0]
            self.folds = random_folds(codes, N_FOLDS, rng, stratified=bool(self.classes))
        else:
            self.folds = site_folds(self.sites, self.outcome)
        self.blocks = self.folds if self.classes or across else np.zeros(len(people))

    def predict(self, values: np.ndarray) -> np.ndarray:
        return held_out_predictions(values, self.targets[:, None], self.folds)[:, 0]

    def score(self, targets: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        if self.classes:
            return class_aurocs(targets, predicted, self.folds).mean(axis=-1)
        return r_squared(targets, predicted, None if self.sites is None else self.folds)[..., 0]

    def real_score(self, predicted: np.ndarray) -> float:
        return float(self.score(self.targets, predicted))

    def interval(self, predicted: np.ndarray, resampled: np.ndarray) -> dict[str, float]:
        if not self.classes:
            score, margin = self.real_score(predicted), _margin(resampled)
            return {"low": score - margin, "high": min(score + margin, 1)}
        aurocs, sizes = class_aurocs(self.targets, predicted, self.folds), self.targets.sum(axis=0)
        low, high = auroc_interval(aurocs, sizes, len(predicted) - sizes, _VARIANCE_FACTOR)
        return {"low": low.mean(), "high": high.mean()}

    def shuffled_p(self, values: np.ndarray, score: float, shuffles: np.ndarray) -> float:
        n_shuffles, n_reached = shuffles.shape[1], 0
        for start in range(0, n_shuffles, _DRAWS_AT_ONCE):
            targets = self.targets[shuffles[:, start : start + _DRAWS_AT_ONCE]]
            null = self.score(targets, held_out_predictions(values, targets, self.folds))
            n_reached += (null >= score - 1e-9).sum()
        return (n_reached + 1) / (n_shuffles + 1) if n_shuffles else np.nan

    def detection_rates(self, predicted: np.ndarray) -> dict[str, float]:
        """Call someone positive above the share of positives among those who trained the model."""
        if len(self.classes) != 2:
            return {}
        positive = self.targets[:, 0] == 1
        called = predicted[:, 0] > [positive[self.folds != fold].mean() for fold in self.folds]
        return {"sensitivity": called[positive].mean(), "specificity": 1 - called[~positive].mean()}

    def tabulate(self, predicted: dict[str, np.ndarray]) -> pd.DataFrame:
        folds = self.folds + 1 if self.sites is None else self.sites
        people = pd.DataFrame({"fold": folds, "observed": self.outcome}).reset_index()
        parts = [
            people.assign(model=model, target=name, predicted=values)
            for model, targets in predicted.items()
            for name, values in zip(self.names, targets.T, strict=True)
        ]
        return pd.concat(parts, ignore_index=True)


def _models(features: pd.DataFrame, covariates: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the predictors of each model, from the simplest."""
    models, known = {}, np.empty((len(features), 0))
    if not covariates.empty:
        known = models["covariates"] = pd.get_dummies(covariates).to_numpy(float)
    if (is_power := features.columns.get_level_values("feature") == POWER).any():
        models[BAND_POWER] = np.hstack([known, features.loc[:, is_power]])
    return models | {ALL_FEATURES: np.hstack([known, features])}


def _by_measure(outcome: _FoldedOutcome, features: pd.DataFrame) -> pd.DataFrame:
    tests = features.columns.to_frame(index=False)
    measures = tests["measure"].where(tests["measure"] != "", tests["feature"])
    rows = [
        (name, outcome.real_score(outcome.predict(features.iloc[:, own].to_numpy())), len(own))
        for name, own in measures.groupby(measures).indices.items()
    ]
    table = pd.DataFrame(rows, columns=["measure", "score", "n_features"])
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def _margin(resampled: np.ndarray) -> float:
    """Return half of a 95 % interval, from bootstrap samples of the held-out people."""
    return float(Z * np.sqrt(_VARIANCE_FACTOR * np.nanvar(resampled)))
