"""Sliding Hurst exponents: each person's spread, and curves to check scales and window by."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from mne_nonlinear import (
    Features,
    UnsuitableDataError,
    compute_rescaled_range,
    find_stationary_window,
)
from mne_nonlinear.io.bids.signal_loading import Signals

from ..derivatives.provenance import Result
from ..settings.settings_files import selection_of
from .hooks import Extended, Paper

CHANNEL = "F3"  # the one that the paper shows
AMPLITUDE_SECONDS = 200  # as many as the paper analyses


def slides(features: Features) -> bool:
    """Check whether windows overlap, as in the paper, so that H has a course in time."""
    window, step = features.params["window"], features.params["step"]
    return window != "whole" and step is not None and step < window


def _add_curves(inst: Signals, features: Features, result: Result) -> Extended:
    """Add what the reports need to check the scales and the window."""
    selection, tables = selection_of(result.arguments), {}
    same = {name: features.params[name] for name in ("window", "scales", "transform")}
    curve = compute_rescaled_range(inst, **selection, **same, verbose="error")
    if slides(features) and isinstance(inst, mne.io.BaseRaw):
        tables["amplitudes.tsv"] = _amplitudes(inst, features)
    features = replace(features, details={"rescaled_range": curve.average()})
    try:
        found = find_stationary_window(inst, **selection, verbose="error")
    except UnsuitableDataError:  # no channel is whole in the longest stretch
        return features, tables
    result.stationary_window = found.window
    return features, tables | {"stationarity.tsv": found.curve.stack().rename("sd").reset_index()}


def _amplitudes(raw: mne.io.BaseRaw, features: Features) -> pd.DataFrame:
    """Return every fifth percentile of one channel's clean samples, from the first window on."""
    index = features.electrodes.index(CHANNEL) if CHANNEL in features.electrodes else 0
    label, sfreq = features.ch_names[index], raw.info["sfreq"]
    start = max(round(features.windows["onset"].iloc[0] * sfreq), 0)
    stop = min(start + round(AMPLITUDE_SECONDS * sfreq), raw.n_times)
    samples = raw.get_data([label], start, stop, reject_by_annotation="omit", verbose="error")
    percent = np.arange(0, 101, 5)
    values = pd.Series(samples[0]).quantile(percent / 100).to_numpy()
    channel = features.electrodes[index] or label
    return pd.DataFrame({"channel": channel, "percentile": percent, "value": values})


PAPER = Paper(extend={"hurst": _add_curves})
