"""The signals of the variants: a surrogate, another band or reference, or half of the data."""

import copy
import zlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import mne
import numpy as np

from . import preprocessing  # its modules are imported on first use
from .argument_checks import UnsuitableDataError
from .core.end_matched_surrogates import EndMatchedSurrogates, check_spans
from .core.good_segments import Span, blank_marked, mark_samples, marked_epochs
from .core.picks import channel_types
from .core.sample_access import BLOCK, Instance, count_samples, gather, rows_of, write_samples
from .core.windows import Windows
from .io.discontinuities import mark_discontinuities, unmarked_discontinuities

LOW, HIGH = 2, 20  # Hz
CLEANING: dict[str, dict[str, Any]] = {
    "band_2_20": {"l_freq": LOW, "h_freq": HIGH},
    "average_reference": {"reference": "average"},
    "laplacian": {"reference": "laplacian"},
}
HALVES = ("first_half", "second_half")

# A long stretch is randomised in pieces. Every usual window divides this, so none spans a cut.
_PIECE_SECONDS = 120


def variant_signal(inst: Instance, variant: str, selection: dict[str, Any]) -> Instance:
    """Return the signal of a variant, for measures that read this selection of the samples."""
    if variant in CLEANING:
        return _cleaned(inst, CLEANING[variant])
    if variant not in ("surrogate", *HALVES):
        return copy.copy(inst)  # the same samples, but with shared work of its own
    common: Any = {"window": "whole", "exclude": (), **selection}
    stretches = Windows(inst, "whole", common)
    if variant == "surrogate":
        return _surrogate(inst, stretches)
    if isinstance(inst, mne.BaseEpochs):
        return _half_of_epochs(inst, HALVES.index(variant))
    return _half_of_raw(inst, stretches, HALVES.index(variant))


def _cleaned(inst: Instance, steps: dict[str, Any]) -> Instance:
    selection = preprocessing.channel_selection
    if "reference" not in steps:
        if inst.info["highpass"] >= LOW and inst.info["lowpass"] <= HIGH:
            raise UnsuitableDataError(f"The signal lies within {LOW}-{HIGH} Hz already.")
    elif selection.good_channels(inst, "eeg") and (reason := selection.why_not_a_cap(inst)):
        raise UnsuitableDataError(f"The reference cannot be changed: {reason}.")
    return preprocessing.clean(inst, **steps)[0]


def _surrogate(inst: Instance, stretches: Windows) -> Instance:
    """Randomise the phases of each stretch or epoch, in bounded memory."""
    check_spans(stretches)
    data = gather(inst, inst.ch_names, [0, count_samples(inst)])
    spans = stretches.spans
    if stretches.epoched:
        marked = marked_epochs(inst, stretches.common.get("reject_by_annotation", True))
        spans = [span for span in spans if not marked[span.start // len(inst.times)]]
    names = [name for name, kind in channel_types(inst.info).items() if kind != "stim"]
    for pieces in _blocks_of_pieces(spans, round(_PIECE_SECONDS * stretches.sfreq)):
        first, last = pieces[0][0], pieces[-1][1]
        n_rows = max(BLOCK // (last - first), 1)
        for done in range(0, len(names), n_rows):
            some = names[done : done + n_rows]
            place = rows_of(inst, some), slice(first, last)
            samples = blank_marked(data[place], some, stretches.marks, first)
            drawn = _draw(samples, np.subtract(pieces, first).tolist(), stretches.sfreq)
            data[place] = np.where(np.isnan(drawn), data[place], drawn)
    if stretches.epoched:
        surrogate = inst.copy().load_data()
        write_samples(surrogate, inst.ch_names, 0, data)
    else:
        surrogate = preprocessing.annotation_steps.on_samples(inst, data, inst.info.copy())
        mark_discontinuities(surrogate, unmarked_discontinuities(inst))
    return surrogate


def _by_condition(spans: list[Span]) -> list[list[tuple[int, int]]]:
    ranges = defaultdict(list)
    for span in spans:
        ranges[span.condition].append((span.start, span.stop))
    return list(ranges.values())


def _blocks_of_pieces(spans: list[Span], size: int) -> Iterator[list[tuple[int, int]]]:
    """Cut long spans into pieces of one to two sizes, and group the pieces that lie close.

    A block's bridges come from one model, so it holds only one condition.
    """
    for ranges in _by_condition(spans):
        block: list[tuple[int, int]] = []
        for start, stop in ranges:
            cuts = range(start + size, stop - size + 1, size)
            for piece in pairwise([start, *cuts, stop]):
                if block and piece[1] - block[0][0] >= 2 * size:
                    yield block
                    block = []
                block.append(piece)
        yield block


def _draw(samples: np.ndarray, pieces: list[tuple[int, int]], sfreq: float) -> np.ndarray:
    """Draw a surrogate whose seed comes from the samples, so that people do not share one.

    The seed says whether some samples rise or fall, which neither a unit nor rounding changes.
    """
    probes = samples[:, :: max(samples.shape[1] // 64, 1)]
    rises = probes[:, 1:] > probes[:, :-1]
    rng = np.random.default_rng(zlib.crc32(rises.tobytes()))
    return EndMatchedSurrogates(samples, pieces, sfreq, rng, quick=True).draw(False, rng)


def _half_of_epochs(epochs: mne.BaseEpochs, half: int) -> mne.BaseEpochs:
    """Keep the earlier or the later half of each event's epochs."""
    codes = epochs.events[:, 2]
    kept = [np.array_split(np.flatnonzero(codes == code), 2)[half] for code in np.unique(codes)]
    return epochs[np.sort(np.concatenate(kept))]


def _half_of_raw(raw: mne.io.BaseRaw, stretches: Windows, half: int) -> mne.io.BaseRaw:
    """Mark the other half of each condition's clean time as bad. The samples are shared."""
    if not stretches.common.get("reject_by_annotation", True):
        raise UnsuitableDataError("The halves need reject_by_annotation=True.")
    result, marks = copy.copy(raw), raw.annotations.copy()
    if marks.orig_time is None:  # set_annotations will add it again
        marks.onset -= raw.first_time
    result.set_annotations(marks, emit_warning=False)
    for ranges in map(np.array, _by_condition(stretches.spans)):
        elapsed = np.diff(ranges).cumsum()
        index = np.searchsorted(elapsed, elapsed[-1] // 2)
        middle = ranges[index, 1] - (elapsed[index] - elapsed[-1] // 2)
        other = ranges.clip(min=middle) if half == 0 else ranges.clip(max=middle)
        mark_samples(result, other[other[:, 1] > other[:, 0]], "BAD_other_half")
    return result
