"""The steps of cleaning, in their fixed order."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Literal, TypeAlias

import mne
import numpy as np

from ..core.data_checks import check_amplitude, check_data
from ..core.good_segments import is_channel_mark, usable_stretches
from ..core.picks import channels_of_type
from ..core.sample_access import (
    Instance,
    count_samples,
    gather,
    in_scratch_file,
    rows_of,
    with_known_length,
    write_samples,
)
from ..deferred_warnings import warn, warn_once
from ..io.discontinuities import is_break, mark_discontinuities, unmarked_discontinuities
from .annotation_steps import join_stretches, on_samples, shrink_points
from .automatic_ica import remove_artefacts
from .bad_channels import mark_bad_channels
from .channel_selection import ANALYSED, good_channels
from .channel_steps import find_online_reference, interpolate_channels, relabel
from .dropouts import mark_dropouts
from .filtering import filtered, find_notches
from .ica_components import remove_components
from .messages import Finding
from .mixing import apply_projectors, estimate_marked, waiting_projectors
from .preprocessing_log import PreprocessingLog, add_warnings
from .quality import assess_quality, share_quality
from .rejection import select_epochs, select_seconds
from .rereferencing import check_gains, find_ears, set_reference
from .step_settings import Auto, Duration, Limits, Steps, checked_steps

Off: TypeAlias = Literal[False] | None

_AVERAGE_PROJECTOR = mne.io.constants.FIFF.FIFFV_PROJ_ITEM_EEG_AVREF


def clean(
    inst: Instance,
    *,
    auto: bool = False,
    rename: Mapping[str, str] | Off = None,
    types: Mapping[str, str] | Off = None,
    bad_channels: Auto | Sequence[str] | Off = None,
    notch: Auto | float | Sequence[float] | Off = None,
    l_freq: float | Off = None,
    h_freq: float | Off = None,
    resample: float | Off = None,
    ica: Auto | Sequence[str] | Off = None,
    interpolate: bool | None = None,
    reference: str | Sequence[str] | Off = None,
    event_duration: Duration | Mapping[str, Duration] | Off = None,
    reject: Auto | Limits | Off = None,
    flat: Limits | Off = None,
    tmin: float | Off = None,
    max_duration: float | Mapping[str, float] | Off = None,
    join: bool | None = None,
) -> tuple[Instance, PreprocessingLog]:
    """Clean a copy of the data, as ``[preprocessing]`` does in the app.

    The steps run in the order of the arguments. One that is None is left to ``auto``, and one
    that is False is off. An automatic step that cannot work on the data is skipped, and named
    in the log. Filters touch the channels that MNE's touch, and span no boundary or dropout.
    Projectors are applied after ``ica``, so the bad channels stay out of them.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, which stay as they are. A long Raw need not be loaded.
    auto : bool
        The recommended chain: ``bad_channels``, ``notch``, ``ica`` and ``reject`` are
        ``"auto"``, and the band is 0.5-40 Hz. It keeps the reference.
    rename, types : dict | None
        From a channel's label to its new label, and to its type, such as ``"emg"``.
    bad_channels : 'auto' | list of str | None
        More channels to mark as bad. ``"auto"`` finds those that are flat, have a wrong gain, or
        correlate with no other.
    notch : 'auto' | float | list of float | None
        Line frequencies to remove, in Hz. ``"auto"`` takes those that the spectrum shows.
    l_freq, h_freq, resample : float | None
        The high-pass, the low-pass and the new sampling rate, in Hz.
    ica : 'auto' | list of str | None
        The artefacts to remove. ``"auto"`` removes muscle, and the components that ICLabel calls
        eye. A list takes what MNE's tests find of the kinds ``eog``, ``ecg`` and ``muscle``.
    interpolate : bool | None
        Replace bad EEG channels with a blend of the others. They enter no pair or network.
    reference : 'average' | 'laplacian' | 'bipolar' | 'ears' | list of str | None
        The new reference. One channel of zeros is taken for the old reference. ``"laplacian"``
        gives channels of the type ``csd``, and ``"bipolar"`` the longitudinal montage.
        ``"ears"`` is the mean of A1 and A2, or of M1 and M2, and is skipped without them.
    event_duration : float | 'next' | dict | None
        Seconds to give to events that have no length, or the time to the next event. A dict
        gives either for each event that it names, and only those count as next.
    reject, flat : 'auto' | float | dict | None
        A second with a larger, or smaller, peak-to-peak amplitude is bad. In volts, or by
        sensor type. With ``reject="auto"``, a second is bad if over a quarter of the channels
        are flat, clipped, or above three times their usual range, or if it holds a blink.
    tmin : float | None
        Seconds to drop at the start.
    max_duration : float | dict | None
        Clean seconds to keep. A dict gives them by event, and for the time outside those
        events as ``"other"``.
    join : bool | None
        Splice the clean stretches of a Raw into one, so that windows span the joins.

    Returns
    -------
    cleaned : mne.io.Raw | mne.Epochs
        The copy. Rejected seconds are BAD annotations, rejected epochs are dropped, and bad
        channels are in ``info["bads"]``. A channel's dropouts are ``BAD_dropout`` annotations
        that name it. The samples of a long Raw lie in a temporary file.
    log : PreprocessingLog
        What was done.
    """
    given = {name: value for name, value in locals().items() if name not in ("inst", "auto")}
    steps = checked_steps(auto, given)
    inst = with_known_length(inst)
    log = PreprocessingLog(_seconds(inst), _seconds(inst), [], [], _codes=[])
    if h_freq is None and steps.h_freq and steps.h_freq >= inst.info["sfreq"] / 2:
        log.skipped["h_freq"] = f"the rate is too low for {steps.h_freq:g} Hz"
        steps = replace(steps, h_freq=None)
    with warn_once(), mne.use_log_level("error"):
        inst = _run(inst, steps, log)
    for step, reason in log.skipped.items():
        logging.getLogger("mne").info("Skipped %s: %s.", step, reason)
    for message in log.warnings:
        warn(message)
    return inst, log


def _own_copy(inst: Instance) -> Instance:
    if isinstance(inst, mne.io.BaseRaw) and in_scratch_file(inst):
        # MNE's copy would move the samples from their scratch file into memory.
        copy = on_samples(inst, gather(inst, inst.ch_names, [0, inst.n_times]), inst.info.copy())
    else:
        copy = inst.copy()
    if isinstance(inst, mne.io.BaseRaw):
        mark_discontinuities(copy, unmarked_discontinuities(inst))
    return copy


def _run(given: Instance, steps: Steps, log: PreprocessingLog) -> Instance:
    inst = _own_copy(given)
    relabel(inst, steps, log)
    _require_good_channels(inst)
    steps = _fit_to_kind(inst, steps, log)
    if steps.reference == "ears" and not find_ears(inst, log):
        steps = replace(steps, reference=None)
    suspect, online_reference = mne.Annotations([], [], []), None
    projectors = waiting_projectors(inst.info)
    averages = any(one["kind"] == _AVERAGE_PROJECTOR for one in projectors)
    new_reference = steps.reference or averages
    if new_reference or "auto" in (steps.bad_channels, steps.notch, steps.reject):
        quality = assess_quality(inst)
        lists_bads = isinstance(steps.bad_channels, list)
        if not (steps.rename or steps.types or lists_bads or steps.event_duration):
            share_quality(given, quality)  # the copy is still the same
        suspect = quality.annotations
        online_reference = find_online_reference(inst, quality) if new_reference else None
        if steps.bad_channels == "auto":
            mark_bad_channels(inst, quality, online_reference, log)
            _require_good_channels(inst)
        if steps.reference == "average" or averages:
            check_gains(inst, quality, log)
        if steps.notch == "auto":
            steps = replace(steps, notch=find_notches(inst, quality, steps.h_freq, log))
    _check_data(inst, steps)

    original, mixes = inst, steps.mixes_channels or projectors
    if steps.changes_samples or projectors:
        inst = filtered(original, steps)
        if online_reference:
            write_samples(inst, [online_reference], 0, np.zeros((1, count_samples(inst))))
            add_warnings(log, Finding("online_reference", channel=online_reference))
        dead = [name for name in mark_dropouts(inst) if name != online_reference]
        if mixes:  # a reference would give them a signal that is not theirs
            inst.info["bads"] = [*inst.info["bads"], *dead]
            log.found_bad |= dict.fromkeys(dead, "flat")
            _require_good_channels(inst)
    _count_channels(inst, log)
    if mixes:
        inst = _mix_channels(inst, original, steps, online_reference, log)
    if isinstance(inst, mne.BaseEpochs):
        inst = select_epochs(inst, steps, suspect, log)
        log.seconds_kept = _seconds(inst)
        log.epoch_seconds = _seconds(inst) / len(inst)
    else:
        select_seconds(inst, steps, suspect, log)
        _count_kept(inst, log)
        if steps.join:
            inst = join_stretches(inst, log)
    ran = {name: value for name, value in asdict(steps).items() if name not in log.skipped}
    log.steps = {name: value for name, value in ran.items() if value}
    return inst


def _check_data(inst: Instance, steps: Steps) -> None:
    """Run the measures' data checks now, since the cleaned copy has no link to its file."""
    good = good_channels(inst)
    if steps.changes_samples or steps.join or waiting_projectors(inst.info):
        picked = mne.pick_info(inst.info, rows_of(inst, good))
        picked["projs"].clear()  # they are about to be applied
        check_data(inst, picked, by_name=True)
    if steps.flat or steps.reject not in (None, "auto"):
        check_amplitude(inst, good)


def _fit_to_kind(inst: Instance, steps: Steps, log: PreprocessingLog) -> Steps:
    """Leave out the steps that have no meaning for Epochs; prepare a Raw's events."""
    if isinstance(inst, mne.io.BaseRaw):
        if steps.event_duration:
            shrink_points(inst)
        return steps
    for name in ("event_duration", "tmin", "join"):
        if getattr(steps, name):
            log.skipped[name] = "it does not apply to epochs"
    return replace(steps, event_duration=None, tmin=None, join=None)


def _mix_channels(
    inst: Instance,
    original: Instance,
    steps: Steps,
    online_reference: str | None,
    log: PreprocessingLog,
) -> Instance:
    """Run the steps that make each channel depend on the others."""
    estimate_marked(inst)
    recorded = [name for name in good_channels(inst) if name != online_reference]
    if steps.ica == "auto":
        remove_artefacts(inst, original, recorded, steps, log)
    elif steps.ica:
        log.components = remove_components(inst, recorded, steps.ica)
    if waiting := [projector["desc"] for projector in waiting_projectors(inst.info)]:
        apply_projectors(inst)
        log.notes.append(f"Projectors were applied: {', '.join(waiting)}.")
    if steps.interpolate:
        interpolate_channels(inst, log)
    return set_reference(inst, steps.reference, log) if steps.reference else inst


def _require_good_channels(inst: Instance) -> None:
    if not good_channels(inst):
        raise ValueError(
            "No EEG, iEEG or MEG channel is good: each is flat, marked bad, or of another type. "
            "See type and status in channels.tsv, or set types."
        )


def _count_channels(inst: Instance, log: PreprocessingLog) -> None:
    analysed, good = channels_of_type(inst.info, *ANALYSED), good_channels(inst)
    log.bad_channels = list(inst.info["bads"])
    log.other_channels = [name for name in inst.ch_names if name not in good + log.bad_channels]
    if log.found_bad and len(good) < len(analysed) / 2:
        n_bad = len(analysed) - len(good)
        add_warnings(log, Finding("most_bad", count=n_bad, total=len(analysed)))


def _count_kept(raw: mne.io.BaseRaw, log: PreprocessingLog) -> None:
    kept = usable_stretches(raw) / raw.info["sfreq"]
    if not len(kept):
        raise ValueError(" ".join(["No clean second is left.", *log.notes]))
    log.seconds_kept = round(float(np.diff(kept).sum()), 9)
    log.removed = [
        (float(mark["onset"] - raw.first_time), float(mark["duration"]), str(mark["description"]))
        for mark, in_channels in zip(raw.annotations, is_channel_mark(raw.annotations), strict=True)
        if is_break(mark["description"]) and not in_channels
    ]


def _seconds(inst: Instance) -> float:
    return float(count_samples(inst) / inst.info["sfreq"])
