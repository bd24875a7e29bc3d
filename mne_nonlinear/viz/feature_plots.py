"""The figures behind the methods of ``Features``."""

from collections.abc import Sequence
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..argument_checks import as_list, check_choice
from ..core.measure_descriptions import describe_measure
from ..features import Features, Key
from ..wording import capital
from .figure_setup import finish, name_ticks, one_panel, plain
from .topomap_interpolation import HeadMap, scale_of_values
from .topomap_plots import head_panels, plot_topomap

_MOST_LINES, _MOST_COLUMNS = 8, 1500


def plot_features(
    features: Features, key: Key, picks: str | Sequence[str] | None, axes: Axes | None, show: bool
) -> Figure:
    """Draw lines or an image over time, or a point per channel and condition."""
    names = features.ch_names if picks is None else as_list(picks)
    for name in names:
        check_choice("Each of picks", name, features.ch_names)
    rows = [features.ch_names.index(name) for name in names]
    kinds = np.array(features.info.get_channel_types())[rows]
    factors, units = zip(*(_unit(features, key, kind) for kind in kinds), strict=True)
    values = features._values[features._index(*key), rows] * np.array(factors)[:, None]
    unit = " or ".join(dict.fromkeys(units))
    label = fill(_name(features, key) + (f" ({unit})" if unit else ""), 36)
    windows, ax = features.windows, one_panel(axes)
    if features._counts is not None or not windows["condition"].duplicated().any():
        for condition, column in zip(windows["condition"], values.T, strict=True):
            ax.plot(column, "o", label=plain(condition))
        name_ticks(ax.xaxis, names)
        ax.set(ylabel=label, xlim=(-0.5, len(names) - 0.5))
        if windows["condition"].notna().any():
            ax.legend(fontsize=8)
        return finish(ax, show)
    by_epoch = "epoch" in windows and windows["onset"].nunique() == 1
    times = np.arange(len(windows)) if by_epoch else windows["onset"] + windows["duration"] / 2
    course = pd.DataFrame(values.T).groupby(np.asarray(times)).mean()  # over epochs, if several
    course = _on_a_grid(course)
    if len(names) <= _MOST_LINES:
        dot = 3 if len(course) < 200 else 0
        ax.plot(course, ".-", lw=1, ms=dot, label=[plain(name) for name in names])
        ax.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        ax.set_ylabel(label)
    else:
        mesh = ax.pcolormesh(course.index, range(len(names)), course.T, rasterized=True)
        ax.figure.colorbar(mesh, ax=ax, label=label)
        name_ticks(ax.yaxis, names, 24)
        ax.invert_yaxis()
    ax.set_xlabel("Epoch" if by_epoch else "Time (s)")
    return finish(ax, show)


def _name(features: Features, key: Key, *details: object) -> str:
    label = describe_measure(features.measure).feature(key[0]).label
    return plain(capital(label), key[1], *details)


def _unit(features: Features, key: Key, sensor_type: str) -> tuple[float, str]:
    feature = describe_measure(features.measure).feature(key[0], features.params)
    return feature.shown_unit(sensor_type)


def _on_a_grid(course: pd.DataFrame) -> pd.DataFrame:
    """Average into even bins, so that a gap shows as one and a night stays drawable."""
    times = course.index.to_numpy(float)
    if len(times) < 2:
        return course
    step = np.median(np.diff(times))
    step *= np.ceil(np.ptp(times) / step / _MOST_COLUMNS)
    binned = course.groupby(np.rint((times - times[0]) / step).astype(int)).mean()
    binned = binned.reindex(range(binned.index[-1] + 1))
    return binned.set_axis(times[0] + binned.index * step)


def plot_average_topomap(
    average: Features, key: Key, condition: str | None, axes: Axes | None, show: bool
) -> Figure:
    """Draw a map for each condition and sensor type, with one colour scale per type."""
    conditions = average.windows["condition"].tolist()
    table = pd.DataFrame(average.get_data(*key), average.ch_names, conditions)
    if condition is not None:
        check_choice("condition", condition, conditions)
        table = table[[condition]]
    kinds = list(table.groupby(np.array(average.info.get_channel_types()), sort=False))
    n_maps = len(kinds) * table.shape[1]
    if axes is not None and n_maps > 1:
        raise ValueError(
            f"There are {n_maps} maps for one axes. Choose a condition and a sensor type."
        )
    slots = iter([axes] if axes else head_panels(n_maps))
    scale = scale_of_values(average.measure, key[0])
    for kind, part in kinds:
        factor, unit = _unit(average, key, str(kind))
        maps = factor * part
        vlim = HeadMap(
            pd.concat(values for _, values in maps.items()), average.info, scale=scale
        ).vlim
        for name, values in maps.items():
            ax = next(slots)
            plot_topomap(
                values, average.info, label=unit, scale=scale, vlim=vlim, axes=ax, show=False
            )
            title = _name(average, key, name, kind if len(kinds) > 1 else None)
            ax.set_title(fill(title, 36), size=9)
    return finish(ax, show)
