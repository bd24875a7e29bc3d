"""Steps on whole channels: their names and types, finding bad ones, and interpolating them."""

from collections import Counter
from collections.abc import Iterable

import mne
import numpy as np

from ..core.sample_access import (
    blocks,
    count_samples,
    excerpt,
    mark_samples,
    mix,
    read,
    rows_of,
    spread_sample,
    usable_stretches,
)
from ..core.windows import Instance
from ..electrodes.electrode_names import EARS, scalp_electrodes
from ..electrodes.interpolated_channels import note_interpolated
from ..electrodes.name_matching import match_channels
from ..electrodes.positions import channel_positions, is_placed
from ..intervals import true_runs
from ..wording import list_quoted
from .filtering import filtered
from .preprocessing_log import PreprocessingLog
from .quality import FEWEST_CHANNELS, Quality, few, scalp_channels, why_not_a_cap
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
        log.warnings.append(f"{step} names {few(unknown)}, which matches no one channel.")
    return found


def find_online_reference(inst: Instance, quality: Quality) -> str | None:
    """Return the one EEG channel that holds only zeros, to the rounding of a file."""
    table = quality.channels.set_index("channel")
    flat = [name for name in scalp_channels(inst) if table.loc[name, "flat"] == 1]
    zeros = [name for name in flat if _is_zero(inst, name)]
    return zeros[0] if len(zeros) == 1 else None


def _is_zero(inst: Instance, name: str) -> bool:
    spans = blocks(0, count_samples(inst), 1)
    return all((np.abs(read(inst, [name], *span)) < 0.5e-6).all() for span in spans)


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
    suspects, scalp = list(problems.index[problems == "uncorrelated"]), scalp_channels(inst)
    if len(suspects) > len(scalp) / 2:
        log.skipped["bad_channels by correlation"] = "most channels would go"
        log.warnings.append(
            f"Over half of the channels would go: {len(suspects)} of {len(scalp)} correlate with "
            "no other. They were kept. Look at the signal before you use its results."
        )
    elif suspects:
        confirmed = _uncorrelated_by_prep(inst, scalp)
        broken = [name for name in suspects if name in confirmed]
        inst.info["bads"] = [*inst.info["bads"], *broken]
        log.found_bad |= dict.fromkeys(broken, "uncorrelated")


def _uncorrelated_by_prep(inst: Instance, names: list[str]) -> list[str]:
    """Apply PREP's criterion of correlation alone: its others condemn good channels."""
    from pyprep import NoisyChannels

    high = 40.0 if inst.info["sfreq"] > 100 else None  # line noise correlates everywhere
    sample = excerpt(inst, names, spread_sample(inst, 120))
    sample = filtered(sample, Steps(l_freq=2.0, h_freq=high))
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
    used = np.full(len(lost), not is_raw)
    for start, stop in usable_stretches(inst):
        used[start:stop] = True
    for start, stop in blocks(0, len(lost), len(good)):
        missing = np.isnan(read(inst, good, start, stop))
        lost[start:stop] = missing.all(axis=0) & is_raw
        broken |= (missing & used[start:stop] & ~lost[start:stop]).any(axis=1)
    if is_raw:
        mark_samples(inst, true_runs(lost), "BAD_missing")
    if broken.any():
        names = ", ".join(np.array(good)[broken])
        notes.append(f"Flat or not finite in places, so in no ICA or reference: {names}.")
    return [name for name, is_broken in zip(good, broken, strict=True) if not is_broken]


def placed_info(inst: Instance, names: list[str]) -> mne.Info:
    """Return an info of those EEG channels that have a position, their own or their name's."""
    chosen = [inst.info["chs"][row] for row in rows_of(inst, names)]
    electrodes = dict(zip(inst.ch_names, scalp_electrodes(inst.info), strict=True))
    # A channel against a common reference lies at its own electrode.
    sites = [(electrodes[name] or "").partition("-")[0] for name in names]
    has_montage = sum(map(is_placed, chosen)) > len(names) / 2
    positions = channel_positions(names, inst.info if has_montage else None, sites)
    placed = {
        name: position
        for name, site, position in zip(names, sites, positions, strict=True)
        if np.isfinite(position).all() and site not in EARS
    }
    info = mne.create_info(list(placed), inst.info["sfreq"], "eeg")
    if placed:
        info.set_montage(mne.channels.make_dig_montage(placed, coord_frame="head"))
    return info


def interpolate_channels(inst: Instance, whole: list[str], log: PreprocessingLog) -> None:
    """Replace, in place, the bad EEG channels with MNE's spherical splines through the others."""
    kinds = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    bad = [name for name in log.bad_channels if kinds[name] == "eeg"]
    if reason := why_not_a_cap(inst):
        log.skipped["interpolate"] = reason
        return
    if not bad:
        return
    info = placed_info(inst, [name for name in whole if kinds[name] == "eeg"] + bad)
    targets = [name for name in info.ch_names if name in bad]
    sources = [name for name in info.ch_names if name not in bad]
    if len(sources) < FEWEST_CHANNELS or not targets:
        log.skipped["interpolate"] = "the channels have no positions or 10-20 names"
        return
    info["bads"] = targets
    # Interpolation is linear, so that of unit impulses gives its weights.
    impulses = mne.io.RawArray(np.eye(len(info.ch_names)), info).interpolate_bads()
    weights = impulses.get_data(rows_of(impulses, targets))[:, rows_of(impulses, sources)]
    mix(inst, sources, targets, lambda good, _: weights @ good)
    inst.info["bads"] = [name for name in inst.info["bads"] if name not in targets]
    note_interpolated(inst.info, targets)
    log.interpolated = targets
    log.bad_channels = [name for name in log.bad_channels if name not in targets]
