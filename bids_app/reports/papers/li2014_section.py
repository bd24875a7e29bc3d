"""Symmetric channels in the two reports."""

import pandas as pd

from mne_nonlinear import stats, viz
from mne_nonlinear.wording import join_labels, list_names

from ...group.study import Study
from ...papers.li2014_ranges import asks_for_verdicts, doubts, judge, load_ranges
from ...settings.settings_files import Settings
from ..measures_section import Shown
from ..page import Page
from ..result_labels import adjusted_words, label_of, readable

_MOST_DENSITIES = 4


def caution(settings: Settings) -> str:
    """Say how far a flag can be trusted."""
    if settings["ranges"]["file"]:
        how = (
            "Ranges flag healthy people too, above all at another age, task or filter than theirs."
        )
    else:
        how = (
            "The published ranges flag healthy people. Of 35 adults at rest, the slow-wave ranges "
            "flagged 26 and the entropy ranges none. Of 60 children at a task, both together "
            "flagged 9, and 18 after a 1-40 Hz filter."
        )
    return f"This is a research tool, not a diagnosis. {how}"


def _what(feature: str) -> str:
    """Name what a ratio is of."""
    whole = label_of("asymmetry", feature)
    return whole.partition(" of ")[2] or whole


def person_section(page: Page, shown: Shown) -> None:
    """Show one recording's verdicts, if the settings ask for any."""
    result, settings, record = shown.results["asymmetry"], shown.settings, shown.record
    if not asks_for_verdicts(settings):
        return
    verdicts = judge(
        result.average().to_data_frame(),
        record.entities.get("task"),
        result.params["sfreq"],
        settings,
        load_ranges(settings),
    )
    page.heading("Symmetric channels")
    if verdicts.empty:
        page.text("There is no verdict: [ranges] of the settings has no state for this task.")
        return
    for doubt in doubts(verdicts):
        page.text(doubt, "warning")
    judged = verdicts.dropna(subset="verdict")
    if judged.empty:
        return
    page.text(caution(settings), "warning")
    flagged = list_names(
        f"{join_labels(row.channel, row.condition)} ({row.suspect_side} side)"
        for row in judged[judged["flagged"]].itertuples()
    )
    page.text(f"Flagged: {flagged}." if flagged else "No pair is flagged.")
    if unjudged := sorted({*verdicts["channel"]} - {*judged["channel"]}):
        page.text(f"Without a range or a value, and so not judged: {list_names(unjudged)}.")
    page.figure(
        "A pair is flagged where all its features reach an injured range.",
        viz.plot_head_map,
        verdicts,
        result.info,
    )
    page.figure("Each pair's ratio against its range. Red is abnormal.", viz.plot_verdicts, judged)
    columns = {"what": "ratio of", "channel": "pair", "side": "on top", "cp": "Cp", "kind": "range"}
    columns |= {name: name for name in ("low", "high", "verdict", "abnormal", "z")}
    page.table(readable(judged.assign(what=judged["feature"].map(_what)), columns), 32)


def flagged_words(verdicts: pd.DataFrame) -> str:
    """Count the people flagged, by all features together and by each."""
    judged = verdicts.dropna(subset="verdict")
    if judged.empty:
        return "No pair of symmetric channels has a verdict."
    people, reaching = judged["participant_id"], judged["verdict"].isin(["within", "beyond"])
    alone = ", ".join(
        f"{_what(str(name))} {rows.nunique()}"
        for name, rows in people.where(reaching).groupby(judged["feature"])
    )
    return (
        f"People with a flagged pair of symmetric channels: {people[judged['flagged']].nunique()} "
        f"of {people.nunique()}. By one feature alone: {alone}. Healthy people are flagged too."
    )


def opening(page: Page, study: Study) -> None:
    """Count the flags."""
    if "verdicts" in study.tables:
        page.text(flagged_words(study.tables["verdicts"]))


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
    if injuries:
        _own_ranges(page, study)
    elif norms:
        _farthest(page, study.tables["range_values"])


def _verdicts(page: Page, study: Study, verdicts: pd.DataFrame) -> None:
    if verdicts["verdict"].notna().any():
        page.text(caution(study.settings), "warning")
    for doubt in doubts(verdicts):
        page.text(doubt, "warning")
    page.text(flagged_words(verdicts))
    flagged = verdicts[verdicts["flagged"]].rename(columns={"participant_id": "person"})
    pairs = flagged.groupby(["person", "state", "suspect_side"])["channel"].agg(list_names)
    page.table(pairs.rename("pairs").reset_index(), rest="group/verdicts.tsv")


def _farthest(page: Page, values: pd.DataFrame) -> None:
    page.heading("The most unusual ratios")
    page.text(
        "Nobody is listed as injured, so each person has z-scores against the others. Among so "
        "many, some are large by chance."
    )
    far = values.dropna(subset="z").sort_values("z", key=abs, ascending=False)
    columns = {"participant_id": "person", "state": "state", "what": "ratio of", "channel": "pair"}
    far = readable(far.assign(what=far["feature"].map(_what)), columns | {"cp": "Cp", "z": "z"})
    page.table(far, 8, "group/range_values.tsv")


def _percent(share: float) -> str:
    return "< 0.1 %" if share < 0.001 else f"{100 * share:.1f} %"


def _own_ranges(page: Page, study: Study) -> None:
    page.heading("This cohort's own ranges")
    fits, values = study.tables["range_fits"], study.tables["range_values"]
    fitted = fits.dropna(subset="threshold")
    few = fits["channel"][(fits["n_injured"] > 0) & fits["threshold"].isna()]
    if len(few):
        page.text(f"No fit for {list_names(few)}: it needs five injured and five uninjured people.")
    if fitted.empty:
        return
    page.text(
        "Judge a range by its held-out accuracy. p tests injured against uninjured ratios, once "
        "the asymmetry that everyone shares is taken out."
        + (f" It is not adjusted for {adjusted_words(study)}." if study.covariates else "")
    )
    shares = {
        "type_1_error": "false alarms",
        "type_2_error": "misses",
        "accuracy_held_out": "held-out accuracy",
    }
    table = fitted.assign(
        what=fitted["feature"].map(_what),
        **{name: fitted[name].map(_percent, na_action="ignore") for name in shares},
    )
    columns = {"state": "state", "what": "ratio of", "channel": "pair", "n_injured": "injured"}
    columns |= {"n_uninjured": "uninjured", "threshold": "threshold", **shares}
    columns |= {"p_centred": "p", "p_study": "p, whole table"}
    page.table(readable(table, columns), rest="group/range_fits.tsv")
    pairs = fitted[fitted["channel"] != "all"].sort_values("n_injured", ascending=False)
    densities = pairs[["state", "channel"]].drop_duplicates().head(_MOST_DENSITIES)
    for state in pairs["state"].unique():
        derived = stats.DerivedRanges(
            study.tables["ranges"], fits[fits["state"] == state], values[values["state"] == state]
        )
        page.figure(
            f"State {join_labels(state)}: accuracy over 50 random splits by person; mean and SD.",
            viz.plot_accuracies,
            derived,
        )
        for channel in densities["channel"][densities["state"] == state]:
            caption = (
                f"{channel}, state {join_labels(state)}: the fitted densities, and their crossing."
            )
            page.figure(caption, viz.plot_densities, derived, channel)
