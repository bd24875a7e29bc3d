"""Markers of sleep depth and arousal by stage (McCarty et al. 2014)."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from typing import Unpack

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..argument_checks import UnsuitableDataError, as_list, check_choice, to_samples
from ..core.band_filters import FourierPass
from ..core.bands import Band, BandLike, resolve_bands
from ..core.conditions import stage_ranges
from ..core.kernel_runner import run_kernel
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..deferred_warnings import warn, warn_undefined
from ..features import Features
from ..io.hypnograms import POOLED_STAGES, Hypnogram, read_stages, stage_mask
from ..slow_imports import pd
from .recurrence import RecurrenceAnalysis

_SFREQ = 500.0
_BAND = Band("", 0.5, 35.0)
_DEPTHS = ("recurrence_rate", "determinism")
AROUSAL_THRESHOLDS = {"recurrence": 2.0, "determinism": 1.5}
_INDICES = ("arousal_index_recurrence", "arousal_index_determinism")
_PROBABILITIES = ("arousal_probability_recurrence", "arousal_probability_determinism")
_RATIOS = ("arousal_ratio_recurrence", "arousal_ratio_determinism")
_AROUSAL, _BASELINE = 3, 10  # seconds


@measure(
    1,
    "sleep markers",
    {
        "recurrence_rate": FeatureDescription("recurrence rate"),
        "determinism": FeatureDescription("determinism"),
        "arousal_index_recurrence": FeatureDescription("arousal index by recurrence", "per hour"),
        "arousal_index_determinism": FeatureDescription("arousal index by determinism", "per hour"),
        "arousal_probability_recurrence": FeatureDescription("arousal probability by recurrence"),
        "arousal_probability_determinism": FeatureDescription("arousal probability by determinism"),
    },
    derived={"*_relative": FeatureDescription("{} relative to WASO", ratio=True)},
    needs=["stages"],
    alternatives={"dimension_3": {"dimension": 3}, "radius_0p1": {"radius": 0.1}},
)
def compute_sleep_markers(
    inst: Instance,
    stages: Hypnogram | None = None,
    *,
    dimension: int = 5,
    delay: float = 0.01,
    radius: float = 0.15,
    min_line: int = 30,
    probabilities: bool = False,
    relative: bool = False,
    **common: Unpack[Common],
) -> Features:
    """Compute markers of sleep depth and arousal in each sleep stage, from recurrence.

    The signal is brought to 500 Hz and 0.5-35 Hz (or ``band``), cut to fit a slower recording.
    Depth is the mean recurrence rate and determinism of a stage's seconds. Every 3 s, the mean of
    3 s is divided by that of the 10 s before; a ratio above 2 (recurrence) or 1.5 (determinism)
    is an arousal. ``conditions`` picks among the four stages. Epochs are cut into seconds too.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The night.
    stages : mne.Annotations | path-like | array-like | None
        The hypnogram, as :func:`read_stages` takes or returns it; for Epochs, a stage per epoch.
        By default the annotations of a Raw, or the event names of Epochs.
    dimension, delay, radius : int, float, float
        As in :func:`compute_recurrence`.
    min_line : int
        The shortest line, in samples at 500 Hz. With the paper's 2, determinism is 1 throughout.
    probabilities : bool
        Whether to add ``arousal_probability_*``, the share of a stage's ratios that are arousals.
    relative : bool
        Whether to add ``<feature>_relative``, each marker over its value in WASO.

    Returns
    -------
    Features
        ``recurrence_rate``, ``determinism``, ``arousal_index_recurrence`` and
        ``arousal_index_determinism`` (per hour in which an arousal could be scored) in ``WASO``,
        ``N1N2``, ``N3`` and ``REM``; NaN in an absent stage. ``details['depth']`` has every second.
        See also :func:`find_arousals`.

    References
    ----------
    McCarty DE, Punjabi NM, Kim PY, Frilot C, Marino AA (2014). Recurrence analysis of the EEG
    during sleep accurately identifies subjects with mental health symptoms. Psychiatry Research:
    Neuroimaging.
    """
    wanted = as_list(common.get("conditions") or POOLED_STAGES)
    for name in wanted:
        check_choice("Each of conditions", name, POOLED_STAGES)
    windows = Windows(inst, 1, {**common, "window": common.get("window") or 1, "conditions": None})
    if windows.step is None or windows.step > _AROUSAL * windows.sfreq:
        raise ValueError(f"Arousals need a window, or a step, of at most {_AROUSAL} s.")
    analysis = RecurrenceAnalysis(_SFREQ, dimension, delay, radius, "max", 0, min_line)
    shortest = int(np.ceil(analysis.shortest * windows.sfreq / _SFREQ))
    windows.require(shortest, "Recurrence with this min_line")
    band = _band_below_nyquist(common.get("band"), windows.sfreq)
    table = _staged_windows(inst, windows, stages)
    band_filter = FourierPass(band, windows.sfreq, _SFREQ)
    depth = run_kernel(windows, analysis.rate_and_determinism, 2, band_filter)
    warn_undefined(windows.info.ch_names, np.isnan(depth).sum(axis=(0, 2)))
    if (depth[1] > 0.99).sum() > np.isfinite(depth[1]).sum() / 2:
        warn(f"Determinism is saturated, above 0.99 in most windows. Raise min_line={min_line}.")
    step = windows.step / windows.sfreq
    ratios = np.concatenate([_arousal_ratios(part, step) for part in windows.split(depth)], axis=-1)
    markers, counts, summary = _by_stage(depth, ratios, table, step)
    names: tuple[str, ...] = _DEPTHS + _INDICES + (_PROBABILITIES if probabilities else ())
    markers, counts = markers[: len(names)], counts[: len(names)]
    if relative:
        waso = markers[..., :1]
        markers = np.concatenate([markers, markers / np.where(waso > 0, waso, np.nan)])
        counts = np.concatenate([counts, counts])
        names += tuple(f"{name}_relative" for name in names)
    params = windows.params | {"stages": None, "first_time": getattr(inst, "first_time", None)}
    series = np.concatenate([depth, ratios])
    keys = [(name, band.name or None) for name in _DEPTHS + _RATIOS]
    night = Features(series, keys, windows.info, table, windows.electrodes, params, "sleep_depth")
    columns = [POOLED_STAGES.index(name) for name in wanted]
    if absent := [POOLED_STAGES[c] for c in columns if not summary["duration"][c]]:
        warn(f"No clean window lies in {', '.join(absent)}, whose markers are NaN.")
    return replace(
        night,
        _values=markers[..., columns],
        _keys=[(name, band.name or None) for name in names],
        _windows=summary.take(columns).reset_index(drop=True),
        _counts=counts[..., columns],
        details={"depth": night},
    )


def _band_below_nyquist(asked: BandLike | None, sfreq: float) -> Band:
    """Cut the band at Nyquist. Whole stretches are filtered, so no window limits it."""
    band = _BAND if asked is None else resolve_bands(asked, None, np.inf, np.inf)[0]
    nyquist = sfreq / 2
    if band.low >= nyquist:
        raise UnsuitableDataError(
            f"band starts at {band.low:g} Hz, but this recording holds only up to {nyquist:g} Hz."
        )
    if band.high > nyquist:
        warn(
            f"The sleep markers' band was cut from {band.high:g} Hz to the Nyquist frequency of "
            f"{nyquist:g} Hz. To compare recordings of other rates, give them all "
            f"band=({band.low:g}, {nyquist:g})."
        )
    return band._replace(high=min(band.high, nyquist))


def _staged_windows(inst: Instance, windows: Windows, stages: Hypnogram | None) -> pd.DataFrame:
    """Label each window by the stage at its middle; wake outside the night is W."""
    table = windows.table()
    if windows.epoched:
        if isinstance(stages, str | PathLike | mne.Annotations | pd.DataFrame):
            raise ValueError("For Epochs, stages is a list with the stage of each epoch.")
        per_epoch = [span.condition for span in windows.spans] if stages is None else list(stages)
        if len(per_epoch) != len(windows.spans):
            raise ValueError(
                f"stages has {len(per_epoch)} entries for {len(windows.spans)} epochs."
            )
        runs = read_stages(per_epoch, epoch_length=1)
        bounds = np.column_stack([runs.onset, runs.onset + runs.duration])
        ranges = {name: bounds[stage_mask(runs, name)].tolist() for name in ("W", *POOLED_STAGES)}
        middle = np.arange(len(table)) // (len(table) // len(per_epoch))
    else:
        annotations = inst.annotations if stages is None else read_stages(stages, start=inst)
        ranges = stage_ranges(inst, annotations, ("W", *POOLED_STAGES))
        middle = to_samples(table["onset"] + table["duration"] / 2, windows.sfreq)
    condition = np.full(len(table), None)
    for name, spans in ranges.items():
        for first, last in np.searchsorted(middle, spans).reshape(-1, 2):
            condition[first:last] = name
    return table.assign(condition=condition)


def _arousal_ratios(depth: np.ndarray, step: float) -> np.ndarray:
    """Put each ratio of one clean stretch at its first window, and NaN elsewhere."""
    after, before = round(_AROUSAL / step), round(_BASELINE / step)
    ratios = np.full_like(depth, np.nan)
    if depth.shape[-1] >= before + after:
        spans = sliding_window_view(depth, before + after, axis=-1)[..., ::after, :]
        baseline = spans[..., :before].mean(axis=-1)
        on_grid = ratios[..., before::after][..., : spans.shape[-2]]
        np.divide(spans[..., before:].mean(axis=-1), baseline, out=on_grid, where=baseline > 0)
    return ratios


def _by_stage(
    depth: np.ndarray, ratios: np.ndarray, table: pd.DataFrame, step: float
) -> tuple[np.ndarray, np.ndarray, pd.DataFrame]:
    """Return each stage's six markers, their numbers of windows, and a table of the stages."""
    member = np.array([table["condition"] == name for name in POOLED_STAGES], float).T
    hits = (ratios > np.reshape(list(AROUSAL_THRESHOLDS.values()), (2, 1, 1))) @ member
    n_windows, n_ratios = np.isfinite(depth) @ member, np.isfinite(ratios) @ member
    # No arousal can be scored in the 10 s after a rejected stretch, so that time does not count.
    hours = np.where(n_ratios > 0, n_ratios * round(_AROUSAL / step) * step / 3600, np.nan)
    with np.errstate(invalid="ignore"):
        markers = np.concatenate(
            [np.nan_to_num(depth) @ member / n_windows, hits / hours, hits / n_ratios]
        )
    onset = table.groupby("condition")["onset"].min().reindex(POOLED_STAGES).to_numpy()
    summary = pd.DataFrame(
        {"condition": POOLED_STAGES, "onset": onset, "duration": member.sum(axis=0) * step}
    )
    return markers, np.concatenate([n_windows, n_windows, n_ratios]).astype(int), summary


def find_arousals(markers: Features) -> mne.Annotations:
    """List the arousals behind the sleep markers of a Raw.

    Parameters
    ----------
    markers : Features
        The result of :func:`compute_sleep_markers`.

    Returns
    -------
    mne.Annotations
        Annotations of 3 s named ``arousal_recurrence`` and ``arousal_determinism``, each with its
        channel, for ``raw.set_annotations``.
    """
    if "depth" not in markers.details or markers.params["first_time"] is None:
        raise ValueError("find_arousals takes the result of compute_sleep_markers on a Raw.")
    night, date = markers.details["depth"], markers.info["meas_date"]
    onsets = night.windows["onset"].to_numpy() + (markers.params["first_time"] if date else 0)
    scored = night.windows["condition"].isin(markers.windows["condition"]).to_numpy()
    hits = [
        (onsets[window], f"arousal_{name}", (markers.ch_names[channel],))
        for name, threshold in AROUSAL_THRESHOLDS.items()
        for channel, window in np.argwhere(
            (night.get_data(f"arousal_ratio_{name}") > threshold) & scored
        )
    ]
    onset, description, channels = zip(*hits, strict=True) if hits else ((), (), ())
    return mne.Annotations(onset, [_AROUSAL] * len(onset), description, date, ch_names=channels)
