"""Rank tests per channel within people."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy import stats

from .multiple_comparisons import Comparison, Corrector, Options, documented
from .permutation import SignedRanks, tail_share
from .rank_statistics import Z, change_between
from .repeated_levels import CHANGE, check_factor, level_pairs, warn_unpaired
from .tidy_tables import result_rows, subgroups

SIGNED_RANK_RESULT = ["statistic", "effect", "p", "p_corrected", "effect_low", "effect_high"]


def signed_rank_p(differences: np.ndarray) -> np.ndarray:
    """Return each column's two-sided Wilcoxon p: exact up to 50 people, or 14 with ties."""
    model = SignedRanks(differences)
    n = np.count_nonzero(model.ranks, axis=0)
    p = 2 * stats.norm.sf(np.abs(model.statistic(model.identity[None])[0]))
    tied = (model.ranks**2).sum(axis=0) != n * (n + 1) * (2 * n + 1) / 6
    for size in np.unique(n[(n > 0) & (n <= 50)]):
        tests = (n == size) & (~tied | (size <= 14))
        ranks = model.ranks.T[tests][model.ranks.T[tests] != 0].reshape(-1, size)
        if size <= 14:
            p[tests] = _every_flip(ranks)
        elif tests.any():
            p[tests] = stats.wilcoxon(ranks, axis=1, method="exact").pvalue
    return np.where((n > 0) & (np.isfinite(differences).sum(axis=0) > 1), p, np.nan)


def _every_flip(ranks: np.ndarray) -> np.ndarray:
    """Return the exact p of each row of signed ranks, by trying every choice of signs."""
    signs = SignedRanks(ranks.T).draws(2**14, np.random.default_rng(0))
    sums = (signs @ ranks[at : at + 256].T for at in range(0, len(ranks), 256))
    return np.hstack([np.empty(0), *(tail_share(null, null[0]) for null in sums)])


@documented
def compare_paired(
    table: pd.DataFrame, column: str = "task", *, by: str | None = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """Compare each two tasks or sessions of the same people, by Wilcoxon's signed-rank test.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`.
    column : str
        The column whose levels are compared, such as ``task``, ``session`` or ``condition``.
    by : str | None
        A column of groups, to test within each. It puts ``group`` after the keys.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``factor, level_a, level_b, n, mean_a, mean_b``, the sum of the positive
        ranks as ``statistic``, the matched rank-biserial ``effect`` (positive where ``level_a``
        is larger), ``p, p_corrected``, the effect's 95 % interval ``effect_low, effect_high``,
        and the last four columns of :func:`compare_groups`. Only people with both levels count.
    """
    corrector, comparisons = Corrector(**options), []
    check_factor(table, column)
    for group, rows in subgroups(table, by):
        comparisons += [
            _wilcoxon(group | labels, a, b) for labels, a, b in level_pairs(rows, column)
        ]
    if not comparisons:
        warn_unpaired(column)
    front = ["group", *CHANGE] if by else CHANGE
    return corrector.table(comparisons, [*front, "n", "mean_a", "mean_b", *SIGNED_RANK_RESULT])


def _wilcoxon(labels: dict[str, str], a: pd.DataFrame, b: pd.DataFrame) -> Comparison:
    means = {"mean_a": a.mean().to_numpy(), "mean_b": b.mean().to_numpy()}
    notes = "Only one person has both levels.", "Nobody's value changes."
    return signed_rank_tests(labels | means, change_between(a, b), *notes)


def signed_rank_tests(
    columns: dict[str, Any], matrix: pd.DataFrame, if_alone: str, if_zero: str
) -> Comparison:
    """Test each column of a people x tests matrix against zero. The texts say why one cannot be."""
    values, n = matrix.to_numpy(), matrix.count().to_numpy()
    model, p = SignedRanks(values), signed_rank_p(values)
    total = np.where(np.isnan(p), np.nan, np.abs(model.ranks).sum(axis=0))
    effect = model.ranks.sum(axis=0) / total
    low, high = _interval(effect, np.count_nonzero(model.ranks, axis=0))
    rows = result_rows(
        columns,
        matrix,
        n=n,
        statistic=(total + model.ranks.sum(axis=0)) / 2,
        effect=effect,
        effect_low=low,
        effect_high=high,
        p=p,
        note=pd.Series(np.where(n < 2, if_alone, if_zero)).where(np.isnan(p)),
    )
    return Comparison(rows, model, values)


def _interval(effect: np.ndarray, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Wilson's score interval, which stays sound at -1 and 1.

    The effect's variance is taken as its variance under the null hypothesis times 1 - effect².
    """
    width = Z**2 * 2 * (2 * n + 1) / (3 * n * (n + 1)).clip(1)
    margin = np.sqrt(width * (1 + width - effect**2))
    low, high = (effect - margin) / (1 + width), (effect + margin) / (1 + width)
    return low.clip(-1, effect), high.clip(effect, 1)
