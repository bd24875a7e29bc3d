"""References to a channel's neighbours: the surface Laplacian and the bipolar montage."""

from itertools import pairwise

import mne
import numpy as np

from ..core.picks import channels_of_type
from ..core.sample_access import Instance, gather, rows_of
from ..electrodes.electrode_names import bare_name, scalp_electrodes
from ..electrodes.interpolated_channels import interpolated_channels, note_interpolated
from ..electrodes.positions import standard_position
from ..wording import list_names
from .annotation_steps import move_marks, on_samples
from .channel_selection import FEWEST_CHANNELS, good_channels, placed_info, why_not_a_cap
from .channel_steps import rename_channels
from .mixing import impulses, mix, write_sums
from .preprocessing_log import PreprocessingLog

_CHAINS = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")


def set_laplacian(inst: Instance, log: PreprocessingLog) -> None:
    """Replace, in place, the good EEG channels with MNE's current source density."""
    if reason := why_not_a_cap(inst):
        raise ValueError(f"reference = 'laplacian' cannot be used: {reason}.")
    good = good_channels(inst, "eeg")
    info = placed_info(inst, good)
    names = info.ch_names
    if len(names) < FEWEST_CHANNELS:
        raise ValueError(
            f"reference = 'laplacian' needs {FEWEST_CHANNELS} good EEG channels with positions or "
            f"10-20 names, not {len(names)}."
        )
    if len({reference for (_, reference), name in _leads(inst).items() if name in names}) > 1:
        raise ValueError("reference = 'laplacian' needs channels that share one reference.")
    density = mne.preprocessing.compute_current_source_density(impulses(info))
    mix(inst, names, names, density.get_data())
    _forget_reference(inst)
    unplaced = [name for name in good if name not in names]
    inst.set_channel_types(dict.fromkeys(unplaced, "misc"), on_unit_change="ignore")
    for row, model in zip(rows_of(inst, names), density.info["chs"], strict=True):
        # set_channel_types fails on the unit of csd.
        inst.info["chs"][row].update(coil_type=model["coil_type"], unit=model["unit"])
    if isinstance(inst, mne.BaseEpochs):
        for limits in (inst.reject, inst.flat):  # as in MNE: no EEG is left for them
            (limits or {}).pop("eeg", None)
    if unplaced:
        log.other_channels += unplaced
        log.notes.append(f"Not on the scalp, so left out of the Laplacian: {list_names(unplaced)}.")


def set_bipolar(inst: Instance, log: PreprocessingLog) -> Instance:
    """Return the data with the longitudinal bipolar montage in place of the EEG channels.

    The samples are those of ``mne.set_bipolar_reference``, which needs all of them in memory, and
    puts two derivations at one position.
    """
    eeg, derivations = channels_of_type(inst.info, "eeg"), _derivations(inst)
    weights = np.zeros((len(derivations), len(eeg)))
    for row, (anode, cathode) in zip(weights, derivations.values(), strict=True):
        row[[eeg.index(anode), eeg.index(cathode)]] = 1, -1

    def made_of(*labels: str) -> list[str]:
        return [name for name, pair in derivations.items() if set(pair) & set(labels)]

    if unused := [label for label in eeg if not made_of(label)]:
        log.notes.append(f"Not in the bipolar montage, so dropped: {list_names(unused)}.")
    bad, interpolated = made_of(*inst.info["bads"]), made_of(*interpolated_channels(inst.info))
    other_bad = [label for label in inst.info["bads"] if label not in eeg]
    # The montage has no more derivations than electrodes, so they fit in the first EEG rows.
    hosts = dict(zip(derivations, eeg, strict=False))
    write_sums(inst, list(hosts.values()), eeg, weights)
    move_marks(inst, {label: [hosts[name] for name in made_of(label)] for label in eeg})
    _forget_reference(inst)
    inst = _without(inst, eeg[len(hosts) :])
    rename_channels(inst, {label: name for name, label in hosts.items()})
    for name, index in zip(derivations, rows_of(inst, list(derivations)), strict=True):
        channel = inst.info["chs"][index]
        channel["loc"][:3] = standard_position(name)
        channel["coil_type"] = mne.io.constants.FIFF.FIFFV_COIL_EEG_BIPOLAR
    inst.info["bads"] = other_bad + bad
    if interpolated:
        note_interpolated(inst.info, interpolated)
    return inst


def _leads(inst: Instance) -> dict[tuple[str, str], str]:
    """Return the EEG channels' labels by their electrode and the reference that they name."""
    eeg = channels_of_type(inst.info, "eeg")
    leads = {}
    for label, name in zip(inst.ch_names, scalp_electrodes(inst.info), strict=True):
        if name and label in eeg:
            electrode, _, reference = name.partition("-")
            leads[electrode, reference] = label
    return leads


def _derivations(inst: Instance) -> dict[str, tuple[str, str]]:
    """Return the labels of each derivation's two channels, which must share their reference."""
    leads, found = _leads(inst), {}
    for first, second in (pair for chain in _CHAINS for pair in pairwise(chain.split())):
        for electrode, reference in leads:
            if electrode == first and (second, reference) in leads:
                pair = leads[first, reference], leads[second, reference]
                name = "-".join(str(bare_name(label)).partition("-")[0] for label in pair)
                found[name] = pair
    if all(set(pair) & set(inst.info["bads"]) for pair in found.values()):
        raise ValueError(
            "reference = 'bipolar' needs good neighbours of the 10-20 system, such as F3 and C3, "
            f"against one reference. The good channels are {list_names(good_channels(inst))}."
        )
    return found


def _forget_reference(inst: Instance) -> None:
    """Note a new reference, and drop the EEG's projectors, which Epochs would apply again."""
    eeg = set(channels_of_type(inst.info, "eeg"))
    projectors = inst.info["projs"]
    projectors[:] = [one for one in projectors if not eeg & set(one["data"]["col_names"])]
    inst.set_eeg_reference([], ch_type="eeg")


def _without(inst: Instance, labels: list[str]) -> Instance:
    """Drop channels. MNE would move a long Raw from its scratch file into memory."""
    if isinstance(inst, mne.BaseEpochs):
        return inst.drop_channels(labels)
    kept = [label for label in inst.ch_names if label not in labels]
    info = mne.pick_info(inst.info, rows_of(inst, kept))
    return on_samples(inst, gather(inst, kept, [0, inst.n_times]), info)
