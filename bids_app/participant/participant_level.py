"""The participant level: every recording's results, then every person's report."""

import argparse
from collections import Counter
from functools import partial

from mne_nonlinear.io import write_bytes

from ..dataset.recording_files import Recording
from ..dataset.recording_search import find_recordings
from ..derivatives.output_folder import SETTINGS, check_output, describe_output
from ..derivatives.provenance import read_records
from ..errors import Exit, writing
from ..group.norm_comparison import check_norms
from ..papers import PAPERS
from ..reports.methods_paragraph import methods_text
from ..reports.participant_report import report_person
from ..settings.settings_files import load_settings
from .console import Console, counted
from .recording_task import fail, process_recording, set_aside
from .rerun_plan import forget, plan, superseded
from .run_context import Job
from .workers import DIED, open_workers


def run_participant_level(args: argparse.Namespace) -> Exit:
    """Do what is missing or out of date for the recordings asked for."""
    job = Job(args.output_dir, load_settings(args), args.overwrite)
    for paper in PAPERS:
        paper.load(job.settings)
    check_norms(job.settings, job.out)
    check_output(job.out, args.bids_dir)
    recordings = find_recordings(args)
    gone = superseded(recordings, job)
    if args.dry_run:
        for recording in recordings:
            print(f"{recording.source}: {', '.join(plan(recording, job)[1]) or 'up to date'}")
        return Exit.DONE
    describe_output(job.out, args.bids_dir)
    with writing():
        write_bytes(job.out / SETTINGS, job.settings.to_toml())
    people = sorted({recording.entities["sub"] for recording in recordings})
    forget(gone, job)
    console = Console()
    recordings = _refuse_twins(recordings, job, console)
    with open_workers(args.nprocs, args.dask_scheduler, [args.bids_dir, job.out]) as run:
        finished = run(partial(process_recording, job=job), recordings)
        for progress, recording, result in counted(finished, len(recordings)):
            outcome = fail(recording, job, DIED) if result == DIED else result
            console.recording(progress, recording, outcome)
        finished = run(partial(report_person, out=job.out, settings=job.settings), people)
        for progress, person, problem in counted(finished, len(people)):
            console.report(progress, person, problem)
    records = [record for person in people for record in read_records(job.out, person)]
    with writing():
        write_bytes(job.out / "logs/methods.md", methods_text(records).encode())
    console.sum_up()
    failed = f"; {len(console.failed)} failed, see logs/" if console.failed else ""
    print(f"Results and a report per person are in {job.out}{failed}")
    return Exit.FAILED if console.failed else Exit.DONE


def _refuse_twins(recordings: list[Recording], job: Job, console: Console) -> list[Recording]:
    """Two files of one name would overwrite each other's results."""
    counts = Counter((one.path.parent, one.stem) for one in recordings)
    single = [one for one in recordings if counts[one.path.parent, one.stem] == 1]
    reason = "Another file holds a recording of the same name. Keep one, or filter by extension."
    for twin in sorted({*recordings} - {*single}):
        console.failed[twin.source] = set_aside(twin, job, reason).failures
    return single
