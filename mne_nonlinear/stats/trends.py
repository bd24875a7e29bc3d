"""Trends over ordered levels, and correlations within people.

Within people, each person gives one rank correlation, and these are tested against zero. So
people may each have a slope of their own. Page's test and the repeated-measures correlation
assume one slope for all, and take such differences for a trend.
"""

from collections.abc import Hashable, Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from ..argument_checks import as_list
from ..wording import list_quoted, naming
from .correlation import correlate, numeric_scores
from .multiple_comparisons import Comparison, Corrector, Options, documented
from .paired_tests import SIGNED_RANK_RESULT, signed_rank_tests
from .rank_statistics import tied_ranks
from .repeated_levels import check_factor, levels_of, warn_unpaired
from .tidy_tables import (
    KEYS,
    PERSON,
    check_columns,
    drop_empty,
    per_person,
    real_rows,
    varies_within,
)

WITHIN, BETWEEN = "within people", "between people"  # the column ``design``
POSITION, THEN = "position in the order", " then "
FEWEST_LEVELS = 3
_RESULT = ["design", "n", "rho", *SIGNED_RANK_RESULT]


@documented
def compare_trend(
    table: pd.DataFrame,
    column: str,
    order: Sequence[Hashable],
    *,
    covariates: Sequence[str] = (),
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Test whether a feature rises or falls over ordered levels, such as doses or depths.

    If the levels repeat within people, the test is that of :func:`correlate_within`, with each
    level's position as the score. If each person has one level, it is that of :func:`correlate`.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`.
    column : str
        The column of levels, such as ``condition``, ``session`` or ``group``.
    order : list
        Three levels or more, in their order. Other levels are left out.
    covariates : list of str
        Columns to adjust a trend between people for.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``factor, order``, the ``design`` (``'within people'`` or ``'between
        people'``), and the columns of :func:`correlate_within` from ``n`` on. Between people,
        ``effect`` is ``rho`` and ``statistic`` is t. Both are positive where the feature rises.
    """
    levels = [str(level) for level in as_list(order)]
    rows = with_positions(real_rows(table), column, levels)
    labels = {"factor": column, "order": THEN.join(levels)}
    if not varies_within(rows, [POSITION]):
        tests = correlate(rows, POSITION, covariates=covariates, **options)
        tests = tests.assign(**labels, design=BETWEEN, rho=tests["effect"])
        front = [*KEYS, *labels, *_RESULT]
        return tests[[*front, *tests.columns.drop([*front, "score"])]]
    if as_list(covariates):
        raise ValueError(f"{column!r} repeats within people, so its trend takes no covariates.")
    comparisons = _within_people(rows, column, POSITION, labels)
    return Corrector(**options).table(comparisons, [*labels, *_RESULT])


@documented
def correlate_within(
    table: pd.DataFrame,
    score: str | Sequence[str],
    *,
    column: str = "session",
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Test whether a feature follows a score from one session of a person to the next.

    Spearman's rho is computed in each person, and Wilcoxon's signed-rank test compares these
    with zero. A rho from k sessions is weighted by the root of k - 1. Differences between people
    play no part.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`.
    score : str | list of str
        The column of scores, or several. A person counts if their score differs between sessions.
    column : str
        What repeats within people.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, then ``factor, score, design, n``, the people's mean ``rho``, and the columns of
        :func:`compare_paired` from ``statistic`` on. The rank-biserial ``effect`` says how well
        people agree: it is 1 if the feature rises with the score in everyone.
    """
    corrector, table, comparisons = Corrector(**options), real_rows(table), []
    for name in dict.fromkeys(as_list(score)):
        if not varies_within(table, [name]):
            raise ValueError(f"Nobody has two values of {name!r}. Between people, use correlate.")
        comparisons += _within_people(table, column, name, {"factor": column, "score": name})
    return corrector.table(comparisons, ["factor", "score", *_RESULT])


def with_positions(table: pd.DataFrame, column: str, order: list[str]) -> pd.DataFrame:
    """Keep the rows of ordered levels, and add each level's position."""
    check_columns(table, [PERSON, "value", column])
    if len(order) < FEWEST_LEVELS or len(set(order)) < len(order):
        raise ValueError(f"order needs three levels or more, each once; got {order}.")
    levels = table[column][table["value"].notna()].dropna().unique()
    # A dose of 5 is read as 5.0 if its column has a missing value.
    names = {level: str(level).removesuffix(".0") for level in levels}
    order = [name.removesuffix(".0") for name in order]
    if missing := [name for name in order if name not in names.values()]:
        raise ValueError(
            f"Nobody has the {naming('level', missing)} of {column!r}, which has "
            f"{list_quoted(names.values())}."
        )
    positions = {level: order.index(name) for level, name in names.items() if name in order}
    rows = table.assign(**{POSITION: table[column].map(positions).astype(float)})
    rows = rows[rows[POSITION].notna()]
    if column in KEYS and not varies_within(rows, [POSITION]):
        return rows.drop(columns=column)  # or each level would be tested apart
    return rows


def _within_people(
    table: pd.DataFrame, column: str, score: str, labels: dict[str, str]
) -> list[Comparison]:
    check_factor(table, column)
    scores = {
        str(level): numeric_scores(per_person(rows, [score])[score], score)
        for level, rows in table.groupby(column, observed=True)
    }
    values = pd.concat(levels_of(table, column)).sort_index(axis=1)
    rho, weighted = person_trends(values, pd.concat(scores))
    rho, weighted = drop_empty(rho), drop_empty(weighted)
    if rho.empty:
        warn_unpaired(column)
        return []
    columns = labels | {"design": WITHIN, "rho": rho.mean().to_numpy()}
    notes = "Only one person has two levels that differ.", "Nobody's values rise or fall."
    return [signed_rank_tests(columns, weighted, *notes)]


def person_trends(values: pd.DataFrame, scores: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each person's rho of each column with the scores, and that rho as it is tested.

    Both inputs are indexed by level and person. The weight gives a rho the same variance by chance,
    however many levels it is from. Values that never change have a rho of 0.
    """
    person, people = pd.factorize(values.index.get_level_values(1), sort=True)
    visit = pd.Series(person).groupby(person).cumcount().to_numpy()
    x, y = np.full((2, visit.max(initial=0) + 1, len(people), values.shape[1]), np.nan)
    x[visit, person] = scores.reindex(values.index).to_numpy(float)[:, None]
    y[visit, person] = values.to_numpy(float)
    known = np.isfinite(x) & np.isfinite(y)
    n = known.sum(axis=0)
    x, y = (np.nan_to_num(tied_ranks(np.where(known, one, np.nan)) - (n + 1) / 2) for one in (x, y))
    length = np.linalg.norm(x, axis=0) * np.linalg.norm(y, axis=0)
    rho = np.where(x.any(axis=0), (x * y).sum(axis=0) / length.clip(1e-12), np.nan)
    table = pd.DataFrame(rho, pd.Index(people, name=PERSON), values.columns)
    return table, table * np.sqrt((n - 1).clip(0))


def is_correlation(test: pd.Series) -> bool:
    """Check whether a test's effect is Spearman's rho over people."""
    return test["design"] == BETWEEN if "design" in test else "score" in test
