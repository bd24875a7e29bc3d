"""The group report's section for each of the four methods."""

import numpy as np
import pandas as pd

from mne_nonlinear import stats, viz

from ..derivatives.results import read_network, read_stationarity
from ..group.cohort import keys_of
from ..group.study import Study
from ..papers.biomarker import Fitted
from ..papers.ghanbari2020 import sleep_rows
from ..papers.li2014 import CAUTION
from .findings import matching
from .page import Page, some, words


def hurst_section(page: Page, study: Study) -> None:
    """Overlay everyone's stationarity curves, and recommend one window."""
    records = [
        r for r in study.cohort.used.get("hurst", []) if "StationaryWindow" in r.measures["hurst"]
    ]
    if not records:
        return
    page.section("Hurst window")
    for (task, sfreq), group in pd.Series(records).groupby(
        [
            [str(keys_of(r)["task"]) for r in records],
            [r.content["SamplingFrequency"] for r in records],
        ]
    ):
        curves = {}
        for record in group:
            table = read_stationarity(record)
            curves[record.stem] = (table / table.iloc[-1]).median(axis=1)
        needed = max(record.measures["hurst"]["StationaryWindow"] for record in group)
        window = min(
            needed,
            2 ** int(np.log2(min(curve.index[-1] for curve in curves.values()) * sfreq)) / sfreq,
        )
        used = group.iloc[0].measures["hurst"]["Window"][0]
        page.text(
            f"Task {task}: we recommend window = {window:g} (seconds) for everyone; the results "
            f"used {used}. "
            + (
                "It is the power of two, in samples, nearest to where the last channel settles."
                if window == needed
                else f"Some need {needed:g} s to settle, which does not fit the shortest recording."
            )
        )
        page.figure(
            "A line is a recording: the median of its channels.",
            viz.plot_stationarity,
            pd.DataFrame(curves),
            window,
        )
    fits = study.table[study.table["feature"] == "hurst_r2"]["value"]
    if fits.notna().any():
        page.text(
            f"The log-log fits have a median R² of {fits.median():.3f}. H depends on the scales: "
            "see the curve in each person's report."
        )


def flagged_words(verdicts: pd.DataFrame) -> str:
    """Count the people flagged, by all features together and by each."""
    people = verdicts["participant_id"]
    reaching = verdicts["verdict"].isin(["within", "beyond"])
    alone = "; ".join(
        f"{words(name)} alone would flag {people[rows.index][rows].nunique()}"
        for name, rows in reaching.groupby(verdicts["feature"])
    )
    return (
        f"{people[verdicts['flagged']].nunique()} of {people.nunique()} people have a flagged "
        f"pair of symmetric channels ({alone})."
    )


def asymmetry_section(page: Page, study: Study) -> None:
    """Show the verdicts, and the cohort's own ranges."""
    if "range_fits" not in study.tables and "verdicts" not in study.tables:
        return
    page.section("Symmetric channels")
    page.text(CAUTION, "warning")
    if (verdicts := study.tables.get("verdicts")) is not None:
        page.text(flagged_words(verdicts))
        flagged = verdicts[verdicts["flagged"]]
        pairs = flagged.groupby(["participant_id", "state", "suspect_side"])["channel"].agg(some)
        page.table(pairs.rename("pairs").reset_index(), rest="group/verdicts.tsv")
    if (fits := study.tables.get("range_fits")) is None:
        return
    page.heading("This cohort's own ranges")
    values, fitted = study.tables["range_values"], fits.dropna(subset="threshold")
    if fits["n_injured"].any():
        page.text("A fit needs five injured and five uninjured people; with fewer it is n/a.")
        columns = [
            "state",
            "feature",
            "band",
            "channel",
            "n_injured",
            "n_uninjured",
            "threshold",
            "type_1_error",
            "type_2_error",
            "p",
            "accuracy_overlap",
            "accuracy_held_out",
        ]
        page.table(
            fits.sort_values("n_injured", ascending=False, kind="stable")[columns],
            rest="group/range_fits.tsv",
        )
    else:
        page.text(
            "Nobody is listed as injured, so each person has z-scores against the others. The "
            "largest:"
        )
        far = values.dropna(subset="z").sort_values("z", key=abs, ascending=False)
        page.table(far.drop(columns="injured"), 8, "group/range_values.tsv")
    for state, channel in (
        fitted[fitted["channel"] != "all"][["state", "channel"]].drop_duplicates().to_numpy()[:4]
    ):
        derived = stats.DerivedRanges(
            study.tables["ranges"], fits[fits["state"] == state], values[values["state"] == state]
        )
        page.figure(
            f"{channel}, {state}: the fitted densities, and where they cross.",
            viz.plot_densities,
            derived,
            channel,
        )


def network_section(page: Page, study: Study) -> None:
    """Show the ANOVA, and each group's network in the band where groups differ most."""
    anova, alpha = study.tables.get("anova"), study.options["alpha"]
    if anova is None and "phase_locking" not in study.cohort.used:
        return
    page.section("Networks")
    where = {"band": "alpha"}
    if anova is not None:
        effects = anova[anova["source"] != "channel"].sort_values("p_gg", kind="stable")
        where = effects.iloc[0][["band", "condition", "session", "task", "acquisition"]].to_dict()
        page.text(
            f"Mixed ANOVA, group by channel: {(effects['p_gg'] <= alpha).sum()} of "
            f"{effects['p_gg'].count()} group effects and interactions "
            f"have p ≤ {alpha:g} after the Greenhouse-Geisser correction (p gg). These p are not "
            "corrected for their number."
        )
        page.table(
            effects.drop(columns=["measure", "df1", "df2", "p", "left_out"]), 8, "group/anova.tsv"
        )
        if missing := some(
            (name for names in anova["left_out"] if names for name in names.split(", ")), 20
        ):
            page.text(f"Not everyone has these channels, so the ANOVA leaves them out: {missing}.")
    if (distinct := study.tables.get("distinct_channels")) is not None and distinct[
        "distinct"
    ].any():
        page.text("These channels differ from every other channel:")
        page.table(
            distinct[distinct["distinct"]].drop(columns=["measure", "distinct"]),
            8,
            "group/distinct_channels.tsv",
        )
    _group_networks(page, study, where)


def _group_networks(page: Page, study: Study, where: dict) -> None:
    rows = [
        keys_of(record)
        | {
            "band": one["Band"],
            "condition": one["Condition"],
            "sensors": one["Sensors"],
            "file": (record.path.parent, one),
        }
        for record in study.cohort.used.get("phase_locking", [])
        for one in record.measures["phase_locking"]["Networks"]
    ]
    if not rows:
        return
    table, names = (
        pd.DataFrame(rows),
        ["band", "condition", "sensors", "session", "task", "acquisition"],
    )
    first = (chosen if len(chosen := matching(table, where)) else table).iloc[0][names]
    table = matching(table, first.to_dict())
    edges = pd.concat(
        [read_network(*file).stack() for file in table["file"]], keys=table["participant_id"]
    )
    edges = edges.groupby(level=[0, 1, 2], sort=False).mean()
    groups = (
        edges.index.get_level_values(0).map(study.groups)
        if len(study.groups)
        else ["everyone"] * len(edges)
    )
    nodes = edges.index.unique(1)
    means = {
        str(name): part.groupby(level=[1, 2]).mean().unstack().reindex(index=nodes, columns=nodes)
        for name, part in edges.groupby(np.asarray(groups))
    }
    overall = edges.groupby(level=[1, 2]).mean()
    overall = overall[[a != b for a, b in overall.index]]
    top = max(matrix.max(axis=None) for matrix in means.values())
    page.heading(f"Phase locking: {words(*first)}")
    info = study.cohort.info("graph_measures") if "graph_measures" in study.cohort.used else None
    page.figure(
        "Each group's mean network, pruned at the mean plus one standard deviation over everyone.",
        viz.plot_networks,
        means,
        info,
        threshold=overall.mean() + overall.std(),
    )
    page.figure("Each group's mean matrix.", viz.plot_matrix, means, vlim=(overall.min(), top))
    for name in list(means)[:3]:
        page.figure("The 20 strongest connections.", viz.plot_circle, means, name, n_lines=20)


def sleep_section(page: Page, study: Study) -> None:
    """Show one channel's markers by stage and group."""
    rows = sleep_rows(study).dropna(subset="value")
    if rows.empty:
        return
    page.section("Sleep")
    rows = matching(
        sleep_rows(study),
        where := rows.iloc[0][["channel", "session", "task", "acquisition"]].to_dict(),
    )
    page.text(f"Markers by stage at {words(*where.values())}. A point is a person.")
    for feature, part in rows.groupby("feature", sort=False):
        if "probability" not in str(feature) and not str(feature).endswith("_relative"):
            page.figure(
                "", viz.plot_boxes, part, "condition", "group" if len(study.groups) else None
            )
    if (tests := study.tables.get("sleep_t_tests")) is not None:
        page.text(
            "Welch's t-tests between groups, with Hedges' g. They are corrected only for the "
            "pairs of groups."
        )
        page.table(tests.sort_values("p").drop(columns="measure"), 8, "group/sleep_t_tests.tsv")


def biomarker_words(fitted: Fitted) -> str:
    """Lead with the figure that can be trusted."""
    found = fitted.biomarker
    chance = f": the same search reaches it on shuffled labels with p = {found.p_value:.2g}"
    return (
        f"The biomarker tells {found.classes[1]} from {found.classes[0]} with a cross-validated "
        f"AUROC of {found.auroc_cv:.2f}, where 0.5 is chance. Its apparent AUROC of "
        f"{found.auroc_apparent:.2f} includes the luck of choosing among many subsets"
        f"{'' if np.isnan(found.p_value) else chance}."
    )


def biomarker_section(page: Page, study: Study, fitted: Fitted) -> None:
    """Show the ROC and the searches."""
    page.section("Biomarker")
    page.text(biomarker_words(fitted))
    page.figure("The held-out curve is the one to report.", viz.plot_roc, fitted.biomarker)
    if fitted.scores is not None:
        page.figure(
            "Each person, scored by a search that never saw them.",
            viz.plot_biomarker_scores,
            fitted.biomarker,
            fitted.scores,
        )
    page.table(study.tables["biomarker"].drop(columns=["positive_class", "threshold"]))
    page.heading("The best subset of each size")
    page.table(study.tables["biomarker_sizes"])
