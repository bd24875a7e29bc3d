"""Text tables, however a spreadsheet or an editor saved them."""

import csv
import io
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from .text import read_text, write_bytes

_MISSING = {"", "n/a", "na", "nan", "#n/a", "null"}
_FORMULA = re.compile(r"'*[=+\-@]")


def read_table(fname: str | Path) -> pd.DataFrame:
    """Read a table separated by tabs, semicolons or commas, keeping every cell as text.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    pandas.DataFrame
        Column names are in lower case with ``_`` for blanks. Cells are trimmed, empty rows are
        gone and missing cells are NaN.
        The apostrophe that :func:`write_table` puts before a formula is removed.
    """
    text = re.sub(r"\A(\s*\n|sep=.\n)*", "", read_text(fname))
    first = text.partition("\n")[0]
    delimiter = "\t" if "\t" in first else max("\t;,", key=first.count)
    try:
        reader = csv.reader(
            io.StringIO(text.replace("\0", "")), delimiter=delimiter, skipinitialspace=True
        )
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise ValueError(f"{fname} cannot be read as a table: {error}.") from None
    rows = [(line, row) for line, row in rows if any(row)]
    if not rows:
        return pd.DataFrame()
    header = ["_".join(_unescaped(name).lower().split()) for name in rows[0][1]]
    named = {name: index for index, name in enumerate(header) if name}
    if repeated := [name for name in named if header.count(name) > 1]:
        raise ValueError(f"{fname} has the column {repeated[0]!r} twice. Rename one.")
    for line, row in rows[1:]:
        if any(row[max(named.values()) + 1 :]) or any(delimiter in c and "\n" in c for c in row):
            raise ValueError(
                f"{fname}, line {line}, does not fit the header {', '.join(named)}. The header "
                "must be the first line; look also for a stray separator or quotation mark."
            )
    cells = [[_cell(row, index) for index in named.values()] for _, row in rows[1:]]
    return pd.DataFrame(cells, columns=list(named), dtype=object)


def _cell(row: list[str], index: int) -> str | float:
    if index >= len(row) or row[index].lower() in _MISSING:
        return np.nan
    return _unescaped(row[index])


def _unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_numbers(column: pd.Series, source: str | Path) -> pd.Series:
    """Turn a column of :func:`read_table` into numbers, decimal commas included.

    Parameters
    ----------
    column : pandas.Series
        The text.
    source : path-like
        The file to name in an error.

    Returns
    -------
    pandas.Series
        The numbers. Text, or a comma that could separate thousands, is an error.
    """
    cells = [str(cell) for cell in column.dropna()]
    commas = [cell for cell in cells if "," in cell]
    if commas and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in commas):
        raise ValueError(
            f"{source}, column {column.name!r}: the comma in {commas[0]!r} could mark decimals "
            "or thousands. Write numbers with a decimal point and no separator."
        )

    def number(cell: object) -> float:
        with suppress(ValueError):
            if not np.isinf(value := float(str(cell).replace(",", ".").replace("−", "-"))):
                return value
        raise ValueError(
            f"{source}, column {column.name!r}: {cell!r} is not a number. Write numbers "
            "like 1234.5, and n/a where there is none."
        )

    return column.map(number).astype(float)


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
        table[name] = table[name].map(escape)
    text = table.to_csv(sep="\t", na_rep="n/a", index=False, lineterminator="\n")
    write_bytes(fname, text.encode())
