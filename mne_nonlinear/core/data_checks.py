"""Warnings about data that would give a wrong number without any error."""

from collections.abc import Sequence
from statistics import median

import mne
import numpy as np

from ..deferred_warnings import warn
from ..electrodes.non_eeg_labels import other_sensor
from ..io.discontinuities import edf_headers, unmarked_discontinuities
from ..wording import list_quoted, naming
from .picks import channels_of_type
from .sample_access import Instance, read_samples
from .shared_cache import shared
from .upsampling_check import check_rates, check_spectrum

_SCALP_VOLTS = (1e-7, 3e-3)  # the SD within a second; scalp EEG has 2 to 200 microvolts
_STANDARDISED = (0.1, 4)  # z-scores and simulations, which are in no unit
_N_PROBES = 9


def check_data(inst: Instance, picked: mne.Info, by_name: bool) -> None:
    """Warn of wrong types, unapplied projectors and upsampling among the picked channels."""
    if not by_name:
        _check_types(picked)
    _check_projectors(picked)
    # Epochs hold their Raw until they are loaded; no public attribute leads to its file.
    raw = inst if isinstance(inst, mne.io.BaseRaw) else getattr(inst, "_raw", None)
    if isinstance(raw, mne.io.BaseRaw) and edf_headers(raw):
        check_rates(raw, picked.ch_names)
        if raw is not inst:
            unmarked_discontinuities(raw)
    elif inst.preload or raw is inst:
        check_spectrum(inst, picked)


def _check_types(picked: mne.Info) -> None:
    if others := [label for label in channels_of_type(picked, "eeg") if other_sensor(label)]:
        warn(
            f"{list_quoted(others)} are typed EEG and analysed as such, but labelled like other "
            "sensors. Correct that with set_channel_types, or with `types` under [preprocessing]."
        )


def _check_projectors(picked: mne.Info) -> None:
    idle, labels = [one for one in picked["projs"] if not one["active"]], picked.ch_names
    if names := [one["desc"] for one in idle if set(one["data"]["col_names"]) & set(labels)]:
        warn(
            f"The data are analysed without the {naming('projector', names, 4)}, not applied yet. "
            "Call apply_proj() first, or del_proj()."
        )


def check_amplitude(inst: Instance, labels: Sequence[str]) -> None:
    """Warn if the EEG among ``labels`` cannot be in volts. For whatever depends on amplitude."""
    eeg = channels_of_type(inst.info, "eeg")
    labels = [label for label in labels if label in eeg]
    if not labels:
        return
    spreads = shared(inst, ("spreads", *labels), lambda: _typical_spread(inst, labels))
    spread = dict(zip(labels, spreads, strict=True))
    from_edf = isinstance(inst, mne.io.BaseRaw) and edf_headers(inst)
    odd = [
        label
        for label, volts in spread.items()
        if volts > 0
        and not _SCALP_VOLTS[0] <= volts <= _SCALP_VOLTS[1]
        and (from_edf or not _STANDARDISED[0] < volts < _STANDARDISED[1])
    ]
    if odd:
        warn(
            f"The amplitude of {list_quoted(odd, 8)} is none that a scalp gives: {odd[0]} has an "
            f"SD of {spread[odd[0]] * 1e6:.3g} µV. If the file's unit is wrong, so is every result "
            "that depends on amplitude: correct the file, or rescale the data to volts."
        )


def _typical_spread(inst: Instance, labels: list[str]) -> list[float]:
    """Return each channel's median SD over a few seconds or epochs; 0 if it is flat in all."""
    if isinstance(inst, mne.BaseEpochs):
        length = len(inst.times)
        starts = length * np.unique(np.linspace(0, len(inst) - 1, _N_PROBES).astype(int))
    else:
        length = min(max(round(inst.info["sfreq"]), 16), inst.n_times)
        starts = np.linspace(0, inst.n_times - length, _N_PROBES).astype(int)
    probes = np.array([read_samples(inst, labels, start, start + length) for start in starts])
    with np.errstate(invalid="ignore", over="ignore"):
        spreads = (probes - probes[..., :1]).std(axis=-1)
    return [median([sd for sd in own if sd > 0] or [0.0]) for own in spreads.T.tolist()]
