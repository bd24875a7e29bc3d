"""Measures of the networks that connectivity forms (Ghanbari et al. 2020)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import mne
import numpy as np

from ..argument_checks import as_list, check_choice
from ..core.bands import BandsLike
from ..core.connectivity_containers import read_container
from ..core.connectivity_matrices import (
    Coupling,
    Method,
    networks_of,
    node_windows,
    reduce_matrices,
)
from ..core.kernel_runner import allocate
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.runtime_limit import check_time
from ..core.sample_access import Instance
from ..core.windows import Common
from ..deferred_warnings import warn, warn_undefined
from ..features import Features, Key
from ..kernels.shortest_paths import NODAL, OVERALL, graph_measures

if TYPE_CHECKING:
    from mne_connectivity import EpochSpectralConnectivity, SpectralConnectivity

_UP_TO_ONE = ("clustering", "path_length", "small_world")  # these need weights from 0 to 1
_STEPS_A_SECOND = 1e9  # a graph of n nodes takes n³ steps, and five times that with its shuffles


@measure(
    1,
    "graph measures",
    {
        "strength": FeatureDescription("node strength"),
        "efficiency": FeatureDescription("nodal efficiency"),
        "betweenness": FeatureDescription("betweenness"),
        "clustering": FeatureDescription("clustering coefficient"),
        "path_length": FeatureDescription("mean shortest path"),
        "small_world": FeatureDescription("small-world index"),
        "leaf_fraction": FeatureDescription("leaf fraction"),
    },
    depends_on="coupling",
    alternatives={"wpli": {"method": "wpli"}, "plv": {"method": "plv"}},
)
def compute_graph_measures(
    inst: "Instance | SpectralConnectivity | EpochSpectralConnectivity",
    method: Method = "ciplv",
    *,
    bands: BandsLike | None = None,
    features: Sequence[str] | str = ("strength", "efficiency", "betweenness"),
    order: int = 3,
    delay: int = 1,
    **common: Unpack[Common],
) -> Features:
    """Compute graph measures of weighted connectivity networks.

    An edge's length is 1 / weight, and a negative wSMI counts as 0. Each sensor type is a network
    of its own. Bad, flat and interpolated channels are left out.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | connectivity container
        The data, or any all-to-all, undirected container of mne-connectivity. A triangular one
        is mirrored. Of the other arguments, a container takes only ``features``.
    method : str
        The weights, as in :func:`compute_connectivity`.
    bands : dict | list of str | None
        As in :func:`compute_connectivity`.
    features : list of str | 'all'
        Per node: ``strength`` (the sum of its weights), ``efficiency`` (the mean of 1 / shortest
        path to the others), ``betweenness`` (over its mean across nodes), ``clustering`` (Onnela's)
        and ``path_length`` (the mean shortest path). On the channel ``overall``: ``small_world``
        (against shuffled weights) and ``leaf_fraction`` (of the maximum spanning tree).
    order, delay : int
        As in :func:`compute_connectivity`.

    Returns
    -------
    Features
        The features asked for, for each band and window. A node's feature is NaN on ``overall``,
        and a whole network's on the nodes.

    References
    ----------
    Ghanbari Z, Moradi MH, Moradi A, Mirzaei J (2020). Resting state functional connectivity in
    PTSD veterans: an EEG study. Journal of Medical and Biological Engineering.
    """
    coupling = Coupling.checked(method, order, delay)
    names = list(dict.fromkeys(NODAL + OVERALL if features == "all" else as_list(features)))
    for name in names or [None]:
        check_choice("Each of features", name, NODAL + OVERALL)
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        given = set(common) - {"verbose", "n_jobs"}
        if bands:
            given.add("bands")
        if given:
            raise ValueError(f"{min(given)} does not apply to a connectivity container.")
        return _measure_container(inst, names)
    windows = node_windows(inst, 1, common)
    networks, chosen = networks_of(windows), coupling.bands(windows, bands)
    n_graphs = len(windows) * len(chosen)
    steps = sum(len(nodes) ** 3 for nodes in networks) * (5 if "small_world" in names else 1)
    check_time(windows, f"Measuring {n_graphs:,} graphs", n_graphs * steps / _STEPS_A_SECOND)
    nodal = allocate(windows, len(names) * len(chosen))
    overall = np.full((len(nodal), len(networks), len(windows)), np.nan)

    def measure_each(matrices: np.ndarray) -> list[np.ndarray]:
        weights = np.maximum(matrices, 0)
        return [graph_measures(weights.take(nodes, 1).take(nodes, 2), names) for nodes in networks]

    for batch in reduce_matrices(windows, chosen, coupling, measure_each):
        rows = slice(batch.band, None, len(chosen))
        for network, (nodes, values) in enumerate(zip(networks, batch.value, strict=True)):
            nodal[rows, nodes, batch.windows] = values[:, :-1]
            overall[rows, network, batch.windows] = values[:, -1]
    keys: list[Key] = [(name, band.name) for name in names for band in chosen]
    params = windows.params | {"bands": {band.name: band[1:] for band in chosen}}
    nodes_only = Features(nodal, keys, windows.info, windows.table(), windows.electrodes, params)
    return _with_overall(nodes_only, overall)


def _measure_container(
    container: "SpectralConnectivity | EpochSpectralConnectivity", names: list[str]
) -> Features:
    weights, bands, info, table, electrodes = read_container(container)
    weights = _checked_weights(weights, str(container.method), names)
    values = np.stack([graph_measures(graphs, names) for graphs in weights], axis=1)
    values = values.reshape(-1, *values.shape[2:])
    keys = [(name, band) for name in names for band in bands]
    params = {"sfreq": container.attrs.get("sfreq"), "method": container.method}
    nodes_only = Features(values[:, :-1], keys, info, table, electrodes, params)
    return _with_overall(nodes_only, values[:, -1:])


def _checked_weights(weights: np.ndarray, method: str, names: list[str]) -> np.ndarray:
    if method.lower() == "wsmi":
        weights = np.maximum(weights, 0)
    lowest, highest = np.nanmin(weights), np.nanmax(weights)
    if lowest < 0 or highest == np.inf:
        raise ValueError(
            f"Weights must be finite and not negative, but {method!r} runs from {lowest:.3g} to "
            f"{highest:.3g}. Take absolute values or clip."
        )
    if highest > 1 + 1e-6:
        fact = f"The weights of {method!r} reach {highest:.3g}"
        if refused := [name for name in names if name in _UP_TO_ONE]:
            raise ValueError(f"{fact}, and {refused[0]} needs them within 0 to 1. Rescale them.")
        warn(f"{fact}, above 1, so strength and efficiency are not on their usual scale.")
    return weights


def _with_overall(nodal: Features, overall: np.ndarray) -> Features:
    """Add a channel per network for the whole-network features, and count undefined values."""
    of_nodes = np.array([name in NODAL for name, _ in nodal._keys])
    warn_undefined(nodal.ch_names, np.isnan(nodal._values[of_nodes]).sum(axis=(0, 2)))
    if of_nodes.all():
        return nodal
    kinds = list(dict.fromkeys(nodal.info.get_channel_types()))
    labels = ["overall"] if len(kinds) == 1 else [f"overall {kind}" for kind in kinds]
    warn_undefined(labels, np.isnan(overall[~of_nodes]).sum(axis=(0, 2)))
    electrodes: list[str | None] = [None] * len(labels)
    if not of_nodes.any():
        info = mne.create_info(labels, nodal.info["sfreq"], kinds)
        return replace(nodal, _values=overall, info=info, electrodes=electrodes)
    all_kinds = nodal.info.get_channel_types() + kinds
    info = mne.create_info(nodal.ch_names + labels, nodal.info["sfreq"], all_kinds)
    for channel, original in zip(info["chs"], nodal.info["chs"], strict=False):
        channel.update(original)
    values = np.concatenate([nodal._values, overall], axis=1)
    return replace(nodal, _values=values, info=info, electrodes=nodal.electrodes + electrodes)
