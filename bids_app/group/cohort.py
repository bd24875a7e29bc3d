"""The participant level's files, gathered into one table of results that may be pooled."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from statistics import mode

import mne
import pandas as pd

from mne_nonlinear import describe_measure, read_features
from mne_nonlinear.io.bids.recording_files import entities_of
from mne_nonlinear.wording import list_names

from ..derivatives.dataclass_json import fingerprint
from ..derivatives.provenance import Record, read_records
from ..derivatives.result_files import read_averages, read_variants
from ..errors import AppError, Exit
from .exclusions import Exclusion
from .notices import Notice, Reason

RECORDING = {
    "participant_id": "sub",
    "session": "ses",
    "task": "task",
    "acquisition": "acq",
    "run": "run",
}
_VALUES = ["measure", "feature", "band", "channel", "condition", "value", "sd", "n_windows"]
UNEQUAL_LENGTHS = 1.25  # the ratio of two lengths from which they may bias a comparison


def keys_of(record: Record) -> dict[str, str | None]:
    """Return the columns that name a recording."""
    keys = {column: record.entities.get(entity) for column, entity in RECORDING.items()}
    return keys | {"participant_id": label_of(record)}


def label_of(record: Record) -> str:
    """Return the ``sub-`` label of a recording."""
    return f"sub-{record.entities['sub']}"


def is_asymmetry(measure: str) -> bool:
    """Check whether a measure compares other measures between the left and the right."""
    described = describe_measure(measure)
    return "pairs" in described.needs and bool(described.derived)


def has_strength(measure: str) -> bool:
    """Check whether a measure sums each node's edges."""
    return "strength" in describe_measure(measure).features


@dataclass(frozen=True)
class Cohort:
    """The recordings, those that enter each measure, their averages, and who was left out."""

    records: list[Record]
    used: dict[str, list[Record]] = field(default_factory=dict)
    table: pd.DataFrame = field(default_factory=pd.DataFrame)  # as from ``read_results``
    exclusions: list[Exclusion] = field(default_factory=list)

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

    @cached_property
    def passbands(self) -> dict[Path, str | None]:
        """The band that each used recording's filters had left when it was measured."""
        return {record.path: _read_passband(record) for record in self.used_records}


def _read_passband(record: Record) -> str | None:
    measures = [name for name, result in record.results.items() if result.channels]
    measures.sort(key=lambda name: "pairs" in describe_measure(name).needs)
    if (measure := next(filter(record.intact, measures), None)) is None:
        return None
    info = read_features(record.file(measure, "features.h5")).info
    return f"{info['highpass']:.3g} to {info['lowpass']:.3g} Hz"


def analysis_settings(record: Record, measure: str) -> dict[str, object]:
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
    """Say how one result's settings differ from another's."""
    return "; ".join(
        f"{key} {json.dumps(own[key])} against {json.dumps(usual.get(key))}"
        for key in own
        if own[key] != usual.get(key)
    )


def setup_of(record: Record, apart: Collection[str]) -> tuple[str | None, ...]:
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
    excluded: Collection[str],
    pooled: Collection[str],
) -> Cohort:
    """Read the results that the flags ask for, of the people ``present`` in the dataset."""
    records, exclusions = [], []
    for record in read_records(out):
        person = label_of(record)
        if any(record.entities.get(key) not in values for key, values in labels.items()):
            continue
        if person in excluded:
            exclusions.append(Exclusion(person, "everything", Reason.EXCLUDED()))
        elif present and person not in present:
            exclusions.append(Exclusion(person, "everything", Reason.NO_FOLDER()))
        else:
            records.append(record)
    apart = [name for name in ("task", "acquisition") if name not in pooled]
    setups = defaultdict(list)
    used: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        setups[setup_of(record, apart)].append(record)
        for failure in record.failures:
            exclusions.append(Exclusion(label_of(record), record.stem, Reason.QUOTED(text=failure)))
    for alike in setups.values():
        for name in dict.fromkeys(name for record in alike for name in record.results):
            if measures is None or name in measures:
                pool, left_out = _pool(alike, name)
                exclusions += left_out
                if pool:
                    used[name] += pool
    if not used:
        which = f" of {list_names(measures)}" if measures else ""
        raise AppError(
            f"{out} has no matching results{which}. Run the participant level first.", Exit.NO_MATCH
        )
    cohort = Cohort(records, dict(used))
    table, undefined = _read_table(cohort)
    return replace(cohort, table=table, exclusions=exclusions + undefined)


def _without(record: Record, measure: str, reason: Notice) -> Exclusion:
    return Exclusion(label_of(record), f"{record.stem}, {measure}", reason)


def _pool(records: list[Record], name: str) -> tuple[list[Record], list[Exclusion]]:
    """Keep the recordings that have a measure's files and its most common settings."""
    intact, left_out = [], []
    for record in records:
        if name in record.results and record.intact(name):
            intact.append(record)
        elif name in record.results:
            left_out.append(_without(record, name, Reason.FILE_CHANGED()))
        elif record.failed:
            continue
        elif name not in record.measures:
            left_out.append(_without(record, name, Reason.NOT_COMPUTED()))
        elif skipped := record.measures[name].skipped:
            left_out.append(_without(record, name, Reason.QUOTED(text=skipped)))
    settings = [analysis_settings(record, name) for record in intact]
    fingerprints, pool = list(map(fingerprint, settings)), []
    usual = mode(fingerprints) if intact else ""
    for record, own, key in zip(intact, settings, fingerprints, strict=True):
        if key == usual:
            pool.append(record)
        else:
            difference = differences(own, settings[fingerprints.index(usual)])
            left_out.append(_without(record, name, Reason.OTHER_SETTINGS(difference=difference)))
    return pool, left_out


def read_results(records: Sequence[Record], measure: str) -> pd.DataFrame:
    """Read a measure's averages, with canonical names of channels.

    Each row has its recording's labels and ``seconds_kept``, the channel's type as ``sensors``,
    and a position in ``records`` as ``file``.
    """
    table = read_averages(record.file(measure, "features.tsv") for record in records)
    return _labelled(table, records, measure)


def read_variant_results(records: Sequence[Record], measure: str) -> pd.DataFrame:
    """Read a measure's variants like its results, with their names in the column ``variant``."""
    return _labelled(read_variants(records, measure), records, measure)


def _labelled(table: pd.DataFrame, records: Sequence[Record], measure: str) -> pd.DataFrame:
    rows = [
        (position, label, electrode, kind)
        for position, record in enumerate(records)
        for label, (electrode, kind) in record.measures[measure].channels.items()
    ]
    channels = pd.DataFrame(rows, columns=["file", "channel", "electrode", "sensors"], dtype=object)
    table = table.merge(channels.astype({"file": int}), how="left", on=["file", "channel"])
    table["channel"] = table.pop("electrode")
    recordings = pd.DataFrame([keys_of(record) | {"measure": measure} for record in records])
    seconds = [seconds_of(record, measure) for record in records]
    return table.join(recordings.astype(object).assign(seconds_kept=seconds), on="file")


def _read_table(cohort: Cohort) -> tuple[pd.DataFrame, list[Exclusion]]:
    columns, parts, undefined = [*RECORDING, *_VALUES, "sensors", "seconds_kept"], [], []
    for name in sorted({*cohort.used} - {*cohort.edge_measures}):
        parts.append(read_results(cohort.used[name], name))
        n_defined = parts[-1].groupby("file")["value"].count()
        for position in n_defined.index[n_defined == 0]:
            undefined.append(_without(cohort.used[name][position], name, Reason.UNDEFINED()))
    table = pd.concat(parts or [pd.DataFrame(columns=columns)], ignore_index=True)
    del parts  # sorting makes another copy
    return table[columns].sort_values(list(RECORDING), kind="stable", ignore_index=True), undefined
