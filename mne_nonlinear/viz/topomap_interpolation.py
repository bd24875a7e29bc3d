"""The positions, interpolation and colours of every head map: in Matplotlib, SVG or a browser."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

import mne
import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize

from ..argument_checks import UnsuitableDataError, check_choice
from ..core.measure_descriptions import describe_measure
from ..electrodes.electrode_names import is_pair
from ..electrodes.positions import channel_positions, flatten_positions
from ..wording import list_quoted

Scale: TypeAlias = Literal["amount", "difference", "sides", "ratio"]
_COLOURS = {"amount": "viridis", "difference": "RdBu_r", "sides": "PuOr_r", "ratio": "PuOr_r"}
_FEWEST_PLACES = 5
_NARROWEST_RATIO = 1.1  # so that sides that are all but equal look it
_MIDLINE = 0.1  # half the width of the blank strip in a map of pairs, in head radii

_standard_positions = lru_cache(maxsize=32)(channel_positions)  # a report draws many maps alike


def page_positions(names: Sequence[str], info: mne.Info | None = None) -> np.ndarray:
    """Place channels on the outline, with NaN for those that have no position."""
    xyz = _standard_positions(tuple(names)) if info is None else channel_positions(names, info)
    points = flatten_positions(xyz)
    if np.isnan(points).all():
        raise UnsuitableDataError(
            f"None of {list_quoted(names, 8)} has a position or a 10-20 name. Set a montage first."
        )
    return points / max(np.nanmax(np.hypot(*points.T)), 1)


def scale_of_effects(measure: str) -> Scale:
    """Return ``'sides'`` if a measure compares the hemispheres, and else ``'difference'``."""
    described = describe_measure(measure)
    return "sides" if "pairs" in described.needs and described.derived else "difference"


def scale_of_values(measure: str, feature: str) -> Scale:
    """Return the ``scale`` of a map of a feature's values."""
    if scale_of_effects(measure) != "sides":
        return "amount"
    return "ratio" if describe_measure(measure).feature(feature).ratio else "sides"


class HeadMap:
    """What :func:`plot_topomap` draws, for drawing it without a Matplotlib figure.

    Parameters
    ----------
    values : pandas.Series
        Indexed by channel. NaN, and channels without a position, are left out.
    info : mne.Info | None
        A montage. Without one, positions are looked up by electrode name.
    scale : 'amount' | 'difference' | 'sides' | 'ratio' | None
        What the values are, as in :func:`plot_topomap`.
    vlim : tuple | None
        The ends of the colour scale.

    Attributes
    ----------
    points : pandas.DataFrame
        ``channel, x, y, value``, on a head of radius 1 with the nose up. A pair has two rows.
    scale, vlim : str, tuple
        As they were given or chosen.
    norm : matplotlib.colors.Normalize
        From values to places on the colour scale.
    cmap : matplotlib.colors.Colormap
        The colours.

    Examples
    --------
    >>> import pandas as pd
    >>> HeadMap(pd.Series({"C3/C4": 2.0}), scale="ratio").points["value"].tolist()
    [2.0, 0.5]
    """

    def __init__(
        self,
        values: pd.Series,
        info: mne.Info | None = None,
        *,
        scale: Scale | None = None,
        vlim: tuple[float, float] | None = None,
    ) -> None:
        names, data = np.array([str(name) for name in values.index]), values.to_numpy(float)
        x, y = page_positions(names.tolist(), info).T
        usable = np.isfinite(x) & np.isfinite(data)
        if scale == "ratio":
            usable &= data > 0
        names, x, y, data = names[usable], x[usable], y[usable], data[usable]
        if scale is None:
            low, high = vlim or (data.min(initial=0), data.max(initial=0))
            scale = "difference" if low < 0 < high else "amount"
        check_choice("scale", scale, _COLOURS)
        pairs = np.array([is_pair(name) for name in names.tolist()], bool)
        self.points = pd.DataFrame(
            {
                "channel": np.r_[names, names[pairs]],
                "x": np.r_[x, -x[pairs]],
                "y": np.r_[y, y[pairs]],
                "value": np.r_[data, _from_the_other_side(data[pairs], scale)],
            }
        )
        self.scale = scale
        self.vlim = vlim or _limits(data, scale)
        self.norm = LogNorm(*self.vlim) if scale == "ratio" else Normalize(*self.vlim)
        self.cmap = colormaps[_COLOURS[scale]]

    def interpolate(self, size: int = 128) -> np.ndarray | None:
        """Return a smooth surface through the points, which stays within the range of their values.

        Parameters
        ----------
        size : int
            The number of pixels across the square from -1 to 1.

        Returns
        -------
        numpy.ndarray | None
            ``(size, size)``, with the back of the head first. None if the points are too few, or
            lie on one line. A map of left-right pairs has NaN along the midline, where there is no
            pair.
        """
        places = np.column_stack([self.points["x"], self.points["y"]]).round(2) + 0.0
        shared, weights = _weights(places.tobytes(), size)
        if weights is None:
            return None
        data = self.points["value"].to_numpy()
        data = np.log(data) if self.scale == "ratio" else data
        means = np.bincount(shared, data) / np.bincount(shared)
        surface = (weights @ means).clip(means.min(), means.max()).reshape(size, size)
        if all(map(is_pair, self.points["channel"])):
            half_width = min(_MIDLINE, self.points["x"].abs().min() / 2)
            surface[:, np.abs(_pixel_centres(size)) < half_width + 1 / size] = np.nan
        return np.exp(surface) if self.scale == "ratio" else surface


def _pixel_centres(size: int) -> np.ndarray:
    return (2 * np.arange(size) + 1) / size - 1


def _from_the_other_side(values: np.ndarray, scale: Scale) -> np.ndarray:
    """Return the values of pairs at their second electrodes."""
    if scale == "ratio":
        return 1 / values
    return -values if scale == "sides" else values


def _limits(data: np.ndarray, scale: Scale) -> tuple[float, float]:
    if scale == "ratio":
        widest = np.maximum(data, 1 / data).max(initial=_NARROWEST_RATIO)
        return 1 / widest, widest
    if scale == "amount" and len(data) and np.ptp(data) > 0:
        return data.min(), data.max()
    widest = np.abs(data).max(initial=0) or 1
    return -widest, widest


@lru_cache(maxsize=8)
def _weights(places: bytes, size: int) -> tuple[np.ndarray, np.ndarray | None]:
    """Number the distinct places, which gradiometers share, and weight them for each pixel.

    Multiquadrics that are narrow against the electrodes' spacing give a surface without creases,
    and overshoot far less than cubics or thin plates.
    """
    from scipy.interpolate import RBFInterpolator
    from scipy.spatial import KDTree

    points, shared = np.unique(np.frombuffer(places).reshape(-1, 2), axis=0, return_inverse=True)
    if len(points) < _FEWEST_PLACES or np.linalg.matrix_rank(points - points[0], 0.05) < 2:
        return shared, None
    spacing = np.median(KDTree(points).query(points, 2)[0][:, 1])
    shares = RBFInterpolator(
        points, np.eye(len(points)), kernel="multiquadric", epsilon=2.5 / spacing
    )
    centres = _pixel_centres(size)
    return shared, shares(np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2))
