"""Symmetric channels in the two reports."""

from functools import cache

import pandas as pd

from mne_nonlinear import describe_measure, list_measures, stats, viz
from mne_nonlinear.stats.range_verdicts import doubts
from mne_nonlinear.wording import join_labels, list_names

from ...group.channel_defects import muscle_of
from ...group.study import Study
from ...papers.li2014_ranges import (
    asks_for_verdicts,
    load_ranges,
    recording_verdicts,
    reference_doubts,
)
from ...settings.settings_files import Settings
from ..measures_section import ReportedRecording
from ..page import Page
from ..report_wording import NO_DIAGNOSIS, covariate_names, feature_name
from .paper_tables import shown_columns

_MOST_DENSITIES = 4


def _caution(settings: Settings) -> str:
    """Say how far a flag can be trusted."""
    if settings["ranges"]["file"]:
        return (
            f"{NO_DIAGNOSIS} Ranges flag healthy people too, especially if the age, the task or "
            "the filter differs from that of the people from whom the ranges were derived."
        )
    return (
        f"{NO_DIAGNOSIS} The published ranges flag healthy people. Of 35 adults at rest, the "
        "slow-wave ranges flagged 26 and the entropy ranges none. Of 60 children at a task, both "
        "together flagged 9, and 18 after a 1-40 Hz filter."
    )


@cache
def _ratio_of(ratio: str) -> str:
    """Name the feature of which this is the ratio between the sides."""
    feature = ratio.removesuffix("_ratio")
    measures = (name for name in list_measures() if feature in describe_measure(name).features)
    return feature_name(next(measures, feature), feature)


def person_section(page: Page, shown: ReportedRecording) -> None:
    """Show one recording's verdicts, if the settings ask for any."""
    result, settings, record = shown.results["asymmetry"], shown.settings, shown.record
    if not asks_for_verdicts(settings):
        return
    verdicts = recording_verdicts(
        result.average().to_data_frame(),
        record.entities.get("task"),
        result.params["sfreq"],
        settings,
        load_ranges(settings),
        muscle_of(record, "asymmetry"),
    )
    page.heading("Symmetric channels")
    if verdicts.empty:
        page.note("There is no verdict: [ranges] of the settings has no state for this task.")
        return
    reservations = [*reference_doubts([record], settings), *doubts(verdicts)]
    rated = verdicts.dropna(subset="verdict")
    if rated.empty:
        page.note(" ".join(["No pair of channels has a verdict.", *reservations]))
        return
    for doubt in reservations:
        page.text(doubt, "warning")
    page.text(_caution(settings), "warning")
    flagged = list_names(
        f"{join_labels(row.channel, row.condition)} ({row.suspect_side} side)"
        for row in rated[rated["flagged"]].itertuples()
    )
    page.text(f"Flagged: {flagged}." if flagged else "No pair is flagged.")
    if unrated := sorted({*verdicts["channel"][verdicts["muscle"].isna()]} - {*rated["channel"]}):
        page.text(f"Without a range or a value, and so without a verdict: {list_names(unrated)}.")
    caption = "A pair is flagged if each of its features lies in or beyond the range of injury."
    page.figure(caption, viz.plot_head_map, verdicts, result.info)
    page.figure("Each pair's ratio against its range. Red is abnormal.", viz.plot_verdicts, rated)
    columns = {
        "what": "ratio of",
        "channel": "pair",
        "side": "numerator",
        "cp": "Cp",
        "kind": "range",
    }
    columns |= {name: name for name in ("low", "high", "verdict", "abnormal", "z")}
    page.table(shown_columns(rated.assign(what=rated["feature"].map(_ratio_of)), columns), 32)


def _flagged_words(verdicts: pd.DataFrame) -> str:
    """Count the people flagged, by all features together and by each."""
    rated = verdicts.dropna(subset="verdict")
    if rated.empty:
        return "No pair of symmetric channels has a verdict."
    people, reaching = rated["participant_id"], rated["verdict"].isin(["within", "beyond"])
    alone = ", ".join(
        f"{_ratio_of(str(name))} {rows.nunique()}"
        for name, rows in people.where(reaching).groupby(rated["feature"])
    )
    return (
        f"People with a flagged pair of symmetric channels: {people[rated['flagged']].nunique()} "
        f"of {people.nunique()}. By one feature alone: {alone}. Healthy people are flagged too."
    )


def opening(page: Page, study: Study) -> None:
    """Count the flags."""
    if "verdicts" in study.tables:
        page.text(_flagged_words(study.tables["verdicts"]))


def group_section(page: Page, study: Study) -> None:
    """Show the verdicts, and the cohort's own ranges."""
    verdicts, fits = study.tables.get("verdicts"), study.tables.get("range_fits")
    injuries = fits is not None and fits["n_injured"].any()
    norms = fits is not None and study.tables["range_values"]["z"].notna().any()
    if verdicts is None and not injuries and not norms:
        return
    page.section("Symmetric channels")
    if verdicts is not None:
        _verdicts(page, study, verdicts)
    asked = bool(injuries) or asks_for_verdicts(study.settings)
    with page.folded("Details, after Li et al. 2014", unless=asked):
        _controls_symmetry(page, study)
        if injuries:
            _own_ranges(page, study)
        elif norms:
            _farthest(page, study.tables["range_values"])


def _verdicts(page: Page, study: Study, verdicts: pd.DataFrame) -> None:
    if verdicts["verdict"].notna().any():
        page.text(_caution(study.settings), "warning")
    references = reference_doubts(study.cohort.used["asymmetry"], study.settings)
    for doubt in [*references, *doubts(verdicts[verdicts["muscle"].isna()])]:
        page.text(doubt, "warning")
    withheld = verdicts.dropna(subset="muscle").itertuples()
    if pairs := [f"{row.participant_id} {row.channel} (at {row.muscle})" for row in withheld]:
        page.text(
            f"No verdict, because of muscle: {list_names(pairs, 20)}. Muscle on one side looks "
            "like injury on the other.",
            "warning",
        )
    page.text(_flagged_words(verdicts))
    flagged = verdicts[verdicts["flagged"]].rename(columns={"participant_id": "person"})
    listed = flagged.groupby(["person", "state", "suspect_side"])["channel"].agg(list_names)
    page.table(listed.rename("pairs").reset_index(), rest="group/verdicts.tsv")


def _controls_symmetry(page: Page, study: Study) -> None:
    """Show the paper's check that the sides do not differ in the controls."""
    if (tests := study.tables.get("control_symmetry")) is None:
        return
    tests = tests.dropna(subset="p")
    if tests.empty:
        return
    differing = tests[tests["p_study"] <= study.options["alpha"]]
    page.heading("Left against right in the controls")
    page.text(
        f"The paper found no difference between the sides in its controls. In {study.controls}, "
        f"the sides differ in {len(differing)} of {len(tests)} tests, after correction. A small "
        "group can miss a difference."
    )
    columns = {"channel": "pair", "n": "n", "effect": "effect", "p_study": "p, whole table"}
    page.table(shown_columns(differing, columns), 8, "group/control_symmetry.tsv")


def _farthest(page: Page, values: pd.DataFrame) -> None:
    page.heading("The most unusual ratios")
    page.text(
        "Nobody is listed as injured, so each person's ratios (Cp) are compared with everyone "
        "else's, as z-scores. Among so many z-scores, some are large by chance."
    )
    far = values.dropna(subset="z").sort_values("z", key=abs, ascending=False)
    columns = {"participant_id": "person", "state": "state", "what": "ratio of", "channel": "pair"}
    far = far.assign(what=far["feature"].map(_ratio_of))
    page.table(shown_columns(far, columns | {"cp": "Cp", "z": "z"}), 8, "group/range_values.tsv")


def _percent(share: float) -> str:
    return "< 0.1 %" if share < 0.001 else f"{100 * share:.1f} %"


def _own_ranges(page: Page, study: Study) -> None:
    page.heading("This cohort's own ranges")
    fits, values = study.tables["range_fits"], study.tables["range_values"]
    fitted = fits.dropna(subset="threshold")
    few = fits["channel"][(fits["n_injured"] > 0) & fits["threshold"].isna()]
    if len(few):
        page.text(f"No fit for {list_names(few)}: it needs five injured and five uninjured people.")
    if len(fitted):
        _fits_table(page, study, fitted)
    pairs = fitted[fitted["channel"] != "all"].sort_values("n_injured", ascending=False)
    densities = pairs[["state", "channel"]].drop_duplicates().head(_MOST_DENSITIES)
    for state in fits["state"].unique():
        derived = stats.DerivedRanges(
            study.tables["ranges"],
            fits[fits["state"] == state],
            values[values["state"] == state],
        )
        name = join_labels(state)
        caption = f"State {name}: accuracy over 50 random splits by person; mean and SD."
        page.figure(caption, viz.plot_accuracies, derived, shows=f"accuracy in {name}")
        for channel in densities["channel"][densities["state"] == state]:
            caption = f"{channel}, state {name}: the fitted distributions cross at the threshold."
            page.figure(caption, viz.plot_densities, derived, channel, shows=f"{channel} in {name}")


def _fits_table(page: Page, study: Study, fitted: pd.DataFrame) -> None:
    page.text(
        "The held-out accuracy shows how good a range is. p tests injured against uninjured "
        "ratios, once the asymmetry that everyone shares is taken out. The paper's p tests them "
        "against all the patients' uninjured pairs, and leaves that asymmetry in."
        + (f" Neither is adjusted for {covariate_names(study)}." if study.covariates else "")
    )
    shares = {
        "type_1_error": "false alarms",
        "type_2_error": "misses",
        "accuracy_held_out": "held-out accuracy",
    }
    table = fitted.assign(
        what=fitted["feature"].map(_ratio_of),
        **{name: fitted[name].map(_percent, na_action="ignore") for name in shares},
    )
    columns = {"state": "state", "what": "ratio of", "channel": "pair", "n_injured": "injured"}
    columns |= {"n_uninjured": "uninjured", "threshold": "threshold", **shares}
    columns |= {"p_centred": "p", "p_study": "p, whole table"}
    columns |= {"p_all_uninjured": "p, the paper's"}
    page.table(shown_columns(table, columns), rest="group/range_fits.tsv")
