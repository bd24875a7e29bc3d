"""Text tables, however a spreadsheet or an editor saved them."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Collection
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np

from ..slow_imports import pd
from .text_files import read_text, whole_file

_MISSING = ("n/a", "na", "nan", "#n/a", "null")
_FORMULA = re.compile(r"'*[=+\-@]")
_DELIMITERS = "\t;,"
_HEAD = 200  # lines among which the header is sought
# A line that names one of these columns is a header, whatever stands above it.
_KEY_COLUMN = re.compile("participant_id|session_id|filename|onset|name|feature")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?", re.I)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[,.'’\s])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?"
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[,.])\d{3}")


def read_table(fname: str | Path, *, missing: Collection[str] = _MISSING) -> pd.DataFrame:
    """Read a table separated by tabs, semicolons or commas, keeping every cell as text.

    Parameters
    ----------
    fname : path-like
        The file, of at most 256 MB. A title or notes above the header are passed over.
    missing : collection of str
        What stands for a missing value, in lower case, besides an empty cell. Give ``["n/a"]``
        where ``null`` or ``NA`` may be a name.

    Returns
    -------
    pandas.DataFrame
        Column names are in lower case with ``_`` for blanks. Cells are trimmed, empty rows are
        gone and missing cells are NaN.
        The apostrophe that :func:`write_table` puts before a formula is removed.
    """
    return parse_table(read_text(fname), str(fname), missing)


def parse_table(
    text: str, source: str, missing: Collection[str], key: re.Pattern[str] = _KEY_COLUMN
) -> pd.DataFrame:
    """Parse the text of a table; ``key`` matches the name of a column that it should have."""
    lines = text.replace("\0", "").split("\n", _HEAD)
    above, delimiter = _find_header(lines[:_HEAD], key)
    body = io.StringIO("\n".join(lines[above:]))
    try:
        reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
        rows = [(above + reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise ValueError(f"{source} cannot be read as a table: {error}.") from None
    rows = [(line, row) for line, row in rows if any(row)]
    if not rows:
        return pd.DataFrame()
    named: dict[str, int] = {}
    for index, name in enumerate(map(column_name, rows[0][1])):
        if name in named:
            raise ValueError(f"{source} has the column {name!r} twice. Rename one.")
        if name:
            named[name] = index
    width = max(named.values()) + 1
    for line, row in rows[1:]:
        open_quote = any(delimiter in cell and "\n" in cell for cell in row)
        if open_quote or any(row[width:]):
            raise ValueError(
                f"{source}, line {line}, does not fit the header {', '.join(named)[:200]}. Look "
                "for a stray separator or quotation mark."
            )
    absent = {"", *missing}
    cells = [[_cell(row, index, absent) for index in named.values()] for _, row in rows[1:]]
    return pd.DataFrame(cells, columns=list(named), dtype=object)


def column_name(name: str) -> str:
    """Spell a column's name as ``read_table`` does: in lower case, with ``_`` for blanks."""
    return "_".join(_unescaped(name).lower().split())


def read_levels(entry: object) -> dict[str, Any]:
    """Return the meaning of each code, or None, from a column's entry in a JSON sidecar."""
    levels = entry.get("Levels") if isinstance(entry, dict) else None
    if not isinstance(levels, dict):
        return {}
    return {
        code: level.get("Description") if isinstance(level, dict) else level
        for code, level in levels.items()
    }


def _split(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, up to the last that is filled."""
    row = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter), [])
    cells = [cell.strip(' "\t\xa0') for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_header(lines: list[str], key: re.Pattern[str]) -> tuple[int, str]:
    """Return the number of lines above the header, and the delimiter.

    The header is the first line of names that has a key column, else the first that is as wide as
    the rows below it, else the first line.
    """
    filled = [n for n, line in enumerate(lines) if line.strip() and not line.startswith("sep=")]
    if not filled:
        return 0, "\t"
    keyed, wide = [], []
    for delimiter in _DELIMITERS:
        rows = {n: _split(lines[n], delimiter) for n in filled}
        usual_width = median_low(len(rows[n]) for n in filled[len(filled) // 2 :])
        for n, row in rows.items():
            is_wide = len(row) >= usual_width > 1
            if n == filled[0]:  # here, names may be numbers or blank
                has_names = bool(row) and not _is_note(row)
                is_whole = len(row) > 2 or _could_be_header(row)
            else:
                has_names, is_whole = _could_be_header(row), all(row)
            if has_names and any(key.fullmatch(column_name(cell)) for cell in row):
                keyed.append((not is_wide, n, -len(row), delimiter))
            elif has_names and is_wide and is_whole:
                wide.append((n, delimiter))
    if keyed:
        _, above, _, delimiter = min(keyed)
        return above, delimiter
    if wide:
        return min(wide, key=lambda guess: (guess[1] != "\t", guess[0]))
    first = lines[filled[0]]
    return filled[0], "\t" if "\t" in first else max(_DELIMITERS, key=first.count)


def _is_note(row: list[str]) -> bool:
    return row[0].endswith(":") or row[0].startswith("# ")


def _could_be_header(row: list[str]) -> bool:
    has_values = any(_NUMBER.fullmatch(cell) or cell.lower() == "n/a" for cell in row)
    return bool(row) and not has_values and not _is_note(row)


def _cell(row: list[str], index: int, absent: set[str]) -> str | float:
    if index >= len(row) or row[index].lower() in absent:
        return np.nan
    return _unescaped(row[index])


def _unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_numbers(column: pd.Series, source: str | Path) -> pd.Series:
    """Turn a column of :func:`read_table` into numbers, such as ``1,5`` or ``1,330.01``.

    Parameters
    ----------
    column : pandas.Series
        The text. In a column of ages, BIDS's ``89+`` is 89.
    source : path-like
        The file to name in an error.

    Returns
    -------
    pandas.Series
        The numbers. Text is an error, and so is ``1,330`` unless other cells show what the
        comma means.
    """
    place = f"{source}, column {column.name!r}"
    spelled = {cell: str(cell).strip().replace("−", "-") for cell in column.dropna()}
    if re.search(r"(\b|_)age(\b|_)", str(column.name), re.I):
        spelled = {cell: re.sub(r"(?<=\d) ?\+$", "", text) for cell, text in spelled.items()}
    thousands = _thousands_mark(spelled.values(), place)
    numbers = {cell: _number(text, thousands, place) for cell, text in spelled.items()}
    return column.astype(object).map(numbers).astype(float)


def _thousands_mark(cells: Collection[str], place: str) -> str | None:
    """Decide from the column as a whole whether the mark in 1,330 or 1.330 separates thousands."""
    doubtful: dict[str, str] = {}
    grouping, decimal = set(), set()
    for cell in cells:
        if match := _EITHER_WAY.fullmatch(cell):
            doubtful.setdefault(match["mark"], cell)
        elif match := _GROUPED.fullmatch(cell):
            grouping.add(match["mark"])
            decimal |= {",", "."}.intersection(cell) - {match["mark"]}
        else:
            decimal |= {",", "."}.intersection(cell)
    for mark, cell in doubtful.items():
        if mark in grouping and mark not in decimal:
            return mark
        # A point is a decimal point unless the column says otherwise; a comma needs proof.
        taken_as_decimal = mark in decimal or (mark == "." and "," not in decimal)
        if mark in grouping or not taken_as_decimal:
            raise ValueError(
                f"{place}: the {'comma' if mark == ',' else 'point'} in {cell!r} could mark "
                "decimals or thousands. Write numbers with a decimal point and no separator."
            )
    return None


def _number(text: str, thousands: str | None, place: str) -> float:
    if text.lower() in _MISSING or not text:
        return np.nan
    plain, grouped = text, _GROUPED.fullmatch(text)
    if grouped and (grouped["mark"] == thousands or not _EITHER_WAY.fullmatch(text)):
        plain = text.replace(grouped["mark"], "")
    if _NUMBER.fullmatch(plain) and math.isfinite(value := float(plain.replace(",", "."))):
        return value
    raise ValueError(
        f"{place}: {text[:40]!r} is not a number. Write numbers like 1234.5, and n/a where "
        "there is none."
    )


def write_table(fname: str | Path, table: pd.DataFrame) -> None:
    """Write a TSV with ``n/a`` for missing values and digits enough to round-trip.

    Parameters
    ----------
    fname : path-like
        The file.
    table : pandas.DataFrame
        The table. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """

    def escape(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    table = table.rename(columns=escape)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        if _may_need_escape(table[name]):
            table[name] = table[name].map(escape)
    with whole_file(fname) as file:
        table.to_csv(file, sep="\t", na_rep="n/a", index=False, lineterminator="\n")


def _may_need_escape(cells: pd.Series) -> bool:
    """Look at each distinct label once, since a cohort's table repeats it in millions of rows."""
    if pd.api.types.infer_dtype(cells) not in ("string", "empty"):
        return True
    return any(map(_FORMULA.match, cells.dropna().unique()))
