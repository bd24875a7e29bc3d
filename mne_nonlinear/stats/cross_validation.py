"""Folds of people, and the scores of held-out predictions.

Targets and predictions are (person, draw, target): a target is a score, or 1 for the members of
a class, and a draw is the real outcome, a shuffle or a bootstrap sample.
"""

import numpy as np
from scipy import stats


def random_folds(
    outcome: np.ndarray, n_folds: int, rng: np.random.Generator, stratified: bool = True
) -> np.ndarray:
    """Return each person's fold; stratified folds share each class out evenly."""
    from sklearn.model_selection import KFold, StratifiedKFold

    kind = StratifiedKFold if stratified else KFold
    splitter = kind(n_folds, shuffle=True, random_state=int(rng.integers(2**32)))
    folds = np.empty(len(outcome), int)
    for fold, (_, held_out) in enumerate(splitter.split(outcome, outcome)):
        folds[held_out] = fold
    return folds


def members_of(blocks: np.ndarray) -> list[np.ndarray]:
    """Return the people of each fold or site."""
    return [np.flatnonzero(blocks == block) for block in np.unique(blocks)]


def draws_within(
    blocks: np.ndarray, n_draws: int, rng: np.random.Generator, replace: bool = False
) -> np.ndarray:
    """Return (person, draw): shuffles or bootstrap samples in which nobody leaves their block."""
    draws = np.empty((len(blocks), n_draws), int)
    for people in members_of(blocks):
        if replace:
            draws[people] = rng.choice(people, (len(people), n_draws))
        else:
            draws[people] = rng.permuted(np.tile(people[:, None], n_draws), axis=0)
    return draws


def auroc(scores: np.ndarray, positive: np.ndarray) -> float:
    """Return the share of pairs in which the positive person scores higher."""
    return float(class_aurocs(positive, scores, np.zeros(len(scores))))


def class_aurocs(targets: np.ndarray, predicted: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Return each class's AUROC against the rest, over the pairs of people who share a block."""
    wins, pairs = np.zeros((2, *targets.shape[1:]))
    for people in members_of(blocks):
        n_positive = targets[people].sum(axis=0)
        ranks = stats.rankdata(predicted[people].round(12), axis=0)  # equal people stay tied
        wins += (ranks * targets[people]).sum(axis=0) - n_positive * (n_positive + 1) / 2
        pairs += n_positive * (len(people) - n_positive)
    return wins / np.where(pairs > 0, pairs, np.nan)


def r_squared(targets: np.ndarray, predicted: np.ndarray, sites: np.ndarray | None) -> np.ndarray:
    """Return the share of variance that is predicted; with sites, of the variance within them."""
    errors, deviations = targets - predicted, targets - targets.mean(axis=0)
    for people in [] if sites is None else members_of(sites):
        errors[people] -= errors[people].mean(axis=0)
        deviations[people] -= deviations[people].mean(axis=0)
    variance = (deviations**2).sum(axis=0)
    return 1 - (errors**2).sum(axis=0) / np.where(variance > 0, variance, np.nan)
