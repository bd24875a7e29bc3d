"""Recurrence quantification (McCarty et al. 2014)."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, Unpack

import numpy as np

from ..argument_checks import as_list, check_choice, check_count, check_positive
from ..core.kernel_runner import check_memory, extract
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.runtime_limit import check_pairs
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..features import Features
from ..kernels import recurrence_counts
from ..kernels.central_moments import moments
from .embedding import embedding_lags

RadiusRule: TypeAlias = Literal["max", "sd", "rate"]

_COORDINATES_A_SECOND = 1.5e10  # of pairs of vectors, for rate and determinism
_SLOWER = 10  # for the other features, or a fixed rate


class RecurrenceAnalysis:
    """The checked settings of a recurrence analysis, in samples, and what they compute."""

    def __init__(
        self,
        sfreq: float,
        dimension: int,
        delay: float,
        radius: float,
        rule: str,
        theiler: int,
        min_line: int,
    ) -> None:
        check_choice("radius_rule", rule, ["max", "sd", "rate"])
        self.rule = rule
        self.radius = check_positive("radius", radius)
        if self.radius > 1 and rule != "sd":
            raise ValueError(f"radius is a fraction under radius_rule={rule!r}, got {radius}.")
        self.lags = embedding_lags(sfreq, dimension, delay)
        self.theiler = check_count("theiler", theiler, 0)
        self.min_line = check_count("min_line", min_line)
        # The fewest samples that leave room for a line of min_line.
        self.shortest = self.lags[-1] + self.theiler + max(self.min_line + 1, 10)

    def radii(self, x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        """Compute each window's radius in the signal's unit."""
        if self.rule == "max":
            return self.radius * recurrence_counts.largest_distances(x, starts, length, self.lags)
        if self.rule == "sd":
            _, sd, _, _ = moments(x, starts, length).T
            return self.radius * sd
        settings = (self.lags, self.theiler, self.radius)
        rows = (x[start : start + length] for start in starts)
        return np.array([recurrence_counts.distance_at_rate(row, *settings) for row in rows])

    def rate_and_determinism(self, x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        """Compute the first two features of each window, which is much faster than all."""
        radii = self.radii(x, starts, length)
        return recurrence_counts.rate_and_determinism(
            x, starts, length, self.lags, radii, self.theiler, self.min_line
        )

    def all_features(self, x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        """Compute every feature of each window."""
        out = np.empty((len(starts), len(recurrence_counts.FEATURES)))
        for row, start, radius in zip(out, starts, self.radii(x, starts, length), strict=True):
            row[:] = recurrence_counts.all_features(
                x[start : start + length], self.lags, radius, self.theiler, self.min_line
            )
        return out

    def matrix(self, samples: np.ndarray) -> np.ndarray:
        """Compute one window's recurrence matrix, to draw it."""
        n = len(samples)
        check_memory(n**2, f"The recurrence matrix of {n:,} samples", "Use a shorter window.")
        radius = self.radii(samples, np.zeros(1, np.int64), n)[0]
        near = np.empty((n - self.lags[-1],) * 2, bool)
        for i, row in enumerate(near):
            row[:] = recurrence_counts.near_vectors(samples, i, self.lags, radius, self.theiler)
        return near


@measure(
    1,
    "recurrence",
    {
        "recurrence_rate": FeatureDescription("recurrence rate"),
        "determinism": FeatureDescription("determinism"),
        "laminarity": FeatureDescription("laminarity"),
        "mean_line": FeatureDescription("mean diagonal line", "samples"),
        "max_line": FeatureDescription("longest diagonal line", "samples"),
        "line_entropy": FeatureDescription("entropy of the diagonal lines", "nats"),
        "trapping_time": FeatureDescription("trapping time", "samples"),
    },
    alternatives={"dimension_3": {"dimension": 3}, "radius_0p1": {"radius": 0.1}},
)
def compute_recurrence(
    inst: Instance,
    *,
    features: Sequence[str] | str = ("recurrence_rate", "determinism"),
    dimension: int = 5,
    delay: float = 0.01,
    radius: float = 0.15,
    radius_rule: RadiusRule = "max",
    theiler: int = 0,
    min_line: int = 2,
    **common: Unpack[Common],
) -> Features:
    """Compute recurrence quantification measures.

    Vectors of delayed samples are near when their Euclidean distance is at most the radius.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, analysed as they are.
    features : list of str | 'all'
        Any of ``recurrence_rate`` (the share of pairs that are near), ``determinism`` and
        ``laminarity`` (the share of those on diagonal and on vertical lines), ``mean_line``,
        ``max_line`` and ``line_entropy`` (of the diagonal lines' lengths, in samples and nats),
        and ``trapping_time`` (the mean vertical line, in samples).
    dimension : int
        The samples in a vector.
    delay : float
        The seconds between them; at least one sample.
    radius : float
        The radius, by ``radius_rule``.
    radius_rule : 'max' | 'sd' | 'rate'
        ``radius`` is a fraction of the window's largest distance, a number of the window's
        standard deviations, or the recurrence rate to reach.
    theiler : int
        The diagonals to leave out on each side of the main one, which is always left out.
    min_line : int
        The shortest line, in samples.

    Returns
    -------
    Features
        The features asked for. Shares are fractions, not percentages.

    References
    ----------
    Marwan N, Romano MC, Thiel M, Kurths J (2007). Recurrence plots for the analysis of complex
    systems. Physics Reports 438, 237-329.
    """
    available = recurrence_counts.FEATURES
    names = list(dict.fromkeys(available if features == "all" else as_list(features)))
    for name in names or [None]:
        check_choice("Each of features", name, available)
    columns = [available.index(name) for name in names]
    windows = Windows(inst, 1, common)
    analysis = RecurrenceAnalysis(
        windows.sfreq, dimension, delay, radius, radius_rule, theiler, min_line
    )
    windows.require(analysis.shortest, "Recurrence with this dimension, delay and min_line")
    needs_all = max(columns) >= 2
    compute = analysis.all_features if needs_all else analysis.rate_and_determinism
    speed = _COORDINATES_A_SECOND / max(len(analysis.lags), 5)
    if needs_all or radius_rule == "rate":
        speed /= _SLOWER
    check_pairs(windows, "Recurrence", speed)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        return compute(x, starts, length)[:, columns]

    return extract(windows, kernel, names)
