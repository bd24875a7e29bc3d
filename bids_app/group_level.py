"""The group level: from the participant level's files to tables and a report."""

import argparse
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from mne_nonlinear.deferred_warnings import collecting
from mne_nonlinear.io import write_table

from .dataset.participant_tables import subject
from .dataset.participants import People
from .dataset.recording_search import wanted_labels
from .derivatives.cleaned_dataset import copy_participant_tables
from .derivatives.output_folder import (
    FIGURES,
    SETTINGS,
    check_output,
    remove,
    write_file,
    write_json,
)
from .errors import Exit, check_known, say, user_input, writing
from .group.balance_table import compare_balance
from .group.channel_defects import warn_of_defects
from .group.channel_tests import compare_channels
from .group.cohort import Cohort, gather, label_of
from .group.cohort_quality import analyse_quality
from .group.design_summary import describe_design, describe_people, describe_results
from .group.edge_tests import compare_edges
from .group.exclusions import Exclusion, describe_exclusions
from .group.features_sidecar import provenance_of
from .group.identical_recordings import drop_copies
from .group.norm_comparison import check_norms, compare_to_norms
from .group.notices import Caution, Note, Reason
from .group.outcome_prediction import predict_outcome
from .group.questions import questions_of
from .group.results import Output, Results, collect
from .group.retest_reliability import measure_reliability
from .group.sensitivity_table import tabulate_sensitivity
from .group.study import Study
from .group.study_design import open_study
from .group.unmet_requests import check_group_requests, exit_code
from .group.wide_table import write_wide_table
from .papers import GROUP_TABLES, PAPERS
from .reports.group_report import report_group
from .reports.methods_paragraph import methods_text
from .reports.statistics_methods import statistics_words
from .settings.settings_files import Settings, load_settings

_MOST_REASONS = 10


@contextmanager
def _collecting_rarely() -> Iterator[None]:
    """Look for garbage less often: each full search goes through every record and figure."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_collecting_rarely()
def run_group_level(args: argparse.Namespace) -> Exit:
    """Gather, test, write and report."""
    out = args.output_dir
    check_output(out, args.bids_dir)
    settings = load_settings(args, out / SETTINGS if (out / SETTINGS).is_file() else None)
    with user_input(), threadpool_limits(1), collecting() as notes:
        people = People(args.bids_dir)
        check_norms(settings, out)
        cohort, copies = drop_copies(_gather(args, settings, people))
        adjustments = [paper.adjust for paper in PAPERS if paper.adjust]
        study, outputs = open_study(cohort, people, settings, adjustments)
        questions_of(study)  # refuses an unknown primary question before the long work
        if not args.dry_run:
            outputs += _analyse(study)
            outputs.append(tabulate_sensitivity(study, collect(outputs).tables))
    outputs = [*check_group_requests(args, settings, cohort), *copies, *outputs]
    outputs += [Note.QUOTED(text=note) for note in notes]
    study = replace(study, results=collect(outputs))
    if args.dry_run:
        print("\n".join([*describe_results(study), *describe_design(study)]))
    else:
        _write(study, out)
        copy_participant_tables(out, args.bids_dir)
    _print_notices(study.results)
    if not args.dry_run:
        say(describe_people(study))
        print(f"The report is {out / 'group.html'}")
    return exit_code(study.results.notices)


def _gather(args: argparse.Namespace, settings: Settings, people: People) -> Cohort:
    """Read the results, and list the people of the dataset who have none."""
    labels, options = wanted_labels(args), settings["group"]
    present = {path.name for path in args.bids_dir.glob("sub-*/")} - {"sub-emptyroom"}
    everyone = people.listed | present
    excluded = {subject(label) for label in options["exclude_label"]}
    analysed = {path.name for path in args.output_dir.glob("sub-*/")}
    for label in sorted(excluded):
        check_known("person in --exclude-label:", label, sorted(everyone | analysed))
    measures = settings.chosen_measures
    cohort = gather(args.output_dir, labels, measures, present, excluded, options["pool"])
    seen = {*map(label_of, cohort.records), *(one.person for one in cohort.exclusions)}
    asked = set(map(subject, labels["sub"])) if "sub" in labels else everyone
    missing = sorted((everyone & asked) - seen - {"sub-emptyroom"})
    unanalysed = [Exclusion(person, "everything", Reason.NO_RESULT()) for person in missing]
    return replace(cohort, exclusions=cohort.exclusions + unanalysed)


def _analyse(study: Study) -> Iterator[Output]:
    general = [compare_channels, compare_edges, measure_reliability, compare_to_norms]
    general.append(predict_outcome)
    of_papers = [paper.analyse for paper in PAPERS if paper.analyse]
    for analyse in [*general, *of_papers, compare_balance, analyse_quality, warn_of_defects]:
        yield from analyse(study)


def _print_notices(results: Results) -> None:
    for warning in results.sentences(Caution):
        say(f"Warning: {warning}")
    for note in results.sentences(Note):
        say(f"Note: {note}")
    for sentence in describe_exclusions(results.exclusions, _MOST_REASONS):
        say(sentence)


def _write(study: Study, out: Path) -> None:
    """Write the tables, and the report last: while it exists, it matches them."""
    tables, statistics = study.tables, statistics_words(study)
    methods = methods_text(study.cohort.used_records, statistics, list(study.cohort.used))
    remove([out / "group.html", *(out / "group" / f"{name}.tsv" for name in GROUP_TABLES)])
    remove([*out.glob(FIGURES), *out.glob("group/figures/.*.partial")])
    remove([*out.glob("group/.*.partial"), *out.glob(".group.html.*.partial")])
    with writing():
        for name, table in tables.items():
            write_table(out / "group" / f"{name}.tsv", table)
    write_wide_table(study, out / "group")
    own = {k: v for k, v in study.settings.given.items() if k in ("group", "ranges")}
    write_file(out / "logs/group_settings.toml", Settings(own).to_toml())
    write_file(out / "logs/group_methods.md", methods.encode())
    write_json(out / "group/features.json", provenance_of(study))
    written = [*tables, "features_wide"]
    files = {name: table.meaning for name, table in GROUP_TABLES.items() if name in written}
    write_file(out / "group.html", report_group(study, methods, files, out))
