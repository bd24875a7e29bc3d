"""mne-connectivity's containers, read as undirected weighted graphs."""

from __future__ import annotations

import zlib
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import mne
import numpy as np

from ..argument_checks import UnsuitableDataError
from ..electrodes.electrode_names import find_electrodes
from ..slow_imports import pd

if TYPE_CHECKING:
    from mne_connectivity import EpochSpectralConnectivity, SpectralConnectivity

    Container: TypeAlias = SpectralConnectivity | EpochSpectralConnectivity

# mne-connectivity gives these as one triangle, which must not be mirrored.
_DIRECTED = {"dpli", "gc", "gc_tr", "phase-slope-index"}


class Graphs(NamedTuple):
    """Symmetric weights as (n_bands, n_windows, n_nodes, n_nodes), with their labels."""

    weights: np.ndarray
    bands: list[str | None]
    info: mne.Info
    windows: pd.DataFrame
    electrodes: list[str | None]


def read_container(container: Container) -> Graphs:
    """Check a container and bring its axes into one order."""
    if not all(hasattr(container, name) for name in ("get_data", "n_nodes", "dims", "attrs")):
        raise TypeError(
            f"inst must be a Raw, Epochs or connectivity container, got {type(container).__name__}."
        )
    n, dims, attrs = container.n_nodes, container.dims, container.attrs
    if n < 2:
        raise UnsuitableDataError("A network needs at least two channels.")
    if _DIRECTED & set(map(str.lower, np.ravel(container.method).astype(str))):
        raise _directed(container)
    data = container.get_data("dense")
    if np.iscomplexobj(data) or "components" in dims:
        raise ValueError(f"{container.method!r} does not give one real weight per pair of nodes.")
    n_epochs = len(data) if "epochs" in dims else 1
    times = np.array(container.times if "times" in dims else [0.0], float)
    weights = data.reshape(n_epochs, n, n, -1, len(times)).transpose(3, 0, 4, 1, 2)
    weights = _mirrored(np.array(weights, float).reshape(len(weights), -1, n, n), container)
    bands: list[str | None] = [None]
    if "freqs" in dims:
        bands = np.atleast_1d(attrs.get("bands", [f"{f:g} Hz" for f in container.freqs])).tolist()
    names = [str(name) for name in container.names]
    info = mne.create_info(names, attrs.get("sfreq", 1.0), "eeg")
    table = _windows(container, n_epochs, times)
    return Graphs(weights, bands, info, table, find_electrodes(names))


def events_of(windows: pd.DataFrame, sfreq: float) -> dict[str, Any]:
    """Describe windows as events of (first sample, samples, code), which ``append`` joins.

    A condition's code follows from its name, so that all containers agree on it.
    """
    if len(windows) == 1:  # mne-connectivity cannot read a saved container of one event
        return {}
    codes = {name: zlib.crc32(name.encode()) % 2**31 for name in windows["condition"].unique()}
    samples = (windows[["onset", "duration"]] * sfreq).round().astype(int)
    return {"events": np.c_[samples, windows["condition"].map(codes)], "event_id": codes}


def _windows(container: Container, n_epochs: int, times: np.ndarray) -> pd.DataFrame:
    """Return each graph's condition, onset and duration, and its epoch if it has one."""
    attrs, n_graphs = container.attrs, n_epochs * len(times)
    if np.size(attrs.get("window_onset", [])) == n_graphs:  # made by compute_connectivity
        ours = [key for key in attrs if key.startswith("window_")]
        table = pd.DataFrame({k.removeprefix("window_"): np.atleast_1d(attrs[k]) for k in ours})
        return table.assign(condition=[name or None for name in table["condition"]])
    condition, onsets = attrs.get("condition") or None, np.tile(times, n_epochs)
    table = pd.DataFrame({"condition": condition, "onset": onsets, "duration": 1.0})
    if "epochs" in container.dims:
        table["epoch"] = np.repeat(np.arange(n_epochs), len(times))
        has_events = container.events is not None and len(container.events) == n_epochs
        if has_events and container.event_id:
            events = {code: name for name, code in container.event_id.items()}
            table["condition"] = [
                events.get(container.events[i][2]) or None for i in table["epoch"]
            ]
        if has_events and "window_onset" in attrs:  # ours, after ``append``
            table[["onset", "duration"]] = container.events[:, :2] / attrs["sfreq"]
    return table


def _directed(container: Container) -> ValueError:
    return ValueError(
        f"Networks here need symmetric weights, but {container.method!r} is directed. Use an "
        "undirected method, such as 'wpli'."
    )


def _mirrored(weights: np.ndarray, container: Container) -> np.ndarray:
    n = weights.shape[-1]
    weights[..., np.arange(n), np.arange(n)] = 0
    if isinstance(container.indices, tuple):
        given = np.eye(n, dtype=bool)
        given[tuple(np.asarray(side) for side in container.indices)] = True
        if not (given | given.T).all():
            raise ValueError("Graph measures need all-to-all connectivity; some pairs are missing.")
        weights = np.where(given, weights, weights.swapaxes(-1, -2))
    lower, filled = np.tri(n, dtype=bool), np.asarray((np.abs(weights) > 0).any(axis=(0, 1)))
    keep = lower if filled[lower].any() else ~lower
    symmetric = np.where(keep, weights, weights.swapaxes(-1, -2))
    if filled[~keep].any():  # both triangles are given
        with np.errstate(invalid="ignore"):
            if (np.abs(weights - symmetric) > 1e-6 * np.nanmax(np.abs(weights))).any():
                raise _directed(container)
    return symmetric
