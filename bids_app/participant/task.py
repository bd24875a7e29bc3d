"""The task that one worker does for one recording, under ``--nprocs`` and Dask alike."""

import errno
import traceback
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from mne_nonlinear import UnsuitableDataError
from mne_nonlinear.io import write_bytes

from ..cleaning import clean
from ..dataset.recordings import Recording
from ..dataset.signals import Loaded, open_recording
from ..derivatives.folder import Record, checksums, fingerprint, outdate_summaries, remove
from ..derivatives.results import run_measure
from ..errors import AppError, Exit, collecting, writing
from ..settings.flags import VERSION
from ..settings.loading import Settings


@dataclass(frozen=True)
class Job:
    """What all recordings of a run share."""

    out: Path
    settings: Settings
    overwrite: bool = False


def plan(recording: Recording, job: Job) -> tuple[Record, list[str]]:
    """Give the record without what is out of date, and the measures that are left to do."""
    record, settings = Record.of(recording, job.out), job.settings
    basis = _identity(recording) | {"Inputs": checksums(recording), "Version": VERSION}
    basis |= {name.title(): settings.given.get(name, {}) for name in ("preprocessing", "stages")}
    if "Failed" in record.content or fingerprint(basis) != fingerprint(
        {k: record.content.get(k) for k in basis}
    ):
        record.content = basis | {"Measures": {}}
    for name, entry in list(record.measures.items()):
        stale = "Failed" in entry or not record.intact(name)
        if name in settings.measures:
            stale |= job.overwrite or ("Skipped" in entry and settings["measures"] is not None)
            stale |= fingerprint([entry["Arguments"], entry["WindowsTSV"]]) != fingerprint(
                list(_request(name, settings).values())
            )
        if stale:
            del record.measures[name]
    return record, [name for name in settings.measures if name not in record.measures]


def _identity(recording: Recording) -> dict[str, Any]:
    return {"Source": recording.source, "Entities": recording.entities}


def _request(name: str, settings: Settings) -> dict[str, Any]:
    arguments = {
        k: v for k, v in settings.arguments(name).items() if k not in ("n_jobs", "verbose")
    }
    return {"Arguments": arguments, "WindowsTSV": settings["windows_tsv"]}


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
        if record.content != Record.of(recording, job.out).content:
            outdate_summaries(job.out, recording.entities["sub"])
            record.save()
        if todo:
            with (
                mne.use_log_level("warning"),
                open_recording(recording, job.settings["stages"]) as loaded,
            ):
                with collecting() as notes:
                    inst, account = clean(loaded.inst, job.settings["preprocessing"])
                account["Notes"] = loaded.notes + account["Notes"] + notes
                record.content |= {"SamplingFrequency": inst.info["sfreq"], "Cleaning": account}
                outdate_summaries(job.out, recording.entities["sub"])
                for name in todo:
                    record.measures[name] = _try_measure(
                        inst, loaded, name, record, job.settings, traces
                    )
                    record.save()
    except Exception as error:
        return [], fail(recording, job, _reason(error), traceback.format_exc())
    failures = record.failures
    if not failures and not record.results:
        failures = [
            f"No measure suits the data. {record.measures[job.settings.measures[0]]['Skipped']}"
        ]
    _log_failures(recording, job, failures, "".join(traces))
    return [name for name in todo if name in record.results], failures


def _try_measure(
    inst: Any, loaded: Loaded, name: str, record: Record, settings: Settings, traces: list[str]
) -> dict[str, Any]:
    entry, arguments = _request(name, settings), settings.arguments(name)
    try:
        staged = "stages" not in arguments and (
            name == "sleep_markers" or arguments.get("conditions") in ("stages", ["stages"])
        )
        if staged and loaded.no_stages:
            raise UnsuitableDataError(loaded.no_stages)
        with collecting() as notes:
            entry |= run_measure(inst, name, arguments, record, settings["windows_tsv"])
        return entry | {"Notes": notes}
    except Exception as error:
        if isinstance(error, UnsuitableDataError) and settings["measures"] is None:
            return entry | {"Skipped": str(error)}
        traces.append(traceback.format_exc())
        return entry | {"Failed": _reason(error)}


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
        record.measures.update(
            {name: _request(name, job.settings) | {"Failed": reason} for name in todo}
        )
    else:
        record.content = _identity(recording) | {"Failed": reason, "Measures": {}}
    outdate_summaries(job.out, recording.entities["sub"])
    record.save()
    _log_failures(recording, job, [reason], trace)
    return [reason]


def failure_log(out: Path, source: str) -> Path:
    """Name a recording's own log, so that jobs for different people never share a file."""
    return out / "logs" / f"{Path(source).stem}_failure.txt"


def _log_failures(recording: Recording, job: Job, failures: list[str], trace: str) -> None:
    path = failure_log(job.out, recording.source)
    remove([path, *path.parent.glob(f".{path.name}.*.partial")])
    if failures:
        with writing():
            write_bytes(
                path, "\n".join([recording.source, *failures, "", trace]).encode(errors="replace")
            )
