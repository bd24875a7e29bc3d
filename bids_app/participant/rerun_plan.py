"""What a rerun has to do again, and what it keeps."""

import os
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.wording import list_names

from ..derivatives.dataclass_json import fingerprint
from ..derivatives.output_folder import checksum, failure_log, outdate_summaries, remove
from ..derivatives.provenance import Configuration, Record, Result, read_records
from ..errors import AppError, say
from ..settings.flags import VERSION
from ..settings.settings_files import Settings

# The sidecars that every release has counted among the inputs.
_ALWAYS_INPUTS = ("channels.tsv", "events.tsv", "electrodes.tsv", ".json")


@dataclass(frozen=True)
class Job:
    """What all recordings of one command share."""

    out: Path
    settings: Settings
    overwrite: bool = False


def _inputs(recording: Recording) -> dict[str, str]:
    sums = {path: checksum(path) for path in recording.input_files()}
    return {path.relative_to(recording.root).as_posix(): one for path, one in sums.items() if one}


def _same_inputs(record: Record, inputs: dict[str, str], root: Path) -> bool:
    """Compare the files. That a release reads more or fewer of them is no change of the data."""
    for name, recorded in record.inputs.items():
        if recorded != (inputs.get(name) or checksum(root / name)):
            return False
    added = inputs.keys() - record.inputs.keys()
    if record.configuration().version != VERSION:
        added = {name for name in added if name.endswith(_ALWAYS_INPUTS)}
    return not added


def configuration_of(settings: Settings) -> Configuration:
    """Return the configuration of this run, before anything is cleaned."""
    given = settings.given
    return Configuration(VERSION, given.get("preprocessing", {}), given.get("stages", {}))


def requested(name: str, settings: Settings) -> Result:
    """Return the empty result of a measure, with the settings that decide its files."""
    arguments = settings.arguments(name)
    deciding = {key: value for key, value in arguments.items() if key not in ("n_jobs", "verbose")}
    configuration = configuration_of(settings).key
    return Result(deciding, settings["windows_tsv"], configuration, settings.surrogates(name))


def _request_of(result: Result) -> list[object]:
    return [result.arguments, result.windows_tsv, result.configuration, result.surrogates]


def _is_as_requested(result: Result, name: str, settings: Settings) -> bool:
    made, asked = _request_of(result), _request_of(requested(name, settings))
    return repr(made) == repr(asked) or fingerprint(made) == fingerprint(asked)  # quickest first


def _is_up_to_date(record: Record, name: str, job: Job) -> bool:
    result = record.measures.get(name)
    if result is None or job.overwrite:
        return False
    if result.skipped and job.settings.names_measures:  # it must fail, now that it is asked for
        return False
    return _is_as_requested(result, name, job.settings)


def plan(recording: Recording, saved: Record, job: Job) -> tuple[Record, list[str]]:
    """Return a copy of the record without outdated results, and the measures to compute.

    A result is outdated if its input has changed, or its files are damaged. One of other settings,
    or of another release, stays until its replacement is computed.
    """
    inputs = _inputs(recording)
    same_file = saved.source == recording.source and not saved.failed
    if not same_file or not _same_inputs(saved, inputs, recording.root):
        saved = Record(saved.path, recording.source)
    kept = {
        name: one for name, one in saved.measures.items() if not one.failed and saved.intact(name)
    }
    record = replace(saved, entities=recording.entities, inputs=inputs, measures=kept)
    if not record.cleaned_intact():
        record.cleaned_files = None
    todo = [name for name in job.settings.measures if not _is_up_to_date(record, name, job)]
    return record, todo


def missing_variants(record: Record, settings: Settings) -> dict[str, list[str]]:
    """Return the variants that are asked for and not tried yet, of the up-to-date results."""
    missing = {}
    for name in settings.measures:
        if result := record.results.get(name):
            tried = [*result.variants, *result.absent_variants]
            untried = [one for one in settings.variants(name) if one not in tried]
            if untried and _is_as_requested(result, name, settings):
                missing[name] = untried
    return missing


def must_save_cleaned(record: Record, job: Job) -> bool:
    """Check whether the cleaned signal is asked for, and is missing or of other settings."""
    same_cleaning = record.configuration().key == configuration_of(job.settings).key
    up_to_date = record.cleaned_files and same_cleaning and not job.overwrite
    return job.settings["save_cleaned"] and not up_to_date


def superseded(recordings: list[Recording], job: Job) -> list[Record]:
    """Find these people's records whose recording is gone, or is replaced by another version.

    The run is refused if it would delete, and not replace, results of a file that is still there.
    """
    sources = {recording.source for recording in recordings}
    by_person = defaultdict(list)
    for recording in recordings:
        by_person[recording.entities["sub"]].append(recording)
    found = []
    for person, own in by_person.items():
        for record in read_records(job.out, person):
            if record.source in sources:
                continue
            if not os.path.lexists(own[0].root / record.source):
                found.append(record)
            elif _has_successor(record, own):
                _check_replaced(record, job)
                found.append(record)
    return found


def _has_successor(record: Record, recordings: list[Recording]) -> bool:
    """Check whether another file takes a record's name, or is another stage of its cleaning."""
    folder = Path(record.source).parent
    if any(one.stem == record.stem and Path(one.source).parent == folder for one in recordings):
        return True
    same_task = [
        one
        for one in recordings
        if all(one.entities.get(key) == record.entities.get(key) for key in ("ses", "task", "acq"))
    ]
    if not any(one.cleaned for one in same_task):
        return False
    procs = {one.entities.get("proc") for one in same_task}
    return record.entities.get("proc") not in procs or record.source.endswith("_epo.fif")


def _check_replaced(record: Record, job: Job) -> None:
    lost = [name for name in record.results if name not in job.settings.measures]
    if lost and not job.overwrite:
        raise AppError(
            f"{job.out} holds results of {record.source}, and this run takes another version of "
            f"that recording. It would delete them without computing {list_names(lost)} "
            "again. Choose another OUTPUT_DIR, add those measures, or give --overwrite."
        )


def delete_results(records: list[Record], job: Job) -> None:
    """Delete the results of recordings that are not the input any more."""
    for record in records:
        say(f"Removing the results of {record.source}, which is no longer the input.")
        outdate_summaries(job.out, record.entities["sub"])
        remove([failure_log(job.out, record.source)])
        record.delete()
