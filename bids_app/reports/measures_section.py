"""One recording's measures in a person's report: a table, a map of each, and their checks."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from mne_nonlinear import Features, UnsuitableDataError, describe_measure, viz
from mne_nonlinear.viz.network_plots import (
    edge_threshold,
    edges_above,
    off_diagonal,
    pooled_weights,
)
from mne_nonlinear.viz.topomap_interpolation import (
    Scale,
    page_positions,
    scale_of_effects,
    scale_of_values,
)
from mne_nonlinear.wording import capital, counted, join_labels, list_names

from ..derivatives.provenance import Record
from ..derivatives.result_files import network_method, read_network, read_own_table
from ..group.channel_defects import bridged_edges, pairs_with_muscle
from ..group.notices import Caution
from ..settings.settings_files import Settings
from .page import Page
from .svg_figures import channel_drawing, matrix_drawing, network_drawing

_MOST_CONDITIONS, _MOST_NETWORKS, _FEWEST_ON_A_HEAD = 6, 12, 3
_USUAL_BAND = "alpha"
_Z_LIMITS = (-5, 5)  # as in the maps of the norms
_FEWEST_SURROGATES = 39  # the smallest p is 2 / (n + 1)


@dataclass(frozen=True)
class ReportedRecording:
    """What a person's report needs of one recording."""

    record: Record
    results: dict[str, Features]
    info: mne.Info | None  # the positions of its channels
    settings: Settings


@dataclass(frozen=True)
class _MainFeature:
    """A measure's main feature on one type of sensor, in a reader's unit."""

    measure: str
    label: str
    unit: str
    scale: Scale
    values: pd.DataFrame  # channels x conditions
    info: mne.Info


def _main_features(result: Features) -> list[_MainFeature]:
    """Return a measure's main feature, once for each type of sensor."""
    described, average = describe_measure(result.measure), result.average()
    name = described.main_feature(result.names)
    feature = described.feature(name, result.params)
    band, data = _in_the_usual_band(average, name)
    table = pd.DataFrame(data, result.ch_names, average.windows["condition"].map(join_labels))
    scale = scale_of_values(result.measure, name)
    kinds, found = np.array(result.info.get_channel_types()), []
    for kind in dict.fromkeys(kinds):
        factor, unit = feature.shown_unit(kind)
        label = capital(join_labels(feature.label, band, kind if len(set(kinds)) > 1 else None))
        values = (factor * table[kinds == kind]).where(np.isfinite).dropna(axis=1, how="all")
        found.append(_MainFeature(described.label, label, unit, scale, values, result.info))
    return [main for main in found if not main.values.empty]


def _in_the_usual_band(average: Features, name: str) -> tuple[str | None, np.ndarray]:
    if not average.bands:
        return None, average.get_data(name)
    table = average.to_data_frame()
    bands = table["band"][table["feature"] == name].dropna().tolist()
    band = _USUAL_BAND if _USUAL_BAND in bands else next(iter(bands), None)
    return band, average.get_data(name, band)


def _warn_of_defects(page: Page, record: Record, measure: str) -> None:
    """Name the muscle in a measure's pairs, and the bridges among its edges."""
    if muscle := pairs_with_muscle(record, measure):
        places = [f"{pair} (at {sides})" for pair, sides in muscle.items()]
        page.text(_labelled(measure, Caution.MUSCLE(places=places)), "warning")
    if bridges := bridged_edges(record, measure):
        places = [f"the pair {' with '.join(pair)}" for pair in bridges]
        page.text(_labelled(measure, Caution.BRIDGED(places=places)), "warning")


def _labelled(measure: str, notice: object) -> str:
    return f"{capital(describe_measure(measure).label)}: {notice}"


def overview(page: Page, record: Record, results: dict[str, Features]) -> None:
    """Show each measure's main feature: on the head, and in a table."""
    mains = [main for result in results.values() for main in _main_features(result)]
    if not mains:
        return
    page.heading("Overview")
    key = (
        "These figures show the main feature of each measure, averaged over the recording. Point "
        "at a channel to see its value."
    )
    if any(main.scale != "amount" for main in mains):
        key += " In maps that compare left and right, the side with the higher value is orange."
    page.text(key)
    for name in results:
        _warn_of_defects(page, record, name)
    for main in mains:
        _maps(page, main)
    rows = [
        {
            "measure": capital(main.measure),
            "main feature": main.label,
            "unit": main.unit,
            "condition": condition,
            "channels": values.count(),
            "lowest": values.min(),
            "median": values.median(),
            "highest": values.max(),
        }
        for main in mains
        for condition, values in main.values.items()
    ]
    page.table(pd.DataFrame(rows), 40, "the recording's TSVs")


def _maps(page: Page, main: _MainFeature) -> None:
    """Draw each condition on one scale, by channel where there is no head to draw on."""
    conditions = dict(main.values.iloc[:, :_MOST_CONDITIONS].items())
    options: dict = {"scale": main.scale}
    on_head = len(main.values) >= _FEWEST_ON_A_HEAD or main.scale != "amount"
    if on_head and len(conditions) > 1:
        try:
            options["vlim"] = viz.HeadMap(pd.concat(conditions.values()), main.info, **options).vlim
        except UnsuitableDataError:
            on_head = False
    if not on_head and len(conditions) > 1 and main.values.size <= 24:
        together = main.values.stack().dropna()
        together.index = [join_labels(channel[-8:], name) for channel, name in together.index]
        page.drawing(main.label, channel_drawing(together, main.unit))
        return
    for condition, values in conditions.items():
        caption = join_labels(main.label, condition)
        if not (on_head and page.topomap(caption, values, main.info, label=main.unit, **options)):
            page.drawing(caption, channel_drawing(values.dropna(), main.unit))


def fits(page: Page, results: dict[str, Features]) -> None:
    """Show the curve behind each measure that is a slope."""
    fitted = {name: result for name, result in results.items() if "fit" in result.details}
    if fitted:
        page.heading("Fits")
        page.text(
            "Each of these measures is the slope of a line fitted to a curve. If the curve bends, "
            "the value depends on which part of it was fitted."
        )
    for name, result in fitted.items():
        page.figure(capital(describe_measure(name).label), viz.plot_fit, result)


def surrogates(page: Page, recording: ReportedRecording) -> None:
    """Show how far each tested measure lies from its surrogates."""
    record = recording.record
    settings = {name: record.measures[name].surrogates for name in recording.results}
    if not (tested := [name for name in settings if settings[name]]):
        return
    page.heading("Against surrogates")
    page.text(
        "Surrogates are random signals with the same spectrum as the recording. A difference from "
        "them may mean that the signal is nonlinear, or only that it changes over time. The "
        "p-values are not corrected, so up to 1 channel in 20 reaches p ≤ 0.05 by chance."
    )
    if any(one.get("n_surrogates", np.inf) < _FEWEST_SURROGATES for one in settings.values()):
        page.text(f"With under {_FEWEST_SURROGATES} surrogates, no p can reach 0.05.", "warning")
    rows = []
    for name in tested:
        tests = _surrogate_tests(record, recording.results[name])
        rows += [_against_surrogates(label, own) for label, own in tests.items()]
        for label, own in list(tests.items())[:1]:
            significant = own.index[own["p"] <= 0.05]
            key = " Circled: p ≤ 0.05." if len(significant) else ""
            page.topomap(
                f"{label}, against the surrogates.{key}",
                own["z"],
                recording.results[name].info,
                label="z",
                marked=significant,
                scale=scale_of_effects(name),
                vlim=_Z_LIMITS,
            )
    page.table(pd.DataFrame(rows), 12, "the surrogates' TSVs")


def _surrogate_tests(record: Record, result: Features) -> dict[str, pd.DataFrame]:
    """Return each feature's tests by its label, the main feature first, without diagnostics."""
    described, keys = describe_measure(result.measure), ["feature", "band", "condition"]
    path = record.file(result.measure, "surrogates.tsv")
    tests = read_own_table(path, [*keys, "channel"]).dropna(subset="p").set_index("channel")
    main = described.main_feature(result.names)
    tests = tests.sort_values("feature", key=lambda names: names != main, kind="stable")
    return {
        capital(join_labels(described.feature(feature).label, *setting)): own
        for (feature, *setting), own in tests.groupby(keys, dropna=False, sort=False)
        if not described.feature(feature).diagnostic
    }


def _against_surrogates(label: str, tests: pd.DataFrame) -> dict[str, object]:
    significant = tests.index[tests["p"] <= 0.05]
    return {
        "feature": label,
        "channels at p ≤ 0.05": f"{len(significant)} of {len(tests)}",
        "median z": tests["z"].median(),
        "p, smallest": tests["p"].min(),
        "where": list_names(significant, 6),
    }


def networks(page: Page, measure: str, recording: ReportedRecording) -> None:
    """Show each band's matrix on one scale, and one band's strongest edges on the head."""
    record, matrices = recording.record, {}
    stored = record.measures[measure].networks
    for network in stored[:_MOST_NETWORKS]:
        name = join_labels(network.band, network.condition, network.sensors)
        matrices[name] = off_diagonal(read_network(record, network))
    weights = pooled_weights(matrices)
    if weights.empty:
        return
    page.heading(capital(describe_measure(measure).label))
    index = network_method(record, stored[0]) or "weight"
    page.text(f"The {index} between each pair of channels, averaged over the recording.")
    _warn_of_defects(page, record, measure)
    for name, matrix in matrices.items():
        page.drawing(capital(name), matrix_drawing(matrix, (weights.min(), weights.max())))
    chosen = next((name for name in matrices if _USUAL_BAND in name), next(iter(matrices)))
    _strongest_edges(page, chosen, matrices[chosen], recording.info)


def _strongest_edges(page: Page, title: str, matrix: pd.DataFrame, info: mne.Info | None) -> None:
    try:
        points = page_positions(list(matrix), info)
    except UnsuitableDataError:
        return
    threshold = edge_threshold(pooled_weights({title: matrix}))
    placed = np.isfinite(points[:, 0])
    ends, weights = edges_above(matrix.loc[placed, placed], points[placed], threshold)
    if not len(weights):
        return
    caption = (
        f"{capital(title)}: the strongest connections, which are {counted(len(weights), 'edge')} "
        "above the mean plus one SD."
    )
    if not placed.all():
        caption += f" Not drawn, for lack of a position: {list_names(matrix.index[~placed], 4)}."
    nodes = dict(zip(matrix.index[placed], points[placed], strict=True))
    page.drawing(caption, network_drawing(nodes, ends, weights, threshold))
