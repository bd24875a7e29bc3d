"""The task that one worker does for one recording, under ``--nprocs`` and Dask alike."""

import errno
import traceback
from contextlib import suppress
from dataclasses import replace
from typing import Any

import mne

from mne_nonlinear import UnsuitableDataError, describe_measure
from mne_nonlinear.io import write_bytes
from mne_nonlinear.preprocessing import clean

from ..dataset.recordings import Recording
from ..dataset.signals import Loaded, open_recording
from ..derivatives.folder import failure_log, outdate_summaries, remove
from ..derivatives.record import Record, Result
from ..errors import AppError, Exit, collecting, writing
from ..settings.loading import Settings
from .job import Job
from .measuring import run_measure
from .rerun import plan, requested


def process_recording(recording: Recording, job: Job) -> tuple[list[str], list[str]]:
    """Bring a recording's results up to date; give the measures computed, and the failures."""
    traces: list[str] = []
    if absent := [path.name for path in recording.input_files() if not path.exists()]:
        failures = [f"{absent[0]} is a link to nothing. Fetch it, as with datalad get."]
        if not Record.of(recording, job.out).results:
            return [], fail(recording, job, failures[0])
        _log_failures(recording, job, failures, "Its earlier results are kept, unchecked.")
        return [], failures
    try:
        record, todo = plan(recording, job)
        if record != Record.of(recording, job.out):
            outdate_summaries(job.out, recording.entities["sub"])
            record.save()
        if todo:
            with mne.use_log_level("warning"):
                _compute(recording, record, todo, job, traces)
    except Exception as error:
        return [], fail(recording, job, _reason(error), traceback.format_exc())
    failures = record.failures
    if not failures and not record.results:
        first = record.measures[job.settings.measures[0]]
        failures = [f"No measure suits the data. {first.skipped}"]
    _log_failures(recording, job, failures, "".join(traces))
    return [name for name in todo if name in record.results], failures


def _compute(
    recording: Recording, record: Record, todo: list[str], job: Job, traces: list[str]
) -> None:
    """Read, clean, and save the record after each measure."""
    with open_recording(recording, job.settings["stages"]) as loaded:
        with collecting() as notes:
            inst, account = clean(loaded.inst, **job.settings["preprocessing"])
        account.notes = loaded.notes + account.notes + notes
        record.sampling_frequency, record.cleaning = inst.info["sfreq"], account
        outdate_summaries(job.out, recording.entities["sub"])
        cleaned = replace(loaded, inst=inst)
        for name in todo:
            record.measures[name] = _try_measure(cleaned, name, record, job.settings, traces)
            record.save()


def _try_measure(
    loaded: Loaded, name: str, record: Record, settings: Settings, traces: list[str]
) -> Result:
    arguments = settings.arguments(name)
    try:
        if loaded.no_stages and _needs_stages(name, arguments):
            raise UnsuitableDataError(loaded.no_stages)
        result = requested(name, settings)
        with collecting() as result.notes:
            run_measure(loaded.inst, name, arguments, record, result)
        return result
    except Exception as error:
        if isinstance(error, UnsuitableDataError) and settings["measures"] is None:
            return replace(requested(name, settings), skipped=str(error))
        traces.append(traceback.format_exc())
        return replace(requested(name, settings), failed=_reason(error))


def _needs_stages(name: str, arguments: dict[str, Any]) -> bool:
    """Tell whether a measure needs the recording's own sleep stages."""
    if "stages" in arguments:
        return False
    by_stage = arguments.get("conditions") in ("stages", ["stages"])
    return by_stage or "stages" in describe_measure(name).needs


def _reason(error: Exception) -> str:
    """Word the failure of one recording, unless it is one that ends the run."""
    if isinstance(error, AppError):
        raise error
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise AppError(f"The disk is full: {error}", Exit.CANNOT_WRITE) from error
    return (
        str(error)
        if isinstance(error, ValueError | MemoryError)
        else f"{type(error).__name__}: {error}"
    )


def fail(recording: Recording, job: Job, reason: str, trace: str = "") -> list[str]:
    """Record a failure, keeping the results that are finished and up to date."""
    record = Record.of(recording, job.out)
    todo: list[str] = []
    with suppress(OSError):  # inputs that cannot be read cannot outdate anything
        record, todo = plan(recording, job)
    if record.results:
        for name in todo:
            record.measures[name] = replace(requested(name, job.settings), failed=reason)
    else:
        record = Record(record.path, recording.source, recording.entities, failed=reason)
    outdate_summaries(job.out, recording.entities["sub"])
    record.save()
    _log_failures(recording, job, [reason], trace)
    return [reason]


def _log_failures(recording: Recording, job: Job, failures: list[str], trace: str) -> None:
    path = failure_log(job.out, recording.source)
    remove([path, *path.parent.glob(f".{path.name}.*.partial")])
    if failures:
        with writing():
            write_bytes(
                path, "\n".join([recording.source, *failures, "", trace]).encode(errors="replace")
            )
