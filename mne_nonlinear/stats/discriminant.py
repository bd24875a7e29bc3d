"""Fisher's discriminant on the best subset of markers, its cross-validation and its p."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.kernel_runner import run_tasks
from ..kernels.subset_search import best_subsets
from .cross_validation import members_of, random_folds


@dataclass(frozen=True)
class Discriminant:
    """Fisher's discriminant on some columns; missing values get the training median."""

    columns: np.ndarray
    medians: np.ndarray
    weights: np.ndarray
    offset: float

    def score(self, values: np.ndarray) -> np.ndarray:
        """Score people x the chosen columns."""
        filled = np.where(np.isnan(values), self.medians, values)
        return (filled * self.weights).sum(axis=1) + self.offset


def standardised(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fill in medians and scale to mean 0 and length 1; also return the medians and the lengths."""
    medians = np.nan_to_num(pd.DataFrame(values).median().to_numpy())
    filled = np.where(np.isnan(values), medians, values)
    centred = filled - filled.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    lengths[lengths <= 1e-12 * np.linalg.norm(filled, axis=0)] = np.inf  # constant
    return centred / lengths, medians, lengths


class Search:
    """The best subset of each wanted size: ``aurocs`` and ``subsets`` are indexed by size."""

    def __init__(self, values: np.ndarray, positive: np.ndarray, wanted: np.ndarray) -> None:
        self._values, self._positive = values, positive
        self._unit, self._medians, self._lengths = standardised(values)
        ordered = np.ascontiguousarray(np.vstack([self._unit[positive], self._unit[~positive]]).T)
        self.aurocs, self.subsets = best_subsets(ordered, positive.sum(), wanted, 0.0)

    def model(self, size: int | None = None) -> Discriminant:
        """Fit the best subset of one size, or of all."""
        # Within a fold, a marker that few people vary in may be constant: then nothing is learned.
        size = int(np.nan_to_num(self.aurocs).argmax()) if size is None else size
        columns, positive = np.flatnonzero(self.subsets[size]), self._positive
        unit, medians = self._unit[:, columns], self._medians[columns]
        weights = np.linalg.lstsq(unit, positive - positive.mean())[0]
        # Folds are pooled, so each is scaled to an SD of 1, with 0 midway between the classes.
        weights /= ((unit @ weights).std() or 1) * self._lengths[columns]
        scores = Discriminant(columns, medians, weights, 0).score(self._values[:, columns])
        offset = -(scores[positive].mean() + scores[~positive].mean()) / 2
        return Discriminant(columns, medians, weights, offset)


class HeldOut(NamedTuple):
    """Each person's results from the search in the other folds."""

    scores: np.ndarray
    called: np.ndarray  # positive, at the threshold of their own fold
    by_size: np.ndarray  # the scores of a search that is limited to one size


def cross_validate(
    values: np.ndarray,
    positive: np.ndarray,
    wanted: np.ndarray,
    n_folds: int,
    rng: np.random.Generator,
) -> HeldOut:
    """Repeat the whole search in each of some stratified folds."""
    n = len(values)
    held_out = HeldOut(np.empty(n), np.empty(n, bool), np.zeros((len(wanted), n)))
    for test in members_of(random_folds(positive, n_folds, rng)):
        train = np.setdiff1d(np.arange(n), test)
        search = Search(values[train], positive[train], wanted)
        best = search.model()
        scores = best.score(values[:, best.columns])
        held_out.scores[test] = scores[test]
        held_out.called[test] = scores[test] >= youden(scores[train], positive[train])
        for size in np.flatnonzero(wanted).tolist():
            model = search.model(size)
            held_out.by_size[size, test] = model.score(values[np.ix_(test, model.columns)])
    return held_out


def shuffled_p(
    values: np.ndarray,
    positive: np.ndarray,
    wanted: np.ndarray,
    aurocs: np.ndarray,
    n_permutations: int,
    rng: np.random.Generator,
) -> tuple[float, np.ndarray]:
    """Return how often shuffled labels reach the best of the AUROCs, and that of each size."""
    if not n_permutations:
        return np.nan, np.full(len(aurocs), np.nan)
    unit = standardised(values)[0]

    def search(order: np.ndarray) -> np.ndarray:
        shuffled = np.ascontiguousarray(unit[order].T)
        return best_subsets(shuffled, positive.sum(), wanted, 0.0)[0]

    shuffles = ((partial(search, rng.permutation(len(values))), 1) for _ in range(n_permutations))
    null = np.array([aurocs, *run_tasks(shuffles, n_permutations, None)])
    return float((null >= np.nanmax(aurocs)).any(axis=1).mean()), (null >= aurocs).mean(axis=0)


def youden(scores: np.ndarray, positive: np.ndarray) -> float:
    """Find the threshold with the most sensitivity plus specificity, between two scores."""
    levels = np.unique(scores)
    cuts = np.r_[levels[0], (levels[1:] + levels[:-1]) / 2]
    called = scores >= cuts[:, None]
    gains = called[:, positive].mean(axis=1) - called[:, ~positive].mean(axis=1)
    return float(cuts[gains.argmax()])
