"""MNE's filters and resampling, so that none spans a boundary or a missing sample."""

from itertools import pairwise

import mne
import numpy as np

from ..argument_checks import to_samples
from ..core.good_segments import annotation_samples, usable_stretches
from ..core.line_noise import MAINS, can_see_line, line_height
from ..core.sample_access import Instance, gather, new_array
from ..intervals import true_runs
from .channel_selection import good_channels
from .preprocessing_log import PreprocessingLog
from .quality import Quality
from .step_settings import Steps

_DEAD_SECONDS = 5  # a constant run this long is a lost signal; a filter would make noise of it
_LINE = 3  # dB above the neighbouring frequencies
_BLOCK = 2**22  # samples that are filtered at once


def blank_dead(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Set NaN, in place, where the last axis is not finite or stays constant for long."""
    fewest_repeats = min(_DEAD_SECONDS * sfreq, x.shape[-1]) - 1
    for index in np.ndindex(x.shape[:-1]):
        row = x[index]
        row[np.isinf(row)] = np.nan
        repeats = row[1:] == row[:-1]
        if np.count_nonzero(repeats) >= fewest_repeats:
            runs = true_runs(repeats)
            for start, stop in runs[np.diff(runs).ravel() >= fewest_repeats]:
                row[start : stop + 1] = np.nan
    return x


def _filter(x: np.ndarray, sfreq: float, steps: Steps) -> np.ndarray:
    if steps.notch:
        x = mne.filter.notch_filter(x, sfreq, steps.notch, verbose="error")
    if steps.l_freq or steps.h_freq:
        x = mne.filter.filter_data(x, sfreq, steps.l_freq, steps.h_freq, verbose="error")
    return x


def _process(x: np.ndarray, sfreq: float, steps: Steps, out: np.ndarray) -> None:
    """Filter each finite run of each row by itself; resample all rows on one grid."""
    missing = np.isnan(x)
    whole = ~missing.any(axis=1)
    if whole.all():
        x = _filter(x, sfreq, steps)
    elif whole.any():
        x[whole] = _filter(x[whole], sfreq, steps)
    for row in np.flatnonzero(~whole & ~missing.all(axis=1)):
        for start, stop in true_runs(~missing[row]):
            x[row, start:stop] = _filter(x[row, start:stop], sfreq, steps)
        known = np.flatnonzero(~missing[row])
        x[row] = np.interp(np.arange(x.shape[1]), known, x[row, known])  # blanked again below
    ratio = (steps.resample or sfreq) / sfreq
    if ratio != 1:
        x = mne.filter.resample(x, up=steps.resample, down=sfreq, npad="auto", verbose="error")
    out[:, : x.shape[1]] = x[:, : out.shape[1]]
    out[:, x.shape[1] :] = x[:, -1:]  # rounding may add a sample
    for row in np.flatnonzero(~whole):
        for start, stop in true_runs(missing[row]) * ratio:
            out[row, int(start) : int(np.ceil(stop))] = np.nan


def filtered(inst: Instance, steps: Steps) -> Instance:
    """Return a loaded copy of a Raw or Epochs after the filters and the resampling."""
    info = _filtered_info(inst.info, steps)
    if isinstance(inst, mne.BaseEpochs):
        return _filtered_epochs(inst, steps, info)
    sfreq, new_sfreq = inst.info["sfreq"], info["sfreq"]
    data = blank_dead(gather(inst, inst.ch_names, [0, inst.n_times]), sfreq)
    edges = np.unique([0, *usable_stretches(inst).ravel(), inst.n_times]).astype(int)
    new_edges = to_samples(edges / sfreq, new_sfreq)
    out = data if new_sfreq == sfreq else new_array(len(data), new_edges[-1])
    for (start, stop), (first, last) in zip(pairwise(edges), pairwise(new_edges), strict=True):
        if last == first:  # too short to hold a sample at the new rate
            continue
        size = max(_BLOCK // (stop - start), 1)
        for row in range(0, len(data), size):
            rows = slice(row, row + size)
            _process(data[rows, start:stop], sfreq, steps, out[rows, first:last])
    raw = mne.io.RawArray(out, info, to_samples(inst.first_time, new_sfreq))
    marks = inst.annotations
    # On the old samples, so that the marks round to the same new samples as the edges did.
    onset, end = annotation_samples(inst, marks).T / sfreq
    moved = mne.Annotations(
        onset, end - onset, marks.description, ch_names=marks.ch_names, extras=marks.extras
    )
    return raw.set_annotations(moved, emit_warning=False)


def _filtered_epochs(epochs: mne.BaseEpochs, steps: Steps, info: mne.Info) -> mne.BaseEpochs:
    """Put the samples into a copy, which keeps the annotations, the times and the metadata."""
    sfreq, result = epochs.info["sfreq"], epochs.copy().load_data()
    data = blank_dead(result.get_data(), sfreq)
    if steps.resample:
        result.get_data(copy=False)[:] = 0
        result.resample(steps.resample)
    result.info = info
    out = np.empty((len(data) * data.shape[1], len(result.times)))
    _process(data.reshape(len(out), -1), sfreq, steps, out)
    result.get_data(copy=False)[:] = out.reshape(*data.shape[:2], -1)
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
