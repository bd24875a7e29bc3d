"""A Raw that corrects samples as MNE's readers return them, so that they can stay on disk."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import mne
import numpy as np

_BLOCK = 2**16  # samples that are read at once


class Source(NamedTuple):
    """An unloaded Raw, and the rate wanted over its own."""

    raw: mne.io.BaseRaw
    ratio: Fraction = Fraction(1)


class Stretch(NamedTuple):
    """Samples [start, stop) of the sources, which begin at sample ``onset`` of the result."""

    start: int
    stop: int
    onset: int


@dataclass(frozen=True)
class Plan:
    """Where each channel's samples come from. Zeros lie between the stretches."""

    labels: Sequence[str]
    gains: np.ndarray
    sources: Sequence[Source]
    stretches: Sequence[Stretch]

    def read(self, rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        """Return samples [start, stop) of some channels."""
        data = np.zeros((len(rows), stop - start))
        for stretch in self.stretches:
            shift = stretch.start - stretch.onset
            low, high = max(start + shift, stretch.start), min(stop + shift, stretch.stop)
            if low < high:
                data[:, low - shift - start : high - shift - start] = self._joined(rows, low, high)
        data *= self.gains[rows, None]
        return data

    def _joined(self, rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        data = np.empty((len(rows), stop - start))
        for source in self.sources:
            own = {label: index for index, label in enumerate(source.raw.ch_names)}
            present = [place for place, row in enumerate(rows) if self.labels[row] in own]
            if present:
                picks = [own[self.labels[rows[place]]] for place in present]
                data[present] = _resampled(source, picks, start, stop)
        return data


def _resampled(source: Source, picks: list[int], start: int, stop: int) -> np.ndarray:
    """Read with a margin as long as the filter, so that no value depends on where a read ends."""
    raw, up, down = source.raw, source.ratio.numerator, source.ratio.denominator
    if up == down:
        return raw.get_data(picks, start, stop, verbose="error")
    from scipy.signal import resample_poly

    # In periods of ``down`` old and ``up`` new samples, at whose ends both grids coincide.
    margin = 10 // min(up, down) + 1
    first, last = max(start // up - margin, 0), stop // up + 1 + margin
    old = raw.get_data(picks, first * down, min(last * down, raw.n_times), verbose="error")
    new = resample_poly(old, up, down, axis=1, padtype="edge")
    triggers = np.array(raw.get_channel_types(picks)) == "stim"
    if triggers.any():  # a filter would invent codes, and skipping samples would lose pulses
        nearest = np.arange(new.shape[1]) * down // up
        new[triggers] = np.maximum.reduceat(old[triggers], nearest, axis=1)
    return new[:, start - first * up : stop - first * up]


class CorrectedRaw(mne.io.BaseRaw):
    """A recording whose rates, units or gaps :func:`mne_nonlinear.io.read_raw` has corrected."""

    def __init__(self, info: mne.Info, plan: Plan) -> None:
        info, main, end = info.copy(), plan.sources[0].raw, plan.stretches[-1]
        for channel in info["chs"]:  # the sources are calibrated already
            channel["cal"] = channel["range"] = 1.0
        super().__init__(
            info,
            first_samps=[main.first_samp],
            last_samps=[main.first_samp + end.onset + end.stop - end.start - 1],
            filenames=main.filenames[:1],
            raw_extras=[{"plan": plan, "first_samp": main.first_samp}],
            verbose="error",
        )

    def _read_segment_file(
        self,
        data: np.ndarray,
        idx: slice | np.ndarray,
        fi: int,
        start: int,
        stop: int,
        cals: np.ndarray | None,
        mult: np.ndarray | None,
    ) -> None:
        """Fill ``data``, as MNE asks of every subclass of BaseRaw; ``mult`` is a projector."""
        plan, first_samp = (self._raw_extras[fi][key] for key in ("plan", "first_samp"))
        rows = np.arange(len(plan.labels))[idx]
        for low in range(start, stop, _BLOCK):
            high = min(low + _BLOCK, stop)
            block = plan.read(rows, low - first_samp, high - first_samp)
            data[:, low - start : high - start] = block * cals if mult is None else mult @ block
