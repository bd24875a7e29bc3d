"""The steps of cleaning, in their fixed order."""

from collections.abc import Sequence

import mne
import numpy as np

from ..arguments import as_list
from ..core.filters import true_runs
from ..core.stretches import clean_stretches, is_break
from ..core.windows import Instance
from .account import Account
from .components import remove_components
from .filtering import filtered
from .reference import set_reference
from .selection import mark_samples, select_epochs, select_seconds
from .steps import VOLTAGES, Limits, Steps


def clean(
    inst: Instance,
    *,
    notch: float | Sequence[float] | None = None,
    l_freq: float | None = None,
    h_freq: float | None = None,
    resample: float | None = None,
    ica: str | Sequence[str] | None = None,
    reference: str | Sequence[str] | None = None,
    reject: Limits | None = None,
    flat: Limits | None = None,
    event_duration: float | None = None,
    tmin: float | None = None,
    max_duration: float | None = None,
) -> tuple[Instance, Account]:
    """Clean a copy of the data, as ``[preprocessing]`` does in the app.

    The steps run in the order of the arguments. No filter spans a BAD mark or a boundary.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, which stay as they are.
    notch : float | list of float | None
        Line frequencies to remove, in Hz.
    l_freq, h_freq, resample : float | None
        The high-pass, the low-pass and the new sampling rate, in Hz.
    ica : list of str | None
        The kinds of independent component to remove: ``eog``, ``ecg`` or ``muscle``.
    reference : 'average' | list of str | None
        The new reference.
    reject, flat : float | dict | None
        A second with a larger, or smaller, peak-to-peak amplitude is bad. In volts, or by
        sensor type.
    event_duration : float | None
        Seconds to give to events that have no length.
    tmin, max_duration : float | None
        Seconds to drop at the start, and clean seconds to keep.

    Returns
    -------
    cleaned : mne.io.Raw | mne.Epochs
        The copy. Rejected seconds are BAD annotations, and rejected epochs are dropped.
    account : Account
        What was done.
    """
    steps = Steps(
        notch,
        l_freq,
        h_freq,
        resample,
        ica,
        reference,
        reject,
        flat,
        event_duration,
        tmin,
        max_duration,
    )
    good, bad = _good_channels(inst), list(inst.info["bads"])
    others = [name for name in inst.ch_names if name not in good + bad]
    account = Account(_seconds(inst), _seconds(inst), bad, others)
    inst = filtered(inst, steps) if steps.changes_samples else inst.copy()
    if steps.mixes_channels:
        whole = _whole_channels(inst, good, account.notes)
        if steps.ica:
            account.components = remove_components(inst, whole, as_list(steps.ica))
        if steps.reference:
            set_reference(inst, whole, steps.reference)
    if isinstance(inst, mne.BaseEpochs):
        inst = select_epochs(inst, good, steps, account.notes)
        account.seconds_kept = _seconds(inst)
        account.epoch_seconds = _seconds(inst) / len(inst)
    else:
        select_seconds(inst, good, steps, account.notes)
        _count_kept(inst, account)
    return inst, account


def _count_kept(raw: mne.io.BaseRaw, account: Account) -> None:
    kept = np.reshape(clean_stretches(raw), (-1, 2)) / raw.info["sfreq"]
    if not len(kept):
        raise ValueError(" ".join(["No clean second is left.", *account.notes]))
    account.seconds_kept = round(float(np.diff(kept).sum()), 9)
    account.removed = [
        (float(mark["onset"] - raw.first_time), float(mark["duration"]), str(mark["description"]))
        for mark in raw.annotations
        if is_break(mark["description"])
    ]


def _seconds(inst: Instance) -> float:
    samples = len(inst) * len(inst.times) if isinstance(inst, mne.BaseEpochs) else inst.n_times
    return float(samples / inst.info["sfreq"])


def _good_channels(inst: Instance) -> list[str]:
    kinds = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    good = [
        ch
        for ch, kind in kinds
        if kind in (*VOLTAGES, "csd", "mag", "grad") and ch not in inst.info["bads"]
    ]
    if not good:
        raise ValueError(
            "No EEG, iEEG or MEG channel is good. See type and status in channels.tsv."
        )
    return good


def _whole_channels(inst: Instance, good: list[str], notes: list[str]) -> list[str]:
    """Find the channels that can be mixed into others without spreading a gap."""
    missing = np.array([np.isnan(inst.get_data([name])).ravel() for name in good])
    if isinstance(inst, mne.io.BaseRaw):
        mark_samples(inst, true_runs(np.asarray(missing.all(axis=0))), "BAD_missing")
        used = np.zeros(inst.n_times, bool)
        for start, stop in clean_stretches(inst):
            used[start:stop] = True
        missing &= used
    broken = [name for name, row in zip(good, missing, strict=True) if row.any()]
    if broken == good:
        raise ValueError(
            "Every channel is flat or not finite somewhere, so none can enter ICA or a reference."
        )
    if broken:
        notes.append(
            f"Flat or not finite in places, so in no ICA or reference: {', '.join(broken)}."
        )
    return [name for name in good if name not in broken]
