"""The participant level: every recording's results, then every person's report."""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

from mne_nonlinear.io import write_bytes

from ..dataset.recordings import Recording, find_recordings
from ..derivatives.folder import SETTINGS, check_output, describe_output
from ..derivatives.record import read_records
from ..errors import Exit, say, writing
from ..papers import PAPERS
from ..reports.methods import methods_text
from ..reports.person import report_person
from ..settings.loading import load_settings
from .job import Job
from .rerun import forget_the_gone, plan
from .task import fail, process_recording
from .workers import DIED, open_workers


def run_participant_level(args: argparse.Namespace) -> Exit:
    """Do what is missing or out of date for the recordings asked for."""
    job = Job(args.output_dir, load_settings(args), args.overwrite)
    for paper in PAPERS:
        paper.load(job.settings)
    check_output(job.out, args.bids_dir)
    recordings = find_recordings(args)
    if args.dry_run:
        for recording in recordings:
            print(f"{recording.source}: {', '.join(plan(recording, job)[1]) or 'up to date'}")
        return Exit.DONE
    describe_output(job.out, args.bids_dir)
    with writing():
        write_bytes(job.out / SETTINGS, job.settings.to_toml())
    people = sorted({recording.entities["sub"] for recording in recordings})
    forget_the_gone(recordings, job)
    recordings, failed = _refuse_twins(recordings, job)
    with open_workers(args.nprocs, args.dask_scheduler) as run:
        finished = run(partial(process_recording, job=job), recordings)
        for progress, recording, result in _counted(finished, len(recordings)):
            done, failures = ([], fail(recording, job, DIED)) if result == DIED else result
            say(
                f"{progress} {recording.path.name}: "
                f"{'FAILED' if failures else ', '.join(done) or 'up to date'}"
            )
            failed |= {recording.source: failures} if failures else {}
        finished = run(partial(report_person, out=job.out, settings=job.settings), people)
        for progress, person, problem in _counted(finished, len(people)):
            say(f"{progress} sub-{person}.html{': FAILED' if problem else ''}")
            failed |= {f"sub-{person}.html": [problem]} if problem else {}
    records = [record for person in people for record in read_records(job.out, person)]
    with writing():
        write_bytes(job.out / "logs/methods.md", methods_text(records).encode())
    for name, reasons in sorted(failed.items()):
        say(f"Failed: {name}\n  " + "\n  ".join(reasons))
    print(
        f"Results and a report per person are in {job.out}"
        + (f"; {len(failed)} failed, see logs/" if failed else "")
    )
    return Exit.FAILED if failed else Exit.DONE


def _counted(finished: Iterator[tuple[Any, Any]], total: int) -> Iterator[tuple[str, Any, Any]]:
    start = time.monotonic()
    for count, (item, result) in enumerate(finished, 1):
        left = timedelta(seconds=round((time.monotonic() - start) / count * (total - count)))
        yield f"[{count}/{total}, {left} left]", item, result


def _refuse_twins(
    recordings: list[Recording], job: Job
) -> tuple[list[Recording], dict[str, list[str]]]:
    """Two files of one name would overwrite each other's results."""
    counts = Counter((one.path.parent, one.stem) for one in recordings)
    single = [one for one in recordings if counts[one.path.parent, one.stem] == 1]
    reason = "Another file holds a recording of the same name. Keep one, or filter by extension."
    return single, {one.source: fail(one, job, reason) for one in sorted({*recordings} - {*single})}
