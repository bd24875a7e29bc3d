"""What repeats within people: the matrices of sessions, tasks or runs, side by side."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import pandas as pd

from ..deferred_warnings import warn
from ..wording import list_quoted
from .rank_statistics import change_between
from .tidy_tables import TESTS, check_columns, drop_empty, spread

CHANGE = ["factor", "level_a", "level_b"]


def levels_of(
    table: pd.DataFrame, column: str, keys: Sequence[str] = TESTS
) -> dict[str, pd.DataFrame]:
    """Return the matrix of each level of what repeats within people, such as the session."""
    blank = [column] if column in keys else []
    levels = {str(level): rows for level, rows in table.groupby(column, observed=True)}
    return {level: spread(levels[level].drop(columns=blank), keys) for level in sorted(levels)}


def check_factor(table: pd.DataFrame, column: str) -> None:
    """Refuse a column that cannot repeat within people."""
    check_columns(table, [column])
    if column in ("band", "channel") or table[column].nunique() < 2:
        raise ValueError(
            f"{column!r} must hold two tasks, sessions or the like; it has "
            f"{list_quoted(table[column].dropna().unique())}."
        )


def level_pairs(
    table: pd.DataFrame, column: str, keys: Sequence[str] = TESTS
) -> Iterator[tuple[dict[str, str], pd.DataFrame, pd.DataFrame]]:
    """Yield each two levels' labels and matrices, with the values that exist at both."""
    levels = levels_of(table, column, keys)
    people = {level: set(matrix.index) for level, matrix in levels.items()}
    for first, second in combinations(levels, 2):
        if people[first].isdisjoint(people[second]):
            continue
        a, b = levels[first].align(levels[second], join="inner")
        a, b = drop_empty(a.where(b.notna())), drop_empty(b.where(a.notna()))
        if not a.empty:
            yield {"factor": column, "level_a": first, "level_b": second}, a, b


def differences(
    table: pd.DataFrame, column: str, keys: Sequence[str] = TESTS
) -> list[tuple[dict[str, str], pd.DataFrame]]:
    """Return each two levels' labels, and each person's first less the second."""
    return [(labels, change_between(a, b)) for labels, a, b in level_pairs(table, column, keys)]


def warn_unpaired(column: str) -> None:
    """Say why a table of tests within people is empty."""
    warn(
        f"Nothing was tested: nobody has the same feature and channel at two levels of {column!r}. "
        "If another label, such as the session, changes along with it, drop that column."
    )
