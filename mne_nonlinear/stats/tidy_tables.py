"""From a tidy table to matrices with one value per person and test."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.measure_descriptions import DESCRIPTIONS, FeatureDescription, describe_measure
from ..wording import list_quoted, naming

PERSON = "participant_id"
KEYS = ["measure", "feature", "band", "channel", "condition", "session", "task", "acquisition"]
# A correction runs over the channels and bands that share these.
FAMILY = [key for key in KEYS if key not in ("band", "channel")]
TESTS = [*FAMILY, "band", "channel"]
ALL_BUT_CHANNEL = [key for key in KEYS if key != "channel"]
SECONDS = "seconds_kept"
VARIANT, ORIGINAL, SURROGATE = "variant", "original", "surrogate"


def check_columns(table: pd.DataFrame, columns: Sequence[str]) -> None:
    """Name the columns that a table lacks."""
    if missing := [name for name in columns if name not in table]:
        raise ValueError(
            f"The table has no column {list_quoted(missing)}; it has {list_quoted(table)}."
        )


def is_variant(table: pd.DataFrame) -> np.ndarray:
    """Mark the rows that hold a variant of a measure, and not its real value.

    A study may have a ``variant`` of its own, such as a gene's. That is the same in all rows of a
    person, and has none of our names.
    """
    if VARIANT not in table:
        return np.zeros(len(table), bool)
    names = table[VARIANT]
    ours = names.isin([ORIGINAL, SURROGATE]).any()
    if not ours and PERSON in table:
        ours = table[[PERSON, VARIANT]].drop_duplicates()[PERSON].duplicated().any()
    return ours & (names.notna() & ~names.isin([ORIGINAL])).to_numpy(bool)


def real_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows of variants, which must never create a finding."""
    variant = is_variant(table)
    if not variant.any():
        return table
    if variant.all():
        raise ValueError(
            f"These rows hold only variants ({list_quoted(table[VARIANT].unique())}), and no real "
            f"values. Add the rows marked {ORIGINAL!r}, or rename the column {VARIANT!r}."
        )
    return table[~variant]


def per_person(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Return what describes each person, such as the group; a person cannot have two."""
    check_columns(table, [PERSON, "value", *columns])
    by_person = (
        real_rows(table)[[PERSON, *columns]].drop_duplicates().groupby(PERSON, observed=True)
    )
    for name in columns:
        counts = by_person[name].nunique()
        if len(ambiguous := counts.index[counts > 1]):
            raise ValueError(
                f"{list_quoted(ambiguous)} have more than one {name!r}. For two states of the same "
                "people, use compare_paired."
            )
    return by_person[list(columns)].first()


def varies_within(table: pd.DataFrame, columns: Sequence[str], by: Sequence[str] = ()) -> bool:
    """Check whether anyone has two values of a column, among rows that agree in ``by``."""
    check_columns(table, [PERSON, *columns])
    rows = real_rows(table)[list(dict.fromkeys([PERSON, *by, *columns]))].drop_duplicates()
    counts = rows.groupby([PERSON, *by], dropna=False, observed=True)[list(columns)].nunique()
    return bool((counts > 1).any(axis=None))


def occasions(table: pd.DataFrame, columns: Sequence[str]) -> list[pd.DataFrame]:
    """Split a table by session, or further, if a score or covariate was taken at each."""
    table = real_rows(table)
    by: list[str] = []
    for key in ("session", "task", "condition", "acquisition"):
        if columns and key in table and varies_within(table, columns, by):
            by.append(key)
    return [rows for _, rows in table.groupby(by, dropna=False, observed=True)] if by else [table]


def subgroups(table: pd.DataFrame, by: str | None) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """Return each group's label and rows, or the whole table."""
    table = real_rows(table)
    if by is None:
        return [({}, table)]
    check_columns(table, [by])
    return [({"group": name}, rows) for name, rows in table.groupby(by, observed=True)]


def groups_of(table: pd.DataFrame, column: str) -> pd.Series:
    """Return each person's group, refusing a single group and a group of one."""
    groups = per_person(table, [column])[column].dropna().astype(object)
    sizes = groups.value_counts()
    if len(sizes) < 2:
        raise ValueError(
            f"{column!r} needs two groups or more, but has {list_quoted(sizes.index)}."
        )
    if (sizes < 2).any():
        raise ValueError(
            f"{column!r} has only one person in the {naming('group', sizes.index[sizes < 2])}."
        )
    return groups


def number_tests(table: pd.DataFrame, keys: Sequence[str]) -> tuple[np.ndarray, pd.MultiIndex]:
    """Return each row's test as a number, and the tests' sorted keys as text; missing is empty."""
    numbers, levels, codes = np.zeros(len(table), np.int64), [], []
    for key in keys:
        column = table[key] if key in table else np.full(len(table), np.nan)
        code, found = pd.factorize(column)
        labels = np.array([*map(str, found), ""], object)  # a missing value's code is -1
        place, level = pd.factorize(labels, sort=True)
        levels.append(level)
        codes.append(place.astype(np.int32)[code])
        if len(found):
            numbers = pd.factorize(numbers * len(level) + codes[-1], sort=True)[0]
    example = np.zeros(numbers.max(initial=-1) + 1, np.intp)
    example[numbers] = np.arange(len(table))
    return numbers, pd.MultiIndex(levels, [code[example] for code in codes], names=keys)


def weights_of(table: pd.DataFrame) -> np.ndarray:
    """Return each row's clean seconds; a row that does not state them gets the median."""
    if SECONDS not in table:
        return np.ones(len(table))
    seconds = table[SECONDS].to_numpy(float, na_value=np.nan)
    stated = np.isfinite(seconds) & (seconds > 0)
    return np.where(stated, seconds, np.median(seconds[stated]) if stated.any() else 1)


def spread(table: pd.DataFrame, keys: Sequence[str] = TESTS) -> pd.DataFrame:
    """Return the people x tests matrix; runs are averaged, weighted by their clean seconds.

    People and tests are sorted, and those without any value dropped, so that neither the order of
    rows nor NaN in place of a missing row changes a result.
    """
    check_columns(table, [PERSON, "value"])
    table = real_rows(table)
    values = table["value"].to_numpy(float, na_value=np.nan)
    person, people = pd.factorize(table[PERSON], sort=True)
    test, tests = number_tests(table, keys)
    usable = np.isfinite(values) & (person >= 0)
    entry, size = (person * len(tests) + test)[usable], len(people) * len(tests)
    weights = weights_of(table)[usable]
    totals = np.bincount(entry, weights, size)
    # Shares, so that a lone run keeps its value to the last bit, and ties stay ties.
    means = np.bincount(entry, values[usable] * (weights / totals[entry]), size)
    means = np.where(totals > 0, means, np.nan).reshape(len(people), len(tests))
    return drop_empty(pd.DataFrame(means, pd.Index(np.asarray(people), name=PERSON), tests))


def drop_empty(matrix: pd.DataFrame) -> pd.DataFrame:
    """Drop the people and the tests that have no value."""
    present = matrix.notna().to_numpy(bool)
    return matrix.loc[present.any(axis=1), present.any(axis=0)]


def channel_matrices(table: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Yield the keys and the people x channels matrix of each feature, band and condition."""
    matrix = spread(table, [*ALL_BUT_CHANNEL, "channel"])
    for labels, rows in matrix.columns.to_frame(index=False).groupby(ALL_BUT_CHANNEL):
        part = matrix.iloc[:, rows.index].droplevel(ALL_BUT_CHANNEL, axis=1)
        yield dict(zip(ALL_BUT_CHANNEL, labels, strict=True)), drop_empty(part)


def result_rows(keys: dict[str, Any], matrix: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    """Return a row for each test of a matrix."""
    return matrix.columns.to_frame(index=False).assign(**keys, **columns)


def assemble(
    parts: Sequence[pd.DataFrame], columns: Sequence[str], keys: Sequence[str] = KEYS
) -> pd.DataFrame:
    """Join result rows, with missing keys as None again."""
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    table = table.reindex(columns=[*keys, *columns])
    for key in keys:
        table[key] = table[key].astype(object).where(table[key] != "", None)
    return table


def design_matrix(covariates: pd.DataFrame, ranked: bool = True) -> np.ndarray:
    """Return an intercept, the ranks of each numeric covariate, and indicators for the others."""
    columns = [np.ones((len(covariates), 1))]
    for _, column in covariates.infer_objects().items():
        if pd.api.types.is_numeric_dtype(column):
            values = (column.rank() if ranked else column).astype(float)
            columns.append(((values - values.mean()) / (values.std() or 1)).to_numpy()[:, None])
        else:
            columns.append(pd.get_dummies(column.astype(str)).to_numpy(float))
    return np.hstack(columns)


def number_distinct(values: np.ndarray) -> np.ndarray:
    """Number the columns, so that equal ones share a number."""
    return pd.factorize(np.array([column.tobytes() for column in values.T], object))[0]


def describe_features(tests: pd.DataFrame) -> pd.DataFrame:
    """Return the ``family``, ``diagnostic``, ``ratio`` and ``spectral`` of each row's feature."""
    numbers, features = number_tests(tests, ["measure", "feature"])
    found = [_description(measure, feature) for measure, feature in features]
    traits = pd.DataFrame(
        [(one.family, one.diagnostic, one.ratio, one.spectral) for one in found],
        columns=["family", "diagnostic", "ratio", "spectral"],
    )
    traits = traits.astype({"diagnostic": bool, "ratio": bool, "spectral": bool})
    return traits.take(numbers).set_axis(tests.index)


def _description(measure: str, feature: str) -> FeatureDescription:
    """Look a feature up in its measure; without one, in the first measure that has it."""
    own = describe_measure(measure).feature(feature)
    for one in () if measure else DESCRIPTIONS.values():
        # A bare star stands for names that the user chooses, and would claim every feature.
        named = {name: found for name, found in one.features.items() if name != "*"}
        found = replace(one, features=named).feature(feature)
        # A spectral measure calls any name spectral, which does not show that it has the feature.
        if feature == one.name or replace(found, spectral=False) != own:
            return found
    return own
