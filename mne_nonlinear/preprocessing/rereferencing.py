"""Setting a new reference."""

import numpy as np

from ..core.picks import channel_types
from ..core.sample_access import Instance
from ..electrodes.electrode_names import EARS, scalp_electrodes
from ..electrodes.name_matching import match_channels
from .channel_selection import VOLTAGES, good_channels
from .local_references import set_bipolar, set_laplacian
from .messages import Finding
from .mixing import mix
from .preprocessing_log import PreprocessingLog, add_warnings
from .quality import Quality

_HUGE = 20  # times the median amplitude; among 20 channels, as much as each one's own signal
EAR_PAIRS = ({"A1", "A2"}, {"M1", "M2"})


def check_gains(inst: Instance, quality: Quality, log: PreprocessingLog) -> None:
    """Warn of a few huge channels, since an average reference puts them into every other."""
    amplitudes = quality.channels.set_index("channel")["amplitude"][good_channels(inst)]
    amplitudes = amplitudes.dropna()  # MEG has none
    huge = amplitudes.index[amplitudes > _HUGE * amplitudes.median()]
    if len(huge):
        add_warnings(log, Finding("huge_in_reference", channels=huge, factor=_HUGE))


def find_ears(inst: Instance, log: PreprocessingLog) -> list[str]:
    """Return the good channels at both ears or both mastoids, or say in the log why not."""
    electrodes = dict(zip(inst.ch_names, scalp_electrodes(inst.info), strict=True))
    good = {name: electrodes[name] or "" for name in good_channels(inst, "eeg")}
    if any("-" in site and not set(site.split("-")) <= EARS for site in good.values()):
        log.skipped["reference"] = "the channels are derivations, with references of their own"
        return []
    for pair in EAR_PAIRS:
        if pair <= set(good.values()):
            return [name for name, site in good.items() if site in pair]
    log.skipped["reference"] = "it needs a good channel at each ear, A1 and A2 or M1 and M2"
    return []


def set_reference(inst: Instance, reference: list[str] | str, log: PreprocessingLog) -> Instance:
    """Return the data in a new reference. Those that were given are used up."""
    if reference == "bipolar":
        return set_bipolar(inst, log)
    if reference == "laplacian":
        set_laplacian(inst, log)
    elif reference == "ears":
        if ears := find_ears(inst, log):  # cleaning may have found one of them bad
            _subtract_mean(inst, ears)
    else:
        _subtract_mean(inst, reference)
    return inst


def _subtract_mean(inst: Instance, reference: list[str] | str) -> None:
    """Subtract, in place, the mean of the named channels or of all good ones."""
    kinds, good = channel_types(inst.info), good_channels(inst)
    chosen = _named(inst, good, reference) if isinstance(reference, list) else good
    if not {kinds[name] for name in chosen} & set(VOLTAGES):
        raise ValueError("reference needs EEG or iEEG channels.")
    for kind in VOLTAGES:
        members = [name for name in chosen if kinds[name] == kind]
        if not members:
            continue
        if reference == "average" and len(members) < 2:
            raise ValueError(
                f"An average reference of the one channel {members[0]} leaves nothing."
            )
        targets = good_channels(inst, kind)
        weights = np.eye(len(targets)) - np.isin(targets, members) / len(members)
        mix(inst, targets, targets, weights)
        inst.set_eeg_reference([], ch_type=kind)  # only notes that the reference is the user's


def _named(inst: Instance, good: list[str], names: list[str]) -> list[str]:
    found = match_channels(names, inst.info)
    if unknown := [name for name in names if found.get(name) not in good]:
        raise ValueError(
            f"reference names {', '.join(unknown)}, but the good channels are {', '.join(good)}."
        )
    return list(dict.fromkeys(found.values()))
