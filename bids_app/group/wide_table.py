"""features_wide.tsv: one row per person, for R, SPSS and JASP."""

import hashlib
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mne_nonlinear.io.text_tables import column_name
from mne_nonlinear.stats.tidy_tables import KEYS
from mne_nonlinear.wording import join_labels

from ..dataset.participant_tables import at_recordings
from ..derivatives.output_folder import write_file, write_json
from ..errors import AppError
from .study import Study

_LONGEST_NAME = 64  # bytes, in SPSS
_RESERVED = re.compile(
    "all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with|"  # by SPSS
    "if|else|repeat|while|function|for|in|next|break|true|false|null|inf|nan|na",  # by R
    re.IGNORECASE,
)
_PREFIXES = {"session": "ses_", "task": "task_", "acquisition": "acq_"}


class Column(NamedTuple):
    """The words that a column is named after, and its entry in the sidecar."""

    words: str
    entry: dict[str, Any]


def write_wide_table(study: Study, folder: Path) -> None:
    """Write each person's variables and tested values, and a sidecar that explains the columns."""
    people = pd.Index(sorted(study.recordings["person"].unique()))
    variables = list(_variables(study))
    features, values = spread_features(study.tested, people)
    columns = [column for column, _ in variables] + features
    cells = [_without_formulas(one.reindex(people)) for _, one in variables]
    table = pd.concat([*cells, values], axis=1)
    table.columns = valid_names(columns)
    content = io.BytesIO()
    # All three programs take an empty cell for a missing number, but would take n/a for text.
    table.to_csv(content, sep="\t", na_rep="", index_label="participant_id", lineterminator="\n")
    sidecar = {"participant_id": {"Description": "The person, by the first of their labels."}}
    sidecar |= {name: column.entry for name, column in zip(table, columns, strict=True)}
    write_json(folder / "features_wide.json", sidecar)
    write_file(folder / "features_wide.tsv", content.getvalue())


def spread_features(tested: pd.DataFrame, people: pd.Index) -> tuple[list[Column], pd.DataFrame]:
    """Turn a tidy table into a column for each test."""
    tests = tested.groupby(KEYS, dropna=False)
    positions = tests.ngroup().to_numpy(int)
    first_rows = np.unique(positions, return_index=True)[1]
    values = np.full((len(people), len(first_rows)), np.nan)
    values[people.get_indexer(tested["participant_id"]), positions] = tested["value"]
    values[np.isinf(values)] = np.nan  # SPSS has no infinity
    columns = [_feature_column(keys) for keys in tested.iloc[first_rows][KEYS].to_dict("records")]
    return columns, pd.DataFrame(values, people)


def _feature_column(keys: dict[Any, Any]) -> Column:
    labels = {key: str(label) for key, label in keys.items() if pd.notna(label)}
    parts = [_PREFIXES.get(key, "") + label for key, label in labels.items()]
    if labels["feature"].startswith(labels["measure"]):
        parts = parts[1:]
    description = join_labels(*(f"{key} {label}" for key, label in labels.items()))
    entry = {key.capitalize(): label for key, label in labels.items()}
    return Column(" ".join(parts), {"Description": description} | entry)


def _variables(study: Study) -> Iterator[tuple[Column, pd.Series]]:
    """Yield the columns of participants.tsv, and those of other tables that the settings name."""
    options, recordings = study.options, study.recordings
    named = [study.group_column, options["side_column"], options["injured_column"]]
    named += [*study.score_columns, *options["covariates"]]
    people = study.people
    variables = {name: people.participants.variable(name) for name in people.participants.table}
    for name in filter(people.has, filter(None, named)):
        variables[column_name(name)] = people.variable(name)
    for name, variable in variables.items():
        try:
            values = variable.values()
        except AppError:  # numbers with a remark among them
            values = variable.cells
        values = at_recordings(values, recordings)
        entry: dict[str, Any] = {"Description": f"{name}, from {variable.source}"}
        if variable.levels:
            entry["Levels"] = variable.levels
        if values.groupby(recordings["person"]).nunique().max() <= 1:
            yield Column(name, entry), _per_person(values, recordings)
            continue
        for visit, own in values.groupby(recordings["visit"].fillna("")):
            words = f"{name} ses {visit}" if visit else name
            yield Column(words, entry | {"Session": visit or None}), _per_person(own, recordings)


def _per_person(values: pd.Series, recordings: pd.DataFrame) -> pd.Series:
    """Average numbers over pooled recordings, as the tests do, and join different names."""
    by_person = values.dropna().groupby(recordings["person"])
    if pd.api.types.is_numeric_dtype(values):
        return by_person.first().where(by_person.nunique() == 1, by_person.mean())
    return by_person.unique().map(" and ".join)


def _without_formulas(cells: pd.Series) -> pd.Series:
    """Put an apostrophe before text that a spreadsheet would run, and keep it on one line."""
    return cells.replace(r"\s+", " ", regex=True).replace(r"^(?=[=+\-@])", "'", regex=True)


def valid_names(columns: list[Column]) -> list[str]:
    """Return names that R, SPSS and JASP accept, and that differ in more than their case.

    A name that is too long, or not unique, ends in a hash of what the column holds. A counter
    would change with the other columns.
    """
    plain = [_plain_name(column.words) for column in columns]
    counts = Counter(name.lower() for name in ["participant_id", *plain])
    names = []
    for name, column in zip(plain, columns, strict=True):
        is_ambiguous = counts[name.lower()] > 1 or not column.words.isascii()
        if is_ambiguous or len(name) > _LONGEST_NAME:
            meaning = column.words + column.entry["Description"]
            ending = "_" + hashlib.sha256(meaning.encode()).hexdigest()[:8]
            names.append(name[: _LONGEST_NAME - len(ending)] + ending)
        else:
            names.append(name)
    return names


def _plain_name(words: str) -> str:
    unaccented = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
    name = "_".join(re.findall("[A-Za-z0-9]+", unaccented))
    if name[:1].isalpha() and not _RESERVED.fullmatch(name):
        return name
    return f"x_{name}".rstrip("_")
