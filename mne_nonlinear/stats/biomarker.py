"""A discriminant biomarker with cross-validated accuracy (McCarty et al. 2014)."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import check_choice, check_count
from ..deferred_warnings import warn
from ..kernels.subset_search import COLLINEAR
from ..wording import list_quoted, naming
from .cross_validation import auroc
from .discriminant import (
    Discriminant,
    Search,
    cross_validate,
    shuffled_p,
    standardised,
    youden,
)
from .rank_statistics import auroc_interval

_MOST_SUBSETS = 2**20


@dataclass(frozen=True, eq=False)
class Biomarker:
    """The result of :func:`fit_biomarker`.

    Attributes
    ----------
    markers : list of str
        The best subset; of equally good ones, the smallest.
    auroc_cv : float
        The value to report: the AUROC of people scored by a search that never saw them.
    auroc_cv_low, auroc_cv_high : float
        Its 95 % interval, widened because the folds share their training people.
    auroc_apparent : float
        The AUROC on the data that chose the subset. It is high even on noise.
    p_value : float
        How often the whole search reaches ``auroc_apparent`` on shuffled labels.
    sensitivity, specificity, threshold : float
        At Youden's threshold of the apparent scores, and so optimistic too.
    sensitivity_cv, specificity_cv : float
        Of held-out people, each at the threshold of their own fold.
    classes : tuple
        The negative and the positive label. High scores point to the positive one.
    by_size : pandas.DataFrame
        The best ``markers`` of each ``size``, their ``auroc_apparent``, and ``auroc_cv`` of a
        search limited to that size. ``p_value`` is that search's, not corrected for the sizes.
    scores : pandas.DataFrame
        Each person's ``label``, apparent ``score`` and held-out ``score_cv``.
    weights : pandas.Series
        The score's coefficient for each marker.
    """

    markers: list[Any]
    auroc_cv: float
    auroc_apparent: float
    p_value: float
    sensitivity: float
    specificity: float
    threshold: float
    sensitivity_cv: float
    specificity_cv: float
    classes: tuple[Any, Any]
    by_size: pd.DataFrame = field(repr=False)
    scores: pd.DataFrame = field(repr=False)
    weights: pd.Series = field(repr=False)
    _model: Discriminant = field(repr=False)
    auroc_cv_low: float = np.nan
    auroc_cv_high: float = np.nan

    def score(self, markers: pd.DataFrame) -> pd.Series:
        """Score new people.

        Parameters
        ----------
        markers : pandas.DataFrame
            A row per person, with at least the chosen markers.

        Returns
        -------
        pandas.Series
            The scores. From ``threshold`` up they point to the positive class.
        """
        if missing := [name for name in self.markers if name not in markers]:
            raise ValueError(f"markers lacks the {naming('column', missing)}.")
        values = markers[self.markers].astype(float).replace([np.inf, -np.inf], np.nan)
        scores = pd.Series(self._model.score(values.to_numpy()), markers.index, name="score")
        return scores.where(values.notna().any(axis=1))


def fit_biomarker(
    markers: pd.DataFrame,
    labels: pd.Series | Sequence[Hashable] | np.ndarray,
    *,
    reference_group: Hashable = None,
    sizes: Sequence[int] | None = None,
    n_folds: int = 10,
    n_permutations: int = 1000,
    rng: int | np.random.Generator | None = None,
) -> Biomarker:
    """Search every subset of markers for the Fisher discriminant with the highest AUROC.

    The search, and the filling in of missing values by the median, are repeated within each
    fold, and the search under each permutation. Nothing is adjusted for covariates: a biomarker
    finds a difference between sites as readily as one between diagnoses.

    Parameters
    ----------
    markers : pandas.DataFrame
        A row per person. Constant markers, and those that repeat a combination of earlier ones,
        are named in a warning and left out.
    labels : array-like | pandas.Series
        Two classes. A Series is matched to the rows by its index. People without a label are
        left out.
    reference_group : str | None
        The negative class, such as the controls; by default the first in sorted order.
        Sensitivity is that of the other class.
    sizes : list of int | None
        The sizes of subset to search; by default all. The limit is about a million subsets.
    n_folds : int
        The stratified folds of the cross-validation.
    n_permutations : int
        The shuffles of the labels; 0 for no ``p_value``.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    Biomarker
        The subset, its cross-validated and its apparent accuracy, and a way to score new people.
    """
    n_folds, generator = check_count("n_folds", n_folds, 2), np.random.default_rng(rng)
    n_permutations = check_count("n_permutations", n_permutations, 0)
    markers, labels, classes = _checked_people(markers, labels, n_folds)
    if reference_group is not None:
        check_choice("reference_group", reference_group, classes)
        classes = classes if reference_group == classes[0] else (classes[1], classes[0])
    markers = _usable_markers(markers)
    values, positive = markers.to_numpy(), (labels == classes[1]).to_numpy(bool)
    n_training = len(values) - math.ceil(len(values) / n_folds)
    wanted = _wanted_sizes(sizes, values.shape[1], n_training - 2)
    search = Search(values, positive, wanted)
    model, apparent = search.model(), float(np.nanmax(search.aurocs))
    scores = model.score(values[:, model.columns])
    threshold = youden(scores, positive)
    held_out = cross_validate(values, positive, wanted, n_folds, generator)
    auroc_cv = auroc(held_out.scores, positive)
    # Of two people in different folds, each trains the model that scores the other, so whatever
    # they share by chance counts twice.
    low, high = auroc_interval(auroc_cv, positive.sum(), (~positive).sum(), variance_factor=2)
    p_value, p_by_size = shuffled_p(
        values, positive, wanted, search.aurocs, n_permutations, generator
    )
    by_size = [
        {
            "size": size,
            "auroc_apparent": search.aurocs[size],
            "markers": list(markers.columns[search.subsets[size]]),
            "auroc_cv": auroc(held_out.by_size[size], positive),
            "p_value": p_by_size[size],
        }
        for size in np.flatnonzero(np.isfinite(search.aurocs))
    ]
    return Biomarker(
        markers=list(markers.columns[model.columns]),
        auroc_cv=auroc_cv,
        auroc_cv_low=float(low),
        auroc_cv_high=float(high),
        auroc_apparent=apparent,
        p_value=p_value,
        sensitivity=float((scores[positive] >= threshold).mean()),
        specificity=float((scores[~positive] < threshold).mean()),
        threshold=threshold,
        sensitivity_cv=float(held_out.called[positive].mean()),
        specificity_cv=float(1 - held_out.called[~positive].mean()),
        classes=classes,
        by_size=pd.DataFrame(by_size),
        scores=pd.DataFrame({"label": labels, "score": scores, "score_cv": held_out.scores}),
        weights=pd.Series(model.weights, markers.columns[model.columns]),
        _model=model,
    )


def correlate_with_score(found: Biomarker, scores: pd.Series) -> dict[str, float]:
    """Return Spearman's rho of the held-out and of the apparent biomarker, and the former's p.

    Each person trains the models that score the others, so the p allows for twice the variance.
    """
    both = pd.concat([found.scores, scores.rename("symptom")], axis=1).dropna()
    if len(both) < 4 or (both[["score", "score_cv", "symptom"]].nunique() < 2).any():
        return dict.fromkeys(["rho_cv", "rho_apparent", "p_rho_cv"], np.nan)
    held_out = stats.spearmanr(both["score_cv"], both["symptom"]).statistic
    apparent = stats.spearmanr(both["score"], both["symptom"]).statistic
    p = 2 * stats.norm.sf(abs(held_out) * np.sqrt((len(both) - 1) / 2))
    return {"rho_cv": held_out, "rho_apparent": apparent, "p_rho_cv": p}


def pearson_with_score(found: Biomarker, scores: pd.Series) -> dict[str, float]:
    """Return Pearson's r of the held-out and of the apparent biomarker with a score."""
    r = found.scores[["score_cv", "score"]].assign(symptom=scores).corr()["symptom"]
    return {"r_cv": r["score_cv"], "r_apparent": r["score"]}


def _checked_people(
    markers: pd.DataFrame, labels: Any, n_folds: int
) -> tuple[pd.DataFrame, pd.Series, tuple[Any, Any]]:
    markers = pd.DataFrame(markers)
    is_number = markers.infer_objects().dtypes.map(pd.api.types.is_numeric_dtype).to_numpy(bool)
    if len(text := markers.columns[~is_number]):
        raise ValueError(f"The values of the {naming('marker', text)} are not numbers.")
    indexed = isinstance(labels, pd.Series) and labels.index.isin(markers.index).any()
    if indexed and not labels.index.equals(markers.index):
        labels = labels.reindex(markers.index)
    if len(labels) != len(markers):
        raise ValueError(f"There are {len(labels)} labels for {len(markers)} rows of markers.")
    labels = pd.Series(list(labels), markers.index)
    markers, labels = markers[labels.notna()], labels.dropna()
    counts = labels.value_counts().sort_index()
    if len(counts) != 2:
        raise ValueError(f"labels must have two classes, but has {list_quoted(counts.index)}.")
    if counts.min() < n_folds:
        raise ValueError(
            f"The class {list_quoted([counts.idxmin()])} has {counts.min()} people, too few for "
            f"n_folds={n_folds}. Lower n_folds."
        )
    negative, positive = counts.index.tolist()
    return markers.astype(float).replace([np.inf, -np.inf], np.nan), labels, (negative, positive)


def _usable_markers(markers: pd.DataFrame) -> pd.DataFrame:
    unit, _, lengths = standardised(markers.to_numpy())
    constant = np.isinf(lengths)
    kept: list[int] = []
    collinear = []
    for column in np.flatnonzero(~constant):
        weights = np.linalg.lstsq(unit[:, kept], unit[:, column])[0]
        own = unit[:, column] - unit[:, kept] @ weights
        # With more markers than people every marker is some combination, which says nothing.
        if own @ own < COLLINEAR and (np.abs(weights) > 1e-6).sum() < len(unit) - 2:
            others = markers.columns[kept][np.abs(weights) > 1e-6]
            collinear.append(f"{markers.columns[column]!r} (with {list_quoted(others)})")
        else:
            kept.append(int(column))
    if not kept:
        raise ValueError(f"Every marker is constant or missing: {list_quoted(markers)}.")
    if constant.any():
        warn(f"Left out as constant or missing: {list_quoted(markers.columns[constant])}.")
    if collinear:
        warn(f"Left out as collinear: {', '.join(collinear)}.")
    return markers.iloc[:, kept]


def _wanted_sizes(sizes: Sequence[int] | None, n_markers: int, most: int) -> np.ndarray:
    most = max(min(n_markers, most), 1)
    chosen = (
        range(1, most + 1)
        if sizes is None
        else {check_count("Each of sizes", s) for s in np.ravel(sizes).tolist()}
    )
    if not chosen or max(chosen) > most:
        raise ValueError(
            f"sizes must lie in 1 to {most}, for these markers and people; got {sizes}."
        )
    if (total := sum(math.comb(n_markers, size) for size in chosen)) > _MOST_SUBSETS:
        raise ValueError(
            f"{n_markers} markers give {total:,} subsets, and the limit is {_MOST_SUBSETS:,}. Give "
            "fewer markers, or small sizes such as sizes=[1, 2, 3]."
        )
    return np.isin(np.arange(n_markers + 1), list(chosen))
