"""The window over which a signal's standard deviation settles (Rahmani et al. 2018)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np

from ..argument_checks import UnsuitableDataError, check_count, check_positive
from ..core.kernel_runner import extract
from ..core.registry import with_common
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..slow_imports import pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class StationaryWindow:
    """The result of :func:`find_stationary_window`.

    Attributes
    ----------
    window : float
        The recommended window, in seconds.
    n_samples : int
        The same in samples, a power of two.
    saturation : pandas.Series
        The seconds after which each channel's standard deviation has settled.
    curve : pandas.DataFrame
        The standard deviation of the first so many seconds (rows) of each channel (columns).
    """

    window: float
    n_samples: int
    saturation: pd.Series
    curve: pd.DataFrame

    def __repr__(self) -> str:
        return f"<StationaryWindow | {self.window:g} s, {self.n_samples} samples>"

    def plot(self, *, show: bool = True) -> Figure:
        """Plot each channel's curve, and the recommended window.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz.hurst_plots import plot_stationarity

        return plot_stationarity(self.curve, self.window, show=show)


@with_common("``'whole'``")
def find_stationary_window(
    inst: Instance,
    *,
    tolerance: float = 0.05,
    increment: int | None = None,
    **common: Unpack[Common],
) -> StationaryWindow:
    """Find the window length from which the standard deviation no longer changes.

    The curve is the standard deviation of the first k samples of the longest clean stretch; of
    Epochs, its mean over epochs. A channel saturates at the first k from which the curve stays
    within ``tolerance`` of its last value. The window is the power of two nearest to the latest
    saturation that fits the stretch.

    Parameters
    ----------
    tolerance : float
        The allowed distance from the last value, as a fraction of it.
    increment : int | None
        Samples between points of the curve. The default is the paper's 1,000, or a tenth of a
        stretch shorter than 10,000.

    Returns
    -------
    StationaryWindow
        The window, and the curve behind it.
    """
    check_positive("tolerance", tolerance)
    windows = Windows(inst, "whole", common)
    n = windows.longest
    increment = min(1000, n // 10) if increment is None else check_count("increment", increment, 2)
    windows.require(max(32, 2 * increment), "The stationary window")
    windows.spans = [span for span in windows.spans if span.stop - span.start >= n]
    windows.shortest = n
    sizes = np.arange(increment, n + 1, increment)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        curves = []
        for start in starts:
            blocks = (x[start : start + sizes[-1]] - x[start]).reshape(len(sizes), increment)
            mean = blocks.sum(axis=1).cumsum() / sizes
            curves.append(np.einsum("ij,ij->i", blocks, blocks).cumsum() / sizes - mean**2)
        return np.sqrt(curves)

    table = extract(windows, kernel, [str(size) for size in sizes]).to_data_frame()
    curve = table.groupby(["feature", "channel"], sort=False)["value"].mean().unstack(sort=False)
    curve.index = pd.Index(sizes / windows.sfreq, name="seconds")
    curve = curve.dropna(axis=1)
    if curve.empty:
        raise UnsuitableDataError("Every channel is flat or not finite in the longest stretch.")
    settled = ((curve / curve.iloc[-1] - 1).abs() <= tolerance)[::-1].cummin()[::-1]
    saturation = settled.idxmax()
    powers = 2 ** np.arange(5, n.bit_length())
    n_samples = int(powers[np.abs(powers - saturation.max() * windows.sfreq).argmin()])
    return StationaryWindow(n_samples / windows.sfreq, n_samples, saturation, curve)
