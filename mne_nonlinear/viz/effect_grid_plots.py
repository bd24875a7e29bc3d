"""A grid of effects, with a row for each feature and a column for each channel."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .figure_setup import TrueTypeFigure

# In inches: a cell's height, the widest grid, and the room for names and for the key.
_CELL, _WIDEST, _LETTER, _KEY = 0.15, 8.5, 0.061, 0.8


def plot_effect_grids(grids: list[pd.DataFrame], meaning: str) -> Figure:
    """Plot grids under one another, in two columns where they are long and narrow.

    Each has a row per test: ``row, label, measure, channel`` (categorical), ``effect`` and
    ``mark``, which is 2 for a large dot, 1 for a small one and 0 for none.
    """
    labels = max(grid["label"].str.len().max() for grid in grids) * _LETTER + 0.25
    n_channels = max(len(grid["channel"].cat.categories) for grid in grids)
    cell = min(_CELL, _WIDEST / n_channels) if n_channels > 10 else 0.25
    width = labels + cell * n_channels + 0.15
    n_rows = sum(grid["row"].nunique() for grid in grids)
    per_column = -(-(n_rows + 5) // 2) if width < 6.9 and n_rows > 40 else n_rows

    placed, depths, done = [], [0.0, 0.0], 0
    for grid in grids:
        number = done + grid.groupby("row").ngroup()
        done += grid["row"].nunique()
        for column, part in grid.groupby((number >= per_column).astype(int)):
            above = max(map(len, part["channel"].cat.categories)) * _LETTER + 0.3
            depths[column] += above + _CELL * part["row"].nunique()
            placed.append((part, labels + column * width, depths[column]))

    size = (max(width * np.count_nonzero(depths), 6), max(depths) + _KEY)
    figure = plt.figure(figsize=size, FigureClass=TrueTypeFigure)

    def add(left: float, depth: float, across: float, high: float) -> Axes:
        box = (left / size[0], 1 - depth / size[1], across / size[0], high / size[1])
        return figure.add_axes(box)

    for part, left, depth in placed:
        across = cell * len(part["channel"].cat.categories)
        ax = add(left, depth, across, _CELL * part["row"].nunique())
        _draw_grid(ax, part, cell)
    bar = add(size[0] / 2 - 1.5, max(depths) + 0.3, 3, 0.1)
    figure.colorbar(ax.images[0], bar, orientation="horizontal", ticks=[-1, -0.5, 0, 0.5, 1])
    bar.set_xlabel(meaning, size=9, parse_math=False)
    bar.tick_params(labelsize=8)
    return figure


def _draw_grid(ax: Axes, tests: pd.DataFrame, cell: float) -> None:
    channels, rows = tests["channel"].cat.categories, tests.drop_duplicates("row")
    x, y = tests["channel"].cat.codes.to_numpy(), pd.factorize(tests["row"])[0]
    effects = np.full((len(rows), len(channels)), np.nan)
    effects[y, x] = tests["effect"]
    colours = plt.colormaps["RdBu_r"].with_extremes(bad="0.75")
    ax.imshow(effects, colours, clim=(-1, 1), aspect="auto", interpolation="none")
    across = 72 * min(cell, _CELL)  # in points
    for mark, share, edge in ((2, 0.72, 0.9), (1, 0.25, 0)):
        marked, size = (tests["mark"] == mark).to_numpy(), (share * across) ** 2
        ax.scatter(x[marked], y[marked], size, "white", edgecolors="black", linewidths=edge)
    starts = np.flatnonzero(rows["measure"] != rows["measure"].shift())[1:]
    ax.hlines(starts - 0.5, -0.5, len(channels) - 0.5, "0.2", lw=0.5)
    # Plain texts, since ticks cost several times as much to make and to draw.
    write = partial(ax.text, size=8, parse_math=False)
    for place, label in enumerate(rows["label"]):
        write(-0.5 - 0.05 / cell, place, label, ha="right", va="center")
    for place in range(0, len(channels), int(np.ceil(0.115 / cell))):
        write(place, -0.8, channels[place], rotation=90, ha="center", va="bottom")
    ax.set(xticks=[], yticks=[])
