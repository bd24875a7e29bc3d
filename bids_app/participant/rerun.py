"""What a rerun has to do again, and what it keeps."""

import hashlib
import os
from collections import defaultdict
from pathlib import Path

from ..dataset.recordings import Recording
from ..derivatives.folder import failure_log, outdate_summaries, remove
from ..derivatives.json_form import fingerprint
from ..derivatives.record import Record, Result, read_records
from ..errors import say
from ..settings.flags import VERSION
from ..settings.loading import Settings
from .job import Job


def _checksums(recording: Recording) -> dict[str, str]:
    """Hash the inputs by content: a copy or a checkout changes dates, and an edit may keep them."""
    sums = {}
    for path in filter(Path.exists, recording.input_files()):
        with path.open("rb") as file:
            sums[path.relative_to(recording.root).as_posix()] = hashlib.file_digest(
                file, "sha256"
            ).hexdigest()
    return sums


def requested(name: str, settings: Settings) -> Result:
    """Give the empty result of a measure, with the settings that decide its files."""
    arguments = settings.arguments(name)
    deciding = {key: value for key, value in arguments.items() if key not in ("n_jobs", "verbose")}
    return Result(deciding, settings["windows_tsv"])


def _basis(record: Record) -> str:
    """Sum up all that every result of a recording depends on."""
    return fingerprint(
        [
            record.source,
            record.entities,
            record.inputs,
            record.version,
            record.preprocessing,
            record.stages,
        ]
    )


def _is_stale(record: Record, name: str, job: Job) -> bool:
    result = record.measures[name]
    if result.failed or not record.intact(name):
        return True
    if name not in job.settings.measures:
        return False
    asked_by_name = job.settings["measures"] is not None
    if job.overwrite or (result.skipped and asked_by_name):
        return True
    wanted = requested(name, job.settings)
    same_arguments = fingerprint(result.arguments) == fingerprint(wanted.arguments)
    return not same_arguments or result.windows_tsv != wanted.windows_tsv


def plan(recording: Recording, job: Job) -> tuple[Record, list[str]]:
    """Give the record without what is out of date, and the measures that are left to do."""
    record = Record.of(recording, job.out)
    fresh = Record(
        record.path,
        recording.source,
        recording.entities,
        inputs=_checksums(recording),
        version=VERSION,
        preprocessing=job.settings.given.get("preprocessing", {}),
        stages=job.settings.given.get("stages", {}),
    )
    if record.failed or _basis(record) != _basis(fresh):
        record = fresh
    for name in [name for name in record.measures if _is_stale(record, name, job)]:
        del record.measures[name]
    return record, [name for name in job.settings.measures if name not in record.measures]


def forget_the_gone(recordings: list[Recording], job: Job) -> None:
    """Delete these people's results whose recording is gone, or was cleaned further since."""

    def task(entities: dict[str, str]) -> tuple[str | None, ...]:
        return tuple(entities.get(key) for key in ("sub", "ses", "task", "acq"))

    sources = {recording.source for recording in recordings}
    cleaned = {task(recording.entities) for recording in recordings if recording.cleaned}
    procs = defaultdict(set)
    for recording in recordings:
        procs[task(recording.entities)].add(recording.entities.get("proc"))
    for person in {recording.entities["sub"] for recording in recordings}:
        for record in read_records(job.out, person):
            source, entities = record.source, record.entities
            overtaken = task(entities) in cleaned and (
                entities.get("proc") not in procs[task(entities)] or source.endswith("_epo.fif")
            )
            if source not in sources and (
                overtaken or not os.path.lexists(recordings[0].root / source)
            ):
                say(f"Removing the results of {source}, which is no longer the input.")
                outdate_summaries(job.out, person)
                remove([failure_log(job.out, source)])
                record.delete()
