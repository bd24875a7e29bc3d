"""Each channel's type, status and unit: from a BIDS channels.tsv, else from its label.

mne-bids applies a channels.tsv only within a dataset, and only if its names equal the data's.
"""

import re
from collections.abc import Mapping
from pathlib import Path

import mne
import pandas as pd

from ..deferred_warnings import warn
from ..electrodes.electrode_names import bare_name, find_electrodes
from ..electrodes.name_matching import match_channels
from ..electrodes.non_eeg_labels import is_doubtful, other_sensor
from ..electrodes.positions import is_placed
from ..wording import list_quoted
from .text_tables import read_table

CSD_UNIT = "V/m^2"  # EEG in this unit is a surface Laplacian, for which BIDS has no type
INTERPOLATED = "interpolated"  # as a channel's status_description
_COLUMNS = ["type", "status", "units", "status_description", "low_cutoff", "high_cutoff"]
_TYPES = {kind.upper(): kind for kind in ("eeg", "ecog", "seeg", "dbs", "eog", "ecg", "emg")}
_TYPES |= {"VEOG": "eog", "HEOG": "eog", "EKG": "ecg", "TRIG": "stim", "RESP": "resp"}
_TYPES |= {"GSR": "gsr", "TEMP": "temperature"}
_TYPES |= dict.fromkeys(["MISC", "AUDIO", "EYEGAZE", "PUPIL", "PPG", "REF", "SYSCLOCK"], "misc")
_TYPES |= dict.fromkeys(["ADC", "DAC", "PD", "FITERR", "OTHER"], "misc")
_MISSING = ("na", "nan", "#n/a", "null", "none")
_REMEDY = "If that is wrong, correct channels.tsv, or set `types` under [preprocessing]."
_LEFT_TO_THE_FILE = re.compile(r"MEG.*|HLU")


def describe_channels(info: mne.Info, path: Path | None, given: Mapping[str, str]) -> pd.DataFrame:
    """Return each label's ``type`` in MNE's words, ``units``, ``bad`` and ``interpolated``."""
    rows, unmatched = match_rows(info, path)
    status = rows["status"].fillna("n/a").str.lower()
    if odd := set(status) - {"good", "bad", "n/a"}:
        raise ValueError(f"{path} has the status {min(odd)!r}. It must be good, bad or n/a.")
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    decided = {label: given[name] for name, label in match_channels(given, info.ch_names).items()}
    column = rows["type"].drop(list(decided))
    untyped = [label for label in column.index[column.isna()] if types[label] == "eeg"]
    types |= decided | _stated_types(column.dropna(), path)
    if path:
        types |= _guess_beside_table(untyped, info, path, rows["type"].notna().any())
    else:
        types |= _guess_by_label(untyped, info)
    bad = (status == "bad") | ((status == "n/a") & rows.index.isin(info["bads"]))
    if path and (restored := [label for label in info["bads"] if not bad[label]]):
        warn(
            f"{path.name} marks {list_quoted(restored, 8)} good, which overrides the data file's "
            "mark as bad. To keep that mark, write bad or n/a as the status."
        )
    analysed = [label for label in untyped if types[label] == "eeg" and not bad[label]]
    if path:
        _report_unmatched(path, unmatched, analysed)
    laplacian = rows.index[rows["units"] == CSD_UNIT]
    types |= {label: "csd" for label in laplacian if types[label] == "eeg"}
    table = pd.DataFrame({"type": pd.Series(types), "bad": bad, "units": rows["units"].fillna("")})
    return table.assign(interpolated=rows["status_description"] == INTERPOLATED)


def match_rows(info: mne.Info, path: Path | None) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the table's row for each label, in the data's order, and the other rows' status."""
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
            f"{path} names none of the channels of the data: {list_quoted(info.ch_names, 8)}. "
            "Correct its column 'name'."
        )
    rows = table.reindex([names.get(label) for label in info.ch_names]).set_axis(info.ch_names)
    status = table["status"].fillna("good").str.lower()
    left = status.drop(list(names.values()))
    for name, label in match_channels(left.index, info.ch_names).items():
        if label in names and left[name] != status[names[label]]:
            raise ValueError(
                f"{path} has one channel twice, as {names[label]!r} and as {name!r}, and only "
                "one of them is bad. Keep one."
            )
    return rows, left.to_dict()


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
    """Translate the types of BIDS into MNE's. An unknown type becomes misc."""
    stated = {str(label): "".join(kind.upper().split()) for label, kind in column.items()}
    stated = {
        label: kind for label, kind in stated.items() if not _LEFT_TO_THE_FILE.fullmatch(kind)
    }
    unknown = [label for label, kind in stated.items() if kind not in _TYPES]
    if path and (doubtful := [label for label in unknown if not other_sensor(label)]):
        warn(
            f"{path.name} gives {list_quoted(doubtful, 8)} a type that BIDS does not have, such as "
            f"{column[doubtful[0]]!r}: not taken for EEG. {_REMEDY}"
        )
    return {label: _TYPES.get(kind, "misc") for label, kind in stated.items()}


def _guess_by_label(untyped: list[str], info: mne.Info) -> dict[str, str]:
    """Keep other sensors out of the EEG, and warn of ambiguous labels."""
    guesses = {label: kind for label in untyped if (kind := other_sensor(label))}
    remedy = "If that is wrong, give `types`, under [preprocessing] or to read_raw."
    if doubtful := list(filter(is_doubtful, guesses)):
        warn(f"By their labels, {list_quoted(doubtful, 8)} were not taken for EEG. {remedy}")
    electrodes = list(filter(None, find_electrodes(info.ch_names)))
    placed = [channel["ch_name"] for channel in info["chs"] if is_placed(channel)]
    known = [label for label in untyped if bare_name(label) or "EEG" in label.upper()]
    unknown = [label for label in untyped if label not in {*guesses, *placed, *known}]
    if unknown and len(electrodes) > 1:  # a numbered net may have its Cz
        warn(f"{list_quoted(unknown, 8)} are no 10-20 labels, but were taken for EEG. {remedy}")
    return guesses


def _guess_beside_table(
    untyped: list[str], info: mne.Info, path: Path, others_are_typed: bool
) -> dict[str, str]:
    """Keep other sensors out of the EEG. Beside typed channels, only an electrode is EEG."""
    electrodes = dict(zip(info.ch_names, find_electrodes(info.ch_names), strict=True))
    guesses = {label: kind for label in untyped if (kind := other_sensor(label))}
    if others_are_typed:
        guesses = {label: guesses.get(label, "misc") for label in untyped if not electrodes[label]}
    if guesses:
        warn(f"{path.name} gives no type for {list_quoted(guesses)}: not taken for EEG. {_REMEDY}")
    taken = [label for label in untyped if label not in guesses]
    if taken:
        warn(f"{path.name} gives no type for {list_quoted(taken, 8)}: taken for EEG. {_REMEDY}")
    return guesses


def _report_unmatched(path: Path, status: dict[str, str], analysed: list[str]) -> None:
    """Warn of rows without a channel; refuse if a bad one may be a channel without a row."""
    bad = [name for name in status if status[name] == "bad"]
    if bad and analysed:
        raise ValueError(
            f"{path.name} marks {list_quoted(bad)} bad, but the data have no such channel, and the "
            f"table gives no type for their {list_quoted(analysed, 8)}. Write the data's "
            "labels in its column 'name'."
        )
    if status:
        warn(f"{path.name} lists {list_quoted(status)}, but the data have no such channel.")
