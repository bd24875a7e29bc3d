"""Hypnograms as people have them, turned into annotations named W, N1, N2, N3 and REM."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import mne
import numpy as np
import pandas as pd

from ..arguments import UnsuitableDataError, check_choice, check_positive, listing
from .tables import read_table, to_numbers
from .text import read_json

Hypnogram: TypeAlias = mne.Annotations | str | Path | pd.DataFrame | Sequence[Any] | np.ndarray

STAGES = ("W", "N1", "N2", "N3", "REM")
POOLED_STAGES = ("WASO", "N1N2", "N3", "REM")
_UNSCORED = "?"
_NREM = r"(n|s|nrem|(nrem|non rem)? ?stage n?) ?"
_PATTERNS = {
    "W": r"(stage )?(w|wake|awake|wakefulness|waso)",
    "N1": _NREM + "1",
    "N2": _NREM + "2",
    "N3": _NREM + "(3|4|3/4)|sws|slow wave",
    "REM": r"(stage )?(r|rem|rapid eye movement)",
    _UNSCORED: r"(stage )?(\?|m|mt|u|uns|art|(movement|art[ei]fact|unscored|unknown).*)",
}


def _recognise(label: Any) -> str | None:
    text = re.sub(r"^comment/|\(.*\)|\|.*|sleep", " ", str(label).lower())
    text = " ".join(re.split(r"[\s_:-]+", text)).strip()
    return next((name for name, form in _PATTERNS.items() if re.fullmatch(form, text)), None)


def _code(label: Any) -> str:
    """Spell 2, 2.0 and "2" alike."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", str(label).strip())


def _translate(labels: Sequence[Any], mapping: Mapping[Any, Any] | None) -> list[str | None]:
    key = {_code(code): _recognise(name) or _UNSCORED for code, name in (mapping or {}).items()}
    known = {code: key.get(code) or _recognise(code) for code in set(map(_code, labels))}
    return [known[_code(label)] for label in labels]


def read_stages(
    hypnogram: Hypnogram,
    *,
    epoch_length: float = 30.0,
    mapping: Mapping[Any, str] | None = None,
    column: str | None = None,
    levels: Mapping[str, Any] | None = None,
) -> mne.Annotations:
    """Read a hypnogram, for ``conditions`` of any measure or ``stages`` of the sleep markers.

    Parameters
    ----------
    hypnogram : mne.Annotations | path-like | pandas.DataFrame | array-like
        Annotations, a file that :func:`mne.read_annotations` reads (a Sleep-EDF hypnogram),
        a BIDS ``events.tsv`` or its table, or one stage per epoch from the first sample on.
    epoch_length : float
        Seconds per element of an array, and of the last mark where marks have no duration.
    mapping : dict | None
        The stage of each code, such as ``{0: "W", 4: "REM", 8: "?"}``. Integers are never
        guessed: they need this, or ``Levels`` in the events' JSON sidecar.
    column : str | None
        The column of the events that holds the stages, if several could.
    levels : dict | None
        The content of the events' sidecar. By default the ``.json`` beside the file.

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
    check_positive("epoch_length", epoch_length)
    for name in (mapping or {}).values():
        if _recognise(name) is None:
            check_choice("Each stage in mapping", name, [*STAGES, _UNSCORED])
    source, orig_time = "the hypnogram", None
    if isinstance(hypnogram, str | Path):
        path, source = Path(hypnogram), str(hypnogram)
        if levels is None and path.with_suffix(".json").exists():
            levels = read_json(path.with_suffix(".json"))
        hypnogram = read_table(path) if path.suffix == ".tsv" else mne.read_annotations(path)
    if isinstance(hypnogram, mne.Annotations):
        onset, duration, orig_time = hypnogram.onset, hypnogram.duration, hypnogram.orig_time
        labels, source = list(hypnogram.description), "the annotations"
    elif isinstance(hypnogram, pd.DataFrame):
        if "onset" not in hypnogram:
            raise UnsuitableDataError(f"No onset column in {source}: {listing(hypnogram)}.")
        events = hypnogram.reindex(columns=["onset", "duration"]).apply(to_numbers, source=source)
        timed = events["onset"].notna().to_numpy()
        onset, duration = events[timed].fillna(0).to_numpy(float).T
        labels, mapping = _stage_column(hypnogram[timed], source, column, mapping, levels or {})
    else:
        labels = [_UNSCORED if pd.isna(label) else label for label in hypnogram]
        onset, duration = np.arange(len(labels)) * epoch_length, np.full(len(labels), epoch_length)
    stages = _translate(labels, mapping)
    unknown = sorted({_code(x) for x, stage in zip(labels, stages, strict=True) if stage is None})
    if not set(stages) & set(STAGES):
        raise UnsuitableDataError(_no_key(f"No sleep stages in {source}; found {listing(unknown)}"))
    if not isinstance(hypnogram, mne.Annotations):  # annotations also hold other events
        strays = [c for c in unknown if c.isdigit() or not isinstance(hypnogram, pd.DataFrame)]
        if strays:
            raise ValueError(_no_key(f"No stage is known for {listing(strays)} in {source}"))
    return _runs(onset, duration, np.array(stages, object), epoch_length, orig_time)


def _no_key(problem: str) -> str:
    return (
        f"{problem}. Stages are named like W, N2, REM or 'Sleep stage 4'. Say what other codes "
        "mean with mapping={0: 'W', 2: 'N2', ...} of read_stages, or in [stages] of the settings."
    )


def _stage_column(
    events: pd.DataFrame,
    source: str,
    column: str | None,
    mapping: Mapping[Any, str] | None,
    sidecar: Mapping[str, Any],
) -> tuple[list[Any], dict[str, Any]]:
    """Find the one hypnogram among the columns; give its labels and their key."""
    columns = {str(name).lower(): name for name in events if name not in ("onset", "duration")}
    if column is not None:
        wanted = column.lower() if column.lower() in columns else "_".join(column.lower().split())
        if wanted not in columns:
            raise UnsuitableDataError(f"No column {column!r} in {source}: {listing(columns)}.")
        columns = {wanted: columns[wanted]}
    described = {name.lower(): entry for name, entry in sidecar.items() if isinstance(entry, dict)}
    found, seen = {}, []
    for name, original in columns.items():
        labels = events[original].astype(object).where(events[original].notna(), "").tolist()
        key = {
            _code(code): level.get("Description") if isinstance(level, dict) else level
            for code, level in described.get(name, {}).get("Levels", {}).items()
            if _recognise(code) is None
        }
        codes = set(map(_code, labels)) - {""}
        if len(codes) <= 12:
            seen.append(f"{name} ({listing(sorted(codes))})")
            key |= {_code(code): stage for code, stage in (mapping or {}).items()}
        stages = [stage if stage in STAGES else None for stage in _translate(labels, key)]
        likely = column or re.search("stag|hypno|scor|trial_type|value", name)
        if len(set(stages) - {None}) > (0 if likely else 1):
            found[name] = (labels, key, stages)
    if not found:
        raise UnsuitableDataError(_no_key(f"No sleep stages in {source}; found {'; '.join(seen)}"))
    labels, key, stages = next(iter(found.values()))
    if any(other[2] != stages for other in found.values()):
        raise ValueError(
            f"The columns {listing(found)} of {source} give different hypnograms. Choose one "
            "with column= of read_stages, or in [stages] of the settings."
        )
    return labels, key


def _runs(
    onset: np.ndarray, duration: np.ndarray, stage: np.ndarray, epoch: float, orig_time: Any
) -> mne.Annotations:
    order = np.argsort(onset, kind="stable")
    onset, duration, stage = onset[order], duration[order], stage[order]
    scored = np.array([name in STAGES for name in stage])
    stop = onset + duration
    if not duration[scored].all():
        # A mark without a duration lasts until the next epoch that was scored or given up.
        phase = (onset - onset[scored][0]) / epoch
        ends = onset[scored | ((stage == _UNSCORED) & np.isclose(phase, phase.round(), 0, 1e-3))]
        following = np.append(ends, np.nan)[np.searchsorted(ends, onset, "right")]
        stop = np.where(duration > 0, stop, np.where(np.isnan(following), onset + epoch, following))
    runs: list[list[Any]] = []
    for first, last, name in zip(onset[scored], stop[scored], stage[scored], strict=True):
        touches = runs and first <= runs[-1][1] + 1e-4
        if touches and runs[-1][2] == name:
            runs[-1][1] = max(last, runs[-1][1])
            continue
        if touches:  # where two stages overlap, the later one holds
            runs[-1][1] = first
        runs.append([first, last, name])
    firsts, lasts, names = zip(*runs, strict=True)
    return mne.Annotations(firsts, np.subtract(lasts, firsts), names, orig_time)


def named_stages(annotations: mne.Annotations) -> set[str]:
    """Give the stages that annotations name."""
    return set(STAGES) & set(_translate(list(annotations.description), None))


def stage_mask(stages: mne.Annotations, name: str) -> np.ndarray:
    """Select the runs of a stage, of N1N2, or of WASO: wake between the first and last sleep."""
    names = np.array(stages.description.tolist())
    if name != "WASO":
        return np.isin(names, ["N1", "N2"] if name == "N1N2" else [name])
    asleep = names != "W"
    return ~asleep & (np.cumsum(asleep) > 0) & (np.cumsum(asleep[::-1])[::-1] > 0)
