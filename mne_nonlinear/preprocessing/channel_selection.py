"""Which channels a step of cleaning can work on."""

from itertools import combinations

import mne
import numpy as np

from ..core.picks import channels_of_type
from ..core.sample_access import Instance, rows_of
from ..deferred_warnings import warn
from ..electrodes.electrode_names import EARS, scalp_electrodes
from ..electrodes.positions import channel_positions, is_placed
from .messages import Finding, describe

VOLTAGES = ("eeg", "seeg", "ecog", "dbs")
ANALYSED = (*VOLTAGES, "csd", "mag", "grad")
FEWEST_CHANNELS = 8  # to expect that each has a neighbour
_SAME_PLACE = 0.001  # metres


def good_channels(inst: Instance, *kinds: str) -> list[str]:
    """Return the channels that are not marked bad: of these types, or of all that are analysed."""
    names = channels_of_type(inst.info, *(kinds or ANALYSED))
    return [name for name in names if name not in inst.info["bads"]]


def why_not_a_cap(inst: Instance) -> str | None:
    """Return why neighbouring channels need not resemble each other, as those of a cap do."""
    scalp = good_channels(inst, "eeg")
    if not scalp:
        return "it needs scalp EEG"
    if len(scalp) < FEWEST_CHANNELS:
        return f"it needs {FEWEST_CHANNELS} good EEG channels, not {len(scalp)}"
    derivations = [name.split("-") for name in scalp_electrodes(inst.info) if name and "-" in name]
    references = {second for _, second in derivations} - EARS
    if len(references) > 2:
        return "the montage is bipolar"
    return None


def sharing_a_position(inst: Instance, names: list[str]) -> list[str]:
    """Return the channels of a cap to which the montage gives another one's position."""
    if why_not_a_cap(inst):
        return []
    chosen = [inst.info["chs"][row] for row in rows_of(inst, names)]
    places = {one["ch_name"]: one["loc"][:3] for one in chosen if is_placed(one)}
    sharing = set()
    for first, second in combinations(places, 2):
        if np.linalg.norm(places[first] - places[second]) < _SAME_PLACE:
            sharing |= {first, second}
    return [name for name in names if name in sharing]


def placed_info(inst: Instance, names: list[str]) -> mne.Info:
    """Return an info of those EEG channels that have a position, their own or their name's."""
    chosen = [inst.info["chs"][row] for row in rows_of(inst, names)]
    electrodes = dict(zip(inst.ch_names, scalp_electrodes(inst.info), strict=True))
    # A channel against a common reference lies at its own electrode.
    sites = [(electrodes[name] or "").partition("-")[0] for name in names]
    has_montage = sum(map(is_placed, chosen)) > len(names) / 2
    positions = channel_positions(names, inst.info if has_montage else None, sites)
    if sharing := sharing_a_position(inst, names):
        warn(describe(Finding("position_ignored", channels=sharing)))
        doubtful = np.isin(names, sharing)
        positions[doubtful] = channel_positions(names, None, sites)[doubtful]
    placed = {
        name: position
        for name, site, position in zip(names, sites, positions, strict=True)
        if np.isfinite(position).all() and site not in EARS
    }
    info = mne.create_info(list(placed), inst.info["sfreq"], "eeg")
    if placed:
        info.set_montage(mne.channels.make_dig_montage(placed, coord_frame="head"))
    return info
