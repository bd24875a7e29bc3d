"""The curve behind a measure that is a slope."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..argument_checks import UnsuitableDataError
from ..core.measure_descriptions import describe_measure
from ..features import Features
from .figure_setup import finish, one_panel


def plot_fit(result: Features, *, show: bool = True) -> Figure:
    """Plot the curve whose slope is the measure. If it bends, the slope depends on the range.

    Parameters
    ----------
    result : Features
        A result with ``details['fit']``, such as that of :func:`~mne_nonlinear.compute_lyapunov`.
        That holds each window's points as the features ``x_0``, ``x_1``, ... and ``y_0``, ``y_1``,
        ..., and the axes' names as ``x_label`` and ``y_label`` of its ``params``.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    if "fit" not in result.details:
        raise ValueError(
            f"This result of compute_{result.measure} holds no fit. Pass that of compute_lyapunov "
            "or compute_correlation_dimension, before average()."
        )
    fit = result.details["fit"]
    x, y = (_by_channel(fit.average(), axis) for axis in "xy")
    middle = pd.DataFrame({"x": x.median(axis=1), "y": y.median(axis=1)}).dropna()
    if len(middle) < 2:
        raise UnsuitableDataError("No channel has a curve to draw.")
    ax = one_panel(None, 5.5, 4)
    lines = ax.plot(x.to_numpy(), y.to_numpy(), color="0.75", lw=0.7)
    lines[0].set_label("each channel, averaged over windows")
    ax.plot(middle["x"], middle["y"], "o", label="median of the channels")
    slope, intercept = np.polyfit(middle["x"], middle["y"], 1)
    unit = describe_measure(result.measure).feature(result.names[0]).unit
    words = f"its fit, slope {slope:.3g}" + (f" ({unit})" if unit else "")
    ax.plot(middle["x"], intercept + slope * middle["x"], label=words)
    ax.set(xlabel=fit.params["x_label"], ylabel=fit.params["y_label"])
    ax.legend(frameon=False)
    return finish(ax, show)


def _by_channel(mean: Features, axis: str) -> pd.DataFrame:
    """Return a row for each point, and a column for each channel and condition."""
    names = [name for name in mean.names if name.startswith(f"{axis}_")]
    return pd.DataFrame([mean.get_data(name).ravel() for name in names])
