"""The network statistics of Ghanbari et al. 2020: groups by channels."""

import warnings
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .paired import signed_rank_p
from .tidy import KEYS, PERSON, assemble, families, groups_of

_CELL = [key for key in KEYS if key != "channel"]


def _cells(
    table: pd.DataFrame, column: str
) -> Iterator[tuple[dict[str, Any], pd.DataFrame, pd.Series]]:
    """Yield keys, the people x channels that everyone has, and the people's groups."""
    groups = groups_of(table, column)
    for keys, matrix in families(table[table[PERSON].isin(groups.index)], _CELL):
        shared = matrix.dropna(axis=1)
        keys["left_out"] = ", ".join(matrix.columns.difference(shared.columns))
        yield keys, shared, groups[shared.index]


def _varies(values: pd.Series, scale: float) -> bool:
    """Tell real differences from rounding error, as in means that are 1 by construction."""
    return bool(values.std() > 1e-9 * scale)


def _overall(keys: dict[str, Any], matrix: pd.DataFrame) -> pd.Series | None:
    """Give each person's mean over channels, unless it says nothing."""
    means = matrix.mean(axis=1)
    usable = keys["feature"] != "betweenness" and _varies(means, matrix.abs().mean().mean())
    return means if usable else None


def mixed_anova(table: pd.DataFrame, group_column: str = "group") -> pd.DataFrame:
    """Run an ANOVA with group between people and channel within, per feature and band.

    It uses the channels that everyone has. Betweenness averages 1 over channels by construction,
    so it has no overall group effect.

    Parameters
    ----------
    table, group_column : pandas.DataFrame, str
        As in :func:`compare_groups`.

    Returns
    -------
    pandas.DataFrame
        The keys, and a row for each ``source``: ``group``, ``channel`` and ``interaction``. F is
        ``statistic``, with ``df1, df2``; ``effect`` is partial eta squared. ``p_gg`` is ``p`` with
        Greenhouse and Geisser's ``epsilon`` applied, and the one to report. The checks are
        ``p_normality`` (Shapiro-Wilk on the residuals), ``p_equal_variance`` (Levene) and
        ``p_sphericity`` (Mauchly; it needs more people than channels). ``n, n_channels`` count
        what was used, and ``left_out`` lists the other channels.
    """
    parts = []
    for keys, matrix, groups in _cells(table, group_column):
        rows = pd.DataFrame({"source": ["group", "channel", "interaction"]})
        sizes = groups.value_counts()
        if matrix.shape[1] > 1 and len(sizes) > 1 and sizes.min() > 1 and np.ptp(matrix):
            rows = rows.join(_anova(matrix / np.std(matrix.to_numpy()), groups))
            if _overall(keys, matrix) is None:
                rows.iloc[0, 1:] = np.nan
        parts.append(rows.assign(**keys, n=len(matrix), n_channels=matrix.shape[1]))
    columns = [
        "source",
        "n",
        "n_channels",
        "statistic",
        "df1",
        "df2",
        "effect",
        "p",
        "epsilon",
        "p_gg",
    ]
    return assemble(
        parts, [*columns, "p_normality", "p_equal_variance", "p_sphericity", "left_out"], _CELL
    )


def _anova(matrix: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    import pingouin

    long = matrix.assign(_group=pd.factorize(groups)[0], _person=range(len(matrix))).melt(
        ["_person", "_group"], var_name="_channel"
    )
    residuals = matrix - matrix.groupby(groups).transform("mean")
    between, within = residuals.mean(axis=1), residuals.sub(residuals.mean(axis=1), axis=0)
    with warnings.catch_warnings(action="ignore"):  # a check that cannot be made is NaN
        found = pingouin.mixed_anova(
            long,
            dv="value",
            within="_channel",
            subject="_person",
            between="_group",
            correction=True,
        )
        found = found.reindex(columns=["F", "DF1", "DF2", "np2", "p_unc", "eps", "p_spher"]).astype(
            float
        )
        found.columns = ["statistic", "df1", "df2", "effect", "p", "epsilon", "p_sphericity"]
        for rows, errors in (([0], between.to_frame()), ([1, 2], within)):
            found.loc[rows, "p_normality"] = (
                stats.shapiro(errors.to_numpy().ravel()).pvalue if errors.size > 2 else np.nan
            )
            found.loc[rows, "p_equal_variance"] = stats.levene(
                *(part.to_numpy().ravel() for _, part in errors.groupby(groups))
            ).pvalue
    if len(matrix) - groups.nunique() < matrix.shape[1] - 1:
        found["p_sphericity"] = np.nan
    epsilon = found["epsilon"].fillna(1)
    return found.assign(
        p_gg=stats.f.sf(found["statistic"], found["df1"] * epsilon, found["df2"] * epsilon)
    )


def compare_overall(table: pd.DataFrame, group_column: str = "group") -> pd.DataFrame:
    """Compare each two groups on the mean over the channels that everyone has, by Welch's t.

    Parameters
    ----------
    table, group_column : pandas.DataFrame, str
        As in :func:`compare_groups`, which gives the comparisons per channel.

    Returns
    -------
    pandas.DataFrame
        The keys, ``group_a, group_b, n_a, n_b, mean_a, mean_b``, t as ``statistic``, Hedges' g as
        ``effect``, ``p``, and ``p_corrected`` by Bonferroni over the pairs of groups.
    """
    rows = []
    for keys, matrix, groups in _cells(table, group_column):
        means, pairs = _overall(keys, matrix), list(combinations(sorted(groups.unique()), 2))
        for pair in pairs:
            a, b = (matrix.mean(axis=1)[groups == name] for name in pair)
            row = {
                "group_a": pair[0],
                "group_b": pair[1],
                "n_a": len(a),
                "n_b": len(b),
                "mean_a": a.mean(),
                "mean_b": b.mean(),
            }
            if means is not None and min(len(a), len(b)) > 1 and a.var() + b.var() > 0:
                t, p = stats.ttest_ind_from_stats(
                    a.mean(), a.std(), len(a), b.mean(), b.std(), len(b), equal_var=False
                )
                df = len(a) + len(b) - 2
                pooled = np.sqrt(((len(a) - 1) * a.var() + (len(b) - 1) * b.var()) / df)
                g = (a.mean() - b.mean()) / pooled * (1 - 3 / (4 * df - 1))
                row |= {"statistic": t, "effect": g, "p": p, "p_corrected": min(p * len(pairs), 1)}
            rows.append(keys | row)
    columns = [
        "group_a",
        "group_b",
        "n_a",
        "n_b",
        "mean_a",
        "mean_b",
        "statistic",
        "effect",
        "p",
        "p_corrected",
    ]
    return assemble([pd.DataFrame(rows)], columns, _CELL)


def distinct_channels(
    table: pd.DataFrame, group_column: str | None = None, *, alpha: float = 0.05
) -> pd.DataFrame:
    """Find the channels that differ from every other channel, by paired Wilcoxon tests.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`.
    group_column : str | None
        Test within each of these groups; by default over everyone.
    alpha : float
        The level.

    Returns
    -------
    pandas.DataFrame
        The keys, ``group, n``, the largest ``p`` against any other channel, ``p_corrected`` by
        Bonferroni over channels, and whether the channel is ``distinct``.
    """
    parts = []
    subsets = (
        [(None, table)] if group_column is None else table.groupby(group_column, observed=True)
    )
    for group, subset in subsets:
        for keys, matrix in families(subset, _CELL):
            if (size := matrix.shape[1]) < 2:
                continue
            values, (first, second) = matrix.to_numpy(), np.triu_indices(size, 1)
            p = np.zeros((size, size))
            p[first, second] = p[second, first] = np.nan_to_num(
                signed_rank_p(values[:, first] - values[:, second]), nan=1
            )
            corrected = (p.max(axis=1) * size).clip(max=1)
            result = {
                "channel": matrix.columns,
                "n": matrix.count().to_numpy(),
                "p": p.max(axis=1),
                "p_corrected": corrected,
            }
            parts.append(
                pd.DataFrame(result).assign(**keys, group=group, distinct=corrected <= alpha)
            )
    return assemble(parts, ["group", "n", "p", "p_corrected", "distinct"])
