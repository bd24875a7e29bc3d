"""A table as a reader sees it: proper names, few digits, and nothing that is empty."""

import html
import re

import numpy as np
import pandas as pd

from mne_nonlinear.wording import capital, join_labels

from .report_wording import feature_name, p_digits

MOST_EMBEDDED = 500  # rows past the first are folded away, and a filter or a sort finds them
_HEADS = {"participant_id": "person", "p_corrected": "p, feature", "p_study": "p, all tests"}
_P_VALUE = re.compile(r"p($|[_, ])")
_PERSON = re.compile(r"sub-[A-Za-z0-9+]+")
_SMALLEST = 1e-6


def number(value: float, digits: int = 3) -> str:
    """Write a few significant digits, or the whole integer part, and never a power of ten."""
    if 0 < abs(value) < _SMALLEST:
        return "≈ 0"
    if abs(value) >= 10**digits - 0.5:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def tidied(table: pd.DataFrame) -> pd.DataFrame:
    """Name the features, and drop empty columns and rows without a result."""
    table = table.reset_index(drop=True)
    if {"measure", "feature"} <= set(table):
        names = map(feature_name, table["measure"], table["feature"])
        table = table.assign(feature=list(map(capital, names))).drop(columns="measure")
    table = table.mask(table.isin(["", "n/a"])).dropna(axis=1, how="all")
    # The results begin at the first column of decimals. A lone one, such as p, may stand by words.
    results = np.logical_or.accumulate([dtype.kind == "f" for dtype in table.dtypes], dtype=bool)
    known = table.loc[:, results] if results.sum() > 1 else table
    return table[known.notna().any(axis=1)].dropna(axis=1, how="all")


def table_markup(table: pd.DataFrame, most: int, link_people: bool) -> str:
    """Write a table of which the first ``most`` rows show."""
    heads, columns = [], []
    for name, values in table.items():
        classes = ["number"] if values.dtype.kind in "fiu" else []
        if values.head(most).isna().all():
            classes.append("more")
        style = f' class="{" ".join(classes)}"' if classes else ""
        head = _HEADS.get(str(name), join_labels(name))
        is_p = bool(_P_VALUE.match(str(name)))
        heads.append(f"<th{style}>{html.escape(head)}</th>")
        columns.append([f"<td{style}{_cell(value, is_p, link_people)}</td>" for value in values])
    rows = [
        ('<tr class="more">' if place >= most else "<tr>") + "".join(cells) + "</tr>"
        for place, cells in enumerate(zip(*columns, strict=True))
    ]
    return (
        f'<div class="table"><table><thead><tr>{"".join(heads)}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


def _cell(value: object, is_p: bool, link_people: bool) -> str:
    """Write the end of a cell's opening tag, with the value that it sorts by, and its content."""
    if pd.isna(value):
        return ">"
    if isinstance(value, bool | np.bool_):
        return ">yes" if value else ">no"
    if isinstance(value, int | np.integer):
        return f' data-value="{value}">{value:,}'
    if isinstance(value, float | np.floating):
        shown = html.escape(p_digits(float(value))) if is_p else number(float(value))
        return f' data-value="{value:.6g}">{shown}'
    text = html.escape(str(value))
    if link_people and _PERSON.fullmatch(text):
        return f'><a href="{text}.html">{text}</a>'
    if leading := re.match(r"([<>] )?(-?\d+(\.\d+)?)", str(value)):  # "< 0.1 %", "-0.2 to 0.4"
        return f' data-value="{leading[2]}">{text}'
    return f">{text}"
