"""A recording's quality, as channels by time."""

from typing import TYPE_CHECKING

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from .figure_setup import finish, name_ticks, panels, plain

if TYPE_CHECKING:
    from ..preprocessing import Quality

_COLUMNS = 700  # about one for each pixel
MARK_COLOURS = ["C3", "C0", "C4", "C2", "C1", "C9", "C5", "C6"]
RANGE_COLOURS = mpl.colormaps["YlOrRd"].with_extremes(under="C0", bad="0.85")  # flat, and no data
RANGE_LIMITS = (1, 6)


def plot_quality(quality: "Quality", axes: Axes | None, show: bool) -> Figure:
    """Draw the ranges, the annotations above them, and each channel's problem by its name."""
    ranges, marks = quality.ranges, quality.annotations
    n_channels = ranges.shape[1]
    ax = _panel(n_channels) if axes is None else axes
    end = max(ranges.index[-1] + 1, (marks.onset + marks.duration).max(initial=0))
    image = ax.imshow(
        worst_ranges(ranges, end),
        RANGE_COLOURS,
        Normalize(*RANGE_LIMITS),
        aspect="auto",
        interpolation="nearest",
        extent=(0, end, n_channels - 0.5, -0.5),
    )
    bar = ax.figure.colorbar(
        image, ax=ax, extend="both", pad=0.01, fraction=0.02, aspect=25, ticks=[1, 3, 6]
    )
    bar.set_label("Range over the usual\n(blue: flat)", fontsize=9)

    height = max(n_channels / 20, 0.3)
    spans = pd.DataFrame({"onset": marks.onset, "duration": marks.duration})
    by_name = spans.groupby(np.array(marks.description.tolist()))
    for number, (name, rows) in enumerate(by_name):
        colour = MARK_COLOURS[number % len(MARK_COLOURS)]
        label = plain(str(name)[:30]) if number < len(MARK_COLOURS) else None
        ax.broken_barh(rows.to_numpy(), (-0.5 - height, 0.85 * height), color=colour, label=label)
    if len(marks):
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=8, frameon=False, fontsize=8)

    problems = quality.channels.set_index("channel")["problem"].dropna()
    labels = [f"{name} ({problems[name]})" if name in problems else name for name in ranges]
    name_ticks(ax.yaxis, labels)
    ax.set(xlim=(0, end), ylim=(n_channels - 0.5, -0.5 - height), xlabel="Time (s)")
    return finish(ax, show)


def _panel(n_channels: int) -> Axes:
    """Make a figure with fixed margins, since a layout engine draws everything twice."""
    height = 1.6 + 0.15 * min(n_channels, 40)
    margins = {"left": 0.15, "right": 0.93, "bottom": 0.5 / height, "top": 1 - 0.35 / height}
    return panels(1, 10, height, layout="none", gridspec_kw=margins)[0]


def worst_ranges(ranges: pd.DataFrame, end: float) -> np.ndarray:
    """Bin the seconds into columns of pixels: 0 if any is flat, else the largest range, or NaN."""
    n_columns = min(int(np.ceil(end)), _COLUMNS)
    middles = ranges.index.to_numpy() + 0.5
    by_column = ranges.groupby((middles * n_columns / end).astype(int))
    highest, flat = by_column.max(), by_column.min() == 0
    picture = highest.clip(lower=1).mask(flat, 0)
    return picture.reindex(range(n_columns)).to_numpy(float).T
