"""ciPLV networks: the mixed ANOVA of their graph measures, and each group's network."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mne_nonlinear import stats, viz

from ..derivatives.results import read_network
from ..group.cohort import RECORDING, keys_of
from ..group.study import Study, comparable, matching
from ..group.tables import Table
from ..words import some, words
from .paper import Paper, Shown

if TYPE_CHECKING:
    from ..reports.page import Page


def _scale_strength(study: Study) -> None:
    """Strength is a sum over the other nodes, so a missing node would pass for a weak network."""
    table = study.table
    strength = (table["measure"] == "graph_measures") & (table["feature"] == "strength")
    nodes = table[strength & table["value"].notna()].join(study.cohort.sensors)
    if nodes.empty:
        return
    networks = nodes.groupby([*RECORDING, "sensors", "band", "condition"], dropna=False)
    setups = nodes.groupby(["acquisition", "sensors"], dropna=False)
    scale = (setups["channel"].transform("nunique") - 1) / (
        networks["channel"].transform("size") - 1
    )
    table.loc[nodes.index, ["value", "sd"]] = nodes[["value", "sd"]].mul(scale, axis=0)


def compare_networks(study: Study) -> None:
    """Run the mixed ANOVA, the overall comparisons, and the search for channels that stand out."""
    rows = study.table[study.table["measure"] == "graph_measures"]
    if len(grouped := comparable(rows)):
        study.add("anova", stats.mixed_anova(grouped))
        study.add("overall", stats.compare_overall(grouped))
    if rows["participant_id"].nunique() > 1:
        study.add(
            "distinct_channels",
            stats.distinct_channels(
                rows, "group" if len(grouped) else None, alpha=study.options["alpha"]
            ),
        )


def _graph_measures(page: "Page", shown: Shown) -> None:
    result = shown.results["graph_measures"]
    page.heading("Graph measures")
    for feature in result.names:
        page.head_map(result, feature)


def network_section(page: "Page", study: Study) -> None:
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


def _group_networks(page: "Page", study: Study, where: dict) -> None:
    rows = [
        keys_of(record)
        | {
            "band": one.band,
            "condition": one.condition,
            "sensors": one.sensors,
            "file": (record, one),
        }
        for record in study.cohort.used.get("phase_locking", [])
        for one in record.measures["phase_locking"].networks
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


PAPER = Paper(
    {"graph_measures": _graph_measures},
    adjust=_scale_strength,
    analyse=compare_networks,
    tables={
        "anova": Table(
            "Graph measures: the mixed ANOVA of group and channel, with its checks.",
            (
                "Graph measures entered a mixed ANOVA of group and channel, with the Greenhouse-"
                "Geisser correction."
            ),
        ),
        "overall": Table("Graph measures: each two groups on the mean over channels."),
        "distinct_channels": Table("Graph measures: channels that differ from all others."),
    },
    report=network_section,
)
