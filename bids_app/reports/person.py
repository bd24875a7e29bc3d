"""One person's report, drawn from the files of the results."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mne_nonlinear import Features, compute_asymmetry, read_features, viz
from mne_nonlinear.io import write_bytes

from ..derivatives.folder import Record, fingerprint, read_records, remove
from ..derivatives.results import read_network, read_stationarity
from ..errors import AppError, writing
from ..papers.li2014 import CAUTION, judge, load_ranges
from ..settings.loading import Settings
from .methods import methods_text, preprocessing_words
from .page import Page, some, words


def report_person(person: str, out: Path, settings: Settings) -> str | None:
    """Write a person's report unless it is up to date; say why, if that failed."""
    records, path, ranges = (
        read_records(out, person),
        out / f"sub-{person}.html",
        load_ranges(settings),
    )
    drawn = [[record.content for record in records], settings["ranges"], ranges.to_csv()]
    stamp = f"<!-- {fingerprint(drawn)} -->\n".encode()
    if path.is_file() and path.read_bytes().endswith(stamp):
        return None
    remove([path, *out.glob(f".{path.name}.*.partial")])
    try:
        page = Page(f"sub-{person}: nonlinear analysis")
        for record in records:
            page.section(words(*record.stem.split("_")[1:], record.path.parent.name))
            with mne.use_log_level("error"):
                _recording(page, record, settings, ranges)
        page.section("Methods")
        for paragraph in methods_text(records).split("\n\n"):
            page.text(paragraph)
        content = page.render() + stamp
    except AppError:
        raise
    except Exception:
        return traceback.format_exc()
    with writing():
        write_bytes(path, content)
    return None


def _recording(page: Page, record: Record, settings: Settings, ranges: pd.DataFrame) -> None:
    for failure in record.failures:
        page.text(f"Failed: {failure}", "danger")
    if "Cleaning" not in record.content:
        return
    results = {
        name: read_features(record.file(name, "features.h5"))
        for name, entry in record.results.items()
        if "Channels" in entry
    }
    info = next(
        (result.info for name, result in results.items() if "pairs" not in result.params), None
    )
    _cleaning(page, record, info)
    if results:
        page.heading("Overview")
        page.table(pd.DataFrame(map(_summary, results.values())), 40)
    for result in results.values():
        if result.measure not in _SECTIONS and result.measure != "asymmetry":
            _map(page, result, "kurtosis" if result.measure == "moments" else None)
    for name, result in results.items():
        if name == "asymmetry":
            _asymmetry(
                page,
                result,
                judge(
                    result.average().to_data_frame(),
                    record.content["Entities"].get("task"),
                    settings,
                    ranges,
                ),
                results,
            )
        elif name in _SECTIONS:
            _SECTIONS[name](page, result, record)
    if "phase_locking" in record.results:
        _networks(page, record, info)


def _cleaning(page: Page, record: Record, info: mne.Info | None) -> None:
    done = record.content["Cleaning"]
    page.text(
        f"{done['SecondsKept']:.5g} of {done['Seconds']:.5g} seconds were kept, at "
        f"{record.content['SamplingFrequency']:g} Hz. "
        f"{preprocessing_words(record.content['Preprocessing'])}"
    )
    lists = {
        "Bad channels": done["BadChannels"],
        "Other types, not analysed": done["OtherChannels"],
    }
    notes = [f"{title}: {some(names, 30)}." for title, names in lists.items() if names] + done[
        "Notes"
    ]
    if record.content["Preprocessing"].get("ica"):
        kinds = ", ".join(one["Kind"] for one in done["Components"]) or "none was found"
        notes.append(f"ICA removed {len(done['Components'])} component(s): {kinds}.")
    for name, entry in record.measures.items():
        notes += [f"{words(name)}: {note}" for note in entry.get("Notes", [])]
        notes += (
            [f"{words(name)} does not suit the data: {entry['Skipped']}"]
            if "Skipped" in entry
            else []
        )
    page.bullets(notes)
    if done.get("Removed"):
        page.figure("What was removed, and why.", _timeline, done["Removed"], done["Seconds"])
    for one in done["Components"][:8]:
        caption = f"Removed as {one['Kind']}: component {one['Index']} of {one['Of']}."
        page.figure(caption, viz.plot_topomap, pd.Series(one["Pattern"]), info)


def _timeline(removed: list[list[Any]], seconds: float) -> Figure:
    marks = pd.DataFrame(removed, columns=["onset", "duration", "name"]).groupby("name")
    figure, ax = plt.subplots(figsize=(9, 0.8 + 0.25 * min(len(marks), 12)), layout="constrained")
    for row, (_, spans) in enumerate(marks):
        ax.broken_barh(
            spans[["onset", "duration"]].to_numpy(), (row - 0.35, 0.7), color="C3", lw=0.6
        )
    ax.set_yticks(range(len(marks)), [str(name)[:30].replace("$", r"\$") for name in marks.groups])
    ax.set(xlim=(0, seconds), xlabel="Time (s)")
    return figure


def _summary(result: Features) -> dict[str, Any]:
    values = pd.Series(result.average().get_data().ravel())
    spread = {"lowest": values.min(), "median": values.median(), "highest": values.max()}
    return {
        "measure": words(result.measure),
        "first feature": words(result.names[0], *result.bands[:1]),
        "channels": len(result.ch_names),
    } | spread


def _map(page: Page, result: Features, feature: str | None = None) -> None:
    """Draw the average on the head, or by channel where there is no head to draw on."""
    band = "alpha" if "alpha" in result.bands and result.measure != "asymmetry" else None
    if len(result.ch_names) < 3 or not page.figure("", result.plot_topomap, feature, band):
        page.figure("", result.average().plot, feature, band)


def _hurst(page: Page, result: Features, record: Record) -> None:
    page.heading("Hurst exponent")
    _map(page, result)
    page.figure(
        "H is this curve's slope. Where it bends, the scales decide H.",
        viz.plot_rescaled_range,
        result.details["rescaled_range"],
    )
    if len(result.windows) > 1:
        page.figure("H in each window.", result.plot)
    if window := record.measures["hurst"].get("StationaryWindow"):
        curves = read_stationarity(record)
        page.figure(
            "How each channel's standard deviation settles, and the window that this suggests.",
            viz.plot_stationarity,
            curves,
            window,
        )


def _graph_measures(page: Page, result: Features, record: Record) -> None:
    page.heading("Graph measures")
    for feature in result.names:
        _map(page, result, feature)


def _sleep(page: Page, result: Features, record: Record) -> None:
    page.heading("Sleep")
    page.figure("Stages, depth of sleep and arousals.", viz.plot_night, result)
    table = result.average().to_data_frame()
    table = table[~table["feature"].str.endswith("_relative")].set_index(
        ["channel", "condition", "feature"]
    )
    page.table(table["value"].unstack(sort=False).reset_index(), 16)


_SECTIONS: dict[str, Callable[[Page, Features, Record], None]] = {
    "hurst": _hurst,
    "graph_measures": _graph_measures,
    "sleep_markers": _sleep,
}


def _asymmetry(
    page: Page, result: Features, verdicts: pd.DataFrame, results: dict[str, Features]
) -> None:
    page.heading("Symmetric channels")
    page.text(CAUTION, "warning")
    if verdicts.empty:
        page.text(
            "There is no verdict: states in [ranges] of the settings names none for this task."
        )
        for feature in result.names[:4]:
            _map(page, result, feature)
    else:
        flagged = verdicts[verdicts["flagged"]]
        named = some(
            f"{words(row.channel, row.condition)} ({row.suspect_side} side)"
            for row in flagged.itertuples()
        )
        page.text(f"Flagged: {named}." if named else "No pair is flagged.")
        page.figure("Seen from above, nose up.", viz.plot_head_map, verdicts, result.info)
        page.figure("Each pair's ratio against its range.", viz.plot_verdicts, verdicts)
        page.table(
            verdicts[
                [
                    "state",
                    "condition",
                    "feature",
                    "band",
                    "channel",
                    "side",
                    "cp",
                    "kind",
                    "low",
                    "high",
                    "verdict",
                    "z",
                ]
            ],
            32,
        )
    windowed = [
        results[name]
        for name in result.params["measures"]
        if name in results and len(results[name].windows) > 1
    ]
    pairs = [
        pair
        for pair in result.params["pairs"]
        if windowed and set(pair) <= set(windowed[0].ch_names)
    ]
    if pairs:
        ratio = compute_asymmetry(windowed[0], pairs=pairs, average=False, verbose="error")
        distance = np.abs(np.log(pd.Series(ratio.average().get_data()[:, 0], ratio.ch_names).abs()))
        page.figure(
            "Left over right in each window, for the most unequal pairs.",
            ratio.plot,
            picks=list(distance.nlargest(2).index) or None,
        )


def _networks(page: Page, record: Record, info: mne.Info | None) -> None:
    page.heading("Phase locking")
    listed = record.measures["phase_locking"]["Networks"][:12]
    networks = {
        words(one["Band"], one["Condition"], one["Sensors"]): read_network(record.path.parent, one)
        for one in listed
    }
    page.figure("The mean over windows.", viz.plot_matrix, networks)
    shown = next((name for name in networks if "alpha" in name), next(iter(networks)))
    page.figure(
        "The edges above the mean plus one standard deviation.",
        viz.plot_networks,
        {shown: networks[shown]},
        info,
    )
