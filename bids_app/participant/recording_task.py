"""The task that one worker does for one recording, under ``--nprocs`` and Dask alike."""

import errno
import traceback
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import mne

from mne_nonlinear import UnsuitableDataError, describe_measure, share_work
from mne_nonlinear.deferred_warnings import Remark, collecting
from mne_nonlinear.electrodes.electrode_names import find_electrodes
from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.io.bids.signal_loading import Loaded, Signals, open_recording
from mne_nonlinear.io.hypnograms import POOLED_STAGES
from mne_nonlinear.io.stage_names import STAGES
from mne_nonlinear.preprocessing.quality import share_quality

from ..derivatives.cleaned_dataset import save_cleaned
from ..derivatives.output_folder import failure_log, outdate_summaries, remove, write_file
from ..derivatives.provenance import Record, Result
from ..errors import AppError, Exit
from .cleaning_step import clean_recording
from .measure_step import run_measure
from .rerun_plan import Job, configuration_of, missing_variants, must_save_cleaned, plan, requested
from .variant_step import add_variants

_KEPT = "What an earlier run computed is kept, under its own settings."
_DELETED = "The input is not that of the earlier results, so those were deleted."
_UNSAVED = "The saved cleaned signal was out of date, and was deleted. --save-cleaned writes it."


@dataclass
class Outcome:
    """What the console says of one recording."""

    computed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    measure_warnings: list[tuple[str, str]] = field(default_factory=list)  # measure and text
    channels: set[str] = field(default_factory=set)  # the names that its warnings may hold
    trace: str = ""  # for the log


def process_recording(recording: Recording, job: Job) -> Outcome:
    """Bring a recording's results up to date."""
    outcome = Outcome()
    try:
        if absent := [path.name for path in recording.input_files() if not path.exists()]:
            reason = f"{absent[0]} is a link to nothing. Fetch it, as with datalad get."
            return fail_unchecked(recording, job, reason)
        saved = Record.of(recording, job.out)
        record, todo = plan(recording, saved, job)
        if record.measures != saved.measures:
            outdate_summaries(job.out, recording.entities["sub"])
        if saved.results and not record.configurations:
            outcome.warnings.append(_DELETED)
        if record != saved:
            record.save()
        if todo or missing_variants(record, job.settings) or must_save_cleaned(record, job):
            with mne.use_log_level("warning"):
                _compute(recording, record, todo, job, outcome)
        if saved.cleaned_files and not record.cleaned_files and not job.settings["save_cleaned"]:
            outcome.warnings.append(_UNSAVED)
    except Exception as error:
        return fail(recording, job, _reason(error), traceback.format_exc())
    if not outcome.failures and not record.results:
        first = record.measures[job.settings.measures[0]]
        outcome.failures = [f"No measure suits the data. {first.skipped}"]
    _log_failures(recording, job, outcome)
    return outcome


def fail_unchecked(recording: Recording, job: Job, reason: str) -> Outcome:
    """Record the failure of an input that cannot be checked for changes, keeping its results."""
    if not Record.of(recording, job.out).results:
        return fail(recording, job, reason)
    outcome = Outcome(failures=[f"{reason} Its earlier results are kept, unchecked."])
    _log_failures(recording, job, outcome)
    return outcome


def _compute(
    recording: Recording, record: Record, todo: list[str], job: Job, outcome: Outcome
) -> None:
    """Read, clean, and save the record after each measure."""
    loaded = open_recording(recording, job.settings["stages"], job.settings["preprocessing"])
    configuration = configuration_of(job.settings)
    outcome.channels.update(loaded.inst.ch_names)
    steps = job.settings["preprocessing"]
    inst, log, quality = clean_recording(loaded.inst, steps, record, configuration)
    outcome.channels.update(inst.ch_names, filter(None, find_electrodes(inst.ch_names)))
    log.notes = loaded.notes + log.notes
    # The remarks of reading and cleaning are about sleep stages.
    uses_stages = any(_uses_stages(name, job) for name in todo)
    warnings = loaded.notes + log.warnings
    outcome.warnings += [one for one in warnings if uses_stages or not isinstance(one, Remark)]
    saving = must_save_cleaned(record, job)
    if todo or configuration.key != record.configuration().key:
        outdate_summaries(job.out, recording.entities["sub"])
    record.begin(configuration)
    with share_work(inst):
        if quality:
            share_quality(inst, quality)
        for name in todo:
            result = _try_measure(replace(loaded, inst=inst), name, record, job, outcome)
            _add_result(record, name, result, outcome)
            record.save()
    if missing := missing_variants(record, job.settings):
        outdate_summaries(job.out, recording.entities["sub"])
        add_variants(inst, missing, job.settings, record)
        outcome.computed.append("variants")
        outcome.measure_warnings += [
            (name, f"It is not checked against the spectrum. {reason}")
            for name in missing
            if (reason := record.measures[name].absent_variants.get("surrogate"))
        ]
    if saving:
        _try_saving(inst, record, outcome)


def _try_saving(inst: Signals, record: Record, outcome: Outcome) -> None:
    try:
        save_cleaned(inst, record)
        outcome.computed.append("cleaned signal")
    except Exception as error:
        outcome.failures.append(f"The cleaned signal was not saved: {_reason(error)}")
        outcome.trace += traceback.format_exc()


def _try_measure(loaded: Loaded, name: str, record: Record, job: Job, outcome: Outcome) -> Result:
    result = requested(name, job.settings)
    try:
        if loaded.no_stages and _needs_stages(name, result.arguments):
            raise UnsuitableDataError(loaded.no_stages)
        with collecting() as result.notes:
            run_measure(loaded.inst, name, job.settings, record, result)
        return result
    except Exception as error:
        empty = requested(name, job.settings)
        if isinstance(error, UnsuitableDataError) and not job.settings.names_measures:
            return replace(empty, skipped=str(error))
        outcome.trace += traceback.format_exc()
        return replace(empty, failed=_reason(error))


def _add_result(record: Record, name: str, result: Result, outcome: Outcome) -> None:
    """Put a result into the record and the outcome. A failure never displaces an earlier result."""
    if result.failed:
        outcome.failures.append(f"{name}: {result.failed}")
    elif result.skipped:
        outcome.skipped.append(name)
    else:
        outcome.computed.append(name)
        warnings = [note for note in result.notes if not isinstance(note, Remark)]
        outcome.measure_warnings += [(name, warning) for warning in warnings]
    if name in record.results:
        outcome.measure_warnings.append((name, f"{result.failed or result.skipped} {_KEPT}"))
    else:
        record.measures[name] = result


def _uses_stages(name: str, job: Job) -> bool:
    """Check whether a measure needs sleep stages, or is computed within some."""
    conditions = set(job.settings.conditions(name))
    by_name = not conditions.isdisjoint([*STAGES, *POOLED_STAGES])
    return by_name or _needs_stages(name, job.settings.arguments(name))


def _needs_stages(name: str, arguments: dict[str, Any]) -> bool:
    """Check whether a measure needs the recording's own sleep stages."""
    if "stages" in arguments:
        return False
    by_stage = arguments.get("conditions") in ("stages", ["stages"])
    return by_stage or "stages" in describe_measure(name).needs


def _reason(error: Exception) -> str:
    """Describe the failure of one recording, or raise it if it must end the run."""
    if isinstance(error, AppError):
        raise error
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise AppError(f"The disk is full: {error}", Exit.CANNOT_WRITE) from error
    if isinstance(error, ValueError | MemoryError | ImportError):
        return str(error)
    return f"{type(error).__name__}: {error}"


def fail(recording: Recording, job: Job, reason: str, trace: str = "") -> Outcome:
    """Record a failure, keeping the results whose input has not changed."""
    record = saved = Record.of(recording, job.out)
    todo: list[str] = []
    with suppress(OSError):  # inputs that cannot be read cannot outdate anything
        record, todo = plan(recording, saved, job)
    outcome = Outcome(failures=[reason], trace=trace)
    if record.results:
        outcome.warnings.append(_KEPT)
        for name in todo:
            if name not in record.results:
                record.measures[name] = replace(requested(name, job.settings), failed=reason)
    else:
        record = Record(record.path, recording.source, recording.entities, failed=reason)
    if record != saved:
        outdate_summaries(job.out, recording.entities["sub"])
    record.save()
    _log_failures(recording, job, outcome)
    return outcome


def _log_failures(recording: Recording, job: Job, outcome: Outcome) -> None:
    path = failure_log(job.out, recording.source)
    remove([path, *path.parent.glob(f".{path.name}.*.partial")])
    if outcome.failures:
        text = "\n".join([recording.source, *outcome.failures, "", outcome.trace])
        write_file(path, text.encode(errors="replace"))
