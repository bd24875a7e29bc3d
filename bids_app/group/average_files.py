"""Many results' tables, read as one: a cohort has thousands, and a reader is slow to start."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..derivatives.provenance import Record

_TEXT = ["feature", "band", "channel", "condition"]
AVERAGE = [*_TEXT, "value", "sd", "n_windows"]
# It takes the place of each file's header, and so tells where the next file's rows begin.
_DIVIDER = b"n/a\tn/a\tn/a\tn/a\tn/a\tn/a\t-1\n"
_ESCAPE = r"^'(?='*[=+\-@])"  # what was written before a label that looks like a formula


def read_averages(records: Sequence[Record], measure: str) -> pd.DataFrame:
    """Read a measure's averages, with canonical names of channels.

    The column ``sensors`` has the channel's type, and ``record`` a position in ``records``.
    """
    files = (record.file(measure, "features.tsv").read_bytes() for record in records)
    table = pd.read_csv(
        io.BytesIO(b"".join(_DIVIDER + content.partition(b"\n")[2] for content in files)),
        sep="\t",
        names=AVERAGE,
        dtype=dict.fromkeys(AVERAGE, object) | {"n_windows": int},
        keep_default_na=False,
        na_values={name: ["n/a"] for name in AVERAGE if name != "channel"},
    ).astype({"value": float, "sd": float})  # pandas 2 would parse them a last digit off
    divider = table["n_windows"] < 0
    table = table.assign(record=divider.cumsum() - 1)[~divider]
    table = unescaped(table, _TEXT)
    channels = pd.DataFrame(
        [
            (position, label, electrode, kind)
            for position, record in enumerate(records)
            for label, (electrode, kind) in record.measures[measure].channels.items()
        ],
        columns=["record", "channel", "electrode", "sensors"],
        dtype=object,
    ).astype({"record": np.int64})
    table = table.merge(channels, how="left", on=["record", "channel"])
    return table.assign(channel=table["electrode"]).drop(columns="electrode")


def unescaped(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Return labels that look like formulas their own spelling again."""
    for name in columns:
        if any(label.startswith("'") for label in table[name].dropna().unique()):
            table = table.assign(**{name: table[name].str.replace(_ESCAPE, "", regex=True)})
    return table
