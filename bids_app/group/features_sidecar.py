"""group/features.json: how a cohort's results came about, so that they can serve as norms."""

from collections import defaultdict
from dataclasses import dataclass

from mne_nonlinear import describe_measure
from mne_nonlinear.wording import list_names

from ..derivatives.dataclass_json import fingerprint, to_json
from ..derivatives.provenance import Record
from .cohort import UNEQUAL_LENGTHS, Cohort, basis, differences, label_of
from .study import Study


@dataclass(frozen=True)
class Basis:
    """How one measure of one task was computed."""

    measure: str
    task: str | None
    settings: dict[str, object]


@dataclass(frozen=True)
class Recorded:
    """What the controls' recordings of one task were like."""

    task: str | None
    fewest_seconds: float
    most_seconds: float
    passbands: list[str]


@dataclass(frozen=True)
class Origin:
    """What must be known to use group/features.tsv as norms."""

    controls: str | None
    persons: dict[str, str]  # the label by which each further label's person goes
    bases: list[Basis]
    recorded: list[Recorded]


def origin_of(study: Study) -> dict[str, object]:
    """Describe the study's features.tsv."""
    bases: dict[str, Basis] = {}
    for measure, pool in study.cohort.used.items():
        found = (Basis(measure, one.entities.get("task"), basis(one, measure)) for one in pool)
        bases |= {fingerprint(one): one for one in found}
    labels = study.recordings[["participant_id", "person"]].to_numpy()
    persons = {label: person for label, person in labels if label != person}
    return to_json(Origin(study.controls, persons, list(bases.values()), _recorded(study)))


def _recorded(study: Study) -> list[Recorded]:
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
        passbands = sorted({band for one in records if (band := study.cohort.passband(one))})
        described.append(Recorded(task, min(seconds), max(seconds), passbands))
    return described


def computed_otherwise(
    origin: Origin, cohort: Cohort
) -> tuple[set[tuple[str, str | None]], list[str]]:
    """Find the measures and tasks that were computed in another way than the norms, and say so."""
    reasons: dict[str, list[tuple[str, str | None]]] = defaultdict(list)
    for measure, pool in cohort.used.items():
        if measure in cohort.edge_measures:  # matrices have no norms
            continue
        for record in pool:
            if reason := _difference(origin, record, measure):
                reasons[reason].append((measure, record.entities.get("task")))
    notes = [
        f"Not held against the norms ({reason}): "
        f"{list_names(describe_measure(measure).label for measure, _ in found)}."
        for reason, found in reasons.items()
    ]
    return {one for found in reasons.values() for one in found}, notes


def _difference(origin: Origin, record: Record, measure: str) -> str | None:
    own, task = basis(record, measure), record.entities.get("task")
    theirs = [one.settings for one in origin.bases if (one.measure, one.task) == (measure, task)]
    if not theirs:
        return f"they lack it for task {task}"
    if fingerprint(own) in map(fingerprint, theirs):
        return None
    return differences(own, theirs[0])


def recorded_otherwise(origin: Origin, cohort: Cohort) -> list[str]:
    """Warn of lengths and filters that no control has: either can make a person stand out."""
    warnings = []
    for usual in origin.recorded:
        records = [one for one in cohort.used_records if one.entities.get("task") == usual.task]
        low, high = usual.fewest_seconds / UNEQUAL_LENGTHS, usual.most_seconds * UNEQUAL_LENGTHS
        lengths = [
            f"{done.seconds_kept:.0f} s in {one.stem}"
            for one in records
            if (done := one.cleaning) and not low <= done.seconds_kept <= high
        ]
        if lengths:
            warnings.append(
                f"The controls have {usual.fewest_seconds:.0f} to {usual.most_seconds:.0f} s of "
                f"clean data, against {list_names(lengths, 3)}. Length alone changes some "
                "measures, and "
                "can make a person stand out."
            )
        filters = [
            f"{band} in {one.stem}"
            for one in records
            if (band := cohort.passband(one)) and band not in usual.passbands
        ]
        if filters and usual.passbands:
            warnings.append(
                f"The controls' filters pass {list_names(usual.passbands, 3)}, against "
                f"{list_names(filters, 3)}. A filter alone can make a person stand out."
            )
    return warnings
