"""A hypnogram as its source gives it, and the runs of stages that follow from it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ..argument_checks import UnsuitableDataError
from ..deferred_warnings import Remark, warn
from ..wording import list_quoted
from .event_names import spelling
from .stage_names import HOW_TO_MAP, STAGES, UNSCORED, Key, translate

_POINT = 0.1  # seconds; BrainVision gives an instant the length of one sample
_TOUCHING = 0.05  # seconds by which rounded times may miss each other
_LONGEST = 1e8  # seconds, over three years
_OTHER_EVENT = re.compile(
    r"^(comment/)?(bad|edge)|boundary|segment|light|arous|pno?ea|desat|spindle|record|start|"
    r"stimulus|response|^$",
    re.I,
)


@dataclass(frozen=True)
class Request:
    """The arguments of ``read_stages``, checked."""

    epoch: float
    key: Key
    column: str | None
    levels: Mapping[str, Any] | None
    start: datetime | None


@dataclass(frozen=True)
class Scoring:
    """Labelled marks, in seconds from the first sample or from ``clock``."""

    source: str  # for messages
    onset: np.ndarray
    duration: np.ndarray
    labels: list[str]
    key: Key
    only_stages: bool = True  # or are there other events among the marks?
    untimed: bool = False  # the times follow from epoch_length alone
    clock: datetime | None = None  # in the lab's local time
    orig_time: datetime | None = None  # of annotations


class Run(NamedTuple):
    """Unbroken time in one stage."""

    start: float
    stop: float
    stage: str


def one_per_epoch(source: str, labels: list[str], key: Key, epoch: float, untimed: bool) -> Scoring:
    """Lay stages end to end from the first sample on."""
    onset, duration = np.arange(len(labels)) * epoch, np.full(len(labels), epoch)
    return Scoring(source, onset, duration, labels, key, untimed=untimed)


def find_runs(scoring: Scoring, epoch: float) -> list[Run]:
    """Name the marks, give instants their length, and join neighbours of one stage."""
    times = np.concatenate([scoring.onset, scoring.duration])
    if not (np.abs(times) < _LONGEST).all() or (scoring.duration < 0).any():
        raise ValueError(
            f"{scoring.source} has a negative duration, or a time that cannot be in seconds from "
            "the start of a recording."
        )
    order = np.argsort(scoring.onset, kind="stable")
    onset, duration = scoring.onset[order], scoring.duration[order]
    labels = np.array(scoring.labels, object)[order]
    stage = np.array([name or "" for name in translate(labels.tolist(), scoring.key)], object)
    if not np.isin(stage, STAGES).any():
        found = _names(labels[stage == ""])
        raise UnsuitableDataError(
            f"No sleep stages in {scoring.source}; found {found}. {HOW_TO_MAP}"
        )
    duration = np.where(duration <= min(_POINT, epoch / 2), 0, duration)
    unknown = stage == ""
    if not scoring.only_stages:
        unknown &= _placed_like_stages(onset, duration, labels, stage, epoch)
    if unknown.any():
        problem = f"No stage is known for {_names(labels[unknown])} in {scoring.source}"
        if scoring.only_stages:
            raise ValueError(f"{problem}. {HOW_TO_MAP}")
        warn(Remark(f"{problem}, so that time is unscored. {HOW_TO_MAP}"))
        stage[unknown] = UNSCORED
    stop = _stops(onset, duration, stage, epoch)
    scored = np.isin(stage, STAGES)
    return _joined(list(map(Run, onset[scored], stop[scored], stage[scored])))


def _names(labels: np.ndarray) -> str:
    """List labels as they were written, but 2.0 as 2."""
    written = {spelling(label): label[:40] for label in labels}
    return list_quoted(sorted(code if code.isdigit() else label for code, label in written.items()))


def _on_grid(onset: np.ndarray, origin: float, epoch: float) -> np.ndarray:
    epochs = (onset - origin) / epoch
    return np.abs(epochs - epochs.round()) * epoch <= _TOUCHING


def _near(times: np.ndarray, others: np.ndarray) -> np.ndarray:
    others = np.sort(others)
    return np.searchsorted(others, times - _TOUCHING) < np.searchsorted(others, times + _TOUCHING)


def _placed_like_stages(
    onset: np.ndarray, duration: np.ndarray, labels: np.ndarray, stage: np.ndarray, epoch: float
) -> np.ndarray:
    """Find marks that are probably stages under an unknown name: they fill the gaps."""
    scored = np.isin(stage, STAGES)
    stop = onset + duration
    if duration[scored].any():
        begun = np.searchsorted(onset[scored], onset + duration / 2, "right")
        scored_until = np.append(-np.inf, np.maximum.accumulate(stop[scored]))[begun]
        in_gap = onset + duration / 2 >= scored_until
        in_gap &= duration >= min(epoch, np.median(duration[scored])) / 2
        chain = (stage != "") | in_gap
        in_step = _near(onset, stop[chain]) | _near(stop, onset[chain])
    else:
        in_gap = ~_near(onset, onset[scored]) & (duration == 0)
        in_step = _on_grid(onset, onset[scored][0], epoch)
        in_gap &= in_step
    names, which = np.unique(labels, return_inverse=True)
    mostly_in_gaps = np.bincount(which, in_gap) > np.bincount(which) / 2
    ever_in_step = np.bincount(which, in_gap & in_step) > 0
    other_event = np.array([bool(_OTHER_EVENT.search(name)) for name in names])
    numbered = np.array([spelling(name).lstrip("-").isdigit() for name in names])
    if not numbered[which][scored].any():  # beside stages that have names, numbers are triggers
        other_event |= numbered
    return (mostly_in_gaps & ever_in_step & ~other_event)[which]


def _stops(onset: np.ndarray, duration: np.ndarray, stage: np.ndarray, epoch: float) -> np.ndarray:
    """Let a mark without a duration last until the next stage or unscored epoch."""
    scored = np.isin(stage, STAGES)
    unscored = (stage == UNSCORED) & _on_grid(onset, onset[scored][0], epoch)
    ends = onset[scored | unscored]
    following = np.append(ends, np.nan)[np.searchsorted(ends, onset, "right")]
    following = np.where(np.isnan(following), onset + epoch, following)
    return np.where(duration > 0, onset + duration, following)


def _joined(marks: list[Run]) -> list[Run]:
    runs: list[Run] = []
    for mark in marks:
        touches = bool(runs) and mark.start <= runs[-1].stop + 1e-4
        if touches and runs[-1].stage == mark.stage:
            runs[-1] = runs[-1]._replace(stop=max(mark.stop, runs[-1].stop))
            continue
        if touches:  # where two stages overlap, the later one holds
            runs[-1] = runs[-1]._replace(stop=mark.start)
        runs.append(mark)
    return runs
