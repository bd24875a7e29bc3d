"""Channels averaged into regions, which makes fewer and steadier tests."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..argument_checks import as_list, check_choice
from ..deferred_warnings import warn
from ..electrodes.electrode_names import EARS, find_electrodes, is_pair, standard_positions
from ..electrodes.name_matching import match_channels
from ..electrodes.positions import channel_positions, flatten_positions
from ..wording import list_quoted
from .connected_components import Infos, best_info
from .tidy_tables import KEYS, check_columns

# The first pattern that fits a 10-05 name's start. P7 and P8 are the 10-20 system's T5 and T6.
_LOBES = {
    "temporal": r"T|FT|FFT|P(7|8|9|10)",
    "occipital": r"O|I|PO",
    "central": r"C(?!PP)|FC",
    "frontal": r"F|AF",
    "parietal": r"P|CPP",
}
_OVERALL = "overall"


def average_regions(
    table: pd.DataFrame,
    regions: str | Mapping[str, Sequence[str]] | Sequence[str] = "lobes",
    *,
    info: Infos = None,
) -> pd.DataFrame:
    """Average each recording's channels into regions.

    Parameters
    ----------
    table : pandas.DataFrame
        Tidy, with ``channel`` and ``value``.
    regions : 'lobes' | dict | list of str
        ``'lobes'`` is frontal, central, temporal, parietal and occipital, each left, right and
        midline. A dict gives the channels of your own regions, which may overlap. A list keeps
        those channels as they are. ``T7`` also finds ``EEG T3-Ref``.
    info : mne.Info | list of mne.Info | None
        Positions. A channel without a 10-20 name joins the lobe of the nearest 10-05 electrode.

    Returns
    -------
    pandas.DataFrame
        The table with regions as ``channel``, and last ``n_channels``: how many had a value.
        A pair of channels joins the pair of their regions, like ``left frontal/right frontal``.
        Columns of floats are averaged too, but ``sd`` is NaN; other columns keep rows apart.

    Examples
    --------
    >>> import pandas as pd
    >>> from mne_nonlinear.stats import average_regions
    >>> average_regions(pd.DataFrame({"channel": ["Fp1", "F3", "O2"], "value": [1.0, 2.0, 5.0]}))
               channel  value  n_channels
    0     left frontal    1.5           2
    1  right occipital    5.0           1
    """
    check_columns(table, ["channel", "value"])
    labels = list(table["channel"].dropna().unique())
    sides = {label: label.split("/", 1) if is_pair(label) else [label] for label in labels}
    channels = list(dict.fromkeys(name for names in sides.values() for name in names))
    if isinstance(regions, str):
        check_choice("regions", regions, ["lobes"])
        places = _lobes([name for name in channels if name != _OVERALL], info)
    else:
        places = _chosen(regions, list(dict.fromkeys([*channels, *labels])))
    places.setdefault(_OVERALL, [_OVERALL])

    members = []
    for label, names in sides.items():
        found = places.get(label, [])
        if len(names) == 2 and not found:
            left, right = (places.get(name, []) for name in names)
            found = [a if a == b else f"{a}/{b}" for a in left for b in right]
        members += [(label, region) for region in dict.fromkeys(found)]
    return _average(table, pd.DataFrame(members, columns=["channel", "_region"]))


def _lobe(electrode: str | None) -> str | None:
    found = re.fullmatch(r"[A-Za-z]+?(z|\d+)h?", electrode or "")
    lobes = [lobe for lobe, start in _LOBES.items() if found and re.match(start, found[0])]
    if not found or not lobes:
        return None
    side = "midline" if found[1] == "z" else ("right", "left")[int(found[1]) % 2]
    return f"{side} {lobes[0]}"


def _lobes(channels: list[str], info: Infos) -> dict[str, list[str]]:
    """Return each channel's lobe by its name, or else by its position."""
    standard = {name: xyz for name, xyz in standard_positions().items() if _lobe(name)}
    lobes, grid = list(map(_lobe, standard)), flatten_positions(np.array([*standard.values()]))
    electrodes = find_electrodes(channels)
    points = flatten_positions(channel_positions(channels, best_info(info, channels), electrodes))
    places = {}
    for channel, electrode, point in zip(channels, electrodes, points, strict=True):
        scalp = [part for part in (electrode or "").split("-") if part not in EARS]
        lobe = _lobe(scalp[0]) if len(scalp) == 1 else None
        if not lobe and scalp and np.isfinite(point).all():
            lobe = lobes[np.linalg.norm(grid - point, axis=1).argmin()]
        if lobe:
            places[channel] = [lobe]
    if lost := [name for name in channels if name not in places]:
        problem = f"Neither name nor position puts {list_quoted(lost)} over a lobe."
        if not places:
            raise ValueError(f"{problem} Give positions, or name your own regions.")
        warn(f"{problem} Such channels are in no region.")
    return places


def _chosen(
    regions: Mapping[str, Sequence[str]] | Sequence[str], channels: list[str]
) -> dict[str, list[str]]:
    """Return the regions of each channel that the user named."""
    named = isinstance(regions, Mapping)
    wanted = dict(regions) if isinstance(regions, Mapping) else {name: [name] for name in regions}
    if not wanted or not all(map(len, wanted.values())):
        raise ValueError(f"regions must name channels, in every region; got {regions!r}.")
    places: dict[str, list[str]] = {}
    for region, names in wanted.items():
        found = match_channels(as_list(names), channels)
        if missing := [name for name in as_list(names) if name not in found]:
            raise ValueError(
                f"regions names {list_quoted(missing)}, which fits none or several of the channels "
                f"{list_quoted(channels)}."
            )
        for channel in found.values():
            places.setdefault(channel, []).append(region if named else channel)
    return places


def _average(table: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    table = table.drop(columns="n_channels", errors="ignore")
    rows = table.merge(members, on="channel")
    values = rows["value"].astype(float)
    rows = rows.assign(channel=rows["_region"], value=values.where(np.isfinite(values)))
    floats = [name for name in table.select_dtypes("floating") if name not in [*KEYS, "run"]]
    floats = [name for name in floats if name not in ("participant_id", "onset")]
    averaged = [name for name in table if name in [*floats, "value", "sd", "n_windows"]]
    apart = [name for name in table if name not in averaged]
    regions = rows.groupby(apart, dropna=False, observed=True, sort=False)
    least, most = regions[averaged].min(), regions[averaged].max()
    means = least.where(least == most, regions[averaged].mean())  # an age keeps its last bit
    means["n_channels"] = regions["value"].count()
    if "sd" in means:
        means["sd"] = means["sd"].where(means["n_channels"] == 1)
    return means.reset_index()[[*table.columns, "n_channels"]]
