"""The participant level's files, gathered into one table of results that may be pooled."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from mne_nonlinear import read_features

from ..derivatives.json_form import fingerprint
from ..derivatives.record import Record, read_records
from ..derivatives.results import read_average
from ..errors import AppError, Exit

RECORDING = {
    "participant_id": "sub",
    "session": "ses",
    "task": "task",
    "acquisition": "acq",
    "run": "run",
}
AVERAGE = ["feature", "band", "channel", "condition", "value", "sd", "n_windows"]


def keys_of(record: Record) -> dict[str, Any]:
    """Give the columns that name a recording."""
    keys = {column: record.entities.get(entity) for column, entity in RECORDING.items()}
    return keys | {"participant_id": f"sub-{keys['participant_id']}"}


@dataclass
class Cohort:
    """Everyone's averages, the records behind each measure, and what was left out."""

    records: list[Record]
    used: dict[str, list[Record]]
    table: pd.DataFrame
    left_out: list[dict[str, str]]
    sensors: pd.Series = field(default_factory=pd.Series)  # the channel's type in each row

    @property
    def edge_measures(self) -> list[str]:
        """The measures that give matrices, and so have no rows in the table."""
        return [name for name, pool in self.used.items() if pool[0].measures[name].networks]

    def info(self, measure: str) -> mne.Info | None:
        """Give positions, which are needed only for channels that have no 10-20 name."""
        record = max(self.used[measure], key=lambda one: len(one.measures[measure].channels))
        path = record.file(measure, "features.h5")
        features = read_features(path) if path.exists() else None
        return features.info if features and not all(features.electrodes) else None

    def leave_out(self, person: str, what: str, reason: str) -> None:
        """Note that a person is missing from an analysis."""
        self.left_out.append({"participant_id": person, "from": what, "reason": reason})

    def leave_out_result(self, record: Record, measure: str, reason: str) -> None:
        """Note that one recording is missing from one measure."""
        self.leave_out(keys_of(record)["participant_id"], f"{record.stem}, {measure}", reason)


def basis(record: Record, measure: str) -> dict[str, Any]:
    """Give all that must agree between results before they are pooled."""
    return {
        "sampling rate": record.sampling_frequency,
        "preprocessing": record.preprocessing,
        "arguments": record.measures[measure].arguments,
        "other entities": {k: v for k, v in record.entities.items() if k not in RECORDING.values()},
        "epoch length": record.cleaning and record.cleaning.epoch_seconds,
    }


def setup_of(record: Record) -> tuple[str, str | None]:
    """Give the datatype and the acquisition, whose recordings never meet those of others."""
    return record.path.parent.name, record.entities.get("acq")


def gather(
    out: Path, labels: dict[str, list[str]], measures: Sequence[str] | None, present: set[str]
) -> Cohort:
    """Read the results that the flags ask for, of the people ``present`` in the dataset."""
    cohort, pools = Cohort([], defaultdict(list), pd.DataFrame(), []), defaultdict(list)
    for record in read_records(out):
        person, entities = keys_of(record)["participant_id"], record.entities
        if any(entities.get(key) not in values for key, values in labels.items()):
            continue
        if present and person not in present:
            cohort.leave_out(person, "everything", "The dataset has no such folder any more.")
            continue
        cohort.records.append(record)
        for failure in record.failures:
            cohort.leave_out(person, record.stem, failure)
        for name in record.results:
            if not record.intact(name):
                cohort.leave_out_result(record, name, "A file is missing or changed.")
            elif measures is None or name in measures:
                pools[name, entities.get("task"), setup_of(record)].append(record)
    if not pools:
        raise AppError(
            f"{out} has no matching results. Run the participant level first.", Exit.NO_MATCH
        )
    for (name, task, setup), pool in pools.items():
        cohort.used[name] += _majority(pool, name, cohort)
        for record in cohort.records:
            alike = (keys_of(record)["task"], setup_of(record)) == (task, setup)
            if not alike or record.failed:
                continue
            if name not in record.measures:
                cohort.leave_out_result(record, name, "It was not computed.")
            elif reason := record.measures[name].skipped:
                cohort.leave_out_result(record, name, reason)
    columns = [*RECORDING, "measure", *AVERAGE]
    parts = [_table(cohort, name) for name in cohort.used if name not in cohort.edge_measures]
    table = (
        pd.concat(parts, ignore_index=True)
        if parts
        else pd.DataFrame(columns=[*columns, "sensors"])
    )
    table = table.sort_values([*RECORDING, "measure"], kind="stable", ignore_index=True)
    cohort.table, cohort.sensors = table[columns], table["sensors"]
    return cohort


def _majority(pool: list[Record], name: str, cohort: Cohort) -> list[Record]:
    """Keep the recordings that were analysed in the most common way."""
    prints = [fingerprint(basis(record, name)) for record in pool]
    usual = Counter(prints).most_common(1)[0][0]
    norm = basis(pool[prints.index(usual)], name)
    for record, mark in zip(pool, prints, strict=True):
        if mark != usual:
            own = basis(record, name)
            odd = [
                f"{key} {json.dumps(own[key])} against {json.dumps(norm[key])}"
                for key in own
                if own[key] != norm[key]
            ]
            reason = (
                f"Not pooled: its settings differ from most ({'; '.join(odd)}). Run the "
                "participant level with one set of settings, and resample."
            )
            cohort.leave_out_result(record, name, reason)
    return [record for record, mark in zip(pool, prints, strict=True) if mark == usual]


def _table(cohort: Cohort, name: str) -> pd.DataFrame:
    tables = []
    for record in cohort.used[name]:
        tables.append(read_average(record, name).assign(**keys_of(record), measure=name))
        if tables[-1]["value"].isna().all():
            cohort.leave_out_result(record, name, "Every value is undefined.")
    return pd.concat(tables, ignore_index=True)


def data_kept(cohort: Cohort, groups: pd.Series) -> pd.DataFrame:
    """Tabulate each recording's seconds, marking those far from the others of their task."""
    rows = [
        keys_of(record)
        | {"seconds": done.seconds, "seconds_kept": done.seconds_kept}
        | {"bad_channels": len(done.bad_channels), "components_removed": len(done.components)}
        for record in cohort.records
        if (done := record.cleaning)
    ]
    table = pd.DataFrame(rows)
    table.insert(len(RECORDING), "group", table["participant_id"].map(groups))
    kept = table.groupby(["task", "acquisition"], dropna=False)["seconds_kept"]
    distance = (table["seconds_kept"] - kept.transform("median")).abs()
    spread = 1.4826 * kept.transform(lambda x: (x - x.median()).abs().median())
    return table.assign(
        outlier=(distance > 3 * spread) & (distance > 0.2 * kept.transform("median"))
    )
