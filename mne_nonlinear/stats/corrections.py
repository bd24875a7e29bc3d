"""Corrections for testing many channels and bands."""

import inspect
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypedDict, get_args

import mne
import numpy as np
import pandas as pd
from scipy import sparse, spatial, stats

from ..arguments import check_choice, check_count
from ..electrodes.positions import channel_positions, flatten_positions
from .permutation import Reshuffled, SignedRanks, tail_share
from .tidy import FAMILY

Method: TypeAlias = Literal["permutation", "cluster", "fdr", "bonferroni", "none"]


class Options(TypedDict, total=False):
    """The keyword arguments that every corrected test takes."""

    correction: Method
    per_band: bool
    n_permutations: int
    info: mne.Info | None
    rng: int | np.random.Generator | None


OPTIONS_DOC = """\
**options
    ``correction`` : over the channels and bands of one feature, task and condition.
    ``'permutation'`` (the default) uses the largest statistic, ``'cluster'`` is MNE's test over
    neighbouring channels, and the others are ``'fdr'``, ``'bonferroni'`` and ``'none'``.

    ``per_band`` : whether to correct over channels alone (False).

    ``n_permutations`` : 5,000, or all there are if they are fewer.

    ``info`` : an :class:`mne.Info` with positions, for channels that have no 10-20 name.

    ``rng`` : the seed."""


def documented(function: Any) -> Any:
    """Describe ``**options`` in a docstring."""
    function.__doc__ = (inspect.getdoc(function) or "").replace("%(options)s", OPTIONS_DOC)
    return function


@dataclass
class Corrector:
    """Checked options."""

    correction: Method = "permutation"
    per_band: bool = False
    n_permutations: int = 5000
    info: mne.Info | None = None
    rng: Any = None

    def __post_init__(self) -> None:
        check_choice("correction", self.correction, get_args(Method))
        self.n_permutations = check_count("n_permutations", self.n_permutations, 20)
        # Every family starts from one seed, so that its p does not depend on which others exist.
        self.seed = int(np.random.default_rng(self.rng).integers(2**32))
        self.family = [*FAMILY, "band"] if self.per_band else FAMILY

    def __call__(self, p: np.ndarray, model: Reshuffled, values: pd.DataFrame) -> np.ndarray:
        """Correct a family's p, given its model and its people x tests matrix."""
        defined = ~np.isnan(p)
        if self.correction == "none" or not defined.any():
            return p
        corrected = np.full(len(p), np.nan)
        if self.correction in ("fdr", "bonferroni"):
            columns = np.nan_to_num(values.to_numpy()[:, defined], nan=np.inf)
            _, first, twin = np.unique(columns, axis=1, return_index=True, return_inverse=True)
            distinct = p[defined][first]
            adjusted = (
                stats.false_discovery_control(distinct)
                if self.correction == "fdr"
                else distinct * len(distinct)
            )
            corrected[defined] = adjusted[twin.ravel()].clip(max=1)
        elif self.correction == "permutation":
            null = model.statistic(
                model.draws(self.n_permutations, np.random.default_rng(self.seed))
            )[:, defined]
            largest = np.abs(null).max(axis=1, keepdims=True)
            corrected[defined] = np.maximum(tail_share(largest, null[0]), p[defined])
        else:
            corrected[defined] = self._cluster_p(model, values.columns.to_frame(), defined)
        return corrected

    def _cluster_p(self, model: Reshuffled, tests: pd.DataFrame, defined: np.ndarray) -> np.ndarray:
        """Hand MNE the identity draw as its data, so that each of its reshufflings is a draw."""
        labels = np.tile(model.identity[:, None], (1, defined.sum())).astype(float)
        paired = isinstance(model, SignedRanks)

        def statistic(*parts: np.ndarray) -> np.ndarray:
            draw = np.concatenate(parts)[:, 0]
            return model.statistic((draw if paired else draw.astype(int))[None])[0, defined]

        threshold = np.sqrt(stats.chi2.isf(0.05, model.n_predictors))
        if np.abs(statistic(labels)).max() <= threshold:
            return np.ones(defined.sum())
        test = (
            mne.stats.permutation_cluster_1samp_test
            if paired
            else mne.stats.permutation_cluster_test
        )
        observed, clusters, _, null = test(
            labels if paired else np.array_split(labels, 2),
            threshold,
            self.n_permutations,
            tail=0,
            stat_fun=statistic,
            adjacency=self._adjacency(tests[defined]),
            buffer_size=None,
            verbose="error",
            rng=self.seed,
        )
        corrected = np.ones(defined.sum())
        for cluster in clusters:  # MNE's own p lets rounding break the ties that ranks are full of
            corrected[cluster] = tail_share(null, observed[cluster].sum())
        return corrected

    def _adjacency(self, tests: pd.DataFrame) -> sparse.coo_array:
        """Join the channels of one band along the edges of their Delaunay triangles."""
        index, names = pd.factorize(tests["channel"])
        points = flatten_positions(channel_positions(list(names), self.info))
        placed = np.flatnonzero(np.isfinite(points[:, 0]))
        if len(names) > 2 and not len(placed):
            raise ValueError(
                "correction='cluster' needs channel positions, and these channels have no 10-20 "
                "names. Give info, or choose another correction."
            )
        neighbours = np.eye(len(names), dtype=bool)
        corners = (
            spatial.Delaunay(points[placed], qhull_options="QJ").simplices
            if len(placed) > 3
            else [np.arange(len(placed))]
        )
        for triangle in corners:
            neighbours[np.ix_(placed[triangle], placed[triangle])] = True
        band = pd.factorize(tests["band"])[0] if "band" in tests else np.zeros(len(tests))
        return sparse.coo_array(neighbours[np.ix_(index, index)] & (band[:, None] == band))
