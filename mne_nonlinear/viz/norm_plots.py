"""One person against the controls' curve."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..stats import compare_to_norms
from ..stats.tidy_tables import KEYS, PERSON, describe_features
from .figure_setup import finish, legend_above, one_panel, plain


def plot_norm_curve(
    person: pd.Series,
    controls: pd.DataFrame,
    covariates: Sequence[str],
    *,
    labels: tuple[str, str] = ("", ""),
    scale: float = 1,
    show: bool = True,
) -> Figure:
    """Plot a row of ``compare_to_norms`` among the controls' rows of the same test.

    The curve runs along the first covariate, a number, with the others held at the person's.
    ``labels`` name the two axes, and values are multiplied by ``scale``.
    """
    along, controls = covariates[0], controls.dropna(subset=["value", *covariates])
    steps = np.linspace(controls[along].min(), controls[along].max(), 40)
    alike = pd.DataFrame({**person[[*KEYS, *covariates, "value"]], along: steps})
    curve = compare_to_norms(alike.assign(**{PERSON: alike.index}), controls, covariates=covariates)
    lines = np.array([curve["norm_mean"] + z * curve["norm_sd"] for z in (-2, 0, 2)])
    if describe_features(curve)["ratio"].any():
        lines = np.exp(lines)
    low, expected, high = scale * lines

    ax = one_panel(None)
    ax.fill_between(steps, low, high, color="C0", alpha=0.15, linewidth=0, label="Within 2 SD")
    ax.plot(steps, expected, color="C0", label="Expected")
    ax.plot(controls[along], scale * controls["value"], ".", color="0.4", label="Controls")
    ax.plot(person[along], scale * person["value"], "D", color="C3", label=plain(person[PERSON]))
    ax.set(xlabel=plain(labels[0]), ylabel=plain(labels[1]))
    legend_above(ax, ncols=4)
    return finish(ax, show)
