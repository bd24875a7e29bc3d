"""The sheets of an Excel workbook, read as text tables are."""

import unicodedata
import zipfile
from datetime import datetime
from pathlib import Path

import pandas as pd

from ..deferred_warnings import warn
from .text_files import check_size
from .text_tables import parse_table, read_table

WORKBOOKS = (".xlsx", ".xlsm")
_LARGEST = 10  # MB
_LARGEST_UNPACKED = 50  # MB
_MISSING = ("n/a", "na", "nan", "#n/a", "null")


def read_sheets(path: Path) -> dict[str, pd.DataFrame]:
    """Return each sheet as ``read_table`` would, by its name in messages. Text is one sheet."""
    if path.suffix.lower() in (".xls", ".xlsb", ".ods", ".numbers", ".sav"):
        raise ValueError(f"{path} is in a format that is not read. Save it as .xlsx or .csv.")
    if path.suffix.lower() not in WORKBOOKS:
        return {path.name: read_table(path)}
    sheets = {}
    for title, cells in _read_workbook(path).items():
        name = f"{path.name}, sheet {title!r}"
        text = cells.map(_as_text).to_csv(sep="\t", header=False, index=False, lineterminator="\n")
        try:
            sheets[name] = parse_table(text, name, _MISSING)
        except ValueError as error:  # a sheet of notes need not be a table
            warn(f"A sheet was passed over: {error}")
    return sheets


def _read_workbook(path: Path) -> dict[str, pd.DataFrame]:
    check_size(path, _LARGEST, "a workbook")
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(part.file_size for part in archive.infolist()) / 1e6
        if unpacked <= _LARGEST_UNPACKED:
            return pd.read_excel(
                path, None, header=None, dtype=object, keep_default_na=False, engine="openpyxl"
            )
    except Exception as error:  # a damaged workbook fails in the ZIP, the XML or openpyxl
        raise ValueError(
            f"{path} cannot be read as a workbook ({error}). Save it again as .xlsx, without a "
            "password."
        ) from error
    raise ValueError(
        f"{path} is too large for a workbook: it unpacks to {unpacked:.0f} MB, and the limit is "
        f"{_LARGEST_UNPACKED} MB. Save the sheet of people as a file of its own."
    )


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime):
        return cell.isoformat().removesuffix("T00:00:00")
    text = "" if pd.isna(cell) else " ".join(str(cell).split())
    return unicodedata.normalize("NFC", text)
