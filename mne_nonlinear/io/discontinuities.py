"""Discontinuities: the places where a recording joins samples that did not follow each other."""

import re
from pathlib import Path

import mne
import numpy as np

from ..deferred_warnings import warn
from ..wording import counted
from . import edf_header
from .corrected_raw import CorrectedRaw

REJECTED = re.compile(r"(comment/)?(bad|edge)", re.I)
# MNE's, EEGLAB's (-99 where its events are numbers), BrainVision's, and that of some datasets.
_DISCONTINUITY = re.compile(
    r"((bad|edge)[ _])?(boundary|discontinuity)|bad_acq_skip|-99(\.0*)?|"
    r"new segment.*|dc correction",
    re.I,
)


def is_discontinuity(description: str) -> bool:
    """Check whether an annotation marks a jump in time, and not just bad signal.

    Parameters
    ----------
    description : str
        The annotation's name.

    Returns
    -------
    bool
        True if the name, or a part of it between slashes, is ``boundary``, ``BAD boundary``,
        ``EDGE boundary``, ``BAD_ACQ_SKIP``, ``discontinuity``, ``-99``, ``New Segment`` or
        ``DC Correction``, in any case.
    """
    return any(_DISCONTINUITY.fullmatch(part.strip()) for part in description.split("/"))


def is_break(description: str) -> bool:
    """Check whether an annotation ends a clean stretch.

    Parameters
    ----------
    description : str
        The annotation's name.

    Returns
    -------
    bool
        True for BAD and EDGE marks, in any case, and for discontinuities.
    """
    return bool(REJECTED.match(description) or is_discontinuity(description))


def discontinuity_onsets(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the onsets of the annotated discontinuities, in seconds from the first sample."""
    marked = np.array([is_discontinuity(name) for name in raw.annotations.description], bool)
    return raw.annotations.onset[marked] - raw.first_time


def edf_headers(raw: mne.io.BaseRaw) -> list[edf_header.Header]:
    """Return the header of each EDF or BDF file that a Raw was read from, if it is still there."""
    paths = [Path(fname) for fname in raw.filenames if fname]
    return [
        edf_header.read_header(path) for path in paths if edf_header.is_edf(path) and path.is_file()
    ]


def file_discontinuities(header: edf_header.Header) -> list[tuple[float, float]]:
    """Return the (start, stop) in seconds of the gaps and pauses that are not annotated."""
    pauses = [(second, second) for second in edf_header.pauses(header)]
    return sorted(edf_header.gaps(header) + pauses)


def mark_discontinuities(raw: mne.io.BaseRaw, spans: list[tuple[float, float]]) -> None:
    """Add the annotations that MNE's own filters and Epochs respect, in place."""
    for start, stop in spans:
        names = ["BAD_ACQ_SKIP"] if stop > start else ["BAD boundary", "EDGE boundary"]
        for name in names:
            raw.annotations.append(start + raw.first_time, stop - start, name)


def unmarked_discontinuities(raw: mne.io.BaseRaw) -> list[tuple[float, float]]:
    """Return the file's discontinuities that a Raw lacks, in seconds from its first sample.

    They are there if MNE read the file by itself, or if the annotations were replaced.
    """
    headers = [header for header in edf_headers(raw) if file_discontinuities(header)]
    if not headers:
        return []
    name, gaps = headers[0].path.name, [gap for one in headers for gap in edf_header.gaps(one)]
    if gaps and not isinstance(raw, CorrectedRaw):
        raise ValueError(
            f"{name} is EDF+D with a gap from {gaps[0][0]:g} s to {gaps[0][1]:g} s, which MNE "
            "joins without a mark. Read it with mne_nonlinear.io.read_raw."
        )
    marked = discontinuity_onsets(raw)
    remedy = "Read it with mne_nonlinear.io.read_raw, and keep its annotations."
    if len(raw.filenames) > 1:  # a Raw does not show where in it each of its files lies
        if len(set(marked)) < len(raw.filenames):
            raise ValueError(f"{name} was paused, and these joined data do not say where. {remedy}")
        return []
    spans = np.array(file_discontinuities(headers[0])) - raw.first_time
    within = spans[(spans[:, 1] > 0) & (spans[:, 0] < raw.duration)].clip(0)
    sample = 1 / raw.info["sfreq"]
    unmarked = [
        (start, stop)
        for start, stop in within.tolist()
        if not np.any(np.abs(marked - start) <= sample)
    ]
    if unmarked:
        warn(
            f"{name} was paused {counted(len(unmarked), 'time')}, first at {unmarked[0][0]:g} s, "
            f"and the annotations do not say so: MNE's filters and Epochs run across. {remedy}"
        )
    return unmarked
