"""The result of a measure."""

from __future__ import annotations

import html
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import mne
import numpy as np

from .argument_checks import check_choice
from .io.saved_features import read_state, write_state
from .slow_imports import pd
from .wording import list_quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Key: TypeAlias = tuple[str, str | None]  # feature, band


@dataclass(frozen=True, eq=False, repr=False)
class Features:
    """Values of a measure by feature, band, channel and window.

    The ``compute_*`` functions and :func:`read_features` make these; do not build one by hand.

    Attributes
    ----------
    measure : str
        The name of the measure.
    info : mne.Info
        The recording's info, cut to the channels analysed.
    electrodes : list of str or None
        Each channel's canonical 10-20 name, where it has one.
    params : dict
        The settings as they were used, with ``sfreq``.
    details : dict of Features
        Finer results that belong to this one, such as sleep depth second by second.
    """

    _values: np.ndarray  # (n_keys, n_channels, n_windows)
    _keys: Sequence[Key]
    info: mne.Info
    _windows: pd.DataFrame  # condition; before average() also onset, duration and maybe epoch
    electrodes: list[str | None]
    params: dict[str, Any]
    measure: str = ""
    details: dict[str, Features] = field(default_factory=dict)
    _counts: np.ndarray | None = None  # the number of windows in each value, if it is an average
    _sd: np.ndarray | None = None

    @property
    def ch_names(self) -> list[str]:
        """The channels' labels, as the recording has them."""
        return list(self.info.ch_names)

    @property
    def names(self) -> list[str]:
        """The names of the features."""
        return list(dict.fromkeys(name for name, _ in self._keys))

    @property
    def bands(self) -> list[str]:
        """The names of the bands, if there are any."""
        return list(dict.fromkeys(band for _, band in self._keys if band is not None))

    @property
    def windows(self) -> pd.DataFrame:
        """A row per window, with its condition, onset, duration and epoch."""
        return self._windows.copy()

    def _index(self, feature: str | None, band: str | None) -> int:
        feature = self.names[0] if feature is None else feature
        check_choice("feature", feature, self.names)
        bands = [other for name, other in self._keys if name == feature]
        band = bands[0] if band is None else band
        check_choice("band", band, bands)
        return list(self._keys).index((feature, band))

    def get_data(self, feature: str | None = None, band: str | None = None) -> np.ndarray:
        """Get one feature as an array.

        Parameters
        ----------
        feature, band : str | None
            The feature and the band; by default the first of each.

        Returns
        -------
        numpy.ndarray
            ``(n_channels, n_windows)``, and ``(n_epochs, n_channels, n_windows)`` from Epochs.
            An average has one column per condition.
        """
        values = self._values[self._index(feature, band)]
        if "epoch" in self._windows:
            values = values.reshape(len(values), self._n_epochs(), -1).swapaxes(0, 1)
        return values.copy()

    def _n_epochs(self) -> int:
        return len(self._windows) // self._windows["onset"].nunique()

    def average(self) -> Features:
        """Reduce over windows, per condition, weighting by duration and skipping NaN.

        Returns
        -------
        Features
            Its table has ``value``, ``sd`` (over windows, with ddof 1) and ``n_windows``.
        """
        if "onset" not in self._windows:
            return self
        codes, conditions = pd.factorize(self._windows["condition"], use_na_sentinel=False)
        table = pd.DataFrame({"condition": [None if pd.isna(c) else c for c in conditions]})
        if self._counts is not None:  # an average has one window per condition already
            return replace(self, _windows=table, details={})
        mean, sd, counts = np.empty((3, *self._values.shape[:2], len(table)))
        duration = self._windows["duration"].to_numpy()
        for code in range(len(table)):
            chosen = codes == code
            for key, values in enumerate(self._values):
                mean[key, :, code], sd[key, :, code], counts[key, :, code] = _weighted_mean(
                    values[:, chosen], duration[chosen]
                )
        return replace(
            self, _values=mean, _windows=table, _sd=sd, _counts=counts.astype(int), details={}
        )

    def to_data_frame(self) -> pd.DataFrame:
        """Get a long table, with one value a row.

        Returns
        -------
        pandas.DataFrame
            ``feature, band, channel, condition, onset, duration, value``, and ``epoch`` from
            Epochs. An average has ``value, sd, n_windows`` after ``condition``.
        """
        keys = pd.DataFrame(list(self._keys), columns=["feature", "band"])
        channels = pd.DataFrame({"channel": self.ch_names})
        indices = np.indices(self._values.shape, np.int32).reshape(3, -1)
        axes = zip([keys, channels, self._windows], indices, strict=True)
        labels = [axis.take(index).reset_index(drop=True) for axis, index in axes]
        table = pd.concat(labels, axis=1)
        table.insert(min(6, table.shape[1]), "value", self._values.ravel())
        if "onset" not in table:
            table["sd"] = np.nan if self._sd is None else self._sd.ravel()
            table["n_windows"] = np.ravel(self._counts)  # type: ignore[arg-type]
        return table

    def plot(
        self,
        feature: str | None = None,
        band: str | None = None,
        *,
        picks: str | Sequence[str] | None = None,
        axes: Axes | None = None,
        show: bool = True,
    ) -> Figure:
        """Plot a feature over time, or by channel where each condition has one value.

        Parameters
        ----------
        feature, band : str | None
            The feature and the band; by default the first of each.
        picks : str | list of str | None
            The channels to draw. More than eight are drawn as an image.
        axes : matplotlib.axes.Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from .viz.feature_plots import plot_features

        index = self._index(feature, band)
        return plot_features(self, self._keys[index], picks, axes, show)

    def plot_topomap(
        self,
        feature: str | None = None,
        band: str | None = None,
        *,
        condition: str | None = None,
        axes: Axes | None = None,
        show: bool = True,
    ) -> Figure:
        """Plot a feature's average on the head; a pair shows at both its electrodes.

        Parameters
        ----------
        feature, band : str | None
            The feature and the band; by default the first of each.
        condition : str | None
            The condition; by default a map for each.
        axes : matplotlib.axes.Axes | None
            Where to draw, if there is one map.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from .viz.feature_plots import plot_average_topomap

        index = self._index(feature, band)
        return plot_average_topomap(self.average(), self._keys[index], condition, axes, show)

    def save(self, fname: str | Path, *, overwrite: bool = False) -> None:
        """Save as HDF5, for :func:`read_features`.

        Parameters
        ----------
        fname : path-like
            The file, usually ending in ``.h5``.
        overwrite : bool
            Whether to replace a file that exists.
        """
        if Path(fname).expanduser().exists() and not overwrite:
            raise FileExistsError(f"{fname} exists. Pass overwrite=True to replace it.")
        write_state(Path(fname).expanduser(), self)

    def _summary(self) -> dict[str, str]:
        count = len(self._windows)
        rows = {
            "features": list_quoted(self.names, 8),
            "bands": list_quoted(self.bands) if self.bands else "",
            "channels": f"{len(self.ch_names)} ({list_quoted(self.ch_names, 4)})",
            "conditions": ", ".join(self._windows["condition"].dropna().unique()),
            "windows": str(count) if self._counts is None else "averaged",
            "epochs": str(self._n_epochs()) if "epoch" in self._windows else "",
        }
        return {name: text.replace("'", "") for name, text in rows.items() if text}

    def __repr__(self) -> str:
        rows = "; ".join(f"{name}: {text}" for name, text in self._summary().items())
        return f"<Features | {self.measure} | {rows}>"

    def _repr_html_(self) -> str:
        rows = {"measure": self.measure, **self._summary(), **self.params}
        body = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(str(value))}</td></tr>"
            for name, value in rows.items()
            if value is not None
        )
        return f"<table>{body}</table>"


def _weighted_mean(values: np.ndarray, duration: np.ndarray) -> tuple[np.ndarray, ...]:
    defined = ~np.isnan(values)
    weight, counts = defined * duration, defined.sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(values * weight, axis=1) / weight.sum(axis=1)
        variance = np.nansum((values - mean[:, None]) ** 2 * weight, axis=1) / weight.sum(axis=1)
        sd = np.where(counts > 1, np.sqrt(variance * counts / (counts - 1)), np.nan)
    return mean, sd, counts


class FeatureSet(Mapping[str, Features]):
    """The results of :func:`compute_features`: a mapping from measure to :class:`Features`."""

    def __init__(self, results: Mapping[str, Features]) -> None:
        self._results = dict(results)

    def __getitem__(self, measure: str) -> Features:
        return self._results[measure]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"<FeatureSet | {', '.join(self)}>"

    def average(self) -> FeatureSet:
        """Average each measure over its windows.

        Returns
        -------
        FeatureSet
            The averages.
        """
        return FeatureSet({name: result.average() for name, result in self.items()})

    def to_data_frame(self) -> pd.DataFrame:
        """Get one long table.

        Returns
        -------
        pandas.DataFrame
            A ``measure`` column, then those of :meth:`Features.to_data_frame`.
        """
        tables = {name: result.to_data_frame() for name, result in self.items()}
        return pd.concat(tables, names=["measure"]).reset_index(0).reset_index(drop=True)


def read_features(fname: str | Path) -> Features:
    """Read a file written by :meth:`Features.save`.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    Features
        The result as it was saved.
    """
    return read_state(Path(fname).expanduser(), Features)
