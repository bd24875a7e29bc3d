"""Cleaning one recording, with its quality before and after."""

from typing import Any

import mne
import numpy as np
import pandas as pd

from mne_nonlinear import share_work
from mne_nonlinear.deferred_warnings import collecting
from mne_nonlinear.electrodes.electrode_names import find_electrodes
from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.io.bids.signal_loading import Signals
from mne_nonlinear.io.event_names import match_events
from mne_nonlinear.preprocessing import PreprocessingLog, Quality, assess_quality, clean
from mne_nonlinear.preprocessing.muscle_metric import MUSCLE
from mne_nonlinear.wording import list_names

from ..derivatives.provenance import Configuration, Record
from ..derivatives.quality_files import QualityArrays, write_quality
from ..errors import AppError
from ..reports.cleaning_methods import step_words
from ..reports.quality_section import advice

_SHOWN_SECONDS, _SHOWN_CHANNELS, _SHOWN_POINTS = 8, 21, 1024
_MONTAGES = ("laplacian", "bipolar")  # references that give other channels, or another unit
_NOTHING_KEPT = (
    "max_duration keeps 0 s of the task {task}, so nothing of it can be measured. Give it some "
    "seconds, or leave it out by naming the other tasks with --task."
)


def clean_recording(
    inst: Signals, steps: dict[str, Any], record: Record, configuration: Configuration
) -> tuple[Signals, PreprocessingLog, Quality | None]:
    """Clean, write the quality files, and note the outcome in ``configuration``.

    The console's lines are added to the log's warnings. The quality is that of the cleaned
    signal, or None if no step has changed it.
    """
    task = record.entities.get("task", "")
    configuration.unused_limits = _unused_limits(steps, task, inst) or None
    steps = _for_task(steps, task, inst)
    labels = {name: steps[name] for name in ("rename", "types") if steps.get(name)}
    with collecting() as notices, share_work(inst):
        cleaned, log = clean(inst, **steps)
        original = clean(inst, **labels)[0] if labels else inst
        before = assess_quality(original)
        after = assess_quality(cleaned) if log.steps.keys() - labels.keys() else None
    final = after or before
    log.warnings = list(dict.fromkeys(log.warnings + notices))
    log.notes += log.warnings
    log.warnings += _console_lines(final, log, bool(steps.get("auto")))
    log.quality = {f"{name}_before": value for name, value in before.summary.items()}
    log.quality |= final.summary
    log._codes = [*(log._codes or []), *final._codes]

    tables = {"before": before.channels, "after": final.channels}
    table = pd.concat(tables, names=["when"]).reset_index("when")
    write_quality(record, table, _quality_arrays(original, cleaned, before, after, log))
    configuration.sampling_frequency, configuration.cleaning = cleaned.info["sfreq"], log
    muscle = final.channels["channel"][final.channels["muscle"] > MUSCLE]
    configuration.muscle = muscle.tolist() or None
    configuration.bridged = _bridged_pairs(table, original.ch_names) or None
    return cleaned, log, after


def _bridged_pairs(table: pd.DataFrame, labels: list[str]) -> list[tuple[str, str]]:
    """Return the pairs found before or after cleaning, by the names that networks give them."""
    electrodes = dict(zip(labels, find_electrodes(labels), strict=True))
    pairs = set()
    for label, partners in table[["channel", "bridged_to"]].dropna().to_numpy():
        for partner in partners.split(", "):
            first, second = sorted(electrodes.get(name) or name for name in (label, partner))
            pairs.add((first, second))
    return sorted(pairs)


def check_task_limits(steps: dict[str, Any], recordings: list[Recording]) -> None:
    """Refuse a table of ``max_duration`` that leaves nothing of a task, whatever its events."""
    if not isinstance(steps["max_duration"], dict):
        return
    limits = {name.casefold(): seconds for name, seconds in steps["max_duration"].items()}
    if any(seconds for name, seconds in limits.items() if name != "other"):
        return  # it may name an event, which only the recording can show
    for task in sorted({recording.entities.get("task", "") for recording in recordings}):
        if limits.get(task.casefold(), limits.get("other")) == 0:
            raise AppError(_NOTHING_KEPT.format(task=task))


def _unused_limits(steps: dict[str, Any], task: str, inst: Signals) -> list[str]:
    """Return the names in ``max_duration`` that fit nothing. Without ``other``, ``clean`` warns."""
    limits = steps.get("max_duration")
    if not isinstance(limits, dict) or "other" not in limits:
        return []
    events = inst.event_id if isinstance(inst, mne.BaseEpochs) else inst.annotations.description
    return [name for name in limits if not match_events(name, [*events, task, "other"])]


def _for_task(steps: dict[str, Any], task: str, inst: Signals) -> dict[str, Any]:
    """Take from a table of ``max_duration`` the limit that names the recording's task."""
    limits = steps.get("max_duration")
    if not isinstance(limits, dict):
        return steps
    own = next((name for name in limits if name.casefold() == task.casefold()), None)
    if own is None:
        return steps
    named = {name.casefold() for name in limits}
    lasting = {
        mark["description"].casefold() for mark in inst.annotations or () if mark["duration"]
    }
    if limits[own] == 0 and not named & lasting:
        raise ValueError(_NOTHING_KEPT.format(task=task))
    # Where events say when the task took place, its seconds count from there.
    return steps | {"max_duration": limits | {"other": 0} if named & lasting else limits[own]}


def _console_lines(quality: Quality, log: PreprocessingLog, auto: bool) -> list[str]:
    """Return a line for each problem found or left, so that the console can count each kind."""
    lines = []
    for problem in dict.fromkeys(log.found_bad.values()):
        channels = [name for name, own in log.found_bad.items() if own == problem]
        lines.append(f"Marked as bad: {list_names(channels)} ({problem}).")
    title = "Quality after cleaning" if auto else "Quality"
    lines += [f"{title}: {problem}." for problem in quality.problems]
    if quality.problems:
        lines += advice(set(quality._codes), auto)
    for reason in dict.fromkeys(log.skipped.values()):
        skipped = [step_words(step) for step, own in log.skipped.items() if own == reason]
        lines.append(f"Skipped {' and '.join(skipped)}: {reason}.")
    return lines


def _quality_arrays(
    original: Signals,
    cleaned: Signals,
    before: Quality,
    after: Quality | None,
    log: PreprocessingLog,
) -> QualityArrays:
    channels, drawn = _main_channels(original, before), before
    if after is not None and log.steps.get("reference") in _MONTAGES:  # draw like beside like
        with collecting():
            original = clean(original, reference=log.steps["reference"])[0]
            drawn = assess_quality(original)
        channels = _main_channels(original, drawn)
        channels = channels[channels["channel"].isin(after.channels["channel"])]
    shown = _shown_channels(channels)
    start, first, second = _stretches(original, cleaned, shown, before, log)
    if after is not None:
        second[1:][np.isin(shown, log.bad_channels)] = np.nan  # they are not analysed
    spreads = pd.DataFrame((first if after is None else second)[1:].T).std()
    scale = spreads[spreads > 0].median() if (spreads > 0).any() else 1.0
    marks, nothing = before.annotations, np.zeros((0, 0))
    return QualityArrays(
        channels=np.array(before.ranges.columns, str),
        onsets=before.ranges.index.to_numpy(),
        ranges=before.ranges.clip(upper=99).round(1).to_numpy(np.float16),
        suspect_spans=np.column_stack([marks.onset, marks.duration]),
        suspect_names=np.array(marks.description.tolist(), str),
        problems_before=np.array(before.problems, str),
        problems_after=np.array((after or before).problems, str),
        spectrum_before=_median_spectrum(drawn, channels),
        spectrum_after=nothing if after is None else _median_spectrum(after, channels),
        shown=np.array(shown, str),
        stretch_before=_compact(first, scale),
        stretch_after=nothing if after is None else _compact(second, scale),
        start=np.array(start),
        scale=np.array(1e6 * scale if channels["amplitude"].notna().any() else np.nan),
    )


def _main_channels(inst: Signals, quality: Quality) -> pd.DataFrame:
    """Return the rows of the most common sensor type, since types share no scale."""
    kinds = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    own = quality.channels["channel"].map(kinds)
    return quality.channels[own == own.mode()[0]]


def _shown_channels(channels: pd.DataFrame) -> list[str]:
    """Choose a few from all over, and the first that have a problem."""
    step = -(-len(channels) // _SHOWN_CHANNELS)
    troubled = channels["problem"].notna()
    chosen = (np.arange(len(channels)) % step == 0) | (troubled & (troubled.cumsum() <= 4))
    return channels["channel"][chosen].tolist()


def _median_spectrum(quality: Quality, channels: pd.DataFrame) -> np.ndarray:
    power = quality.spectrum[channels["channel"]].median(axis=1)
    return np.array([power.index, power])


def _stretches(
    original: Signals, cleaned: Signals, names: list[str], quality: Quality, log: PreprocessingLog
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return a start, and the same stretch before and after: its times, then the channels."""
    rows = [original.ch_names.index(name) for name in names]
    cleaned_rows = [cleaned.ch_names.index(name) for name in names]
    if isinstance(original, mne.BaseEpochs):
        same = np.flatnonzero(original.selection == cleaned.selection[0])
        first = original.get_data(rows, item=same)[0]
        second = cleaned.get_data(cleaned_rows, item=0)[0]
        return 0.0, np.vstack([original.times, first]), np.vstack([cleaned.times, second])
    start, stop = _most_disturbed_stretch(quality, log)
    return (
        start,
        _read(original, rows, start, stop, [(0, original.duration)]),
        _read(cleaned, cleaned_rows, start, stop, log.joined or [(0, cleaned.duration)]),
    )


def _most_disturbed_stretch(quality: Quality, log: PreprocessingLog) -> tuple[float, float]:
    """Find the stretch with the most disturbed seconds among those that are kept."""
    onsets = quality.ranges.index.to_numpy()
    score = 1 + quality.ranges.max(axis=1).fillna(0).clip(upper=6).to_numpy()
    for onset, duration, _ in log.removed:
        score[(onsets + 1 > onset) & (onsets < onset + duration)] = 0
    running = np.concatenate([[0], score.cumsum()])
    totals = running[np.searchsorted(onsets, onsets + _SHOWN_SECONDS)] - running[:-1]
    start = float(onsets[totals.argmax()])
    return start, start + _SHOWN_SECONDS


def _read(
    raw: mne.io.BaseRaw,
    rows: list[int],
    start: float,
    stop: float,
    pieces: list[tuple[float, float]],
) -> np.ndarray:
    """Read a span of the original time from a Raw that holds its ``pieces`` end to end."""
    sfreq = raw.info["sfreq"]
    first, last = round(start * sfreq), round(stop * sfreq)
    data, done = np.full((len(rows), last - first), np.nan), 0
    for low, high in np.round(np.array(pieces) * sfreq).astype(int):
        begin, end = max(first, low), min(last, high)
        if begin < end:
            shift = done - low
            data[:, begin - first : end - first] = raw.get_data(rows, begin + shift, end + shift)
        done += high - low
    return np.vstack([np.arange(last - first) / sfreq, data])


def _compact(stretch: np.ndarray, scale: float) -> np.ndarray:
    """Thin out, centre and scale a stretch for drawing."""
    times, *channels = stretch[:, :: -(-stretch.shape[1] // _SHOWN_POINTS)]
    signals = pd.DataFrame(np.transpose(channels)).replace([np.inf, -np.inf], np.nan)
    scaled = ((signals - signals.median()) / scale).clip(-99, 99).round(1)
    return np.vstack([times, scaled.T]).astype(np.float32)
