"""Each channel's type, status and unit: from a BIDS channels.tsv, else from its label."""

import re
from pathlib import Path

import mne
import pandas as pd

from ..arguments import listing
from ..electrodes.labels import find_electrodes
from ..electrodes.matching import match_channels
from ..electrodes.sensors import other_sensor
from ..notices import warn
from .tables import read_table

_COLUMNS = ["type", "status", "units"]
_TYPES = {kind.upper(): kind for kind in ("eeg", "ecog", "seeg", "dbs", "eog", "ecg", "emg")}
_TYPES |= {"VEOG": "eog", "HEOG": "eog", "EKG": "ecg", "TRIG": "stim", "RESP": "resp"}
_TYPES |= {"GSR": "gsr", "TEMP": "temperature"}
_TYPES |= dict.fromkeys(["MISC", "AUDIO", "EYEGAZE", "PUPIL", "PPG", "REF", "SYSCLOCK"], "misc")
_TYPES |= dict.fromkeys(["ADC", "DAC", "PD", "FITERR", "OTHER"], "misc")
_MISSING = ("na", "nan", "#n/a", "null", "none")
_WAY_OUT = "If that is wrong, correct the file, or set `types` under [preprocessing]."
_LEFT_TO_THE_FILE = re.compile(r"MEG.*|HLU")


def describe_channels(info: mne.Info, path: Path | None) -> pd.DataFrame:
    """Give each label's ``type`` in MNE's words, whether it is ``bad``, and its ``units``."""
    rows, unmatched = _match_rows(info, path)
    status = rows["status"].fillna("good").str.lower()
    if odd := set(status) - {"good", "bad"}:
        raise ValueError(f"{path} has the status {min(odd)!r}. It must be good, bad or n/a.")
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    untyped = [label for label in rows.index[rows["type"].isna()] if types[label] == "eeg"]
    types |= _stated_types(rows["type"].dropna(), path)
    types |= _guess_types(untyped, info, path, rows["type"].notna().any())
    bad = (status == "bad") | rows.index.isin(info["bads"])
    analysed = [label for label in untyped if types[label] == "eeg" and not bad[label]]
    if path:
        _report_unmatched(path, unmatched, analysed)
    return pd.DataFrame({"type": pd.Series(types), "bad": bad, "units": rows["units"].fillna("")})


def _match_rows(info: mne.Info, path: Path | None) -> tuple[pd.DataFrame, dict[str, str]]:
    """Give the table's row for each label, in the data's order, and the other rows' status."""
    table = read_table(path, missing=["n/a"]) if path else pd.DataFrame()
    if table.empty:
        table = pd.DataFrame({"name": []})
    if "name" not in table:
        raise ValueError(f"{path} has no column 'name'; it has {', '.join(table)}.")
    table = table.dropna(subset="name").set_index("name").reindex(columns=_COLUMNS).astype(object)
    table = table.mask(table.map(lambda cell: str(cell).lower() in _MISSING))  # NA may be a name
    if table.index.has_duplicates:
        twice = table.index[table.index.duplicated()][0]
        raise ValueError(f"{path} has the channel {twice!r} twice. Keep one.")
    names = _names_by_label(list(table.index), info.ch_names)
    if len(table) and not names:
        raise ValueError(
            f"{path} names none of the channels of the data: {listing(info.ch_names, 8)}. "
            "Correct its column 'name'."
        )
    rows = table.reindex([names.get(label) for label in info.ch_names]).set_axis(info.ch_names)
    status = table["status"].drop(list(names.values())).fillna("good").str.lower()
    return rows, status.to_dict()


def _names_by_label(names: list[str], labels: list[str]) -> dict[str, str]:
    found = {label: label for label in labels if label in names}
    for name, label in match_channels(names, labels).items():
        found.setdefault(label, name)
    # MNE numbers the copies of a repeated label; the label's one row holds for them all.
    copies = {label: re.sub(r"-\d+$", "", label) for label in labels if label not in found}
    left = [name for name in names if name not in found.values()]
    repeated = [stem for stem in copies.values() if list(copies.values()).count(stem) > 1]
    for name, stem in match_channels(left, repeated).items():
        found |= {label: name for label in copies if copies[label] == stem}
    return found


def _stated_types(column: pd.Series, path: Path | None) -> dict[str, str]:
    """Put the types of BIDS in MNE's words. One that BIDS does not have is no EEG."""
    stated = {str(label): "".join(kind.upper().split()) for label, kind in column.items()}
    stated = {
        label: kind for label, kind in stated.items() if not _LEFT_TO_THE_FILE.fullmatch(kind)
    }
    unknown = [label for label, kind in stated.items() if kind not in _TYPES]
    if path and (doubtful := [label for label in unknown if not other_sensor(label)]):
        warn(
            f"{path.name} gives {listing(doubtful, 8)} a type that BIDS does not have, such as "
            f"{column[doubtful[0]]!r}: not taken for EEG. {_WAY_OUT}"
        )
    return {label: _TYPES.get(kind, "misc") for label, kind in stated.items()}


def _guess_types(
    untyped: list[str], info: mne.Info, path: Path | None, others_are_typed: bool
) -> dict[str, str]:
    """Keep other sensors out of the EEG. Beside typed channels, only an electrode is EEG."""
    electrodes = dict(zip(info.ch_names, find_electrodes(info.ch_names), strict=True))
    guesses = {label: kind for label in untyped if (kind := other_sensor(label))}
    if others_are_typed:
        guesses = {label: guesses.get(label, "misc") for label in untyped if not electrodes[label]}
    if path and guesses:
        warn(f"{path.name} gives no type for {listing(guesses)}: not taken for EEG. {_WAY_OUT}")
    taken = [label for label in untyped if label not in guesses]
    if path and taken:
        warn(f"{path.name} gives no type for {listing(taken, 8)}: taken for EEG. {_WAY_OUT}")
    return guesses


def _report_unmatched(path: Path, status: dict[str, str], analysed: list[str]) -> None:
    """Name the rows without a channel; refuse if a bad one may be a channel without a row."""
    bad = [name for name in status if status[name] == "bad"]
    if bad and analysed:
        raise ValueError(
            f"{path.name} marks {listing(bad)} bad, but the data have no such channel, and the "
            f"table gives no type for their {listing(analysed, 8)}. Write the data's labels in its "
            "column 'name'."
        )
    if status:
        warn(f"{path.name} lists {listing(status)}, but the data have no such channel.")
