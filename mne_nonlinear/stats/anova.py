"""The network statistics of Ghanbari et al. 2020: groups by channels."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import as_list
from .between_designs import group_pairs
from .multiple_comparisons import correct_study
from .paired_tests import signed_rank_p
from .split_plot_model import (
    Fit,
    design,
    f_test,
    fit_between,
    fit_within,
    person_levels,
    sphericity,
    welch_test,
)
from .tidy_tables import (
    ALL_BUT_CHANNEL,
    KEYS,
    PERSON,
    assemble,
    channel_matrices,
    check_columns,
    groups_of,
    occasions,
    per_person,
)

_F_TEST = ["statistic", "df1", "df2", "effect", "p", "epsilon", "p_gg"]
_CHECKS = ["p_normality", "p_equal_variance", "p_sphericity"]
_TOO_FEW = "It needs two groups of two people or more with values."
_NOTHING_LEFT = "The covariates fix the group, or the values do not vary within the groups."


class _Sample(NamedTuple):
    """The people and values of one feature, band and condition."""

    keys: dict[str, Any]
    matrix: pd.DataFrame  # people x channels
    groups: pd.Series
    covariates: pd.DataFrame

    def levels(self) -> pd.Series:
        """Return each person's mean over the channels."""
        values = person_levels(self.matrix.to_numpy(), self.groups)
        return pd.Series(values, self.matrix.index)

    def why_no_overall_test(self, levels: pd.Series) -> str | None:
        """Check that the means differ by more than rounding error."""
        if self.keys["feature"] == "betweenness":
            return "Betweenness averages 1 over the channels by construction."
        if levels.std() <= 1e-9 * np.nanmean(np.abs(self.matrix.to_numpy())):
            return "Everyone has the same mean."
        return None


def _samples(table: pd.DataFrame, column: str, covariates: Sequence[str]) -> Iterator[_Sample]:
    """Yield the people who have everything, and the channels that two of each group have."""
    if column in (names := as_list(covariates)):
        raise ValueError(f"{column!r} cannot be its own covariate.")
    groups = groups_of(table, column)
    check_columns(table, names)
    table = table[table[PERSON].isin(groups.index)].dropna(subset=names)
    for occasion in occasions(table, names):
        adjusting = per_person(occasion, names)
        for keys, everyone in channel_matrices(occasion):
            matrix, keys["left_out"] = _testable(everyone, groups)
            yield _Sample(keys, matrix, groups[matrix.index], adjusting.loc[matrix.index])


def _testable(matrix: pd.DataFrame, groups: pd.Series) -> tuple[pd.DataFrame, str]:
    """Drop groups of one, then the channels that under two of some group have; list these."""
    members = pd.get_dummies(groups[matrix.index]).to_numpy(float)
    members = members[:, members.sum(axis=0) > 1]
    present = matrix.notna().to_numpy()
    channels = (members.T @ present > 1).all(axis=0)
    people = members.any(axis=1) & present[:, channels].any(axis=1)
    return matrix.loc[people, channels], ", ".join(matrix.columns[~channels])


def mixed_anova(
    table: pd.DataFrame, group_column: str = "group", *, covariates: Sequence[str] = ()
) -> pd.DataFrame:
    """Run an ANOVA with group between people and channel within, per feature and band.

    It is fitted to the values that exist, so a bad channel costs only that person's value. A
    channel enters if two people of each group have it. Betweenness averages 1 over channels by
    construction, so it has no overall group effect.

    Parameters
    ----------
    table, group_column : pandas.DataFrame, str
        As in :func:`compare_groups`.
    covariates : list of str
        Columns to adjust the group effect and the interaction for: numbers as a linear trend,
        others as categories. Each may act differently on each channel.

    Returns
    -------
    pandas.DataFrame
        The keys, and a row for each ``source``: ``group``, ``channel`` and ``interaction``. F is
        ``statistic``, with ``df1, df2``; ``effect`` is partial eta squared. ``p_gg`` is ``p`` with
        Greenhouse and Geisser's ``epsilon`` applied, and the one to report. The checks are
        ``p_normality`` (Shapiro-Wilk on the residuals), ``p_equal_variance`` (Levene) and
        ``p_sphericity`` (Mauchly; it needs more people than channels). ``n, n_channels`` count
        what was used, and ``left_out`` lists the other channels. ``note`` says why a p is
        missing. ``p_study`` is ``p_gg`` corrected by Bonferroni over the table's
        ``n_tests_study`` group effects and interactions.
    """
    rows = []
    for sample in _samples(table, group_column, covariates):
        shared = sample.keys | {"n": len(sample.matrix), "n_channels": sample.matrix.shape[1]}
        for source, test in zip(["group", "channel", "interaction"], _anova(sample), strict=True):
            rows.append(shared | test | {"source": source})
    columns = ["source", "n", "n_channels", *_F_TEST, *_CHECKS, "left_out", "note"]
    tests = assemble([pd.DataFrame(rows)], columns, ALL_BUT_CHANNEL)
    of_groups = tests["p_gg"].where(tests["source"] != "channel")
    return correct_study(tests.assign(counted=of_groups), "counted").drop(columns="counted")


def _anova(sample: _Sample) -> list[dict[str, Any]]:
    """Return the rows of group, channel and interaction."""
    if sample.groups.nunique() < 2:
        return 3 * [{"note": _TOO_FEW}]
    if sample.matrix.shape[1] < 2:
        return 3 * [{"note": "It needs two channels or more."}]
    values, levels = sample.matrix.to_numpy(), sample.levels()
    nuisance = design(sample.covariates)
    full = np.hstack([nuisance, design(sample.groups.astype(str).to_frame())])
    adjusted, between = (fit_between(levels.to_numpy(), x) for x in (nuisance, full))
    if reason := sample.why_no_overall_test(levels):
        rows: list[dict[str, Any]] = [{"note": reason}]
    else:
        rows = [_checked(f_test(adjusted, between, between), between, sample.groups)]
    models = [None, nuisance[:, :1], nuisance, full]
    flat, common, adjusted, within = (fit_within(values, x) for x in models)
    for without, including in ((flat, common), (adjusted, within)):
        row = f_test(without, including, within)
        if row:
            row["epsilon"], row["p_sphericity"] = sphericity(within.residuals, between.df)
        rows.append(_checked(row, within, sample.groups))
    return rows


def _checked(test: dict[str, float], fit: Fit, groups: pd.Series) -> dict[str, Any]:
    """Add the corrected p to an F test, and the checks of its residuals."""
    from pingouin import homoscedasticity

    if not test:
        return {"note": _NOTHING_LEFT}
    residuals = fit.residuals / np.nanstd(fit.residuals)
    by_group = [residuals[(groups == name).to_numpy()] for name in groups.unique()]
    by_group = [part[np.isfinite(part)] for part in by_group]
    epsilon = test.get("epsilon", 1)
    with warnings.catch_warnings(action="ignore"):  # a check that cannot be made is NaN
        return test | {
            "p_gg": stats.f.sf(test["statistic"], test["df1"] * epsilon, test["df2"] * epsilon),
            "p_normality": stats.shapiro(np.concatenate(by_group)).pvalue,
            "p_equal_variance": homoscedasticity(by_group, method="levene")["pval"].iloc[0],
        }


def compare_overall(
    table: pd.DataFrame,
    group_column: str = "group",
    *,
    reference_group: Hashable = None,
    covariates: Sequence[str] = (),
) -> pd.DataFrame:
    """Compare each two groups on the mean over channels, by Welch's t.

    Where a person lacks a channel, their own level and their group's profile stand in for it.

    Parameters
    ----------
    table, group_column, reference_group : pandas.DataFrame, str, str | None
        As in :func:`compare_groups`, which gives the comparisons per channel.
    covariates : list of str
        As in :func:`mixed_anova`. They adjust t, g and p, and not the means.

    Returns
    -------
    pandas.DataFrame
        The keys, ``group_a, group_b, n_a, n_b, mean_a, mean_b``, t as ``statistic``, Hedges' g as
        ``effect``, ``p``, and ``p_corrected`` by Bonferroni over the ``n_tests`` pairs of groups.
        ``note`` says why a p is missing. ``p_study`` is corrected by Bonferroni over the table's
        ``n_tests_study`` tests.
    """
    pairs = group_pairs(groups_of(table, group_column), reference_group)
    rows = []
    for sample in _samples(table, group_column, covariates):
        levels = pd.Series(dtype=float) if sample.matrix.empty else sample.levels()
        tests = [_overall_test(sample, levels, *pair) for pair in pairs]
        n_tests = np.isfinite([test["p"] for test in tests]).sum()
        for test in tests:
            corrected = np.minimum(test["p"] * n_tests, 1)
            rows.append(sample.keys | test | {"p_corrected": corrected, "n_tests": n_tests})
    columns = ["group_a", "group_b", "n_a", "n_b", "mean_a", "mean_b", "statistic", "effect", "p"]
    columns += ["p_corrected", "note", "n_tests"]
    return correct_study(assemble([pd.DataFrame(rows)], columns, ALL_BUT_CHANNEL))


def _overall_test(
    sample: _Sample, levels: pd.Series, name_a: Hashable, name_b: Hashable
) -> dict[str, Any]:
    a, b = levels[sample.groups == name_a], levels[sample.groups == name_b]
    row = {"group_a": name_a, "group_b": name_b, "n_a": len(a), "n_b": len(b)}
    row |= {"mean_a": a.mean(), "mean_b": b.mean(), "p": np.nan}
    if min(len(a), len(b)) < 2:
        return row | {"note": _TOO_FEW}
    if reason := sample.why_no_overall_test(levels):
        return row | {"note": reason}
    both = pd.concat([a, b])
    nuisance = design(sample.covariates.loc[both.index])
    test = welch_test(both.to_numpy(), both.index.isin(a.index), nuisance)
    return row | test if test else row | {"note": _NOTHING_LEFT}


def distinct_channels(
    table: pd.DataFrame, group_column: str | None = None, *, alpha: float = 0.05
) -> pd.DataFrame:
    """Find the channels that differ from every other channel, by paired Wilcoxon tests.

    A rare channel does not veto the others. Two channels are compared only if half of the people
    have both, and enough of them for the test to be able to reach ``alpha``.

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
        The keys, ``group, n``, the largest ``p`` against any of ``n_compared`` other channels,
        ``p_corrected`` by Bonferroni over ``n_tests`` channels, and whether the channel is
        ``distinct`` by that. ``note`` says why a p is missing. ``p_study`` is corrected by
        Bonferroni over the table's ``n_tests_study`` tests. ``in_all_groups`` marks the channels
        that are distinct in every group, as the paper's Table 6 lists them.
    """
    parts = []
    subsets = (
        [(None, table)] if group_column is None else table.groupby(group_column, observed=True)
    )
    for group, subset in subsets:
        for keys, matrix in channel_matrices(subset):
            if matrix.shape[1] > 1:
                parts.append(_against_the_others(matrix, alpha).assign(**keys, group=group))
    columns = ["group", "n", "p", "p_corrected", "distinct", "n_compared", "note", "n_tests"]
    tests = correct_study(assemble(parts, columns))
    n_groups = tests.groupby(list(ALL_BUT_CHANNEL), dropna=False)["group"].transform("nunique")
    n_distinct = tests.groupby(list(KEYS), dropna=False)["distinct"].transform("sum")
    return tests.assign(in_all_groups=tests["distinct"] & (n_distinct >= n_groups))


def _against_the_others(matrix: pd.DataFrame, alpha: float) -> pd.DataFrame:
    first, second = np.triu_indices(matrix.shape[1], 1)
    differences = matrix.to_numpy()[:, first] - matrix.to_numpy()[:, second]
    shared = np.isfinite(differences).sum(axis=0)
    compared = shared >= max(len(matrix) / 2, 2)
    n_channels = len({*first[compared], *second[compared]})
    can_reach = 2.0 ** (1 - shared) * n_channels <= alpha  # if everyone differs the same way
    if can_reach.any():
        compared &= can_reach
    p = np.full(2 * [matrix.shape[1]], np.nan)
    found = np.where(compared, np.nan_to_num(signed_rank_p(differences), nan=1), np.nan)
    p[first, second] = p[second, first] = found
    largest = pd.DataFrame(p).max(axis=1)
    corrected = (largest * largest.count()).clip(upper=1)
    return pd.DataFrame(
        {
            "channel": matrix.columns,
            "n": matrix.count().to_numpy(),
            "p": largest,
            "p_corrected": corrected,
            "distinct": corrected <= alpha,
            "n_compared": np.isfinite(p).sum(axis=1),
            "note": largest.isna().map({True: "Too few people have this channel.", False: None}),
            "n_tests": largest.count(),
        }
    )
