"""MNE's filters and resampling, in bounded memory, and so that none spans a dropout."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import mne
import numpy as np

from ..argument_checks import to_samples
from ..core.good_segments import (
    channel_marks,
    filtered_stretches,
    mark_samples,
    marked_epochs,
    usable_stretches,
)
from ..core.line_noise import MAINS, can_see_line, line_height
from ..core.picks import channels_of_type
from ..core.sample_access import Instance, count_samples, gather, new_array, rows_of
from ..intervals import gaps_between, merge_intervals, to_mask, true_runs
from .annotation_steps import on_samples
from .channel_selection import good_channels
from .dropouts import blank_held, bridge_gaps, far_limit
from .preprocessing_log import PreprocessingLog
from .quality import Quality
from .step_settings import Steps

_LINE = 3  # dB above the neighbouring frequencies
_BLOCK = 2**22  # samples that are filtered at once
_BRIDGED_SECONDS = 0.05  # a filter runs over a gap that is shorter
_MIRRORED_SECONDS = 20  # of the signal beside a longer gap, as its padding


@dataclass(frozen=True)
class _Filters:
    """The notch and the band, with the padding that MNE gives to a Raw or to Epochs."""

    steps: Steps
    sfreq: float
    pad: str

    def _apply(self, x: np.ndarray) -> np.ndarray:
        steps, flat = self.steps, np.ptp(x, axis=1) == 0
        if steps.notch:
            x = mne.filter.notch_filter(x, self.sfreq, steps.notch, verbose="error")
        if steps.l_freq or steps.h_freq:
            band = steps.l_freq, steps.h_freq
            x = mne.filter.filter_data(x, self.sfreq, *band, pad=self.pad, verbose="error")
        x[flat] = np.median(x[flat], axis=1, keepdims=True)
        return x

    def run(self, x: np.ndarray, apart: list[np.ndarray] | None = None) -> None:
        """Filter rows in place. NaN stays, and each row's spans ``apart`` are filtered alone."""
        missing = np.isnan(x)
        rows_by_parts = defaultdict(list)  # MNE designs the filter anew in each call
        for index, row in enumerate(x):
            gaps = bridge_gaps(row)
            cuts = gaps[np.diff(gaps).ravel() >= _BRIDGED_SECONDS * self.sfreq]
            alone = apart[index] if apart else cuts[:0]
            parts = [*gaps_between([*cuts, *alone], len(row)), *alone]
            rows_by_parts[tuple(map(tuple, parts))].append(index)
        for spans, rows in rows_by_parts.items():
            self._run_parts(x, rows, spans)
        x[missing] = np.nan

    def _run_parts(
        self, x: np.ndarray, rows: list[int], parts: tuple[tuple[int, ...], ...]
    ) -> None:
        """Mirror each part where it faces another: MNE's padding would shift its baseline."""
        first, last = np.min(parts, initial=x.shape[1]), np.max(parts, initial=0)
        for start, stop in parts:
            margin = min(stop - start - 1, round(_MIRRORED_SECONDS * self.sfreq))
            before, after = margin * (start > first), margin * (stop < last)
            padded = np.pad(x[rows, start:stop], ((0, 0), (before, after)), "reflect")
            x[rows, start:stop] = self._apply(padded)[:, before : before + stop - start]


def filtered(inst: Instance, steps: Steps) -> Instance:
    """Return a loaded copy after the filters and the resampling, with NaN at the dropouts."""
    info, sfreq = _filtered_info(inst.info, steps), inst.info["sfreq"]
    data = gather(inst, inst.ch_names, [0, count_samples(inst)])
    names = channels_of_type(info, *info.get_channel_types(only_data_chs=True))
    for name, row in zip(inst.ch_names, data, strict=True):
        row[np.isinf(row)] = np.nan
        if name in names and name not in info["bads"]:
            blank_held(row, sfreq)
    if steps.notch or steps.l_freq or steps.h_freq:
        if isinstance(inst, mne.BaseEpochs):
            for row in rows_of(inst, names):
                _Filters(steps, sfreq, "edge").run(data[row].reshape(len(inst), -1))
        else:
            _filter_raw(inst, data, names, _Filters(steps, sfreq, "reflect_limited"))
    if isinstance(inst, mne.BaseEpochs):
        return _as_epochs(inst, data, info)
    if info["sfreq"] != sfreq:
        data = _resampled_raw(inst, data, info["sfreq"])
    return on_samples(inst, data, info)


def _edges(raw: mne.io.BaseRaw) -> np.ndarray:
    return np.unique([0, *filtered_stretches(raw).ravel(), raw.n_times]).astype(int)


def _filter_raw(raw: mne.io.BaseRaw, data: np.ndarray, names: list[str], filters: _Filters) -> None:
    """Filter through BAD marks as MNE does, but for those whose artefact would ring far."""
    rows, own = np.array(rows_of(raw, names)), channel_marks(raw)
    in_all = gaps_between(usable_stretches(raw), raw.n_times)
    loud = {
        row: _loud(data[row], merge_intervals([*in_all, *own.get(name, [])]), filters.sfreq)
        for row, name in zip(rows, names, strict=True)
    }
    for start, stop in pairwise(_edges(raw)):
        size = max(_BLOCK // (stop - start), 1)
        for batch in np.split(rows, range(size, len(rows), size)):
            within = [loud[row].clip(start, stop) - start for row in batch]
            samples = data[batch, start:stop]
            filters.run(samples, [spans[spans[:, 1] > spans[:, 0]] for spans in within])
            data[batch, start:stop] = samples


def _loud(row: np.ndarray, spans: np.ndarray, sfreq: float) -> np.ndarray:
    """Keep the spans in which a channel goes far beyond its usual range."""
    if not len(spans):
        return spans
    parts = [row[max(start - 1, 0) : stop + 1] for start, stop in spans]
    ranges = np.array([np.fmax.reduce(part) - np.fmin.reduce(part) for part in parts])
    return spans[ranges > far_limit(row, sfreq)]


def _resample(row: np.ndarray, old: float, new: float, pad: str) -> np.ndarray:
    """Resample along the last axis, with NaN at every new sample that a gap touches."""
    pieces = np.atleast_2d(row)
    gaps = [bridge_gaps(piece) * new / old for piece in pieces]
    result = mne.filter.resample(pieces, new, old, npad="auto", pad=pad, verbose="error")
    for piece, own in zip(result, gaps, strict=True):
        spans = np.column_stack([np.floor(own[:, 0]), np.ceil(own[:, 1])]).astype(int)
        piece[to_mask(spans, len(piece))] = np.nan
    return result


def _fit_into(out: np.ndarray, samples: np.ndarray) -> None:
    """Copy samples of which rounding may have given one more or fewer."""
    out[: len(samples)] = samples[: len(out)]
    out[len(samples) :] = samples[-1] if len(samples) else np.nan


def _resampled_raw(raw: mne.io.BaseRaw, data: np.ndarray, new_sfreq: float) -> np.ndarray:
    sfreq, edges = raw.info["sfreq"], _edges(raw)
    new_edges = to_samples(edges / sfreq, new_sfreq)
    result = new_array(len(data), new_edges[-1])
    for row, out, kind in zip(data, result, raw.get_channel_types(), strict=True):
        if kind == "stim":  # MNE keeps the codes, but only for a Raw's channel of this type
            stim = mne.io.RawArray(np.nan_to_num(row[None]), mne.create_info(1, sfreq, "stim"))
            _fit_into(out, stim.resample(new_sfreq, verbose="error").get_data()[0])
            continue
        for (start, stop), (first, last) in zip(pairwise(edges), pairwise(new_edges), strict=True):
            if last > first:
                _fit_into(out[first:last], _resample(row[start:stop], sfreq, new_sfreq, "auto")[0])
    return result


def _as_epochs(epochs: mne.BaseEpochs, data: np.ndarray, info: mne.Info) -> mne.BaseEpochs:
    """Put the samples into a copy, which keeps the annotations, the times and the metadata."""
    old, new, result = epochs.info["sfreq"], info["sfreq"], epochs.copy().load_data()
    if new != old:
        result.get_data(copy=False)[:] = 0
        result.resample(new)
    result.info = info
    for index, row in enumerate(data.reshape(len(data), len(epochs), -1)):
        samples = row if new == old else _resample(row, old, new, "edge")
        result.get_data(copy=False)[:, index] = samples
    # Resampling blurs the bit by which BioSemi's Status shows a pause.
    paused = marked_epochs(epochs, reject=False) & ~marked_epochs(result, reject=False)
    mark_samples(result, true_runs(paused) * len(result.times), "BAD boundary")
    return result


def _filtered_info(info: mne.Info, steps: Steps) -> mne.Info:
    """Have MNE check the steps and note them, on a few zeros."""
    low, high, nyquist = steps.l_freq, steps.h_freq, info["sfreq"] / 2
    for name, value in {"notch": steps.notch, "l_freq": low, "h_freq": high}.items():
        if np.max(value or 0) >= nyquist:
            raise ValueError(
                f"{name} = {value} is not below the Nyquist frequency of {nyquist:g} Hz."
            )
    if low and high and low >= high:
        raise ValueError(f"l_freq = {low} must be below h_freq = {high}.")
    carrier = mne.io.RawArray(np.zeros((info["nchan"], 100)), info.copy())
    if low or high:
        carrier.filter(low, high, verbose="error")
    return carrier.resample(steps.resample or info["sfreq"], verbose="error").info


def find_notches(
    inst: Instance, quality: Quality, h_freq: float | None, log: PreprocessingLog
) -> list[float] | None:
    """Find the mains' frequency and those harmonics that show in a quarter of the channels."""
    sfreq, spectrum = inst.info["sfreq"], quality.spectrum[good_channels(inst)]
    if not can_see_line(min(MAINS), sfreq):
        log.skipped["notch"] = f"the rate is too low for {min(MAINS)} Hz"
        return None
    power, freqs = spectrum.to_numpy().T, spectrum.index.to_numpy()
    stopped = 1.25 * h_freq if h_freq else np.inf  # the low-pass takes the harmonics past this
    harmonics = {mains * order for mains in MAINS for order in range(2, 6)}
    lines = []
    for line in sorted([*MAINS, *(line for line in harmonics if line < stopped)]):
        if can_see_line(line, sfreq) and np.mean(line_height(power, freqs, line) > _LINE) >= 0.25:
            lines.append(float(line))
    return lines or None
