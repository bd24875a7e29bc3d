"""A discriminant biomarker that does not flatter itself (McCarty et al. 2014)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..arguments import check_count, listing
from ..core.extraction import run_tasks
from ..kernels.subsets import COLLINEAR, best_subsets
from ..notices import warn

_MOST_SUBSETS = 2**20


@dataclass(frozen=True)
class _Discriminant:
    """Fisher's discriminant on some columns; missing values get the training median."""

    columns: np.ndarray
    medians: np.ndarray
    weights: np.ndarray
    offset: float

    def score(self, values: np.ndarray) -> np.ndarray:
        return (np.where(np.isnan(values), self.medians, values) * self.weights).sum(
            axis=1
        ) + self.offset


@dataclass(frozen=True, eq=False)
class Biomarker:
    """The result of :func:`fit_biomarker`.

    Attributes
    ----------
    markers : list of str
        The best subset; of equally good ones, the smallest.
    auroc_cv : float
        The figure to report: the AUROC of people scored by a search that never saw them.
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
        The best ``markers`` of each ``size``, and their ``auroc_apparent``.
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
    _model: _Discriminant = field(repr=False)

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
            raise ValueError(f"markers lacks the column(s) {listing(missing)}.")
        values = markers[self.markers].astype(float).replace([np.inf, -np.inf], np.nan)
        scores = pd.Series(self._model.score(values.to_numpy()), markers.index, name="score")
        return scores.where(values.notna().any(axis=1))


def fit_biomarker(
    markers: pd.DataFrame,
    labels: Any,
    *,
    sizes: Sequence[int] | None = None,
    n_folds: int = 10,
    n_permutations: int = 1000,
    rng: int | np.random.Generator | None = None,
) -> Biomarker:
    """Search every subset of markers for the Fisher discriminant with the highest AUROC.

    The search, and the filling in of missing values by the median, are repeated within each
    fold, and the search under each permutation.

    Parameters
    ----------
    markers : pandas.DataFrame
        A row per person. Constant markers, and those that repeat a combination of earlier ones,
        are named in a warning and left out.
    labels : array-like | pandas.Series
        Two classes, of which the later in sorted order is positive. A Series is matched to the
        rows by its index. People without a label are left out.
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
        The subset, its honest and its apparent accuracy, and a way to score new people.
    """
    from sklearn.model_selection import StratifiedKFold

    n_folds, generator = check_count("n_folds", n_folds, 2), np.random.default_rng(rng)
    n_permutations = check_count("n_permutations", n_permutations, 0)
    markers, labels, classes = _checked_people(markers, labels, n_folds)
    markers = _usable_markers(markers)
    values, positive = markers.to_numpy(), (labels == classes[1]).to_numpy(bool)
    wanted = _wanted_sizes(
        sizes, values.shape[1], len(values) - math.ceil(len(values) / n_folds) - 2
    )
    model, aurocs, subsets = _search(values, positive, wanted)
    scores, apparent = model.score(values[:, model.columns]), np.nanmax(aurocs)
    threshold = _youden(scores, positive)
    held_out, called = np.empty(len(values)), np.empty(len(values), bool)
    folds = StratifiedKFold(n_folds, shuffle=True, random_state=int(generator.integers(2**32)))
    for train, test in folds.split(values, positive):
        fold = _search(values[train], positive[train], wanted)[0]
        fitted = fold.score(values[:, fold.columns])
        held_out[test], called[test] = (
            fitted[test],
            fitted[test] >= _youden(fitted[train], positive[train]),
        )
    unit = _standardised(values)[0]

    def reaches(order: np.ndarray) -> bool:
        return bool(
            np.isfinite(
                best_subsets(np.ascontiguousarray(unit[order].T), positive.sum(), wanted, apparent)[
                    0
                ]
            ).any()
        )

    shuffles = (
        (partial(reaches, generator.permutation(len(values))), 1) for _ in range(n_permutations)
    )
    n_reached = sum(run_tasks(shuffles, n_permutations, None))
    found = np.flatnonzero(np.isfinite(aurocs))
    return Biomarker(
        markers=list(markers.columns[model.columns]),
        auroc_cv=float(
            stats.mannwhitneyu(held_out[positive], held_out[~positive]).statistic
            / (positive.sum() * (~positive).sum())
        ),
        auroc_apparent=float(apparent),
        p_value=(n_reached + 1) / (n_permutations + 1) if n_permutations else np.nan,
        sensitivity=float((scores[positive] >= threshold).mean()),
        specificity=float((scores[~positive] < threshold).mean()),
        threshold=threshold,
        sensitivity_cv=float(called[positive].mean()),
        specificity_cv=float(1 - called[~positive].mean()),
        classes=classes,
        by_size=pd.DataFrame(
            {
                "size": found,
                "auroc_apparent": aurocs[found],
                "markers": [list(markers.columns[subsets[size]]) for size in found],
            }
        ),
        scores=pd.DataFrame({"label": labels, "score": scores, "score_cv": held_out}),
        weights=pd.Series(model.weights, markers.columns[model.columns]),
        _model=model,
    )


def _checked_people(
    markers: pd.DataFrame, labels: Any, n_folds: int
) -> tuple[pd.DataFrame, pd.Series, tuple[Any, Any]]:
    markers = pd.DataFrame(markers)
    if text := [
        name
        for name, kind in markers.infer_objects().dtypes.items()
        if not pd.api.types.is_numeric_dtype(kind)
    ]:
        raise ValueError(f"The marker(s) {listing(text)} are not numbers.")
    indexed = isinstance(labels, pd.Series) and labels.index.isin(markers.index).any()
    if indexed and not labels.index.equals(markers.index):
        labels = labels.reindex(markers.index)
    if len(labels) != len(markers):
        raise ValueError(f"There are {len(labels)} labels for {len(markers)} rows of markers.")
    labels = pd.Series(list(labels), markers.index)
    markers, labels = markers[labels.notna()], labels.dropna()
    counts = labels.value_counts().sort_index()
    if len(counts) != 2:
        raise ValueError(f"labels must have two classes, but has {listing(counts.index)}.")
    if counts.min() < n_folds:
        raise ValueError(
            f"The class {listing([counts.idxmin()])} has {counts.min()} people, too few for "
            f"n_folds={n_folds}. Lower n_folds."
        )
    negative, positive = counts.index.tolist()
    return markers.astype(float).replace([np.inf, -np.inf], np.nan), labels, (negative, positive)


def _standardised(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fill in medians and scale to mean 0 and length 1; also give the medians and the lengths."""
    medians = np.nan_to_num(pd.DataFrame(values).median().to_numpy())
    filled = np.where(np.isnan(values), medians, values)
    centred = filled - filled.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    lengths[lengths <= 1e-12 * np.linalg.norm(filled, axis=0)] = np.inf  # constant
    return centred / lengths, medians, lengths


def _usable_markers(markers: pd.DataFrame) -> pd.DataFrame:
    unit, _, lengths = _standardised(markers.to_numpy())
    constant = np.isinf(lengths)
    kept: list[int] = []
    collinear = []
    for column in np.flatnonzero(~constant):
        weights = np.linalg.lstsq(unit[:, kept], unit[:, column])[0]
        own = unit[:, column] - unit[:, kept] @ weights
        # With more markers than people every marker is some combination, which says nothing.
        if own @ own < COLLINEAR and (np.abs(weights) > 1e-6).sum() < len(unit) - 2:
            others = markers.columns[kept][np.abs(weights) > 1e-6]
            collinear.append(f"{markers.columns[column]!r} (with {listing(others)})")
        else:
            kept.append(int(column))
    if not kept:
        raise ValueError(f"Every marker is constant or missing: {listing(markers)}.")
    if constant.any():
        warn(f"Left out as constant or missing: {listing(markers.columns[constant])}.")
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


def _search(
    values: np.ndarray, positive: np.ndarray, wanted: np.ndarray
) -> tuple[_Discriminant, np.ndarray, np.ndarray]:
    unit, medians, lengths = _standardised(values)
    ordered = np.ascontiguousarray(np.vstack([unit[positive], unit[~positive]]).T)
    aurocs, subsets = best_subsets(ordered, positive.sum(), wanted, 0.0)
    # Within a fold, a marker that few people vary in may be constant: then nothing is learned.
    columns = np.flatnonzero(subsets[np.nan_to_num(aurocs).argmax()])
    weights = np.linalg.lstsq(unit[:, columns], positive - positive.mean())[0]
    # Folds are pooled, so each is scaled to an SD of 1, with 0 midway between the classes.
    weights /= ((unit[:, columns] @ weights).std() or 1) * lengths[columns]
    scores = _Discriminant(columns, medians[columns], weights, 0).score(values[:, columns])
    offset = -(scores[positive].mean() + scores[~positive].mean()) / 2
    return _Discriminant(columns, medians[columns], weights, offset), aurocs, subsets


def _youden(scores: np.ndarray, positive: np.ndarray) -> float:
    """Give the threshold with the most sensitivity plus specificity, midway between two scores."""
    levels = np.unique(scores)
    cuts = np.r_[levels[0], (levels[1:] + levels[:-1]) / 2]
    called = scores >= cuts[:, None]
    return float(
        cuts[(called[:, positive].mean(axis=1) - called[:, ~positive].mean(axis=1)).argmax()]
    )
