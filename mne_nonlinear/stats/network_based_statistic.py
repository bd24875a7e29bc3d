"""The network-based statistic of Zalesky, Fornito and Bullmore (2010), between groups."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ..argument_checks import check_positive
from .between_designs import pair_models
from .connected_components import label_components
from .group_contrasts import PAIR
from .multiple_comparisons import Comparison, Corrector
from .permutation import RankModel
from .repeated_levels import CHANGE, warn_unpaired
from .tidy_tables import ALL_BUT_CHANNEL, FAMILY, check_columns, number_tests

_ENDS = ["channel_a", "channel_b"]
_EDGE = [*FAMILY, "band", *_ENDS]


def compare_edges(
    table: pd.DataFrame,
    group_column: str = "group",
    *,
    reference_group: Hashable | None = None,
    covariates: Sequence[str] = (),
    change: str | None = None,
    threshold: float = 3.0,
    equal_var: bool = False,
    n_permutations: int = 5000,
    rng: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Find the connected sets of edges on which two groups differ.

    Each edge gets a t-test. Those beyond the threshold, in either direction, are joined where they
    share a channel, and each component's number of edges is compared with the largest of every
    permutation. The p is the component's: it does not apply to any single edge.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`, with ``channel_a`` and ``channel_b`` in place of ``channel``.
        Edges have no direction, and the diagonal is ignored.
    group_column, reference_group, covariates : str, str | None, list of str
        As in :func:`compare_groups`, but of the values and not their ranks.
    change : str | None
        A column such as ``task``, to compare the groups' changes as :func:`compare_changes` does.
    threshold : float
        The t that an edge must exceed. Choose it before you see the result.
    equal_var : bool
        Whether to use Student's t, as the paper does, in place of Welch's. They are the same for
        groups of one size.
    n_permutations : int
        How many; all there are if they are fewer.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    pandas.DataFrame
        A row for each edge: the keys, ``group_a, group_b, n_a, n_b, mean_a, mean_b``, t as
        ``statistic``, Cohen's d as ``effect``, and ``p``. ``component`` is 1 for a matrix's
        largest and 0 under the threshold, ``component_size`` counts its edges, and
        ``p_corrected`` is its p over all bands. The last four are as in :func:`compare_groups`.
    """
    corrector = Corrector(n_permutations=n_permutations, rng=rng)
    threshold, table = check_positive("threshold", threshold), _undirected(table)
    modelling = {"raw": True, "ranked_covariates": False, "studentised": not equal_var}
    pairs = pair_models(
        table, group_column, reference_group, covariates, change, _EDGE, **modelling
    )
    comparisons = []
    for pair in pairs:
        tests = pair.rows.assign(**_t_tests(pair.model))
        comparisons.append(_components(tests, pair.model, pair.values, threshold))
    if change is not None and not comparisons:
        warn_unpaired(change)
    result = ["statistic", "effect", "p", "component", "component_size", "p_corrected"]
    columns = [*_ENDS, *(CHANGE if change else []), *PAIR, *result]
    return corrector.table(comparisons, columns, ALL_BUT_CHANNEL)


def _undirected(table: pd.DataFrame) -> pd.DataFrame:
    """Put each edge's ends in sorted order, and drop the diagonal."""
    check_columns(table, _ENDS)
    codes, names = pd.factorize(pd.concat([table[end] for end in _ENDS]), sort=True)
    first, second = np.sort(codes.reshape(2, -1), axis=0)
    ends = [pd.Categorical.from_codes(end, list(names)) for end in (first, second)]
    return table.assign(channel_a=ends[0], channel_b=ends[1])[(first != second) & (first >= 0)]


def _t_tests(model: RankModel) -> dict[str, np.ndarray]:
    [t], [df] = model.t(model.identity[None])
    t[np.isnan(model.share)] = np.nan
    return {
        "statistic": t,
        "effect": model.slope / model.sd.clip(1e-300),
        "p": 2 * stats.t.sf(np.abs(t), df),
    }


def _components(
    tests: pd.DataFrame, model: RankModel, matrix: pd.DataFrame, threshold: float
) -> Comparison:
    """Number the components, and let their sizes be what the permutations are compared on."""
    network, networks = number_tests(tests, [*FAMILY, "band"])
    channel, channels = pd.factorize(tests[_ENDS].to_numpy().ravel())
    links = channel.reshape(-1, 2) + len(channels) * network[:, None]

    def label(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        beyond = np.abs(model.t(draws)[0]) > threshold
        labels = label_components(beyond, links, len(channels) * len(networks))[:, links[:, 0]]
        sizes = np.bincount(labels[beyond], minlength=labels.max() + 1)
        return labels, sizes[labels] * beyond

    labels, sizes = (one[0] for one in label(model.identity[None]))
    largest_first = pd.Series(labels - sizes * (labels.max() + 1)).groupby(network)
    number = largest_first.rank(method="dense").to_numpy(int)
    tests = tests.assign(component=number * (sizes > 0), component_size=sizes)
    return Comparison(tests, model, matrix.to_numpy(), lambda draws: label(draws)[1])
