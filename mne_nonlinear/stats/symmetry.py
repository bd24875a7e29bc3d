"""Whether the left side differs from the right."""

from typing import Unpack

import mne
import numpy as np
import pandas as pd

from ..argument_checks import UnsuitableDataError
from ..core.measure_descriptions import describe_measure
from ..electrodes.electrode_names import find_electrodes, is_pair
from ..electrodes.symmetric_pairs import pair_channels
from ..wording import list_quoted
from .multiple_comparisons import Corrector, Options, documented
from .paired_tests import SIGNED_RANK_RESULT, signed_rank_tests
from .rank_statistics import change_between
from .tidy_tables import (
    ALL_BUT_CHANNEL,
    KEYS,
    PERSON,
    SECONDS,
    VARIANT,
    check_columns,
    describe_features,
    number_tests,
    real_rows,
    spread,
    subgroups,
    weights_of,
)

DIFFERENCE = "mean_difference"  # only tests of symmetry have this column


@documented
def compare_to_symmetry(
    table: pd.DataFrame, *, by: str | None = "group", **options: Unpack[Options]
) -> pd.DataFrame:
    """Compare the left with the right in each group, by Wilcoxon's signed-rank test.

    Each person gives one difference between a channel and its mirror image, or between a left
    and a right region. Features that are ratios are compared in logarithms.

    Parameters
    ----------
    table : pandas.DataFrame
        As in :func:`compare_groups`. Channels are paired by their 10-20 names. The rows of
        :func:`~mne_nonlinear.compute_asymmetry` are pairs already: a ratio is compared with 1,
        and a log ratio or an index with 0. The brain symmetry index has no side, and is left out.
    by : str | None
        The column of groups. With None, or in a table without groups, everyone is tested together.
    %(options)s

    Returns
    -------
    pandas.DataFrame
        The keys, with a pair like ``F3/F4`` as ``channel``; then ``group, n, mean_difference``,
        and the columns of :func:`compare_paired` from ``statistic`` on. The difference and the
        ``effect`` are positive where the side that is named first is larger.
    """
    corrector = Corrector(**options)
    check_columns(table, [PERSON, "channel", "value"])
    needed = table.columns.isin([PERSON, *KEYS, "run", VARIANT, "value", SECONDS, by])
    differences = side_differences(real_rows(table.loc[:, needed]))
    if differences.empty:
        raise UnsuitableDataError(
            "Nobody has a value on both sides among the channels "
            f"{list_quoted(table['channel'].dropna().unique())}. If they have no 10-20 names, "
            "pair them with compute_asymmetry."
        )
    if by == "group" and (by not in table or table[by].isna().all()):
        by = None
    comparisons = []
    for group, rows in subgroups(differences, by):
        matrix = spread(rows)
        labels = {"group": None, DIFFERENCE: matrix.mean().to_numpy()} | group
        notes = "Only one person has both sides.", "The sides are equal in everyone."
        comparisons.append(signed_rank_tests(labels, matrix, *notes))
    return corrector.table(comparisons, ["group", "n", DIFFERENCE, *SIGNED_RANK_RESULT])


def side_differences(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of pairs, with the first side less the second as their value."""
    channels = list(table["channel"].dropna().unique())
    rows = table.assign(channel=table["channel"].astype(object), value=_in_logarithms(table))
    rows = rows[np.isfinite(rows["value"])]
    paired = rows[rows["channel"].isin([name for name in channels if is_pair(str(name))])]
    numbers, features = number_tests(paired, ["measure", "feature"])
    has_side = np.array([_has_side(measure or feature) for measure, feature in features], bool)
    return pd.concat([_left_less_right(rows, channels), paired[has_side[numbers]]])


def _in_logarithms(table: pd.DataFrame) -> pd.Series:
    """Return the values, with the logarithm of each ratio, so that 2 and 1/2 are equally far."""
    values = table["value"].astype(float)
    return values.mask(describe_features(table)["ratio"], np.log(values.where(values > 0)))


def _has_side(measure: str) -> bool:
    """Check whether a measure of pairs tells which side is larger."""
    described = describe_measure(measure)
    return bool(described.derived) or "pairs" not in described.needs


def mirror_channels(channels: list[str]) -> list[tuple[str, str]]:
    """Return the (left, right) pairs among channels or regions."""
    single = [name for name in channels if isinstance(name, str) and not is_pair(name)]
    if not single:
        return []
    pairs, _ = pair_channels(mne.create_info(single, 1, "eeg"), find_electrodes(single))
    regions = [(name, name.replace("left", "right", 1)) for name in single if "left" in name]
    return pairs + [(left, right) for left, right in regions if right in single]


def _left_less_right(rows: pd.DataFrame, channels: list[str]) -> pd.DataFrame:
    """Subtract from each left channel its mirror image in the same recording."""
    pairs = mirror_channels(channels)
    names = {side: "/".join(pair) for pair in pairs for side in pair}
    rows = rows[rows["channel"].isin(list(names))]
    is_right = rows["channel"].isin([right for _, right in pairs]).to_numpy()
    rows = rows.assign(channel=rows["channel"].map(names)).reset_index(drop=True)
    pair, _ = number_tests(rows, [PERSON, *ALL_BUT_CHANNEL, "run", VARIANT, "channel"])
    weights = pd.Series(weights_of(rows) * is_right)
    shares = weights / weights.groupby(pair).transform("sum")
    right = (rows["value"] * shares).groupby(pair).transform("sum")
    differences = change_between(rows[["value"]], right.to_frame("value"))
    return rows.assign(value=differences["value"])[~is_right & shares.notna()]
