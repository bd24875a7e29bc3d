"""Phase locking and the graph measures of its networks (Ghanbari et al. 2020)."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack

import mne
import numpy as np
import pandas as pd

from ..arguments import UnsuitableDataError, check_choice, listing
from ..core.bands import Band, BandsLike
from ..core.containers import read_container
from ..core.descriptions import FeatureDescription
from ..core.extraction import allocate, band_pass, check_memory, label, run_tasks
from ..core.filters import Filter
from ..core.registry import measure
from ..core.windows import Block, Common, Instance, Window, Windows
from ..features import Features
from ..kernels.graph import graph_measures
from ..kernels.locking import METHODS, phase_locking
from ..notices import warn_undefined

if TYPE_CHECKING:
    from mne_connectivity import EpochSpectralConnectivity, SpectralConnectivity

Method: TypeAlias = Literal["ciplv", "plv", "iplv"]
_GRAPH_FEATURES = ("strength", "efficiency", "betweenness")


def _networks(windows: Windows) -> list[np.ndarray]:
    """Index the channels of each sensor type that has enough for a network."""
    kinds = np.array(windows.info.get_channel_types())
    networks = [np.flatnonzero(kinds == kind) for kind in dict.fromkeys(kinds)]
    if max(map(len, networks)) < 2:
        raise UnsuitableDataError(
            "A network needs at least two channels of one type; the good ones are "
            f"{listing(windows.info.ch_names)}."
        )
    return networks


def _reduce_matrices(
    windows: Windows, bands: list[Band], method: str, reduce: Callable[[np.ndarray, int], Any]
) -> Iterator[tuple[int, slice, Any]]:
    """Yield (band, windows, reduce(their matrices, their length)), holding few matrices at once."""
    filters = [band_pass(windows, band, "analytic") for band in bands]
    n_channels = windows.info["nchan"]
    check_memory(
        64 * n_channels * windows.longest,
        f"The analytic signals of {n_channels} channels over {windows.longest:,} samples",
        "Use a shorter window.",
    )

    def run(block: Block, band: int, apply: Filter) -> list[tuple[int, slice, Any]]:
        analytic, starts, length, usable = block.prepare(slice(None), apply)
        size, results = max(2**20 // n_channels**2, 1), []
        for first in range(0, len(starts), size):
            matrices = phase_locking(analytic, starts[first : first + size], length, method)
            for channel, window in np.argwhere(~usable[:, first : first + size]):
                matrices[window, channel] = matrices[window, :, channel] = np.nan
                matrices[window, channel, channel] = 0
            place = slice(block.windows.start + first, block.windows.start + first + len(matrices))
            results.append((band, place, reduce(matrices, length)))
        return results

    tasks = (
        (partial(run, block, band, apply), len(block.starts))
        for block in windows.blocks(max(apply.margin for apply in filters), together=True)
        for band, apply in enumerate(filters)
    )
    for results in run_tasks(tasks, len(windows) * len(bands), windows.common.get("n_jobs")):
        yield from results


def _weighted_sums(matrices: np.ndarray, length: int) -> np.ndarray:
    defined = ~np.isnan(matrices)
    return length * np.array([matrices.sum(axis=0, where=defined), defined.sum(axis=0)])


def _n_undefined(matrices: np.ndarray) -> np.ndarray:
    """Count, per channel, the matrices in which it has no edge at all."""
    return (np.isnan(matrices).sum(axis=-1) == matrices.shape[-1] - 1).sum(axis=0)


@measure(1, "phase locking", gives="edges")
def compute_phase_locking(  # type: ignore[misc]
    inst: Instance,
    method: Method = "ciplv",
    *,
    bands: BandsLike | None = None,
    window: Window | None = 1,
    average: bool = True,
    **common: Unpack[Common],
) -> "SpectralConnectivity | EpochSpectralConnectivity":
    """Compute phase locking between all channels, from the Hilbert transform.

    Each clean stretch or epoch is band-passed and made analytic before it is cut into windows.
    With z the mean of exp(i (phase a - phase b)) over a window, PLV = abs(z), iPLV = abs(Im z) and
    ciPLV = abs(Im z) / sqrt(1 - (Re z)²). Short windows have a high floor, so compare only equal
    ones. A call takes one sensor type and one condition. Here ``window`` is 1 s on Epochs too;
    None takes whole epochs.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data.
    method : 'ciplv' | 'plv' | 'iplv'
        The index. ciPLV and iPLV ignore zero-lag mixing, such as volume conduction.
    bands : dict | list of str | None
        As in :func:`compute_band_power`.
    average : bool
        Whether to give the mean of the windows' values, or each window's.
    %(common)s

    Returns
    -------
    mne_connectivity.SpectralConnectivity | mne_connectivity.EpochSpectralConnectivity
        Full symmetric matrices. ``freqs`` holds the bands' centres, ``attrs['bands']`` their names.

    References
    ----------
    Bruña R, Maestú F, Pereda E (2018). Phase locking value revisited: teaching new tricks to an
    old dog. J Neural Eng 15, 056011.
    """
    from mne_connectivity import EpochSpectralConnectivity, SpectralConnectivity

    check_choice("method", method, METHODS)
    arguments: Any = {**common, "window": window}
    windows = Windows(inst, 1, arguments)
    if len(_networks(windows)) > 1:
        kinds = listing(dict.fromkeys(windows.info.get_channel_types()))
        raise ValueError(f"A network takes one sensor type. Choose among {kinds} with picks.")
    conditions = sorted({span.condition or "" for span in windows.spans})
    if common.get("conditions") is not None and len(conditions) > 1:
        raise ValueError(f"Phase locking takes one condition a call, got {listing(conditions)}.")
    chosen, names = windows.bands(bands), windows.info.ch_names
    shape = (2 if average else len(windows), len(names), len(names), len(chosen))
    check_memory(
        8.0 * np.prod(shape), f"{shape[0]:,} matrices a band", "Use average=True or a longer step."
    )
    data: np.ndarray = np.zeros(shape)

    def reduce(matrices: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
        return _weighted_sums(matrices, length) if average else matrices, _n_undefined(matrices)

    for band, place, (result, undefined) in _reduce_matrices(windows, chosen, method, reduce):
        data[slice(None) if average else place, :, :, band] += result
        warn_undefined(names, undefined)
    data = data.reshape(len(data), -1, len(chosen))
    attrs = windows.params | {
        "freqs": [(band.low + band.high) / 2 for band in chosen],
        "n_nodes": len(names),
        "names": list(names),
        "method": method,
        "spec_method": "hilbert",
        "bands": [band.name for band in chosen],
        "band_limits": [limit for band in chosen for limit in band[1:]],
    }
    if average:
        with np.errstate(invalid="ignore"):
            mean = data[0] / data[1]
        return SpectralConnectivity(
            mean, n_epochs_used=len(windows), condition=", ".join(conditions), **attrs
        )
    table = windows.table().fillna({"condition": ""})
    return EpochSpectralConnectivity(
        data, **attrs, **{f"window_{c}": table[c].tolist() for c in table}
    )


@measure(
    1,
    "graph measures",
    {
        "strength": FeatureDescription("node strength"),
        "efficiency": FeatureDescription("nodal efficiency"),
        "betweenness": FeatureDescription("betweenness"),
    },
)
def compute_graph_measures(
    inst: "Instance | SpectralConnectivity | EpochSpectralConnectivity",
    method: Method = "ciplv",
    *,
    bands: BandsLike | None = None,
    **common: Unpack[Common],
) -> Features:
    """Compute strength, nodal efficiency and betweenness in phase-locking networks.

    An edge's length is 1 / weight. Strength is the sum of a node's weights, and efficiency the
    mean of 1 / shortest path to the other nodes. Betweenness is divided by its mean over nodes.
    Each sensor type is a network of its own; a bad or flat channel is no node.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | connectivity container
        The data, or any all-to-all, undirected container of mne-connectivity. A triangular one
        is mirrored. The other arguments apply only to Raw and Epochs.
    method : 'ciplv' | 'plv' | 'iplv'
        The weights, as in :func:`compute_phase_locking`.
    bands : dict | list of str | None
        As in :func:`compute_band_power`.
    %(common)s

    Returns
    -------
    Features
        ``strength``, ``efficiency`` and ``betweenness`` for each band and window.

    References
    ----------
    Ghanbari Z, Moradi MH, Moradi A, Mirzaei J (2020). Resting state functional connectivity in
    PTSD veterans: an EEG study. Journal of Medical and Biological Engineering.
    """
    check_choice("method", method, METHODS)
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        if given := {*common, *(["bands"] if bands else [])} - {"verbose", "n_jobs"}:
            raise ValueError(f"{min(given)} does not apply to a connectivity container.")
        return _of_container(inst)
    windows = Windows(inst, 1, common)
    networks, chosen = _networks(windows), windows.bands(bands)
    values = allocate(windows, 3 * len(chosen))

    def reduce(matrices: np.ndarray, length: int) -> list[np.ndarray]:
        return [graph_measures(matrices[:, nodes[:, None], nodes]) for nodes in networks]

    for band, place, results in _reduce_matrices(windows, chosen, method, reduce):
        for nodes, result in zip(networks, results, strict=True):
            values[band :: len(chosen), nodes, place] = result.transpose(1, 2, 0)
    keys = [(name, band.name) for name in _GRAPH_FEATURES for band in chosen]
    return label(windows, values, keys, bands={band.name: band[1:] for band in chosen})


def _of_container(container: Any) -> Features:
    weights, bands, info, table, electrodes = read_container(container)
    values = np.array([graph_measures(graphs) for graphs in weights]).transpose(2, 0, 3, 1)
    values = values.reshape(-1, *values.shape[2:])
    warn_undefined(info.ch_names, np.isnan(values).sum(axis=(0, 2)))
    keys = [(name, band) for name in _GRAPH_FEATURES for band in bands]
    params = {"sfreq": container.attrs.get("sfreq"), "method": container.method}
    return Features(values, keys, info, table, electrodes, params)


def find_networks(inst: Instance, **common: Unpack[Common]) -> pd.DataFrame:
    """List the networks in the data, since a connectivity container holds only one.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data.
    **common
        The arguments that choose channels and times, such as ``picks`` and ``conditions``.

    Returns
    -------
    pandas.DataFrame
        A row for each sensor type and condition: ``sensors`` (None if there is one type),
        ``condition``, the labels as ``picks``, and their 10-20 names, where they have one, as
        ``electrodes``.
    """
    with mne.use_log_level("error"):
        windows = Windows(inst, "whole", {**common, "window": "whole", "step": None})
    networks, kinds = _networks(windows), windows.info.get_channel_types()
    labels = windows.info.ch_names
    rows = [
        {
            "sensors": kinds[nodes[0]] if len(networks) > 1 else None,
            "condition": condition,
            "picks": [labels[node] for node in nodes],
            "electrodes": [windows.electrodes[node] or labels[node] for node in nodes],
        }
        for nodes in networks
        if len(nodes) > 1
        for condition in dict.fromkeys(span.condition for span in windows.spans)
    ]
    return pd.DataFrame(rows, dtype=object)
