"""Each finding in the variants of its measure, or the command that computes them."""

from pathlib import Path

import pandas as pd

from mne_nonlinear.stats.tidy_tables import SURROGATE
from mne_nonlinear.stats.trends import is_correlation
from mne_nonlinear.viz.robustness_plots import plot_robustness
from mne_nonlinear.wording import capital, counted, join_labels, list_names

from ..console_output import command_line
from ..derivatives.dataclass_json import fingerprint
from ..derivatives.output_folder import SETTINGS
from ..group.cohort import label_of
from ..group.study import Study
from .finding_sentences import robustness_words, variant_name
from .findings import Finding, across_measures
from .page import Page
from .report_wording import channel_name, comparison_name, subject_name, with_detail

_MOST_FIGURES = 12


def robustness_section(page: Page, study: Study, found: list[Finding], out: Path) -> None:
    """Show the findings that were tested in variants, and say how to test the others."""
    found = sorted((one for one in found if len(one.hits)), key=lambda one: -one.mark)
    if not found:
        return
    page.section("Robustness")
    measures = sorted({one.keys["measure"] for one in found})
    lacking = [name for name in measures if _lacks_variants(study, name)]
    unsuited = [one for one in found if one.variants.empty and one.keys["measure"] not in lacking]
    if unsuited:
        page.note(f"The data allow no variant of: {'; '.join(map(_title, unsuited))}.")
    if len(unsuited) == len(found):
        return
    page.text(
        "A result can depend on the window, the parameters, the band and the reference. A variant "
        "is the same measure computed in another way. A finding holds in a variant if, at its "
        "strongest channel, the effect has the same sign and p is at most "
        f"{study.options['alpha']:g}. Variants only check findings, and never add any."
    )
    if tested := [one for one in found if len(one.variants)]:
        page.table(pd.DataFrame(map(_row, tested)), rest="group/robustness.tsv")
        drawn = across_measures([one for one in tested if one.holds], _MOST_FIGURES)
        drawn += across_measures([one for one in tested if not one.holds], _MOST_FIGURES)
        for finding in drawn[:_MOST_FIGURES]:
            _draw(page, finding)
        if more := tested[_MOST_FIGURES:]:
            page.text(f"The table above has {counted(len(more), 'further finding')}.")
        page.text("Every test is in group/robustness.tsv.")
    if lacking:
        _how_to_test(page, study, lacking, out)


def _lacks_variants(study: Study, measure: str) -> bool:
    """Check whether any recording's result was computed without --robustness."""
    results = [record.measures[measure] for record in study.cohort.used[measure]]
    return any({*one.variants, *one.absent_variants} <= {SURROGATE} for one in results)


def _title(finding: Finding) -> str:
    keys, best = finding.keys, finding.best
    subject, channel = subject_name(finding.study, keys), channel_name(best["channel"])
    return capital(join_labels(subject, channel, best["band"], comparison_name(keys)))


def _row(finding: Finding) -> dict[str, object]:
    rows = finding.variants
    return {
        "finding": _title(finding),
        "p_study": finding.best["p_study"],
        "holds in": f"{rows['holds'].sum()} of {len(rows)}",
        "does not hold with": "; ".join(map(variant_name, rows["variant"][~rows["holds"]])) or None,
    }


def _draw(page: Page, finding: Finding) -> None:
    page.heading(_title(finding))
    status = "" if finding.holds else "This finding is exploratory. "
    page.text(status + robustness_words(finding))
    n = finding.best.filter(["n", "n_a", "n_b"]).sum()
    original = finding.tests.head(1).assign(variant="original", n=n, holds=True)
    columns = ["variant", "n", "effect", "effect_low", "effect_high", "holds"]
    rows = pd.concat([original[columns], finding.variants[columns]])
    names = [
        with_detail(variant_name(name), f"n = {own:.0f}" if own < n else "")
        for name, own in zip(rows["variant"], rows["n"], strict=True)
    ]
    page.figure(
        "The effect and its 95 % interval. A point is open where the finding does not hold.",
        plot_robustness,
        rows.assign(variant=names),
        "Spearman's rho" if is_correlation(finding.best) else "Effect",
    )


def _how_to_test(page: Page, study: Study, measures: list[str], out: Path) -> None:
    """Print the command that adds the variants of some measures."""
    page.text(
        f"Variants have not been computed for all recordings of {list_names(measures)}. To test "
        "these findings, run this command, and then the group level again:"
    )
    command = ["mne-nonlinear", str(study.people.root), str(out), "participant"]
    if (out / SETTINGS).is_file():
        command += ["--config", str(out / SETTINGS)]
    command += [*_selection(study), "--measures", *measures, "--robustness"]
    page.text(command_line(*command), "info")
    if changed := [name for name in measures if not _has_latest_settings(study, name)]:
        page.text(
            f"The results of {list_names(changed)} have other settings than the latest run, so "
            "that command would replace them. Add --robustness to the command that made them.",
            "warning",
        )


def _selection(study: Study) -> list[str]:
    """Return the flags that keep the command to the people, sessions and tasks of this report."""
    records, flags = study.cohort.records, []
    everyone = {path.name for path in study.people.root.glob("sub-*/")} - {"sub-emptyroom"}
    entities = {"--session-label": "ses", "--task": "task"}
    if everyone - set(map(label_of, records)):
        entities["--participant-label"] = "sub"
    for flag, entity in entities.items():
        if all(entity in record.entities for record in records):
            flags += [flag, *sorted({record.entities[entity] for record in records})]
    return flags


def _has_latest_settings(study: Study, measure: str) -> bool:
    """Check whether the saved settings are those that a measure's results were made with."""
    settings = study.settings
    steps = [settings.given.get(name, {}) for name in ("preprocessing", "stages")]
    asked = {k: v for k, v in settings.arguments(measure).items() if k not in ("n_jobs", "verbose")}
    latest = fingerprint([*steps, asked])
    for record in study.cohort.used[measure]:
        own, arguments = record.configuration(measure), record.measures[measure].arguments
        if fingerprint([own.preprocessing, own.stages, arguments]) != latest:
            return False
    return True
