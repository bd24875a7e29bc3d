"""Hurst exponents in the two reports."""

from typing import Any

import numpy as np
import pandas as pd

from mne_nonlinear import FeatureDescription, describe_measure, read_features, viz
from mne_nonlinear.wording import join_labels

from ...derivatives.provenance import Record
from ...derivatives.result_files import read_own_table
from ...group.cohort import keys_of
from ...group.study import OCCASION, SETTING, Study, matching
from ...group.study_design import as_tested
from ...papers.rahmani2018 import AMPLITUDE_SECONDS, CHANNEL, slides
from ..comparisons import controls_first
from ..findings import choose_evenly
from ..measures_section import ReportedRecording
from ..page import Page
from ..report_wording import axis_label, setting_name, with_detail

_MOST_PEOPLE, _MOST_SETTINGS = 40, 2  # in figures
_BOX = "Each box is one person, and its whiskers span the 5th to the 95th percentile."
_SUMMARY = "Details, after Rahmani et al. 2018"


def _read_stationarity(record: Record) -> pd.DataFrame:
    """Read the curves of the stationary window, as seconds x channels."""
    table = read_own_table(record.file("hurst", "stationarity.tsv"), ["channel"])
    return table.pivot(index="seconds", columns="channel", values="sd")


def _longest_window(record: Record) -> float:
    """Read where the curves of the stationary window end, in seconds."""
    return read_own_table(record.file("hurst", "stationarity.tsv"), [], ["seconds"])[
        "seconds"
    ].max()


def person_section(page: Page, shown: ReportedRecording) -> None:
    result, record = shown.results["hurst"], shown.record
    page.heading("Hurst exponent")
    with page.folded(_SUMMARY, unless="hurst" in shown.settings.given):
        caption = (
            "The Hurst exponent H is the slope of this curve. If the curve bends, H depends on the "
            "time scales that were fitted."
        )
        page.figure(caption, viz.plot_rescaled_range, result.details["rescaled_range"])
        if slides(result) and len(result.windows) > 1:
            page.figure("H in each window.", result.plot)
        if window := record.measures["hurst"].stationary_window:
            page.text(
                f"The standard deviation of the signal becomes stable within about {window:.3g} s."
            )


def group_section(page: Page, study: Study) -> None:
    """Show the paper's figures and tables at one channel, and recommend one window."""
    rows = study.table[study.table["measure"] == "hurst"].dropna(subset="value")
    if rows.empty:
        return
    page.section("Hurst exponent")
    with page.folded(_SUMMARY, unless="hurst" in study.settings.given):
        _group_details(page, study, rows)


def _group_details(page: Page, study: Study, rows: pd.DataFrame) -> None:
    if len(fits := rows["value"][rows["feature"] == "hurst_r2"]):
        page.text(
            f"The log-log fits have a median R² of {fits.median():.3f}. The Hurst exponent H "
            "depends on the time scales that were fitted: see the curve in each person's report."
        )
    files = [keys_of(record) | {"record": record} for record in study.cohort.used["hurst"]]
    recordings = as_tested(study, pd.DataFrame(files))
    _recommend_windows(page, recordings)
    rows = rows[rows["feature"] == "hurst"]
    counts = rows["channel"].value_counts(sort=False)
    channel = CHANNEL if CHANNEL in counts else str(counts.idxmax())
    rows = rows[rows["channel"] == channel]
    sizes = rows.groupby(["band", *SETTING], dropna=False, sort=False).size()
    drawn = set()
    # pandas 2's nlargest fails on an index with missing labels.
    largest = sizes.sort_values(ascending=False, kind="stable").head(_MOST_SETTINGS)
    for setting in largest.index.to_frame().to_dict("records"):
        page.heading(join_labels(channel, setting["band"], setting_name(study, setting)))
        _group_table(page, study, setting | {"channel": channel})
        labels = {key: setting[key] for key in OCCASION}
        records, cut = _people_shown(matching(recordings, labels))
        page.figure(
            f"H over the windows at {channel}. {_BOX}{cut}",
            viz.plot_people,
            {person: _windows(record, channel, setting) for person, record in records.items()},
            _groups(study),
            label=axis_label(describe_measure("hurst").feature("hurst")),
            shows="H of each person",
        )
        if str(labels) not in drawn:  # these are of the recording, whatever the condition
            _signal_figures(page, study, records, channel, cut)
        drawn.add(str(labels))


def _groups(study: Study) -> pd.Series | None:
    return controls_first(study.groups, study.controls) if len(study.groups) else None


def _people_shown(recordings: pd.DataFrame) -> tuple[dict[str, Record], str]:
    """Choose people evenly from the groups; return their first recordings and a caption's note."""
    first = recordings.drop_duplicates("participant_id")
    shown = first.iloc[choose_evenly(first["group"].tolist(), _MOST_PEOPLE)]
    cut = f" These are {len(shown)} of {len(first)} people." if len(shown) < len(first) else ""
    return dict(zip(shown["participant_id"], shown["record"], strict=True)), cut


def _recommend_windows(page: Page, recordings: pd.DataFrame) -> None:
    for task, part in recordings.groupby("task", dropna=False):
        records = [one for one in part["record"] if one.measures["hurst"].stationary_window]
        if not records:
            continue
        needed = max(record.measures["hurst"].stationary_window for record in records)
        shortest = min(map(_longest_window, records))
        sfreq = records[0].configuration("hurst").sampling_frequency
        window = min(needed, 2 ** int(np.log2(round(shortest * sfreq))) / sfreq)
        used = records[0].measures["hurst"].window[0]
        used = f"{used:g}" if isinstance(used, float) else used
        start = "" if pd.isna(task) else f"Task {task}. "
        reason = (
            "That is about how long the slowest channel takes to reach a stable standard "
            "deviation, rounded to a power of two in samples."
        )
        if window != needed:
            reason = (
                f"Some recordings need {needed:g} s to reach a stable standard deviation, which "
                "does not fit the shortest recording."
            )
        page.text(
            f"{start}We recommend window = {window:g} (seconds) for everyone; the results used "
            f"{used}. {reason}"
        )


def _group_table(page: Page, study: Study, where: dict[Any, Any]) -> None:
    """Show each group's mean and SDs of H, and the signal's moments if they were computed."""
    groups = _groups(study)
    if groups is None:
        groups = pd.Series("everyone", study.table["participant_id"].unique())
    hurst = where | {"measure": "hurst", "feature": "hurst"}
    values = matching(study.table, hurst).set_index("participant_id")["value"]
    spreads = matching(study.runs, hurst).groupby("participant_id")["sd"].mean()
    by_group = values.groupby(groups, observed=True)
    table = pd.DataFrame(
        {
            "n": by_group.count(),
            "mean H": by_group.mean(),
            "SD between people": by_group.std(),
            "mean SD over windows": spreads.groupby(groups, observed=True).mean(),
        }
    )
    moments = matching(study.table, where | {"measure": "moments", "band": None})
    for feature, part in moments.groupby("feature", sort=False):
        described = describe_measure("moments").feature(str(feature))
        factor, unit = described.shown_unit(_sensor_type(study, where["channel"]))
        means = part["value"].groupby(part["participant_id"].map(groups), observed=True).mean()
        table[with_detail(f"signal: {described.label}", unit)] = factor * means
    page.table(table.reset_index(names="group"))


def _sensor_type(study: Study, channel: str) -> str:
    return study.cohort.table["sensors"][study.cohort.table["channel"] == channel].iloc[0]


def _signal_figures(
    page: Page, study: Study, records: dict[str, Record], channel: str, cut: str
) -> None:
    """Draw each person's amplitudes, and how their SD settles."""
    groups = _groups(study)
    factor, unit = FeatureDescription("", "{signal}").shown_unit(_sensor_type(study, channel))
    page.figure(
        f"The signal at {channel}, over its first {AMPLITUDE_SECONDS} s at most. {_BOX}{cut}",
        viz.plot_people,
        {person: factor * _percentiles(record, channel) for person, record in records.items()},
        groups,
        label=f"Amplitude ({unit})",
        shows="amplitude of each person",
    )
    curves = {}
    for person, record in records.items():
        if record.measures["hurst"].stationary_window:
            table = _read_stationarity(record)
            curves[person] = (table / table.iloc[-1]).median(axis=1)
    if curves:
        used = next(iter(records.values())).measures["hurst"].window[0]
        page.figure(
            "How the standard deviation of the signal becomes stable as the window grows. Each "
            f"line is one person's median over channels.{cut}",
            viz.plot_stationarity,
            pd.DataFrame(curves),
            used if isinstance(used, int | float) else None,
            groups=groups,
        )


def _windows(record: Record, channel: str, setting: dict[Any, Any]) -> np.ndarray:
    """Return H in each window of one channel and condition."""
    result = read_features(record.file("hurst", "features.h5"))
    names = [name or label for name, label in zip(result.electrodes, result.ch_names, strict=True)]
    if channel not in names:
        return np.empty(0)
    band = setting["band"] if pd.notna(setting["band"]) else None
    values = result.get_data("hurst", band)[..., names.index(channel), :].ravel()
    return values[matching(result.windows, {"condition": setting["condition"]}).index]


def _percentiles(record: Record, channel: str) -> np.ndarray:
    path = record.file("hurst", "amplitudes.tsv")
    if path.name not in record.measures["hurst"].files:
        return np.empty(0)
    table = read_own_table(path, ["channel"])
    return table["value"][table["channel"] == channel].to_numpy()
