"""The participant level: every recording's results, then every person's report."""

import argparse
from collections import Counter
from contextlib import nullcontext
from functools import partial

from mne_nonlinear.io.bids.recording_files import Recording

from ..console_output import with_progress
from ..dataset.participants import People
from ..dataset.recording_search import find_recordings
from ..derivatives.cleaned_dataset import copy_participant_tables, start_cleaned
from ..derivatives.output_folder import SETTINGS, check_output, describe_output, write_file
from ..derivatives.provenance import Record, read_records
from ..errors import WORKER_DIED, Exit
from ..group.norm_comparison import check_norms, injured_sides
from ..group.unmet_requests import check_participant_requests, exit_code
from ..papers import PAPERS
from ..reports.methods_paragraph import methods_text
from ..reports.participant_report import report_person
from ..settings.settings_files import load_settings
from .background_compilation import compiling_ahead
from .cleaning_step import check_task_limits
from .console import Console
from .recording_task import fail, fail_unchecked, process_recording
from .rerun_plan import Job, delete_results, missing_variants, must_save_cleaned, plan, superseded
from .workers import open_workers


def run_participant_level(args: argparse.Namespace) -> Exit:
    """Do what is missing or out of date for the recordings asked for."""
    job = Job(args.output_dir, load_settings(args), args.overwrite)
    loaded = [paper.load(job.settings) for paper in PAPERS]
    check_norms(job.settings, job.out)
    check_output(job.out, args.bids_dir)
    options, sides, covariates = job.settings["group"], {}, {}
    if options["norms"] and (options["side_column"] or options["covariates"]):
        variables = People(args.bids_dir)
        sides = injured_sides(variables, job.settings)
        covariates = {name: variables.variable(name).values() for name in options["covariates"]}
    recordings = find_recordings(args)
    check_task_limits(job.settings["preprocessing"], recordings)
    gone = superseded(recordings, job)
    if args.dry_run:
        for recording in recordings:
            record, todo = plan(recording, Record.of(recording, job.out), job)
            if missing_variants(record, job.settings).keys() - set(todo):
                todo.append("variants")
            if must_save_cleaned(record, job):
                todo.append("cleaned signal")
            print(f"{recording.source}: {', '.join(todo) or 'up to date'}")
        return Exit.DONE
    if job.settings["save_cleaned"]:
        start_cleaned(job.out, args.bids_dir)
    describe_output(job.out, args.bids_dir)
    write_file(job.out / SETTINGS, job.settings.to_toml())
    people = sorted({recording.entities["sub"] for recording in recordings})
    delete_results(gone, job)
    console = Console()
    recordings = _refuse_duplicates(recordings, job, console)
    here = args.dask_scheduler is None
    with (
        compiling_ahead(job.settings.measures, args.nprocs) if here else nullcontext(),
        open_workers(args.nprocs, args.dask_scheduler, [args.bids_dir, job.out]) as run,
    ):
        finished = run(partial(process_recording, job=job), recordings)
        try:
            for recording, result in with_progress(finished, len(recordings), "Recordings"):
                outcome = fail(recording, job, str(result)) if result is WORKER_DIED else result
                console.recording(recording, outcome)
        finally:  # also when interrupted, since a rerun passes over the finished recordings
            console.warnings.print()
        report = partial(
            report_person,
            out=job.out,
            settings=job.settings,
            sides=sides,
            covariates=covariates,
            loaded=loaded,
        )
        finished = run(report, people)
        for person, problem in with_progress(finished, len(people), "Reports"):
            console.report(person, problem)
    copy_participant_tables(job.out, args.bids_dir)
    records = [record for person in people for record in read_records(job.out, person)]
    write_file(job.out / "logs/methods.md", methods_text(records).encode())
    sources = {recording.source for recording in recordings}
    asked_for = [record for record in records if record.source in sources]
    notices = list(check_participant_requests(args, job.settings, asked_for))
    console.sum_up(notices)
    failed = f"; {len(console.failed)} failed, see logs/" if console.failed else ""
    print(f"Results and a report per person are in {job.out}{failed}")
    return Exit.FAILED if console.failed else exit_code(notices)


def _refuse_duplicates(recordings: list[Recording], job: Job, console: Console) -> list[Recording]:
    """Two files of one name would overwrite each other's results."""
    counts = Counter((one.path.parent, one.stem) for one in recordings)
    single = [one for one in recordings if counts[one.path.parent, one.stem] == 1]
    reason = "Another file holds a recording of the same name. Keep one, or filter by extension."
    for duplicate in sorted({*recordings} - {*single}):
        console.recording(duplicate, fail_unchecked(duplicate, job, reason))
    return single
