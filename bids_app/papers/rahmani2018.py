"""Sliding Hurst exponents: the curves by which scales and the window are judged."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mne_nonlinear import (
    Features,
    UnsuitableDataError,
    compute_rescaled_range,
    find_stationary_window,
    viz,
)

from ..dataset.signals import Signals
from ..derivatives.record import Record, Result
from ..derivatives.results import read_own_table
from ..group.cohort import keys_of
from ..group.study import Study
from ..settings.loading import selection_of
from .paper import Extended, Paper, Shown

if TYPE_CHECKING:
    from ..reports.page import Page


def _add_curves(inst: Signals, features: Features, result: Result) -> Extended:
    """Add what the reports need to judge the scales and the window."""
    selection = selection_of(result.arguments)
    same = {name: features.params[name] for name in ("window", "scales", "transform")}
    curve = compute_rescaled_range(inst, **selection, **same, verbose="error")
    features = replace(features, details={"rescaled_range": curve.average()})
    try:
        found = find_stationary_window(inst, **selection, verbose="error")
    except UnsuitableDataError:  # no channel is whole in the longest stretch
        return features, {}
    result.stationary_window = found.window
    return features, {"stationarity.tsv": found.curve.stack().rename("sd").reset_index()}


def read_stationarity(record: Record) -> pd.DataFrame:
    """Read the curves of the stationary window, as seconds x channels."""
    table = read_own_table(record.file("hurst", "stationarity.tsv"), ["channel"])
    return table.pivot_table("sd", "seconds", "channel")


def _hurst(page: "Page", shown: Shown) -> None:
    result, record = shown.results["hurst"], shown.record
    page.heading("Hurst exponent")
    page.head_map(result)
    page.figure(
        "H is this curve's slope. Where it bends, the scales decide H.",
        viz.plot_rescaled_range,
        result.details["rescaled_range"],
    )
    if len(result.windows) > 1:
        page.figure("H in each window.", result.plot)
    if window := record.measures["hurst"].stationary_window:
        curves = read_stationarity(record)
        page.figure(
            "How each channel's standard deviation settles, and the window that this suggests.",
            viz.plot_stationarity,
            curves,
            window,
        )


def hurst_section(page: "Page", study: Study) -> None:
    """Overlay everyone's stationarity curves, and recommend one window."""
    records = [
        r for r in study.cohort.used.get("hurst", []) if r.measures["hurst"].stationary_window
    ]
    if not records:
        return
    page.section("Hurst window")
    for (task, sfreq), group in pd.Series(records).groupby(
        [
            [str(keys_of(r)["task"]) for r in records],
            [r.sampling_frequency for r in records],
        ]
    ):
        curves = {}
        for record in group:
            table = read_stationarity(record)
            curves[record.stem] = (table / table.iloc[-1]).median(axis=1)
        needed = max(record.measures["hurst"].stationary_window for record in group)
        shortest = min(curve.index[-1] for curve in curves.values())
        longest_that_fits = 2 ** int(np.log2(shortest * sfreq)) / sfreq
        window = min(needed, longest_that_fits)
        used = group.iloc[0].measures["hurst"].window[0]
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


PAPER = Paper({"hurst": _hurst}, extend=_add_curves, report=hurst_section)
