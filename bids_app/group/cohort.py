"""The participant level's files, gathered into one table of results that may be pooled."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import mne
import pandas as pd

from mne_nonlinear import describe_measure, read_features

from ..dataset.recording_files import entities_of
from ..derivatives.dataclass_json import fingerprint
from ..derivatives.provenance import Record, read_records
from ..errors import AppError, Exit
from .average_files import AVERAGE, read_averages

RECORDING = {
    "participant_id": "sub",
    "session": "ses",
    "task": "task",
    "acquisition": "acq",
    "run": "run",
}
UNEQUAL_LENGTHS = 1.25  # the ratio of two lengths from which they may bias a comparison


def keys_of(record: Record) -> dict[str, str | None]:
    """Return the columns that name a recording."""
    keys = {column: record.entities.get(entity) for column, entity in RECORDING.items()}
    return keys | {"participant_id": label_of(record)}


def label_of(record: Record) -> str:
    """Return the ``sub-`` label of a recording."""
    return f"sub-{record.entities['sub']}"


@dataclass
class Cohort:
    """Everyone's averages, the records behind each measure, and what was left out."""

    records: list[Record] = field(default_factory=list)
    used: dict[str, list[Record]] = field(default_factory=dict)
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    left_out: list[dict[str, str]] = field(default_factory=list)
    # For each row of the table: the channel's type, and the recording's clean seconds.
    sensors: pd.Series = field(default_factory=pd.Series)
    seconds_kept: pd.Series = field(default_factory=pd.Series)
    _passbands: dict[Path, str | None] = field(default_factory=dict)

    @property
    def edge_measures(self) -> list[str]:
        """The measures that give matrices, and so have no rows in the table."""
        return [name for name, pool in self.used.items() if pool[0].measures[name].networks]

    @property
    def used_records(self) -> list[Record]:
        """The recordings that enter some measure."""
        paths = {record.path for pool in self.used.values() for record in pool}
        return [record for record in self.records if record.path in paths]

    def info(self, measure: str) -> mne.Info | None:
        """Return positions, which are needed only for channels that have no 10-20 name."""
        record = max(self.used[measure], key=lambda one: len(one.measures[measure].channels))
        path = record.file(measure, "features.h5")
        features = read_features(path) if path.exists() else None
        return features.info if features and not all(features.electrodes) else None

    def infos(self) -> list[mne.Info]:
        """Return the positions that any measure needs."""
        return [info for name in self.used if (info := self.info(name)) is not None]

    def passband(self, record: Record) -> str | None:
        """Return the band that a recording's filters had left when it was measured."""
        if record.path not in self._passbands:
            self._passbands[record.path] = _read_passband(record)
        return self._passbands[record.path]

    def leave_out(self, person: str, what: str, reason: str) -> None:
        """Note that a person is missing from an analysis."""
        self.left_out.append({"participant_id": person, "from": what, "reason": reason})

    def leave_out_result(self, record: Record, measure: str, reason: str) -> None:
        """Note that one recording is missing from one measure."""
        self.leave_out(label_of(record), f"{record.stem}, {measure}", reason)


def _read_passband(record: Record) -> str | None:
    measures = [name for name, result in record.results.items() if result.channels]
    measures.sort(key=lambda name: "pairs" in describe_measure(name).needs)
    if (measure := next(filter(record.intact, measures), None)) is None:
        return None
    info = read_features(record.file(measure, "features.h5")).info
    return f"{info['highpass']:.3g} to {info['lowpass']:.3g} Hz"


def basis(record: Record, measure: str) -> dict[str, object]:
    """Return all that must agree between results before they are pooled."""
    configuration, entities = record.configuration(measure), entities_of(Path(record.source))
    naming = [*RECORDING.values(), "split"]
    return {
        "version": configuration.version,
        "sampling rate": float(f"{configuration.sampling_frequency:.6g}"),  # not 300.0000000003
        "preprocessing": configuration.preprocessing,
        "arguments": record.measures[measure].arguments,
        "other entities": {key: label for key, label in entities.items() if key not in naming},
        "epoch length": configuration.cleaning and configuration.cleaning.epoch_seconds,
    }


def differences(own: dict[str, object], usual: dict[str, object]) -> str:
    """Say in what one basis differs from another."""
    return "; ".join(
        f"{key} {json.dumps(own[key])} against {json.dumps(usual.get(key))}"
        for key in own
        if own[key] != usual.get(key)
    )


def setup_of(record: Record, apart: Collection[str] = ("acquisition",)) -> tuple[str | None, ...]:
    """Return the datatype, and those labels of a recording that keep it apart from others."""
    return record.path.parent.name, *(record.entities.get(RECORDING[name]) for name in apart)


def seconds_of(record: Record, measure: str) -> float:
    """Return the clean seconds behind a result."""
    cleaning = record.configuration(measure).cleaning
    return cleaning.seconds_kept if cleaning else float("nan")


def gather(
    out: Path,
    labels: dict[str, list[str]],
    measures: Sequence[str] | None,
    present: set[str],
    excluded: Collection[str] = (),
    pooled: Collection[str] = (),
) -> Cohort:
    """Read the results that the flags ask for, of the people ``present`` in the dataset."""
    cohort = Cohort()
    for record in read_records(out):
        person = label_of(record)
        if any(record.entities.get(key) not in values for key, values in labels.items()):
            continue
        if person in excluded:
            cohort.leave_out(person, "everything", "Named in --exclude-label.")
        elif present and person not in present:
            cohort.leave_out(person, "everything", "The dataset has no such folder any more.")
        else:
            cohort.records.append(record)
    apart = [name for name in ("task", "acquisition") if name not in pooled]
    setups = defaultdict(list)
    for record in cohort.records:
        setups[setup_of(record, apart)].append(record)
        for failure in record.failures:
            cohort.leave_out(label_of(record), record.stem, failure)
    for records in setups.values():
        for name in dict.fromkeys(name for record in records for name in record.results):
            if (measures is None or name in measures) and (pool := _whole(records, name, cohort)):
                cohort.used.setdefault(name, []).extend(_majority(pool, name, cohort))
    if not cohort.used:
        raise AppError(
            f"{out} has no matching results. Run the participant level first.", Exit.NO_MATCH
        )
    _read_table(cohort)
    return cohort


def _whole(records: list[Record], name: str, cohort: Cohort) -> list[Record]:
    """Keep the recordings that have a measure's files, and list the others."""
    pool = []
    for record in records:
        if name in record.results and record.intact(name):
            pool.append(record)
        elif name in record.results:
            cohort.leave_out_result(record, name, "A file is missing or changed.")
        elif record.failed:
            continue
        elif name not in record.measures:
            cohort.leave_out_result(record, name, "It was not computed.")
        elif reason := record.measures[name].skipped:
            cohort.leave_out_result(record, name, reason)
    return pool


def _majority(pool: list[Record], name: str, cohort: Cohort) -> list[Record]:
    """Keep the recordings that were analysed in the most common way."""
    prints = [fingerprint(basis(record, name)) for record in pool]
    usual = Counter(prints).most_common(1)[0][0]
    norm = basis(pool[prints.index(usual)], name)
    for record, mark in zip(pool, prints, strict=True):
        if mark != usual:
            reason = (
                "Not pooled: its settings differ from most "
                f"({differences(basis(record, name), norm)}). Run the participant level with one "
                "set of settings, and resample."
            )
            cohort.leave_out_result(record, name, reason)
    return [record for record, mark in zip(pool, prints, strict=True) if mark == usual]


def read_results(records: Sequence[Record], measure: str) -> pd.DataFrame:
    """Read a measure's averages, each row with its recording's labels and clean seconds."""
    recordings = pd.DataFrame([keys_of(record) | {"measure": measure} for record in records])
    recordings = recordings.astype(object).assign(
        seconds_kept=[seconds_of(record, measure) for record in records]
    )
    return read_averages(records, measure).join(recordings, on="record")


def _read_table(cohort: Cohort) -> None:
    columns, parts = [*RECORDING, "measure", *AVERAGE], []
    for name in sorted({*cohort.used} - {*cohort.edge_measures}):
        parts.append(read_results(cohort.used[name], name))
        n_defined = parts[-1].groupby("record")["value"].count()
        for position in n_defined.index[n_defined == 0]:
            cohort.leave_out_result(cohort.used[name][position], name, "Every value is undefined.")
    empty = pd.DataFrame(columns=[*columns, "sensors", "seconds_kept"])
    table = pd.concat(parts or [empty], ignore_index=True)
    table = table.sort_values(list(RECORDING), kind="stable", ignore_index=True)
    cohort.table = table[columns]
    cohort.sensors, cohort.seconds_kept = table["sensors"], table["seconds_kept"]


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
