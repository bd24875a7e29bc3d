"""Symmetric channels: any measure's ratio between the sides (Li et al. 2014), and the BSI."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Literal, Unpack

import mne
import numpy as np

from ..argument_checks import UnsuitableDataError, check_choice
from ..core.bands import Band
from ..core.kernel_runner import run_kernel
from ..core.measure_descriptions import FeatureDescription, describe_measure
from ..core.picks import pick_channels
from ..core.registry import Measures, measure, resolve_measures
from ..core.sample_access import Instance
from ..core.shared_cache import IS_VARIANT, recall
from ..core.windows import Common, Windows
from ..deferred_warnings import warn, warn_undefined
from ..electrodes.electrode_names import scalp_electrodes
from ..electrodes.symmetric_pairs import PairsLike, select_pairs
from ..features import Features
from ..kernels.power_spectra import welch
from ..slow_imports import pd
from ..wording import list_names
from .spectral import welch_bins

_KINDS = {
    "ratio": lambda a, b: a / b,
    "log_ratio": lambda a, b: np.log(a / b),
    "index": lambda a, b: (a - b) / (a + b),
}


@measure(
    None,
    "asymmetry",
    derived={
        "*_log_ratio": FeatureDescription("log ratio between the sides of {}"),
        "*_ratio": FeatureDescription("ratio between the sides of {}", ratio=True),
        "*_index": FeatureDescription("asymmetry index of {}"),
    },
    needs=["pairs"],
)
def compute_asymmetry(
    inst: Instance | Features | Sequence[Features],
    measures: Measures = ("approximate_entropy", "slow_wave_coefficient"),
    *,
    kind: Literal["ratio", "log_ratio", "index"] = "ratio",
    side: Literal["left", "right"] = "left",
    pairs: PairsLike | None = None,
    average: bool = True,
    **common: Unpack[Common],
) -> Features:
    """Compute the asymmetry of a measure between each channel and its mirror image.

    With the defaults these are the Cp values of Li et al., for
    :func:`mne_nonlinear.stats.apply_ranges`. A pair with a bad or missing side is left out, and
    listed in a warning and in ``params['left_out']``. So is, in ``params['muscle']``, muscle
    that a Raw or Epochs has in a pair; that pair keeps its value, but gets no verdict.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | Features | list of Features
        The data, or results that are already computed.
    measures : str | list of str | dict
        Registered measures, or a dict from each name to its own keyword arguments.
    kind : 'ratio' | 'log_ratio' | 'index'
        a / b, its natural logarithm, or (a - b) / (a + b).
    side : 'left' | 'right'
        The side of a: the injured one where it is known. It comes first in a pair's name.
    pairs : list of tuple | None
        ``(left, right)`` labels. By default they are found by name, else by position.
    average : bool
        If True, each channel is averaged over its windows, or epochs, before the division, which
        leaves one value per condition. If False, each window is divided; several measures then
        share the shortest of their usual windows.

    Returns
    -------
    Features
        ``<feature>_<kind>``, on channels named like ``F3/F4``.

    References
    ----------
    Li Y, Liu XP, Ling XH, Li JQ, Yang WW, Zhang DK, Li LH, Yang Y (2014). Mapping brain injury
    with symmetrical-channels' EEG signal analysis - a pilot study. Scientific Reports 4.
    """
    check_choice("kind", kind, _KINDS)
    check_choice("side", side, ["left", "right"])
    muscle = []
    if isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        good = pick_channels(inst, common.get("picks"), common.get("exclude", "bads")).ch_names
        chosen = select_pairs(inst.info, scalp_electrodes(inst.info), good, pairs, side)
        results = _compute_measures(inst, measures, average, common)
        muscle = _find_muscle(inst, chosen.labels)
    else:
        results = list(inst) if isinstance(inst, list | tuple) else [inst]  # type: ignore[list-item]
        if not results or not all(isinstance(result, Features) for result in results):
            raise TypeError(f"inst must be a Raw, Epochs or Features, got {type(inst).__name__}.")
        if given := set(common) - {"verbose", "n_jobs"}:
            raise ValueError(f"{min(given)} does not apply to results that are already computed.")
        first = results[0]
        chosen = select_pairs(first.info, first.electrodes, first.ch_names, pairs, side)
    table = _summary_windows(results) if average else results[0].windows
    parts, counts = [], []
    for result in results:
        a, b = chosen.rows(result.ch_names)
        if average:
            values, n_averaged = _by_condition(result.average(), table)
            counts.append(np.minimum(n_averaged[:, a], n_averaged[:, b]))
        elif result.windows.equals(table):
            values = result._values
        else:
            raise ValueError("With average=False, all measures need the same window and step.")
        with np.errstate(divide="ignore", invalid="ignore"):
            parts.append(_KINDS[kind](values[:, a], values[:, b]))
    ratios = np.concatenate(parts)
    ratios[np.isinf(ratios)] = np.nan
    warn_undefined(chosen.info.ch_names, np.isnan(ratios).sum(axis=(0, 2)))
    params = {
        "sfreq": results[0].params["sfreq"],
        "measures": {result.measure: result.params for result in results},
        "pairs": [pair if side == "left" else pair[::-1] for pair in chosen.labels],
        "left_out": chosen.left_out,
    }
    if muscle:
        params["muscle"] = muscle
    keys = [(f"{name}_{kind}", band) for result in results for name, band in result._keys]
    n_windows = None
    if average:
        n_windows = np.concatenate(counts) * np.isfinite(ratios)
    elif results[0]._counts is not None:  # the results were averages already
        n_windows = np.isfinite(ratios).astype(int)
    return Features(ratios, keys, chosen.info, table, chosen.electrodes, params, _counts=n_windows)


def _find_muscle(inst: Instance, pairs: list[tuple[str, str]]) -> list[str]:
    """Return the sides of the pairs that have muscle, and warn of them."""
    if recall(inst, IS_VARIANT):  # only its values are kept
        return []
    from ..preprocessing.muscle_metric import MUSCLE  # slow to import
    from ..preprocessing.quality import assess_quality

    found = []
    with suppress(UnsuitableDataError):  # sensors that are not of the brain
        shares = assess_quality(inst).channels.set_index("channel")["muscle"]
        found = [label for pair in pairs for label in pair if shares.get(label, 0) > MUSCLE]
    if found:
        warn(
            f"There is muscle at {list_names(found)}, which changes the asymmetry: on one side it "
            "looks like injury on the other."
        )
    return found


def _compute_measures(
    inst: Instance, measures: Measures, average: bool, common: Common
) -> list[Features]:
    chosen = resolve_measures(measures)
    if not average and common.get("window") is None and isinstance(inst, mne.io.BaseRaw):
        usual = [describe_measure(name).window for name in chosen]
        in_seconds = [window for window in usual if isinstance(window, int | float)]
        common = {**common, "window": min(in_seconds, default=None)}
    return [function(inst, **{**common, **own}) for function, own in chosen.values()]


def _summary_windows(results: list[Features]) -> pd.DataFrame:
    """Return one row per condition, from the start of its first window to the end of its last."""
    table = pd.concat([result.windows for result in results])
    table = table.reindex(columns=["condition", "onset", "duration"])
    table["stop"] = table["onset"] + table["duration"]
    groups = table.groupby("condition", dropna=False, sort=False)
    spans = groups.agg({"onset": "min", "stop": "max"})
    conditions = [None if pd.isna(name) else name for name in spans.index]
    onset, stop = spans.to_numpy().T
    return pd.DataFrame({"condition": conditions, "onset": onset, "duration": stop - onset})


def _by_condition(mean: Features, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return an average's values and counts in the table's order of conditions."""
    conditions = pd.Index(mean.windows["condition"].fillna(""))
    columns = conditions.get_indexer(table["condition"].fillna(""))
    counts = np.asarray(mean._counts)[..., columns] * (columns >= 0)
    return np.where(columns >= 0, mean._values[..., columns], np.nan), counts


@measure(
    "whole",
    "brain symmetry index",
    needs=["pairs"],
    depends_on="spectrum",
    alternatives={"window_4s": {"window": 4}, "window_10s": {"window": 10}},
)
def compute_brain_symmetry_index(
    inst: Instance, *, pairs: PairsLike | None = None, **common: Unpack[Common]
) -> Features:
    """Compute the brain symmetry index (BSI).

    It is the mean of abs((L - R) / (L + R)) over the power spectra from 1 to 25 Hz: 0 for equal
    sides, and at most 1. ``band`` sets other limits, and filters nothing.

    Parameters
    ----------
    pairs : list of tuple | None
        As in :func:`compute_asymmetry`.

    Returns
    -------
    Features
        ``brain_symmetry_index`` of each pair, and their mean as the channel ``overall``.

    References
    ----------
    van Putten MJAM (2007). The revised brain symmetry index. Clin Neurophysiol 118, 2362-2367.
    """
    windows = Windows(inst, "whole", common)
    chosen = select_pairs(inst.info, scalp_electrodes(inst.info), windows.info.ch_names, pairs)
    band = Band("", 1, 25) if common.get("band") is None else windows.bands()[0]
    segment, freqs = welch_bins(windows, band, "The brain symmetry index")
    weights = np.eye(len(freqs))[:, freqs >= band.low]
    kernel = partial(welch, segment=segment, weights=weights)
    power = run_kernel(windows, kernel, weights.shape[1], None)
    rows = chosen.rows(windows.info.ch_names).T
    by_frequency = (_KINDS["index"](power[:, a], power[:, b]) for a, b in rows)
    index = np.array([np.abs(spectrum).mean(axis=0) for spectrum in by_frequency])
    warn_undefined(chosen.info.ch_names, np.isnan(index).sum(axis=1))
    values = np.vstack([index, pd.DataFrame(index).mean()])[None]
    kinds = chosen.info.get_channel_types()
    info = mne.create_info([*chosen.info.ch_names, "overall"], windows.sfreq, [*kinds, kinds[0]])
    for channel, pair in zip(info["chs"], chosen.info["chs"], strict=False):
        channel["loc"] = pair["loc"]
    params = windows.params | {"pairs": chosen.labels, "left_out": chosen.left_out}
    keys = [("brain_symmetry_index", band.name or None)]
    return Features(values, keys, info, windows.table(), [*chosen.electrodes, None], params)
