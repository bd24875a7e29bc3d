"""group/features.json: how a cohort's results came about, so that they can serve as norms."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from mne_nonlinear import describe_measure

from ..derivatives.dataclass_json import fingerprint, to_json
from ..derivatives.provenance import Record
from .cohort import UNEQUAL_LENGTHS, Cohort, analysis_settings, differences, has_strength, label_of
from .notices import Caution, Notice
from .study import OCCASION, Study


@dataclass(frozen=True)
class MeasureSettings:
    """How one measure of one task was computed."""

    measure: str
    task: str | None
    settings: dict[str, object]


@dataclass(frozen=True)
class ControlRecordings:
    """What the controls' recordings of one task were like."""

    task: str | None
    fewest_seconds: float
    most_seconds: float
    passbands: list[str]


@dataclass(frozen=True)
class Provenance:
    """What must be known to use group/features.tsv as norms. The fields' names are stored."""

    controls: str | None
    persons: dict[str, str]  # the label by which each further label's person goes
    bases: list[MeasureSettings]
    recorded: list[ControlRecordings]
    sensors: dict[str, str] | None = None  # each node's type; release 0.2.0 did not store it
    covariates: list[dict[str, object]] | None = None  # of each person and occasion, if asked for


def provenance_of(study: Study) -> dict[str, object]:
    """Describe the study's features.tsv."""
    bases: dict[str, MeasureSettings] = {}
    for measure, pool in study.cohort.used.items():
        for record in pool:
            task = record.entities.get("task")
            found = MeasureSettings(measure, task, analysis_settings(record, measure))
            bases[fingerprint(found)] = found
    labels = study.recordings[["participant_id", "person"]].to_numpy()
    persons = {label: person for label, person in labels if label != person}
    sensors = node_sensors(study.cohort) or None
    return to_json(
        Provenance(
            study.controls,
            persons,
            [*bases.values()],
            _recorded(study),
            sensors,
            _covariates(study),
        )
    )


def _covariates(study: Study) -> list[dict[str, object]] | None:
    """List everyone's covariates, since a later run may name another group as the controls."""
    if not study.covariates:
        return None
    labels = ["participant_id", *OCCASION]
    rows = study.recordings[[*labels, *study.covariates]].drop_duplicates(labels)
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


def node_sensors(cohort: Cohort) -> dict[str, str]:
    """Return the type of sensor of each node of the networks. Each type has its own network."""
    measures = filter(has_strength, cohort.used)
    results = [record.measures[name] for name in measures for record in cohort.used[name]]
    return {name: kind for result in results for name, kind in result.channels.values()}


def _recorded(study: Study) -> list[ControlRecordings]:
    """Describe the controls' recordings, or everyone's where no controls are named."""
    recordings = study.recordings
    if study.controls:
        recordings = recordings[recordings["group"] == study.controls]
    controls = set(recordings["participant_id"])
    by_task = defaultdict(list)
    for record in study.cohort.used_records:
        if label_of(record) in controls and record.cleaning:
            by_task[record.entities.get("task")].append((record, record.cleaning.seconds_kept))
    described = []
    for task, found in by_task.items():
        records, seconds = zip(*found, strict=True)
        passbands = sorted({band for one in records if (band := study.cohort.passbands[one.path])})
        described.append(ControlRecordings(task, min(seconds), max(seconds), passbands))
    return described


def computed_otherwise(
    provenance: Provenance, cohort: Cohort
) -> tuple[set[tuple[str, str | None]], list[Notice]]:
    """Find the measures and tasks that were computed in another way than the norms, and say so."""
    reasons: dict[str, list[tuple[str, str | None]]] = defaultdict(list)
    for measure, pool in cohort.used.items():
        if measure in cohort.edge_measures:  # matrices have no norms
            continue
        for record in pool:
            if reason := _difference(provenance, record, measure):
                reasons[reason].append((measure, record.entities.get("task")))
    notices = []
    for reason, found in reasons.items():
        labels = [describe_measure(measure).label for measure, _ in found]
        notices.append(Caution.NORMS_SETTINGS(difference=reason, measures=labels))
    return {one for found in reasons.values() for one in found}, notices


def _difference(provenance: Provenance, record: Record, measure: str) -> str | None:
    own, task = analysis_settings(record, measure), record.entities.get("task")
    theirs = [
        one.settings for one in provenance.bases if (one.measure, one.task) == (measure, task)
    ]
    if not theirs:
        return f"they lack it for task {task}"
    if fingerprint(own) in map(fingerprint, theirs):
        return None
    return differences(own, theirs[0])


def recorded_otherwise(provenance: Provenance, cohort: Cohort) -> Iterator[Notice]:
    """Warn of lengths and filters that no control has: either can make a person stand out."""
    for usual in provenance.recorded:
        records = [one for one in cohort.used_records if one.entities.get("task") == usual.task]
        low, high = usual.fewest_seconds / UNEQUAL_LENGTHS, usual.most_seconds * UNEQUAL_LENGTHS
        lengths = [
            f"{log.seconds_kept:.0f} s in {one.stem}"
            for one in records
            if (log := one.cleaning) and not low <= log.seconds_kept <= high
        ]
        if lengths:
            fewest, most = usual.fewest_seconds, usual.most_seconds
            yield Caution.NORMS_LENGTH(fewest=fewest, most=most, lengths=lengths)
        filters = [
            f"{band} in {one.stem}"
            for one in records
            if (band := cohort.passbands[one.path]) and band not in usual.passbands
        ]
        if filters and usual.passbands:
            yield Caution.NORMS_FILTERS(passbands=usual.passbands, filters=filters)
