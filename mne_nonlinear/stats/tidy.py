"""From a tidy table to matrices with one value per person and test."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import listing

PERSON = "participant_id"
KEYS = ["measure", "feature", "band", "channel", "condition", "session", "task", "acquisition"]
# A correction runs over the channels and bands that share these.
FAMILY = [key for key in KEYS if key not in ("band", "channel")]


def check_columns(table: pd.DataFrame, columns: Sequence[str]) -> None:
    """Name the columns that a table lacks."""
    if missing := [name for name in columns if name not in table]:
        raise ValueError(f"The table has no column {listing(missing)}; it has {listing(table)}.")


def per_person(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Give what describes each person, such as the group; a person cannot have two."""
    check_columns(table, [PERSON, "value", *columns])
    by_person = table.groupby(PERSON)[list(columns)]
    for name in columns:
        if len(torn := (counts := by_person.nunique()[name])[counts > 1]):
            raise ValueError(
                f"{listing(torn.index)} have more than one {name!r}. For two states of the same "
                "people, use compare_paired."
            )
    return by_person.first()


def groups_of(table: pd.DataFrame, column: str) -> pd.Series:
    """Give each person's group, refusing a single group and a group of one."""
    groups = per_person(table, [column])[column].dropna().astype(object)
    sizes = groups.value_counts()
    if len(sizes) < 2:
        raise ValueError(f"{column!r} needs two groups or more, but has {listing(sizes.index)}.")
    if (sizes < 2).any():
        raise ValueError(
            f"The group(s) {listing(sizes.index[sizes < 2])} of {column!r} have only one person."
        )
    return groups


def families(
    table: pd.DataFrame, by: Sequence[str], within: Sequence[str] = ()
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Yield the keys of each family and its people x tests matrix; runs are averaged.

    Missing keys are empty strings here. Tests are sorted, and those without any value dropped, so
    that neither the order of rows nor NaN in place of a missing row changes a result.
    """
    check_columns(table, [PERSON, "value"])
    names = list(dict.fromkeys([*KEYS, *within]))
    keys = table.reindex(columns=names).astype(object)
    long = (
        keys.where(keys.notna(), "")
        .astype(str)
        .assign(**{PERSON: table[PERSON], "value": table["value"].astype(float)})
    )
    long = long[np.isfinite(long["value"]) & long[PERSON].notna()]
    tests = [*within, *(key for key in ("band", "channel") if key not in by)]
    for family, rows in long.groupby(list(by)):
        matrix = rows.groupby([PERSON, *tests])["value"].mean().unstack(tests).sort_index(axis=1)
        yield dict(zip(by, family, strict=True)), matrix


def result_rows(keys: dict[str, Any], matrix: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    """Give a row for each test of a family."""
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


def design_matrix(covariates: pd.DataFrame) -> np.ndarray:
    """Give an intercept, the ranks of each numeric covariate, and indicators for the others."""
    columns = [np.ones((len(covariates), 1))]
    for _, column in covariates.infer_objects().items():
        if pd.api.types.is_numeric_dtype(column):
            values = column.rank().to_numpy(float)[:, None]
            columns.append((values - values.mean()) / (values.std() or 1))
        else:
            columns.append(pd.get_dummies(column.astype(str)).to_numpy(float))
    return np.hstack(columns)
