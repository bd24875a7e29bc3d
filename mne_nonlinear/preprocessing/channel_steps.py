"""Steps on whole channels: their names and types, the online reference, and interpolation."""

from collections import Counter
from collections.abc import Iterable

import mne
import numpy as np

from ..core.picks import channels_of_type
from ..core.sample_access import Instance, blocks, read_samples
from ..electrodes.interpolated_channels import note_interpolated
from ..electrodes.name_matching import match_channels
from ..wording import list_quoted
from .annotation_steps import move_marks
from .channel_selection import FEWEST_CHANNELS, good_channels, placed_info, why_not_a_cap
from .messages import Finding
from .mixing import impulses, mix
from .preprocessing_log import PreprocessingLog, add_warnings
from .quality import Quality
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
        rename_channels(inst, renamed)
    if steps.types:
        found = _find("types", steps.types, old_labels, inst.ch_names, log)
        kinds = {label: steps.types[name] for name, label in found.items()}
        inst.set_channel_types(kinds, on_unit_change="ignore")
    if isinstance(steps.bad_channels, list):
        found = _find("bad_channels", steps.bad_channels, old_labels, inst.ch_names, log)
        inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *found.values()]))


def rename_channels(inst: Instance, labels: dict[str, str]) -> None:
    """Rename in place, in the marks of Epochs too, where MNE leaves the old labels."""
    inst.rename_channels(labels)
    if isinstance(inst, mne.BaseEpochs):
        move_marks(inst, {old: [new] for old, new in labels.items()})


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


def interpolate_channels(inst: Instance, log: PreprocessingLog) -> None:
    """Replace, in place, the bad EEG channels with MNE's spherical splines through the others."""
    eeg = channels_of_type(inst.info, "eeg")
    bad = [name for name in log.bad_channels if name in eeg]
    if reason := why_not_a_cap(inst):
        log.skipped["interpolate"] = reason
        return
    if not bad:
        return
    info = placed_info(inst, good_channels(inst, "eeg") + bad)
    targets = [name for name in info.ch_names if name in bad]
    sources = [name for name in info.ch_names if name not in bad]
    if len(sources) < FEWEST_CHANNELS or not targets:
        log.skipped["interpolate"] = "the channels have no positions or 10-20 names"
        return
    info["bads"] = targets
    weights = impulses(info).interpolate_bads().get_data()
    rows, columns = (np.isin(info.ch_names, names) for names in (targets, sources))
    mix(inst, targets, sources, weights[np.ix_(rows, columns)])
    inst.info["bads"] = [name for name in inst.info["bads"] if name not in targets]
    note_interpolated(inst.info, targets)
    log.interpolated = targets
    log.bad_channels = [name for name in log.bad_channels if name not in targets]
