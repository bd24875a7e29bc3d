"""What rejection took: a seizure or an infant's bursts are as large as an artefact."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..core.good_segments import usable_stretches
from ..core.sample_access import Instance
from ..electrodes.electrode_names import scalp_electrodes
from ..electrodes.symmetric_pairs import pair_channels
from .artefact_detection import Grid, read_seconds
from .channel_selection import good_channels
from .messages import Finding, describe
from .preprocessing_log import PreprocessingLog, add_warnings
from .spectral_quality import transform

_ONE_SIDED = 2  # the factor by which rejection changes a pair's ratio of power
_RHYTHMS, _BROAD = (3, 20), (1, 30)  # Hz
_IN_PEAK = 0.6  # of the power, within 1 Hz of a rhythm's peak
_RHYTHMIC_SECONDS, _AMONG = 6, 10


def still_usable(inst: Instance, grid: Grid) -> np.ndarray:
    """Find the seconds of an earlier grid whose middle no mark covers now."""
    edges = usable_stretches(inst).ravel()
    return edges.searchsorted(grid.starts + grid.length // 2, "right") % 2 == 1


def report_rejected_power(
    inst: Instance, grid: Grid, rejected: np.ndarray, log: PreprocessingLog
) -> None:
    """Note the share of power in the ``rejected`` seconds; warn if it may be the brain's."""
    if not rejected.any() or rejected.all():
        return
    names, sfreq = good_channels(inst), inst.info["sfreq"]
    variances = np.hstack(
        [np.nan_to_num(block.var(axis=-1)) for block in read_seconds(inst, names, grid)]
    )
    total = variances.sum(axis=1)
    lost = variances[:, rejected].sum(axis=1) / np.where(total > 0, total, np.inf)
    share = float(np.median(lost))
    if share > 0.5:
        add_warnings(log, Finding("most_power_rejected", share=share))
    else:
        log.notes.append(describe(Finding("power_rejected", share=share)))
    if channels := _losing_more_than_mirror(inst, dict(zip(names, 1 - lost, strict=True))):
        add_warnings(log, Finding("one_side_rejected", channels=channels))

    largest = np.full(len(rejected), -1)
    largest[rejected] = _rhythm_rows(inst, names, Grid(grid.starts[rejected], grid.length))
    lasting = np.convolve(largest >= 0, np.ones(_AMONG))[: len(largest)] >= _RHYTHMIC_SECONDS
    if lasting.any():
        onset = grid.starts[lasting.argmax()] / sfreq
        channel = names[np.bincount(largest[largest >= 0]).argmax()]
        add_warnings(log, Finding("rhythm_rejected", onset=onset, channel=channel))


def _losing_more_than_mirror(inst: Instance, kept: dict[str, float]) -> list[str]:
    """Return the channels that keep a far smaller share of their power than their mirror does."""
    pairs, _ = pair_channels(inst.info, scalp_electrodes(inst.info))
    return [
        min(pair, key=kept.__getitem__)
        for pair in pairs
        if set(pair) <= kept.keys()
        and max(kept[name] for name in pair) > _ONE_SIDED * min(kept[name] for name in pair)
    ]


def _rhythm_rows(inst: Instance, names: list[str], grid: Grid) -> np.ndarray:
    """Return for each second the row in which its rhythm is largest, or -1 if it has none.

    A rhythm is one narrow peak that holds most of all channels' power.
    """
    freqs = np.fft.rfftfreq(grid.length, 1 / inst.info["sfreq"])
    broad, rhythms = ((freqs >= low) & (freqs <= high) for low, high in (_BROAD, _RHYTHMS))
    if freqs[1] > 1.5 or not rhythms.any():  # in short epochs, any peak is narrow
        return np.full(len(grid.starts), -1)
    rows = []
    for block in read_seconds(inst, names, grid):
        power = np.abs(transform(block)[0]) ** 2
        around = 3 * uniform_filter1d(power, 3)[..., rhythms]
        peaks = around.sum(axis=0).argmax(axis=1)
        at_peak = around[:, np.arange(len(peaks)), peaks]
        rhythmic = at_peak.sum(axis=0) > _IN_PEAK * power[..., broad].sum(axis=(0, 2))
        rows.append(np.where(rhythmic, at_peak.argmax(axis=0), -1))
    return np.concatenate(rows)
