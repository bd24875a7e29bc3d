"""Hypnograms as people have them, turned into annotations named W, N1, N2, N3 and REM."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import mne
import numpy as np

from ..argument_checks import check_positive
from ..slow_imports import pd
from .annotation_alignment import (
    Origin,
    Stages,
    check_fit,
    end_of,
    identities,
    onsets_in,
    seconds_after,
)
from .hypnogram_files import scoring_of_annotations, scoring_of_file
from .stage_columns import scoring_of_events
from .stage_names import STAGES, UNSCORED, key_of, translate
from .stage_runs import Request, Scoring, find_runs, one_per_epoch

Hypnogram: TypeAlias = "mne.Annotations | str | Path | pd.DataFrame | Sequence[Any] | np.ndarray"

POOLED_STAGES = ("WASO", "N1N2", "N3", "REM")


def read_stages(
    hypnogram: Hypnogram,
    *,
    epoch_length: float = 30.0,
    mapping: Mapping[Any, str] | None = None,
    column: str | None = None,
    levels: Mapping[str, Any] | None = None,
    start: datetime | mne.io.BaseRaw | None = None,
) -> mne.Annotations:
    """Read a hypnogram, for ``conditions`` of any measure or ``stages`` of the sleep markers.

    Parameters
    ----------
    hypnogram : mne.Annotations | path-like | pandas.DataFrame | array-like
        Annotations, BIDS events or their table, one stage per epoch from the first sample on, or
        a lab's file: text of at most 16 MB (one stage a line, stage and end time, Profusion or
        NSRR XML, RemLogic, a table of clock times), or what :func:`mne.read_annotations` reads.
    epoch_length : float
        Seconds per stage where the source has no times, and of the last mark where marks have
        no duration.
    mapping : dict | None
        The stage of each code or name, such as ``{0: "W", "Wach": "W", 8: "?"}``. Integers are
        never guessed: they need this, or ``Levels`` in the events' JSON sidecar.
    column : str | None
        The column of a table that holds the stages, if several could.
    levels : dict | None
        The content of the events' sidecar. By default the ``.json`` beside the file.
    start : datetime | mne.io.Raw | None
        The recording, or the time of its first sample on the lab's clock. Files with clock
        times need it, and an EDF+ hypnogram is moved by its own start. A Raw's length is also
        compared with the hypnogram's.

    Returns
    -------
    mne.Annotations
        Runs named ``W``, ``N1``, ``N2``, ``N3`` and ``REM``. Time outside them is unscored.

    Examples
    --------
    >>> from mne_nonlinear import read_stages
    >>> stages = read_stages([0, 2, 2, 4], mapping={0: "W", 2: "N2", 4: "REM"})
    >>> stages.description.tolist(), stages.duration.tolist()
    (['W', 'N2', 'REM'], [30.0, 60.0, 30.0])
    """
    raw = start if isinstance(start, mne.io.BaseRaw) else None
    if raw is None and not isinstance(start, datetime | None):
        raise TypeError(f"start must be a datetime or a Raw, got {type(start).__name__}.")
    began = start if raw is None else raw.info["meas_date"]
    epoch = check_positive("epoch_length", epoch_length)
    request = Request(epoch, key_of(mapping), column, levels, began)
    if isinstance(hypnogram, mne.Annotations):
        return _stages_among(hypnogram, request, raw)
    stages = _stages_of(_scoring(hypnogram, request), request, raw)
    if raw is not None:
        check_fit(raw, stages)
    return stages


def _scoring(hypnogram: Hypnogram, request: Request) -> Scoring:
    if isinstance(hypnogram, str | PathLike):
        return scoring_of_file(Path(hypnogram), request)
    source = "the hypnogram"
    if isinstance(hypnogram, pd.DataFrame):
        return scoring_of_events(hypnogram, source, request)
    if not isinstance(hypnogram, Iterable) or getattr(hypnogram, "ndim", 1) != 1:
        raise TypeError(
            "hypnogram must be annotations, a path, a table of events or one stage per epoch; "
            f"got {type(hypnogram).__name__}."
        )
    labels = [UNSCORED if pd.isna(label) is True else str(label) for label in hypnogram]
    return one_per_epoch(source, labels, request.key, request.epoch, untimed=True)


def _stages_of(scoring: Scoring, request: Request, raw: mne.io.BaseRaw | None) -> Stages:
    """Return the runs, moved to the recording's start where both clocks are known."""
    starts, stops, names = zip(*find_runs(scoring, request.epoch), strict=True)
    shift, orig_time, clock = 0.0, scoring.orig_time, scoring.clock
    if clock and request.start:
        shift, clock = seconds_after(request.start, clock, scoring.source), None
        orig_time = None if raw is None else request.start  # so that a crop does not move them
    stages = Stages(np.add(starts, shift), np.subtract(stops, starts), names, orig_time)
    epochs = (len(scoring.labels), request.epoch) if scoring.untimed else None
    stages.origin = Origin(scoring.source, clock, epochs, end_of(stages))
    return stages


def _stages_among(
    marks: mne.Annotations, request: Request, raw: mne.io.BaseRaw | None
) -> mne.Annotations:
    """Return the runs that annotations hold, on the clock of those annotations."""
    stages = _stages_of(scoring_of_annotations(marks, "the annotations", request.key), request, raw)
    origin = marks.origin if isinstance(marks, Stages) else stages.origin
    stages.origin = replace(origin, read_from=(*origin.read_from, identities(marks)))
    if raw is None or stages.orig_time is not None:
        return stages
    return mne.Annotations(onsets_in(raw, stages), stages.duration, stages.description)


def named_stages(annotations: mne.Annotations) -> set[str]:
    """Return the stages that annotations name."""
    return set(STAGES) & set(translate(annotations.description.tolist(), {}))


def stage_mask(stages: mne.Annotations, name: str) -> np.ndarray:
    """Select the runs of a stage, of N1N2, or of WASO: wake between the first and last sleep."""
    names = np.array(stages.description.tolist())
    if name != "WASO":
        return np.isin(names, ["N1", "N2"] if name == "N1N2" else [name])
    asleep = names != "W"
    return ~asleep & (np.cumsum(asleep) > 0) & (np.cumsum(asleep[::-1])[::-1] > 0)
