"""Many results' tables, read as one: a cohort has thousands, and a reader is slow to start."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..derivatives.record import Record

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
        dtype=dict.fromkeys(_TEXT, object) | {"value": float, "sd": float, "n_windows": int},
        keep_default_na=False,
        na_values={name: ["n/a"] for name in AVERAGE if name != "channel"},
        float_precision="round_trip",
    )
    divider = table["n_windows"] < 0
    table = table.assign(record=divider.cumsum() - 1)[~divider]
    for name in _TEXT:
        labels = pd.Series(table[name].dropna().unique(), dtype=object)
        if labels.str.startswith("'").any():
            table[name] = table[name].str.replace(_ESCAPE, "", regex=True)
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
