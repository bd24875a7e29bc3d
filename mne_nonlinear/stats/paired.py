"""Rank tests per channel within people."""

from itertools import combinations
from typing import Unpack

import numpy as np
import pandas as pd
from scipy import stats

from ..arguments import listing
from .corrections import Corrector, Options, documented
from .permutation import SignedRanks, tail_share
from .tidy import assemble, check_columns, families, result_rows


def signed_rank_p(differences: np.ndarray) -> np.ndarray:
    """Give Wilcoxon's two-sided p for each column: exact up to 50 people without ties, 14 with."""
    model = SignedRanks(differences)
    n = np.count_nonzero(model.ranks, axis=0)
    p = 2 * stats.norm.sf(np.abs(model.statistic(model.identity[None])[0]))
    tied = (model.ranks**2).sum(axis=0) != n * (n + 1) * (2 * n + 1) / 6
    for size in np.unique(n[(n > 0) & (n <= 50)]):
        tests = (n == size) & (~tied | (size <= 14))
        ranks = model.ranks.T[tests][model.ranks.T[tests] != 0].reshape(-1, size)
        if size <= 14:
            small = SignedRanks(ranks.T)
            null = small.statistic(small.draws(2**14, np.random.default_rng(0)))
            p[tests] = tail_share(null, null[0])
        elif tests.any():
            p[tests] = stats.wilcoxon(ranks, axis=1, method="exact").pvalue
    return np.where((n > 0) & (np.isfinite(differences).sum(axis=0) > 1), p, np.nan)


@documented
def compare_paired(
    table: pd.DataFrame, column: str = "task", **options: Unpack[Options]
) -> pd.DataFrame:
    """Compare each two tasks or sessions of the same people, by Wilcoxon's signed-rank test.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`.
    column : str
        The column whose levels are compared, such as ``task``, ``session`` or ``condition``.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``factor, level_a, level_b, n, mean_a, mean_b``, the sum of the positive
        ranks as ``statistic``, the matched rank-biserial ``effect`` (positive where ``level_a``
        is larger), and ``p, p_corrected``. Only people with both levels count.
    """
    correct = Corrector(**options)
    check_columns(table, [column])
    if column in ("band", "channel") or table[column].nunique() < 2:
        raise ValueError(
            f"{column!r} must hold two tasks, sessions or the like; it has "
            f"{listing(table[column].dropna().unique())}."
        )
    parts = []
    for keys, matrix in families(
        table[table[column].notna()], [k for k in correct.family if k != column], [column]
    ):
        for level_a, level_b in combinations(matrix.columns.unique(column), 2):
            a, b = matrix[level_a].align(matrix[level_b], join="inner")
            difference = (a - b).dropna(how="all").dropna(how="all", axis=1)
            if difference.empty:
                continue
            model, p = SignedRanks(difference.to_numpy()), signed_rank_p(difference.to_numpy())
            total = np.where(np.isnan(p), np.nan, np.abs(model.ranks).sum(axis=0))
            result = {
                "n": difference.count().to_numpy(),
                "mean_a": (a.reindex_like(difference) + 0 * difference).mean().to_numpy(),
                "mean_b": (b.reindex_like(difference) + 0 * difference).mean().to_numpy(),
                "statistic": (total + model.ranks.sum(axis=0)) / 2,
                "effect": model.ranks.sum(axis=0) / total,
                "p": p,
                "p_corrected": correct(p, model, difference),
            }
            parts.append(
                result_rows(
                    {column: ""} | keys,
                    difference,
                    factor=column,
                    level_a=level_a,
                    level_b=level_b,
                    **result,
                )
            )
    columns = [
        "factor",
        "level_a",
        "level_b",
        "n",
        "mean_a",
        "mean_b",
        "statistic",
        "effect",
        "p",
        "p_corrected",
    ]
    return assemble(parts, columns)
