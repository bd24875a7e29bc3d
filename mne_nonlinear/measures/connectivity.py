"""Coupling between all channels; phase locking is that of Ghanbari et al. (2020)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, Unpack

import mne
import numpy as np

from ..argument_checks import as_list, check_choice
from ..core.bands import Band, BandsLike
from ..core.connectivity_containers import events_of
from ..core.connectivity_matrices import (
    Coupling,
    Method,
    networks_of,
    node_windows,
    reduce_matrices,
)
from ..core.kernel_runner import check_memory
from ..core.registry import measure
from ..core.sample_access import Instance
from ..core.windows import Common, Window, Windows
from ..deferred_warnings import warn_undefined
from ..slow_imports import pd
from ..wording import list_quoted

if TYPE_CHECKING:
    from mne_connectivity import EpochSpectralConnectivity, SpectralConnectivity


@measure(1, "phase locking", gives="edges", depends_on="coupling")
def compute_phase_locking(  # type: ignore[misc]
    inst: Instance,
    method: Literal["ciplv", "plv", "iplv"] = "ciplv",
    *,
    bands: BandsLike | None = None,
    window: Window | None = 1,
    average: bool = True,
    **common: Unpack[Common],
) -> SpectralConnectivity | EpochSpectralConnectivity:
    """Compute phase locking between all channels, from the Hilbert transform.

    Each clean stretch or epoch is band-passed and made analytic before it is cut into windows.
    With z the mean of exp(i (phase a - phase b)) over a window, PLV = abs(z), iPLV = abs(Im z) and
    ciPLV = abs(Im z) / sqrt(1 - (Re z)²). Short windows bias the values upward, so compare only
    equal ones. A call takes one sensor type and one condition. Here ``window`` is 1 s on Epochs
    too; None takes whole epochs.

    Parameters
    ----------
    method : 'ciplv' | 'plv' | 'iplv'
        The index. ciPLV and iPLV ignore zero-lag mixing, such as volume conduction.
    bands : dict | list of str | None
        As in :func:`compute_band_power`.
    average : bool
        Whether to return the mean of the windows' values, or each window's.

    Returns
    -------
    mne_connectivity.SpectralConnectivity | mne_connectivity.EpochSpectralConnectivity
        Full symmetric matrices. ``freqs`` holds the bands' centres, ``attrs['bands']`` their names.

    References
    ----------
    Bruña R, Maestú F, Pereda E (2018). Phase locking value revisited: teaching new tricks to an
    old dog. J Neural Eng 15, 056011.
    """
    check_choice("method", method, ["ciplv", "plv", "iplv"])
    arguments: dict[str, Any] = {"bands": bands, "window": window, "average": average, **common}
    return compute_connectivity(inst, method, **arguments)


@measure(1, "connectivity", gives="edges", default=False, depends_on="coupling")
def compute_connectivity(  # type: ignore[misc]
    inst: Instance,
    method: Method = "wpli",
    *,
    bands: BandsLike | None = None,
    window: Window | None = 1,
    average: bool = True,
    order: int = 3,
    delay: int = 1,
    **common: Unpack[Common],
) -> SpectralConnectivity | EpochSpectralConnectivity:
    """Compute connectivity between all channels, over time within each window.

    Each clean stretch or epoch is band-passed and made analytic before it is cut into windows.
    Short windows bias the values upward, so compare only equal ones. A call takes one sensor type
    and one condition. Here ``window`` is 1 s on Epochs too; None takes whole epochs.

    Parameters
    ----------
    method : 'wpli' | 'pli' | 'ciplv' | 'iplv' | 'plv' | 'coh' | 'aec' | 'wsmi'
        The weighted or plain phase lag index, an index of :func:`compute_phase_locking`,
        coherence (not squared), the correlation of orthogonalised envelopes, or weighted symbolic
        mutual information. All but PLV and coherence discount zero-lag mixing.
    bands : dict | list of str | None
        As in :func:`compute_band_power`. Without it, wSMI takes the signal as it is, as the band
        ``'unfiltered'``.
    average : bool
        Whether to return the mean of the windows' values, or each window's.
    order, delay : int
        For wSMI, the samples in a pattern and from one to the next; ``kernel`` and ``tau`` in
        mne-connectivity.

    Returns
    -------
    mne_connectivity.SpectralConnectivity | mne_connectivity.EpochSpectralConnectivity
        Full symmetric matrices. ``freqs`` holds the bands' centres, ``attrs['bands']`` their names.

    References
    ----------
    Vinck M, Oostenveld R, van Wingerden M, Battaglia F, Pennartz CMA (2011). An improved index of
    phase-synchronization for electrophysiological data in the presence of volume-conduction, noise
    and sample-size bias. NeuroImage 55, 1548-1565.

    Examples
    --------
    >>> import mne, numpy as np, mne_nonlinear
    >>> noise = np.random.default_rng(0).standard_normal(6002)
    >>> info = mne.create_info(["source", "mixed", "late"], 100, "eeg")
    >>> raw = mne.io.RawArray([noise[2:], -noise[2:], noise[:-2]], info, verbose=False)
    >>> raw.compute_connectivity("wpli", band="alpha").get_data("dense")[0, :, 0].round(1)
    array([0., 0., 1.])
    """
    from mne_connectivity import EpochSpectralConnectivity, SpectralConnectivity

    coupling = Coupling.checked(method, order, delay)
    arguments: Any = {**common, "window": window}
    windows = node_windows(inst, 1, arguments)
    if len(networks_of(windows)) > 1:
        kinds = list_quoted(dict.fromkeys(windows.info.get_channel_types()))
        raise ValueError(f"A network takes one sensor type. Choose among {kinds} with picks.")
    condition = _keep_one_condition(windows)
    chosen, names = coupling.bands(windows, bands), windows.info.ch_names
    attrs = windows.params | {
        "freqs": [(band.low + band.high) / 2 for band in chosen],
        "n_nodes": len(names),
        "names": list(names),
        "method": method,
        "spec_method": "hilbert",
        "bands": [band.name for band in chosen],
        "band_limits": [limit for band in chosen for limit in band[1:]],
    }
    if method == "wsmi":
        attrs |= {"spec_method": "ordinal patterns", "order": order, "delay": delay}
    if average:
        mean = _mean_matrices(windows, chosen, coupling).reshape(-1, len(chosen))
        return SpectralConnectivity(mean, n_epochs_used=len(windows), condition=condition, **attrs)
    each = _all_matrices(windows, chosen, coupling).reshape(len(windows), -1, len(chosen))
    table = windows.table().fillna({"condition": ""})
    columns = {f"window_{column}": table[column].tolist() for column in table}
    return EpochSpectralConnectivity(each, **attrs, **columns, **events_of(table, windows.sfreq))


def _keep_one_condition(windows: Windows) -> str:
    """Keep the windows of one condition, and return its name. ``go`` excludes ``go/late``."""
    found = {span.condition or "" for span in windows.spans}
    asked = windows.common.get("conditions")
    if asked is None or len(found) == 1:
        return ", ".join(sorted(found))
    names = as_list(asked) if windows.epoched else []
    if len(names) != 1 or names[0] not in found:
        raise ValueError(
            f"Connectivity takes one condition a call, got {list_quoted(sorted(found))}."
        )
    windows.spans = [span for span in windows.spans if span.condition == names[0]]
    return names[0]


def _n_undefined(matrices: np.ndarray) -> np.ndarray:
    """Count, per channel, the matrices in which it has no edge at all."""
    return (np.isnan(matrices).sum(axis=-1) == matrices.shape[-1] - 1).sum(axis=0)


def _mean_matrices(windows: Windows, bands: list[Band], coupling: Coupling) -> np.ndarray:
    """Return (n_nodes, n_nodes, n_bands), weighting windows by their length and skipping NaN."""

    def add_up(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray | int, np.ndarray]:
        total = matrices.sum(axis=0)
        if not np.isnan(total).any():
            return total, len(matrices), np.zeros(len(total), int)
        n_defined = np.isfinite(matrices).sum(axis=0)
        return np.nansum(matrices, axis=0), n_defined, _n_undefined(matrices)

    names = windows.info.ch_names
    sums, weights = np.zeros((2, len(names), len(names), len(bands)))
    for batch in reduce_matrices(windows, bands, coupling, add_up):
        total, count, undefined = batch.value
        sums[..., batch.band] += batch.length * total
        weights[..., batch.band] += batch.length * count
        warn_undefined(names, undefined)
    with np.errstate(invalid="ignore"):
        return sums / weights


def _all_matrices(windows: Windows, bands: list[Band], coupling: Coupling) -> np.ndarray:
    """Return (n_windows, n_nodes, n_nodes, n_bands)."""
    names = windows.info.ch_names
    shape = (len(windows), len(names), len(names), len(bands))
    check_memory(
        8.0 * np.prod(shape), f"{shape[0]:,} matrices a band", "Use average=True or a longer step."
    )
    data = np.empty(shape)
    for batch in reduce_matrices(windows, bands, coupling, lambda matrices: matrices):
        data[batch.windows, :, :, batch.band] = batch.value
        warn_undefined(names, _n_undefined(batch.value))
    return data


def find_networks(inst: Instance, **common: Unpack[Common]) -> pd.DataFrame:
    """List the networks in the data, since a connectivity container holds only one.

    Parameters
    ----------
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
        windows = node_windows(inst, "whole", {**common, "window": "whole", "step": None})
    networks, kinds = networks_of(windows), windows.info.get_channel_types()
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
