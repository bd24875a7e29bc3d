"""The group level: from the participant level's files to tables and a report."""

import argparse
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from mne_nonlinear.io import write_bytes, write_table

from .dataset.people import People
from .dataset.recordings import wanted_labels
from .derivatives.folder import SETTINGS, check_output, remove
from .errors import Exit, collecting, say, user_input, writing
from .group.channel_tests import compare_channels
from .group.cohort import data_kept, gather
from .group.study import Study, open_study
from .papers import GROUP_TABLES, PAPERS
from .reports.group import report_group
from .reports.methods import methods_text, statistics_words
from .settings.loading import Settings, load_settings
from .words import some


def run_group_level(args: argparse.Namespace) -> Exit:
    """Gather, test, write and report."""
    out = args.output_dir
    check_output(out, args.bids_dir)
    settings = load_settings(args, out / SETTINGS if (out / SETTINGS).is_file() else None)
    labels, people = wanted_labels(args), People(args.bids_dir)
    present = {path.name for path in args.bids_dir.glob("sub-*/")} - {"sub-emptyroom"}
    with user_input():
        cohort = gather(out, labels, args.measures, present)
    if args.dry_run:
        print(
            "\n".join(
                f"{name}: {len(records)} recording(s)" for name, records in cohort.used.items()
            )
        )
        return Exit.DONE
    seen = {f"sub-{record.entities['sub']}" for record in cohort.records}
    seen |= {"sub-emptyroom", *(row["participant_id"] for row in cohort.left_out)}
    for person in sorted({*people.table.index, *present} - seen):
        if person.removeprefix("sub-") in labels.get("sub", [person.removeprefix("sub-")]):
            cohort.leave_out(person, "everything", "The participant level has no result.")
    with user_input(), threadpool_limits(1), collecting() as notes:
        study = open_study(cohort, people, settings, [paper.adjust for paper in PAPERS])
        compare_channels(study)
        for paper in PAPERS:
            paper.analyse(study)
    study.notes += notes
    study.tables["data_kept"] = data_kept(cohort, study.groups)
    study.tables["left_out"] = pd.DataFrame(
        cohort.left_out, columns=["participant_id", "from", "reason"]
    )
    _write(study, out)
    for note in study.notes:
        say(f"Note: {note}")
    for reason, rows in study.tables["left_out"].groupby("reason"):
        say(f"Left out: {some(rows['participant_id'])}, from {some(rows['from'], 2)}. {reason}")
    print(f"The report is {out / 'group.html'}")
    return Exit.DONE


def _write(study: Study, out: Path) -> None:
    """Write the tables, and the report last: while it exists, it matches them."""
    used = {record.path: record for pool in study.cohort.used.values() for record in pool}
    statistics = statistics_words(study.options, study.tables)
    methods = methods_text(list(used.values()), statistics, list(study.cohort.used))
    remove([out / "group.html", *(out / "group" / f"{name}.tsv" for name in GROUP_TABLES)])
    remove([*out.glob("group/.*.partial"), *out.glob(".group.html.*.partial")])
    with writing():
        for name, table in study.tables.items():
            write_table(out / "group" / f"{name}.tsv", table)
        own = {k: v for k, v in study.settings.given.items() if k in ("group", "ranges")}
        write_bytes(out / "logs/group_settings.toml", Settings(own).to_toml())
        write_bytes(out / "logs/group_methods.md", methods.encode())
    files = {name: table.meaning for name, table in GROUP_TABLES.items() if name in study.tables}
    report = report_group(study, methods, files)
    with writing():
        write_bytes(out / "group.html", report)
