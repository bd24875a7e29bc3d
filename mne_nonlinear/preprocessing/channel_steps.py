"""Steps on whole channels: their names and types, finding bad ones, and interpolating them."""

from collections import Counter
from collections.abc import Iterable

import mne
import numpy as np

from ..core.good_segments import mark_samples, usable_stretches
from ..core.picks import channels_of_type
from ..core.sample_access import (
    Instance,
    blocks,
    count_samples,
    read_samples,
    rows_of,
    write_samples,
)
from ..electrodes.interpolated_channels import note_interpolated
from ..electrodes.name_matching import match_channels
from ..intervals import to_mask, true_runs
from ..wording import list_quoted
from .channel_selection import FEWEST_CHANNELS, good_channels, placed_info, why_not_a_cap
from .excerpts import excerpt
from .filtering import filtered
from .messages import Finding
from .preprocessing_log import PreprocessingLog, add_warnings
from .quality import Quality
from .spectral_quality import CORRELATION_SECONDS, UNCORRELATED
from .step_settings import Steps


def relabel(inst: Instance, steps: Steps, log: PreprocessingLog) -> None:
    """Apply ``rename``, ``types`` and a list of ``bad_channels``, in place."""
    old_labels = list(inst.ch_names)
    if steps.rename:
        found = _find("rename", steps.rename, old_labels, old_labels, log)
        renamed = {label: steps.rename[name] for name, label in found.items()}
        claims = Counter(renamed.get(label, label) for label in old_labels)
        if twice := [label for label, count in claims.items() if count > 1]:
            raise ValueError(f"rename would give two channels the label {list_quoted(twice)}.")
        inst.rename_channels(renamed)
    if steps.types:
        found = _find("types", steps.types, old_labels, inst.ch_names, log)
        kinds = {label: steps.types[name] for name, label in found.items()}
        inst.set_channel_types(kinds, on_unit_change="ignore")
    if isinstance(steps.bad_channels, list):
        found = _find("bad_channels", steps.bad_channels, old_labels, inst.ch_names, log)
        inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *found.values()]))


def _find(
    step: str, names: Iterable[str], old_labels: list[str], labels: list[str], log: PreprocessingLog
) -> dict[str, str]:
    """Return the label that each name means, be it the channel's name before or after renaming."""
    today = dict(zip(old_labels, labels, strict=True))
    found = {name: today[label] for name, label in match_channels(names, old_labels).items()}
    found |= match_channels(names, labels)
    if unknown := [name for name in names if name not in found]:
        add_warnings(log, Finding("unknown_channels", step=step, channels=unknown))
    return found


def find_online_reference(inst: Instance, quality: Quality) -> str | None:
    """Return the one EEG channel that holds only zeros, to the rounding of a file."""
    table = quality.channels.set_index("channel")
    flat = [name for name in good_channels(inst, "eeg") if table.loc[name, "flat"] == 1]
    zeros = [name for name in flat if _is_zero(inst, name)]
    return zeros[0] if len(zeros) == 1 else None


def _is_zero(inst: Instance, name: str) -> bool:
    return all((np.abs(read_samples(inst, [name], *span)) < 0.5e-6).all() for span in blocks(inst))


def mark_bad_channels(
    inst: Instance, quality: Quality, spared: str | None, log: PreprocessingLog
) -> None:
    """Mark, in place, the channels that are flat or that correlate with no other."""
    problems = quality.channels.set_index("channel")["problem"]
    flat = [name for name in problems.index[problems == "flat"] if name != spared]
    inst.info["bads"] = [*inst.info["bads"], *flat]
    log.found_bad = dict.fromkeys(flat, "flat")
    if reason := why_not_a_cap(inst):
        log.skipped["bad_channels by correlation"] = reason
        return
    suspects, scalp = list(problems.index[problems == "uncorrelated"]), good_channels(inst, "eeg")
    if len(suspects) > len(scalp) / 2:
        log.skipped["bad_channels by correlation"] = "most channels would go"
        add_warnings(log, Finding("most_uncorrelated", count=len(suspects), total=len(scalp)))
    elif suspects:
        confirmed = _uncorrelated_by_prep(inst, scalp)
        broken = [name for name in suspects if name in confirmed]
        inst.info["bads"] = [*inst.info["bads"], *broken]
        log.found_bad |= dict.fromkeys(broken, "uncorrelated")


def _uncorrelated_by_prep(inst: Instance, names: list[str]) -> list[str]:
    """Apply PREP's criterion of correlation alone: its others mark good channels as bad."""
    from pyprep import NoisyChannels

    high = 40.0 if inst.info["sfreq"] > 100 else None  # line noise correlates everywhere
    sample = filtered(excerpt(inst, names, 120), Steps(l_freq=2.0, h_freq=high))
    data = sample.get_data()
    recorded = np.isfinite(data).any(axis=0)  # pyprep calls a channel that is mostly zeros flat
    if recorded.sum() < sample.info["sfreq"]:
        return []
    sample = mne.io.RawArray(np.nan_to_num(data[:, recorded]), sample.info)
    finder = NoisyChannels(sample, do_detrend=False, ransac=False)
    window = min(CORRELATION_SECONDS, sample.duration / 3)
    with np.errstate(all="ignore"):  # where every channel is flat
        finder.find_bad_by_correlation(window, UNCORRELATED, frac_bad=0.5)
    return finder.bad_by_correlation


def whole_channels(inst: Instance, good: list[str], notes: list[str]) -> list[str]:
    """Find the channels that can be mixed into others without spreading a gap."""
    broken, lost = np.zeros(len(good), bool), np.zeros(count_samples(inst), bool)
    is_raw = isinstance(inst, mne.io.BaseRaw)
    used = to_mask(usable_stretches(inst), len(lost)) | (not is_raw)
    for start, stop in blocks(inst):
        missing = np.isnan(read_samples(inst, good, start, stop))
        lost[start:stop] = missing.all(axis=0) & is_raw
        broken |= (missing & used[start:stop] & ~lost[start:stop]).any(axis=1)
    if is_raw:
        mark_samples(inst, true_runs(lost), "BAD_missing")
    if broken.any():
        names = ", ".join(np.array(good)[broken])
        notes.append(f"Flat or not finite in places, so in no ICA or reference: {names}.")
    return [name for name, is_broken in zip(good, broken, strict=True) if not is_broken]


def interpolate_channels(inst: Instance, whole: list[str], log: PreprocessingLog) -> None:
    """Replace, in place, the bad EEG channels with MNE's spherical splines through the others."""
    eeg = channels_of_type(inst.info, "eeg")
    bad = [name for name in log.bad_channels if name in eeg]
    if reason := why_not_a_cap(inst):
        log.skipped["interpolate"] = reason
        return
    if not bad:
        return
    info = placed_info(inst, [name for name in whole if name in eeg] + bad)
    targets = [name for name in info.ch_names if name in bad]
    sources = [name for name in info.ch_names if name not in bad]
    if len(sources) < FEWEST_CHANNELS or not targets:
        log.skipped["interpolate"] = "the channels have no positions or 10-20 names"
        return
    info["bads"] = targets
    # Interpolation is linear, so that of unit impulses gives its weights.
    impulses = mne.io.RawArray(np.eye(len(info.ch_names)), info).interpolate_bads()
    weights = impulses.get_data(rows_of(impulses, targets))[:, rows_of(impulses, sources)]
    for start, stop in blocks(inst):
        write_samples(inst, targets, start, weights @ read_samples(inst, sources, start, stop))
    inst.info["bads"] = [name for name in inst.info["bads"] if name not in targets]
    note_interpolated(inst.info, targets)
    log.interpolated = targets
    log.bad_channels = [name for name in log.bad_channels if name not in targets]
