"""``[preprocessing]``, in its fixed order, with an account of what was done."""

from collections import Counter
from typing import Any

import mne
import numpy as np
import pandas as pd

from mne_nonlinear import clean_stretches, find_electrodes

from .dataset.events import breaks, marks_of, set_marks
from .filtering import filtered, runs, to_samples

_VOLTAGES = ("eeg", "seeg", "ecog", "dbs")
_SIGNAL_STEPS = ("notch", "l_freq", "h_freq", "resample", "ica", "reference")


def clean(inst: Any, steps: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Give the cleaned Raw or Epochs, and the account for the record."""
    good = _good_channels(inst)
    account: dict[str, Any] = {"Seconds": _seconds(inst), "Notes": [], "Components": []}
    account["BadChannels"] = list(inst.info["bads"])
    account["OtherChannels"] = [
        name for name in inst.ch_names if name not in good + inst.info["bads"]
    ]
    if any(steps[name] for name in _SIGNAL_STEPS):
        inst = filtered(inst, steps)
        if steps["ica"] or steps["reference"]:
            whole = _whole_channels(inst, good, account["Notes"])
        if steps["ica"]:
            account["Components"] = _remove_components(inst, whole, steps["ica"])
        if steps["reference"]:
            _set_reference(inst, whole, steps["reference"])
    if isinstance(inst, mne.BaseEpochs):
        inst = _select_epochs(inst, good, steps, account["Notes"])
        return inst, account | {
            "SecondsKept": _seconds(inst),
            "EpochSeconds": _seconds(inst) / len(inst),
        }
    _select_seconds(inst, good, steps, account["Notes"])
    kept, marks = np.reshape(clean_stretches(inst), (-1, 2)) / inst.info["sfreq"], marks_of(inst)
    if not len(kept):
        raise ValueError(" ".join(["No clean second is left.", *account["Notes"]]))
    removed = marks[breaks(marks)].to_numpy().tolist()
    return inst, account | {"SecondsKept": round(float(np.diff(kept).sum()), 9), "Removed": removed}


def _seconds(inst: Any) -> float:
    samples = len(inst) * len(inst.times) if isinstance(inst, mne.BaseEpochs) else inst.n_times
    return float(samples / inst.info["sfreq"])


def _good_channels(inst: Any) -> list[str]:
    kinds = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    good = [
        ch
        for ch, kind in kinds
        if kind in (*_VOLTAGES, "csd", "mag", "grad") and ch not in inst.info["bads"]
    ]
    if not good:
        raise ValueError(
            "No EEG, iEEG or MEG channel is good. See type and status in channels.tsv."
        )
    return good


def _mark(raw: mne.io.BaseRaw, spans: Any, name: str) -> None:
    start, stop = np.reshape(spans, (-1, 2)).T / raw.info["sfreq"]
    set_marks(
        raw,
        pd.concat(
            [marks_of(raw), pd.DataFrame({"onset": start, "duration": stop - start, "name": name})]
        ),
    )


def _whole_channels(inst: Any, good: list[str], notes: list[str]) -> list[str]:
    """Find the channels that can be mixed into others without spreading a gap."""
    missing = np.array([np.isnan(inst.get_data([name])).ravel() for name in good])
    if isinstance(inst, mne.io.BaseRaw):
        _mark(inst, runs(np.asarray(missing.all(axis=0))), "BAD_missing")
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


def _remove_components(inst: Any, channels: list[str], kinds: list[str]) -> list[dict[str, Any]]:
    """Fit ICA above 1 Hz, as MNE advises, and take the artefacts out of ``inst``."""
    if len(channels) < 3:
        raise ValueError(f"ica needs three good channels or more, and there are {len(channels)}.")
    present = set(
        inst.get_channel_types([name for name in inst.ch_names if name not in inst.info["bads"]])
    )
    frontal = [
        ch
        for ch, name in zip(channels, find_electrodes(channels), strict=True)
        if name in ("Fp1", "Fp2", "Fpz")
    ]
    if "eog" in kinds and "eog" not in present and not frontal:
        raise ValueError("ica = ['eog'] needs an EOG channel, Fp1 or Fp2.")
    if "ecg" in kinds and not present & {"ecg", "mag", "grad"}:
        raise ValueError("ica = ['ecg'] needs an ECG channel, or MEG.")
    training = filtered(inst, {"l_freq": 1.0}).apply_function(
        lambda x: np.nan_to_num(x), picks="all"
    )
    ica = mne.preprocessing.ICA(0.999 if len(channels) > 20 else None, rng=0)
    ica.fit(training, picks=channels, verbose="error")
    finders = {
        "eog": lambda: ica.find_bads_eog(training, None if "eog" in present else frontal),
        "ecg": lambda: ica.find_bads_ecg(training),
        "muscle": lambda: ica.find_bads_muscle(training),
    }
    with mne.use_log_level("error"):
        # Of two names for one component, the one with the more direct evidence comes last.
        found = {int(i): kind for kind in sorted(kinds, reverse=True) for i in finders[kind]()[0]}
    if len(found) == ica.n_components_:
        raise ValueError(f"ica would remove all {len(found)} components. Ask for fewer kinds.")
    ica.apply(inst, exclude=list(found))
    patterns = pd.DataFrame(ica.get_components(), ica.ch_names)
    return [
        {
            "Index": i,
            "Of": int(ica.n_components_),
            "Kind": found[i],
            "Pattern": patterns[i].to_dict(),
        }
        for i in sorted(found)
    ]


def _set_reference(inst: Any, whole: list[str], reference: str | list[str]) -> None:
    kinds = dict(zip(whole, inst.get_channel_types(whole), strict=True))
    chosen = whole
    if reference != "average":
        labels = dict(zip(find_electrodes(whole), whole, strict=True)) | {
            name: name for name in whole
        }
        names = [reference] if isinstance(reference, str) else reference
        chosen = [
            labels.get(name if name in labels else find_electrodes([name])[0] or name, name)
            for name in names
        ]
        if unknown := [name for name in chosen if name not in whole]:
            raise ValueError(
                f"reference names {', '.join(unknown)}, but the good channels are "
                f"{', '.join(whole)}."
            )
    if not {kinds[name] for name in chosen} & set(_VOLTAGES):
        raise ValueError("reference needs EEG or iEEG channels.")
    for kind in _VOLTAGES:
        if members := [name for name in chosen if kinds[name] == kind]:
            if reference == "average" and len(members) < 2:
                raise ValueError(
                    f"An average reference of the one channel {members[0]} leaves nothing."
                )
            inst.set_eeg_reference(members, ch_type=kind)


def _out_of_limits(data: np.ndarray, kinds: list[str], step: str, limits: Any) -> np.ndarray:
    """Tell, for (n_pieces, n_channels, n_times), which exceed ``reject`` or stay under ``flat``."""
    by_kind = limits if isinstance(limits, dict) else dict.fromkeys(_VOLTAGES, limits)
    if not set(by_kind) & set(kinds):
        raise ValueError(
            f"{step} has no limit for these sensors. Write it like {{{kinds[0]} = ...}}."
        )
    limit = np.array([by_kind.get(kind, np.nan) for kind in kinds], float)
    spread = np.nan_to_num(np.fmax.reduce(data, axis=-1) - np.fmin.reduce(data, axis=-1))
    return spread > limit if step == "reject" else spread < limit


def _blame(step: str, hits: np.ndarray, good: list[str], unit: str) -> str:
    worst = Counter(dict(zip(good, hits.sum(axis=0).tolist(), strict=True))).most_common(3)
    blamed = ", ".join(f"{name} ({count})" for name, count in worst if count)
    return f"{step} marked {hits.any(axis=1).sum()} {unit}" + (
        f", most of all for {blamed}." if blamed else "."
    )


def _select_seconds(
    raw: mne.io.BaseRaw, good: list[str], steps: dict[str, Any], notes: list[str]
) -> None:
    sfreq, kinds = raw.info["sfreq"], raw.get_channel_types(good)
    edges = np.unique(to_samples(np.arange(np.ceil(raw.duration) + 1), sfreq).clip(max=raw.n_times))
    edges = np.delete(edges, -2) if len(edges) > 2 and edges[-1] - edges[-2] < sfreq / 2 else edges
    for step in ("reject", "flat"):
        if steps[step]:
            hits = []
            for first in range(0, len(edges) - 1, 60):
                minute = edges[first : first + 61]
                seconds = np.split(
                    raw.get_data(good, minute[0], minute[-1]), minute[1:-1] - minute[0], axis=1
                )
                hits += [_out_of_limits(second, kinds, step, steps[step]) for second in seconds]
            _mark(raw, edges[runs(np.any(hits, axis=1))], f"BAD_{step}")
            notes.append(_blame(step, np.array(hits), good, "second(s)"))
    if steps["event_duration"]:
        marks = marks_of(raw)
        marks.loc[(marks["duration"] == 0) & ~breaks(marks), "duration"] = steps["event_duration"]
        set_marks(raw, marks)
    if steps["tmin"]:
        _mark(raw, [0, to_samples(steps["tmin"], sfreq)], "BAD_tmin")
    left = to_samples(steps["max_duration"] or raw.duration, sfreq)
    for start, stop in clean_stretches(raw):
        if left < stop - start:
            _mark(raw, [start + left, raw.n_times], "BAD_max_duration")
            break
        left = left - (stop - start)


def _select_epochs(
    epochs: mne.BaseEpochs, good: list[str], steps: dict[str, Any], notes: list[str]
) -> mne.BaseEpochs:
    kept = np.ones(len(epochs), bool)
    for step in ("reject", "flat"):
        if steps[step]:
            hits = _out_of_limits(
                epochs.get_data(good), epochs.get_channel_types(good), step, steps[step]
            )
            kept &= ~hits.any(axis=1)
            notes.append(_blame(step, hits, good, "epoch(s)"))
    if steps["max_duration"]:
        kept &= kept.cumsum() * len(epochs.times) <= to_samples(
            steps["max_duration"], epochs.info["sfreq"]
        )
    if steps["tmin"] or steps["event_duration"]:
        notes.append("tmin and event_duration do not apply to epochs.")
    if not kept.any():
        raise ValueError(" ".join(["No epoch is left.", *notes]))
    return epochs[kept]
