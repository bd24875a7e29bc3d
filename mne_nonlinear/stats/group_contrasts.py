"""Rank tests per channel between groups: of their values, and of their changes."""

from collections.abc import Hashable, Sequence
from typing import Unpack

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import as_list
from .between_designs import GroupPair, covariates_of, group_model, pair_models
from .multiple_comparisons import Comparison, Corrector, Options, documented
from .permutation import RankModel, tail_share
from .rank_statistics import auroc_interval, tied_ranks
from .repeated_levels import CHANGE, warn_unpaired
from .tidy_tables import groups_of, occasions, result_rows, spread

RESULT = ["statistic", "effect", "effect_low", "effect_high", "p", "p_corrected"]
PAIR = ["group_a", "group_b", "n_a", "n_b", "mean_a", "mean_b"]


@documented
def compare_groups(
    table: pd.DataFrame,
    group_column: str = "group",
    *,
    reference_group: Hashable | None = None,
    covariates: Sequence[str] = (),
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Compare each two groups, per channel, by the Mann-Whitney test.

    Parameters
    ----------
    table : pandas.DataFrame
        Tidy, with ``participant_id``, ``value`` and the groups. Whichever it has of ``measure,
        feature, band, channel, condition, session, task, acquisition`` keep tests apart; rows
        that agree in all of them, such as runs, are averaged, weighted by ``seconds_kept`` if the
        table has it. Give all measures in one table, so that ``p_study`` covers them.
    group_column : str
        The column of groups. People without one are left out.
    reference_group : str | None
        The group that is ``group_b`` wherever it appears. Otherwise names are in sorted order.
    covariates : list of str
        Columns to regress out of the ranks: numbers as a trend, which may curve from 20 people
        on, and text and pandas' categories as categories. ``statistic`` is then t, and
        permutations are Freedman and Lane's.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``group_a, group_b, n_a, n_b, mean_a, mean_b``, U of ``group_a`` as
        ``statistic``, the rank-biserial ``effect`` (positive where ``group_a`` is larger) with
        its 95 % interval ``effect_low, effect_high``, and two-sided ``p, p_corrected``.
        Last come a ``note`` on why a p is missing, the tests that the two corrections counted as
        ``n_tests, n_tests_study``, and ``p_study``, which is corrected over the whole table.

    Examples
    --------
    >>> import pandas as pd
    >>> from mne_nonlinear.stats import compare_groups
    >>> healthy = [0.9505, 0.9436, 0.9522, 0.9807, 0.9640, 0.9520]
    >>> ptsd = [0.9357, 0.9170, 0.9103, 0.9118, 0.9591, 0.9064]
    >>> table = pd.DataFrame({"participant_id": range(12), "value": healthy + ptsd})
    >>> table["group"] = 6 * ["healthy"] + 6 * ["ptsd"]
    >>> compare_groups(table)[["statistic", "effect", "p"]].round(4)
       statistic  effect      p
    0       32.0  0.7778  0.026
    """
    corrector = Corrector(**options)
    pairs = pair_models(table, group_column, reference_group, covariates)
    comparisons = [_contrast(pair, covariates) for pair in pairs]
    return corrector.table(comparisons, [*PAIR, *RESULT])


@documented
def compare_changes(
    table: pd.DataFrame,
    column: str,
    group_column: str = "group",
    *,
    reference_group: Hashable | None = None,
    covariates: Sequence[str] = (),
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Test whether groups change differently between two sessions, tasks or conditions.

    This interaction is :func:`compare_groups` on each person's ``level_a`` less ``level_b``.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`.
    column : str
        The column whose levels are compared. Only people with both levels count.
    group_column, reference_group, covariates : str, str | None, list of str
        As in :func:`compare_groups`. A number that differs between the levels is averaged.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, ``factor, level_a, level_b``, and the other columns of :func:`compare_groups`.
        ``mean_a`` and ``mean_b`` are the two groups' mean changes.
    """
    corrector = Corrector(**options)
    pairs = pair_models(table, group_column, reference_group, covariates, change=column)
    comparisons = [_contrast(pair, covariates) for pair in pairs]
    if not comparisons:
        warn_unpaired(column)
    return corrector.table(comparisons, [*CHANGE, *PAIR, *RESULT])


def _contrast(pair: GroupPair, covariates: Sequence[str]) -> Comparison:
    if len(covariates):
        result = adjusted(pair.model, pair.values)
    else:
        result = _mann_whitney(pair.a, pair.b, pair.model)
    return Comparison(pair.rows.assign(**result), pair.model, pair.values.to_numpy())


def _mann_whitney(a: pd.DataFrame, b: pd.DataFrame, model: RankModel) -> dict[str, np.ndarray]:
    u, p = np.full((2, a.shape[1]), np.nan)
    n_a, n_b = a.count().to_numpy(), b.count().to_numpy()
    ranks = tied_ranks(np.vstack([a, b]))
    tied = (np.diff(np.sort(ranks, axis=0), axis=0) == 0).any(axis=0)
    kinds = pd.DataFrame({"a": n_a, "b": n_b, "tied": tied})[~np.isnan(model.share)]
    for (size_a, size_b, ties), tests in kinds.groupby(["a", "b", "tied"]).groups.items():
        x, y = (side.T for side in np.split(ranks[:, tests], [len(a)]))
        x, y = x[~np.isnan(x)].reshape(-1, size_a), y[~np.isnan(y)].reshape(-1, size_b)
        method = "exact" if not ties and size_a * size_b <= 2500 else "asymptotic"
        u[tests], p[tests] = stats.mannwhitneyu(x, y, axis=1, method=method)
        if ties and size_a + size_b <= 18:  # the exact table knows no ties
            blocks = range(0, len(x), 64)
            p[tests] = np.hstack([_every_split(x[at : at + 64], y[at : at + 64]) for at in blocks])
    share = u / (n_a * n_b).clip(1)
    low, high = (2 * limit - 1 for limit in auroc_interval(share, n_a, n_b))
    return {"statistic": u, "effect": 2 * share - 1, "effect_low": low, "effect_high": high, "p": p}


def _every_split(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the exact p of each row, by trying every split of the people."""
    first = np.repeat([[1.0], [0.0]], [x.shape[1], y.shape[1]], axis=0)
    model = RankModel(np.hstack([x, y]).T, first, np.ones_like(first))
    null = model.statistic(model.draws(2**18, np.random.default_rng(0)))
    return tail_share(null, null[0])


def adjusted(model: RankModel, matrix: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the rank-biserial effect: twice the adjusted difference of mean ranks, over n."""
    f, p = model.f_test()
    scale = 2 / matrix.count().to_numpy().clip(1)
    effect, margin = scale * model.slope, scale * model.error * stats.t.isf(0.025, model.df[1])
    return {
        "statistic": np.sign(effect) * np.sqrt(f),
        "effect": effect.clip(-1, 1),
        "effect_low": (effect - margin).clip(-1, 1),
        "effect_high": (effect + margin).clip(-1, 1),
        "p": p,
    }


@documented
def compare_omnibus(
    table: pd.DataFrame,
    group_column: str = "group",
    *,
    covariates: Sequence[str] = (),
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Test whether any of several groups differ, per channel, by the Kruskal-Wallis test.

    Parameters
    ----------
    table, group_column : pandas.DataFrame, str
        As in :func:`compare_groups`.
    covariates : list of str
        Columns to regress out of the ranks. ``statistic`` is then F.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``n_groups, n``, H as ``statistic``, the share of the ranks' variance
        that the groups explain as ``effect``, ``p, p_corrected``, and the last four columns of
        :func:`compare_groups`. A group with under two values is left out of that test.
    """
    corrector, groups = Corrector(**options), groups_of(table, group_column)
    comparisons = []
    for rows in occasions(table, as_list(covariates)):
        adjusting = covariates_of(rows, covariates, group_column)
        matrix, model = group_model(
            spread(rows), groups, sorted(groups.unique()), adjusting, may_curve=list(adjusting)
        )
        n = matrix.count().to_numpy()
        if adjusting.shape[1]:
            statistic, p = model.f_test()
        else:
            statistic = (n - 1) * model.share
            p = stats.chi2.sf(statistic, model.df[0])
        n_groups = matrix.notna().groupby(groups).any().sum().to_numpy()
        result = {"statistic": statistic, "effect": model.share, "p": p, "note": model.note}
        tests = result_rows({}, matrix, n_groups=n_groups, n=n, **result)
        comparisons.append(Comparison(tests, model, matrix.to_numpy()))
    columns = ["n_groups", "n", "statistic", "effect", "p", "p_corrected"]
    return corrector.table(comparisons, columns)
