"""Networks in the two reports."""

from collections.abc import Iterable
from typing import Any

import mne
import numpy as np
import pandas as pd

from mne_nonlinear import describe_measure, find_electrodes, viz
from mne_nonlinear.electrodes.electrode_names import EARS
from mne_nonlinear.wording import capital, join_labels, list_names

from ...derivatives.result_files import network_method, read_network
from ...group.cohort import keys_of
from ...group.study import SETTING, Study, matching
from ...group.study_design import as_tested
from ..comparisons import controls_first, relative_to_controls
from ..measures_section import ReportedRecording
from ..page import Page
from ..report_wording import feature_name, setting_name
from .paper_tables import T_TESTS, count_significant, shown_columns

_MOST_BANDS, _MOST_PAIRS = 8, 3


def _off_scalp_words(channels: Iterable[str]) -> str:
    """Name the nodes at the ears, and unknown labels if most labels are known electrodes."""
    labels = [label for label in dict.fromkeys(channels) if label != "overall"]
    names = dict(zip(labels, find_electrodes(labels), strict=True))
    unknown = [label for label, name in names.items() if name is None]
    ears = [label for label, name in names.items() if name and set(name.split("-")) <= EARS]
    odd = ears + (unknown if len(unknown) < len(labels) / 4 else [])
    if not odd:
        return ""
    return (
        f"Channels with no known scalp position are nodes of the networks: {list_names(odd)}. "
        "Each node affects the graph measures of all the others. To leave one out, mark it bad in "
        "channels.tsv, or set exclude in the measure's settings."
    )


def person_section(page: Page, shown: ReportedRecording) -> None:
    """Name the nodes that a reader would not expect."""
    if text := _off_scalp_words(shown.results["graph_measures"].ch_names):
        page.heading("Graph measures")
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
    if text := _off_scalp_words(nodes):
        page.text(text, "warning")
    asked = bool({"graph_measures", *files} & set(study.settings.given))
    with page.folded("Details, after Ghanbari et al. 2020", unless=asked):
        strongest = _anova(page, study)
        _overall(page, study)
        _distinct(page, study)
        _differences(page, study, strongest)
        for measure, table in files.items():
            _group_networks(page, study, measure, table, strongest)


def _anova(page: Page, study: Study) -> dict[str, Any]:
    """Show the ANOVA, and return the setting in which the groups differ most."""
    if (anova := study.tables.get("anova")) is None:
        return {}
    page.heading("Group by channel: the mixed ANOVA")
    effects = anova[anova["source"] != "channel"]
    effects = count_significant(page, study, effects, "group effects and interactions")
    if effects.empty:
        return {}
    effects = effects.sort_values(["p_gg", "p_study"], kind="stable")
    columns = {"source": "effect of", "n": "n", "statistic": "F", "effect": "partial η²"}
    columns |= {"p_gg": "p, Greenhouse-Geisser", "p_study": "p, whole table"}
    columns |= {"p_normality": "p, normality", "p_equal_variance": "p, equal variance"}
    page.table(shown_columns(effects, columns), 6, "group/anova.tsv")
    if rare := [name for names in anova["left_out"] if names for name in names.split(", ")]:
        page.text(
            "These channels were left out, because fewer than two people of some group have them: "
            f"{list_names(rare, 20)}."
        )
    return {key: effects[key].iloc[0] for key in SETTING}


def _overall(page: Page, study: Study) -> None:
    if (tests := study.tables.get("overall")) is None or tests["p"].isna().all():
        return
    page.heading("The mean over channels: Welch's t")
    tests = count_significant(page, study, tests, "comparisons")
    page.table(shown_columns(tests, T_TESTS), 6, "group/overall.tsv")


def _distinct(page: Page, study: Study) -> None:
    tests = study.tables.get("distinct_channels")
    if tests is None or not tests["distinct"].any():
        return
    page.heading("Channels that differ from every other")
    if tests["group"].nunique() > 1:
        _distinct_in_all_groups(page, tests)
    columns = {"group": "group", "channel": "channel", "n": "n"}
    columns |= {"p_corrected": "p, over channels", "p_study": "p, whole table"}
    distinct = tests[tests["distinct"]].sort_values("p", kind="stable")
    page.table(shown_columns(distinct, columns), 8, "group/distinct_channels.tsv")


def _distinct_in_all_groups(page: Page, tests: pd.DataFrame) -> None:
    """Show one list of channels for each feature and band, as the paper's Table 6 does."""
    shared = shown_columns(tests, {"channel": "channels"})[tests["in_all_groups"]]
    if shared.empty:
        page.text("No channel differs from every other in all groups. These do in a single group:")
        return
    labels = list(shared.columns.drop("channels"))
    lists = shared.drop_duplicates().groupby(labels, dropna=False, sort=False)["channels"]
    page.text("In all groups:")
    page.table(lists.agg(", ".join).reset_index(), rest="group/distinct_channels.tsv")
    page.text("In each group:")


def _one_setting(table: pd.DataFrame, wanted: dict[str, Any]) -> tuple[pd.DataFrame, dict]:
    """Keep the rows of the wanted setting, or else of the first."""
    found = matching(table, wanted)
    setting = {key: (found if len(found) else table)[key].iloc[0] for key in SETTING}
    return matching(table, setting), setting


def _differences(page: Page, study: Study, strongest: dict[str, Any]) -> None:
    """Map the difference of each pair of groups, in every feature and band."""
    tests = study.tables.get("contrasts")
    if tests is None:
        return
    tests = tests[tests["measure"] == "graph_measures"]
    rows = study.table[study.table["measure"] == "graph_measures"]
    tests = tests[tests["channel"].isin(set(rows["channel"]) - {"overall"})]  # no regions
    if tests["effect"].isna().all():
        return
    tests = relative_to_controls(tests.dropna(subset="effect"), study.controls)
    tests, setting = _one_setting(tests, strongest)
    rank = {band: place for place, band in enumerate(rows["band"].unique()[:_MOST_BANDS])}
    tests = tests[tests["band"].isin(rank)]
    tests = tests.sort_values("band", key=lambda bands: bands.map(rank), kind="stable")
    tests = tests.assign(
        feature=[feature_name("graph_measures", name) for name in tests["feature"]]
    )
    page.heading(join_labels("Differences between groups", setting_name(study, setting)))
    info, alpha = study.cohort.info("graph_measures"), study.options["alpha"]
    for (first, second), pair in list(tests.groupby(["group_a", "group_b"]))[:_MOST_PAIRS]:
        caption = (
            f"The effect size (rank-biserial correlation) is red where {first} is higher than "
            f"{second}. Circled channels are significant at {alpha:g} after correction within "
            "their own feature only, so they are exploratory."
        )
        shows = f"{first} against {second}"
        if not page.figure(caption, viz.plot_differences, pair, info, alpha=alpha, shows=shows):
            page.note("There are no maps, since the channels have no positions.")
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


def _group_means(study: Study, files: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], float]:
    """Compute each group's mean network, and the mean plus one SD of everyone's mean edges."""
    files = files.sort_values("participant_id", kind="stable")
    matrices = map(read_network, files["record"], files["network"])
    stacked = pd.concat(matrices, keys=files["participant_id"], names=["person", "node"])
    people = stacked.groupby(["person", "node"], sort=False).mean()
    everyone = people.groupby("node").mean().reindex(stacked.columns)
    edges = pd.Series(everyone.to_numpy()[np.triu_indices(len(everyone), 1)])
    groups = controls_first(study.groups, study.controls)
    groups = groups.reindex(people.index.get_level_values("person")).array
    means = {
        str(name): own.groupby("node").mean().reindex_like(everyone)
        for name, own in people.groupby(groups, observed=True)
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
    described, first = describe_measure(measure), files.iloc[0]
    sensors = first["sensors"]
    files = matching(files, {"sensors": sensors})
    label = network_method(first["record"], first["network"]) or described.label
    page.heading(join_labels(capital(described.label), sensors, setting_name(study, setting)))
    page.text(
        "These figures show each group's mean network; they are not a test. Only strong "
        "connections (edges) are drawn: those more than one SD above the average connection in the "
        "mean network of all people. Each band has its own scale."
    )
    info = _positions(study, first["network"].electrodes)
    for band in files["band"].unique()[:_MOST_BANDS]:
        means, threshold = _group_means(study, matching(files, {"band": band}))
        caption, shows = f"Band: {join_labels(band)}.", join_labels("mean networks", band)
        options = {"threshold": threshold, "label": label}
        if not page.figure(caption, viz.plot_networks, means, info, shows=shows, **options):
            page.figure(f"{caption} All edges.", viz.plot_matrix, means, label=label, shows=shows)
