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
from .group.cohort import data_kept, gather
from .group.study import Study, compare_channels, open_study
from .papers.biomarker import Fitted, fit_biomarkers
from .papers.ghanbari2020 import compare_networks, compare_sleep, judge_asymmetry
from .reports.group import report_group
from .reports.methods import methods_text, statistics_words
from .reports.page import some
from .settings.loading import Settings, load_settings

TABLES = {
    "features": "Everyone's averages.",
    "contrasts": "Each two groups, per channel: Mann-Whitney.",
    "omnibus": "Three or more groups, per channel: Kruskal-Wallis.",
    "correlations": "Each channel against the score: Spearman.",
    "paired": "Two tasks, sessions or conditions of the same people: Wilcoxon.",
    "anova": "Graph measures: the mixed ANOVA of group and channel, with its checks.",
    "overall": "Graph measures: each two groups on the mean over channels.",
    "distinct_channels": "Graph measures: channels that differ from all others.",
    "verdicts": "Each recording's ratios against the ranges.",
    "ranges": "The cohort's own ranges, for --ranges.",
    "range_fits": "The fits, thresholds, errors and accuracies behind them.",
    "range_values": "Each person's Cp, and z against the uninjured others.",
    "sleep_t_tests": "One channel's sleep markers between groups: Welch's t.",
    "biomarker": "Accuracy of all markers, of each stage's, and in the extremes of the score.",
    "biomarker_sizes": "The best subset of each size.",
    "biomarker_scores": "Each person's apparent and held-out biomarker.",
    "biomarker_weights": "The coefficients of the best subset.",
    "data_kept": "Seconds recorded and kept, with outliers marked.",
    "left_out": "Who is missing from what, and why.",
}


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
    seen = {f"sub-{record.content['Entities']['sub']}" for record in cohort.records}
    seen |= {"sub-emptyroom", *(row["participant_id"] for row in cohort.left_out)}
    for person in sorted({*people.table.index, *present} - seen):
        if person.removeprefix("sub-") in labels.get("sub", [person.removeprefix("sub-")]):
            cohort.leave_out(person, "everything", "The participant level has no result.")
    with user_input(), threadpool_limits(1), collecting() as notes:
        study = open_study(cohort, people, settings)
        for analysis in (compare_channels, compare_networks, judge_asymmetry, compare_sleep):
            analysis(study)
        fitted = fit_biomarkers(study) if study.options["biomarker"] else None
    study.notes += notes
    study.tables["data_kept"] = data_kept(cohort, study.groups)
    study.tables["left_out"] = pd.DataFrame(
        cohort.left_out, columns=["participant_id", "from", "reason"]
    )
    _write(study, fitted, out)
    for note in study.notes:
        say(f"Note: {note}")
    for reason, rows in study.tables["left_out"].groupby("reason"):
        say(f"Left out: {some(rows['participant_id'])}, from {some(rows['from'], 2)}. {reason}")
    print(f"The report is {out / 'group.html'}")
    return Exit.DONE


def _write(study: Study, fitted: Fitted | None, out: Path) -> None:
    """Write the tables, and the report last: while it exists, it matches them."""
    used = {record.path: record for pool in study.cohort.used.values() for record in pool}
    statistics = statistics_words(study.options, study.tables)
    methods = methods_text(list(used.values()), statistics, list(study.cohort.used))
    remove([out / "group.html", *(out / "group" / f"{name}.tsv" for name in TABLES)])
    remove([*out.glob("group/.*.partial"), *out.glob(".group.html.*.partial")])
    with writing():
        for name, table in study.tables.items():
            write_table(out / "group" / f"{name}.tsv", table)
        own = {k: v for k, v in study.settings.given.items() if k in ("group", "ranges")}
        write_bytes(out / "logs/group_settings.toml", Settings(own).to_toml())
        write_bytes(out / "logs/group_methods.md", methods.encode())
    files = {name: meaning for name, meaning in TABLES.items() if name in study.tables}
    report = report_group(study, fitted, methods, files)
    with writing():
        write_bytes(out / "group.html", report)
