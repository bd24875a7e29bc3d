"""The group level: from the participant level's files to tables and a report."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from mne_nonlinear.io import write_bytes, write_table

from .dataset.participant_tables import subject
from .dataset.participants import People
from .dataset.recording_files import wanted_labels
from .derivatives.output_folder import FIGURES, SETTINGS, check_output, remove, write_json
from .errors import Exit, check_known, collecting, say, user_input, writing
from .group.balance_table import compare_balance
from .group.channel_tests import compare_channels
from .group.cohort import Cohort, data_kept, gather, label_of
from .group.cohort_quality import compare_quality, quality_table
from .group.design_summary import describe_design, describe_results
from .group.edge_tests import compare_edges
from .group.exclusions import left_out_sentences, left_out_table
from .group.features_sidecar import origin_of
from .group.norm_comparison import check_norms, compare_to_norms
from .group.retest_reliability import measure_reliability
from .group.study import Study
from .group.study_design import open_study
from .papers import GROUP_TABLES, PAPERS
from .reports.group_report import report_group
from .reports.methods_paragraph import methods_text
from .reports.quality_section import quality_warnings
from .reports.statistics_methods import statistics_words
from .settings.settings_files import Settings, load_settings

_MOST_REASONS = 10


def run_group_level(args: argparse.Namespace) -> Exit:
    """Gather, test, write and report."""
    out = args.output_dir
    check_output(out, args.bids_dir)
    settings = load_settings(args, out / SETTINGS if (out / SETTINGS).is_file() else None)
    with user_input(), threadpool_limits(1), collecting() as notes:
        people = People(args.bids_dir)
        check_norms(settings, out)
        cohort = _gather(args, settings, people)
        study = open_study(cohort, people, settings, [paper.adjust for paper in PAPERS])
        if not args.dry_run:
            _analyse(study)
    study.notes += notes
    study.tables["left_out"] = left_out_table(cohort)
    if args.dry_run:
        print("\n".join([*describe_results(study), *describe_design(study)]))
    else:
        _write(study, out)
    _tell(study)
    if not args.dry_run:
        print(f"The report is {out / 'group.html'}")
    return Exit.DONE


def _gather(args: argparse.Namespace, settings: Settings, people: People) -> Cohort:
    """Read the results, and list the people of the dataset who have none."""
    labels, options = wanted_labels(args), settings["group"]
    present = {path.name for path in args.bids_dir.glob("sub-*/")} - {"sub-emptyroom"}
    everyone = people.listed | present
    excluded = {subject(label) for label in options["exclude_label"]}
    analysed = {path.name for path in args.output_dir.glob("sub-*/")}
    for label in sorted(excluded):
        check_known("person in --exclude-label:", label, sorted(everyone | analysed))
    measures = None if "all" in (args.measures or ["all"]) else args.measures
    cohort = gather(args.output_dir, labels, measures, present, excluded, options["pool"])
    seen = {*map(label_of, cohort.records), *(row["participant_id"] for row in cohort.left_out)}
    asked = set(map(subject, labels["sub"])) if "sub" in labels else everyone
    for person in sorted((everyone & asked) - seen - {"sub-emptyroom"}):
        cohort.leave_out(person, "everything", "The participant level has no result.")
    return cohort


def _analyse(study: Study) -> None:
    for analyse in (compare_channels, compare_edges, measure_reliability, compare_to_norms):
        analyse(study)
    for paper in PAPERS:
        paper.analyse(study)
    compare_balance(study)
    groups = study.recordings.groupby("participant_id")["group"].first()
    study.tables["data_kept"] = data_kept(study.cohort, groups)
    study.tables["quality"] = quality_table(study.cohort.records, groups)
    study.tables["quality_contrasts"] = compare_quality(study.tables["quality"])
    study.warnings += quality_warnings(study.tables["quality_contrasts"])


def _tell(study: Study) -> None:
    for warning in dict.fromkeys(study.warnings):
        say(f"Warning: {warning}")
    for note in dict.fromkeys(study.notes):
        say(f"Note: {note}")
    for sentence in left_out_sentences(study.tables["left_out"], _MOST_REASONS):
        say(sentence)


def _write(study: Study, out: Path) -> None:
    """Write the tables, and the report last: while it exists, it matches them."""
    statistics = statistics_words(study)
    methods = methods_text(study.cohort.used_records, statistics, list(study.cohort.used))
    remove([out / "group.html", *(out / "group" / f"{name}.tsv" for name in GROUP_TABLES)])
    remove([*out.glob(FIGURES), *out.glob("group/figures/.*.partial")])
    remove([*out.glob("group/.*.partial"), *out.glob(".group.html.*.partial")])
    with writing():
        for name, table in study.tables.items():
            write_table(out / "group" / f"{name}.tsv", table)
        own = {k: v for k, v in study.settings.given.items() if k in ("group", "ranges")}
        write_bytes(out / "logs/group_settings.toml", Settings(own).to_toml())
        write_bytes(out / "logs/group_methods.md", methods.encode())
    write_json(out / "group/features.json", origin_of(study))
    files = {name: table.meaning for name, table in GROUP_TABLES.items() if name in study.tables}
    report = report_group(study, methods, files, out)
    with writing():
        write_bytes(out / "group.html", report)
