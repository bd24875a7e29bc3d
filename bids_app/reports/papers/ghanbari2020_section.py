"""Networks in the two reports."""

from collections.abc import Iterable
from typing import Any

import mne
import numpy as np
import pandas as pd

from mne_nonlinear import describe_measure, find_electrodes, viz
from mne_nonlinear.wording import capital, join_labels, list_names

from ...derivatives.result_files import network_method, read_network
from ...group.cohort import keys_of
from ...group.study import SETTING, Study, matching
from ...group.study_design import as_tested
from ..measures_section import Shown
from ..page import Page
from ..result_labels import (
    T_TESTS,
    adjusted_words,
    in_order,
    label_of,
    patients_first,
    readable,
    setting_words,
)

_EARS = {"A1", "A2", "M1", "M2"}
_MOST_BANDS, _MOST_PAIRS = 8, 3


def off_scalp_words(channels: Iterable[str]) -> str:
    """Name the nodes at the ears, and those that are no electrode among many that are."""
    labels = list(dict.fromkeys(channels))
    labels = [label for label in labels if label != "overall"]
    names = dict(zip(labels, find_electrodes(labels), strict=True))
    unknown = [label for label, name in names.items() if name is None]
    ears = [label for label, name in names.items() if name and set(name.split("-")) <= _EARS]
    odd = ears + (unknown if len(unknown) < len(labels) / 4 else [])
    if not odd:
        return ""
    return (
        f"Not a known site on the scalp, yet a node of the networks: {list_names(odd)}. Every node "
        "enters the graph measures of all the others. To leave one out, mark it bad in "
        "channels.tsv, or set exclude in the measure's settings."
    )


def person_section(page: Page, shown: Shown) -> None:
    """Name the nodes that a reader would not expect."""
    if text := off_scalp_words(shown.results["graph_measures"].ch_names):
        page.text(text)


def group_section(page: Page, study: Study) -> None:
    """Show the tests, the maps of the groups' differences, and each group's networks."""
    files = {name: _network_files(study, name) for name in study.cohort.edge_measures}
    nodes = study.table["channel"][study.table["measure"] == "graph_measures"].unique().tolist()
    if not files and not {"anova", "overall", "distinct_channels"} & set(study.tables):
        return
    page.section("Networks")
    for table in files.values():
        nodes += [node for network in table["network"] for node in network.electrodes]
    if text := off_scalp_words(nodes):
        page.text(text, "warning")
    strongest = _anova(page, study)
    _overall(page, study)
    _distinct(page, study)
    _differences(page, study, strongest)
    for measure, table in files.items():
        _group_networks(page, study, measure, table, strongest)


def _counted(study: Study, tests: pd.DataFrame, what: str) -> str:
    alpha = study.options["alpha"]
    return (
        f"Significant at {alpha:g}, after Bonferroni's correction for the whole table: "
        f"{(tests['p_study'] <= alpha).sum()} of {len(tests)} {what}."
        + (f" They are adjusted for {adjusted_words(study)}." if study.covariates else "")
    )


def _made(page: Page, tests: pd.DataFrame) -> pd.DataFrame:
    """Keep the tests that could be made, the smallest p first, and say why others could not."""
    if len(reasons := tests["note"][tests["p"].isna()].dropna().unique()):
        page.text(f"Some tests could not be made. {' '.join(reasons)}")
    return tests.dropna(subset="p").sort_values(["p_study", "p"], kind="stable")


def _anova(page: Page, study: Study) -> dict[str, Any]:
    """Show the ANOVA, and give the setting in which the groups differ most."""
    if (anova := study.tables.get("anova")) is None:
        return {}
    page.heading("Group by channel: the mixed ANOVA")
    effects = _made(page, anova[anova["source"] != "channel"])
    if effects.empty:
        return {}
    effects = effects.sort_values("p_gg", kind="stable")
    page.text(_counted(study, effects, "group effects and interactions"))
    columns = {"source": "effect of", "n": "n", "statistic": "F", "effect": "partial η²"}
    columns |= {"p_gg": "p, Greenhouse-Geisser", "p_study": "p, whole table"}
    columns |= {"p_normality": "p, normality", "p_equal_variance": "p, equal variance"}
    page.table(readable(effects, columns), 6, "group/anova.tsv")
    if rare := [name for names in anova["left_out"] if names for name in names.split(", ")]:
        page.text(
            f"Left out, since under two people of some group have them: {list_names(rare, 20)}."
        )
    return {key: effects[key].iloc[0] for key in SETTING}


def _overall(page: Page, study: Study) -> None:
    if (tests := study.tables.get("overall")) is None or tests["p"].isna().all():
        return
    page.heading("The mean over channels: Welch's t")
    tests = tests.dropna(subset="p").sort_values("p", kind="stable")
    page.text(_counted(study, tests, "comparisons"))
    page.table(readable(patients_first(study, tests), T_TESTS), 6, "group/overall.tsv")


def _distinct(page: Page, study: Study) -> None:
    if (tests := study.tables.get("distinct_channels")) is None or not tests["distinct"].any():
        return
    page.heading("Channels that differ from every other")
    columns = {"group": "group", "channel": "channel", "n": "n"}
    columns |= {"p_corrected": "p, over channels", "p_study": "p, whole table"}
    distinct = tests[tests["distinct"]].sort_values("p", kind="stable")
    page.table(readable(distinct, columns), 8, "group/distinct_channels.tsv")


def _one_setting(table: pd.DataFrame, wanted: dict[str, Any]) -> tuple[pd.DataFrame, dict]:
    """Keep the rows of the wanted setting, or else of the first."""
    found = matching(table, wanted)
    setting = {key: (found if len(found) else table)[key].iloc[0] for key in SETTING}
    return matching(table, setting), setting


def _differences(page: Page, study: Study, strongest: dict[str, Any]) -> None:
    """Map each two groups' difference, in every feature and band."""
    tests = study.tables.get("contrasts")
    if tests is None or "graph_measures" not in set(tests["measure"]):
        return
    tests = tests[tests["measure"] == "graph_measures"]
    rows = study.table[study.table["measure"] == "graph_measures"]
    tests = tests[tests["channel"].isin(set(rows["channel"]) - {"overall"})]  # no regions
    if tests["effect"].isna().all():
        return
    tests, setting = _one_setting(patients_first(study, tests.dropna(subset="effect")), strongest)
    rank = {band: place for place, band in enumerate(rows["band"].unique()[:_MOST_BANDS])}
    tests = tests[tests["band"].isin(rank)]
    tests = tests.sort_values("band", key=lambda bands: bands.map(rank), kind="stable")
    tests = tests.assign(feature=[label_of("graph_measures", name) for name in tests["feature"]])
    page.heading(join_labels("Differences between groups", setting_words(study, setting)))
    info, alpha = study.cohort.info("graph_measures"), study.options["alpha"]
    for (first, second), pair in list(tests.groupby(["group_a", "group_b"]))[:_MOST_PAIRS]:
        caption = (
            f"Rank-biserial effect: red where {first} is higher than {second}. Rings are "
            f"significant at {alpha:g} within their feature, and so exploratory."
        )
        if not page.figure(caption, viz.plot_differences, pair, info, alpha=alpha):
            page.text("There are no maps, since the channels have no positions.")
            return


def _network_files(study: Study, measure: str) -> pd.DataFrame:
    """List a measure's matrices, with the person, group and labels that they have in tests."""
    rows = [
        keys_of(record)
        | {"band": network.band, "condition": network.condition, "sensors": network.sensors}
        | {"record": record, "network": network}
        for record in study.cohort.used[measure]
        for network in record.measures[measure].networks
    ]
    return as_tested(study, pd.DataFrame(rows))


def _mean(matrices: list[pd.DataFrame]) -> pd.DataFrame:
    """Average each edge over the matrices that have it."""
    nodes = list(dict.fromkeys(node for matrix in matrices for node in matrix.columns))
    total, count = np.zeros((2, len(nodes), len(nodes)))
    for matrix in matrices:
        weights = matrix.reindex(index=nodes, columns=nodes).to_numpy()
        total += np.nan_to_num(weights)
        count += np.isfinite(weights)
    return pd.DataFrame(total / np.where(count, count, np.nan), nodes, nodes)


def group_means(study: Study, files: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], float]:
    """Return each group's mean network, and the mean plus one SD of the edges of everyone's."""
    people = {
        person: _mean(list(map(read_network, own["record"], own["network"])))
        for person, own in files.groupby("participant_id")
    }
    everyone = _mean(list(people.values()))
    edges = pd.Series(everyone.to_numpy()[np.triu_indices(len(everyone), 1)])
    groups = in_order(study.groups, study.controls).reindex(list(people)).dropna()
    means = {
        str(name): _mean([people[person] for person in members.index]).reindex_like(everyone)
        for name, members in groups.groupby(groups, observed=True)
    }
    return means or {"everyone": everyone}, edges.mean() + edges.std(ddof=0)


def _positions(study: Study, nodes: Iterable[str]) -> mne.Info | None:
    if all(find_electrodes(list(nodes))):
        return None
    return next((info for info in study.cohort.infos() if set(nodes) & set(info.ch_names)), None)


def _group_networks(
    page: Page, study: Study, measure: str, files: pd.DataFrame, strongest: dict[str, Any]
) -> None:
    """Draw each group's network in every band; as matrices, where there is no head to draw on."""
    files, setting = _one_setting(files, strongest)
    files = matching(files, {"sensors": (sensors := files["sensors"].iloc[0])})
    described, first = describe_measure(measure), files.iloc[0]
    label = network_method(first["record"], first["network"]) or described.label
    page.heading(join_labels(capital(described.label), sensors, setting_words(study, setting)))
    page.text(
        "Each group's mean network. An edge is drawn if it exceeds the mean plus one SD of the "
        "band's edges over everyone, so each band has its own scale. This is a picture, not a test."
    )
    info = _positions(study, first["network"].electrodes)
    for band in files["band"].unique()[:_MOST_BANDS]:
        means, threshold = group_means(study, matching(files, {"band": band}))
        caption = f"Band: {join_labels(band)}."
        options = {"threshold": threshold, "label": label}
        if not page.figure(caption, viz.plot_networks, means, info, **options):
            page.figure(f"{caption} All edges.", viz.plot_matrix, means, label=label)
