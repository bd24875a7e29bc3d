"""Adjustments that make values comparable: within a cohort, and between a person and norms."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mne_nonlinear.stats.range_verdicts import is_ratio

from .cohort import RECORDING, Cohort, has_strength, is_asymmetry
from .study import SETTING, matching

_PAIR = ["feature", "band", "channel"]
# Where the controls lack a session or a task, their other recordings stand in.
_STRATA = ([*_PAIR, *SETTING], [*_PAIR, "condition", "task", "acquisition"], _PAIR)


def is_strength(table: pd.DataFrame) -> pd.Series:
    """Mark the rows that hold a node's strength."""
    measures = list(filter(has_strength, table["measure"].unique()))
    strength = table["measure"].isin(measures) & (table["feature"] == "strength")
    return strength & table["value"].notna()


def scale_strength(table: pd.DataFrame, norms: pd.DataFrame | None = None) -> pd.DataFrame:
    """Scale each network's strength to all the nodes that the table has, or that ``norms`` have.

    Strength is a sum over the other nodes, so a missing node would pass for a weak network.
    ``norms`` lists nodes by ``acquisition``, ``sensors`` and ``channel``.
    """
    nodes = table[is_strength(table)]
    if nodes.empty:
        return table
    all_nodes = pd.Series(np.nan, nodes.index)
    for (acquisition, sensors), own in nodes.groupby(["acquisition", "sensors"], dropna=False):
        alike = own if norms is None else matching(norms, {"sensors": sensors})
        same = matching(alike, {"acquisition": acquisition})
        all_nodes[own.index] = (same if len(same) else alike)["channel"].nunique() or np.nan
    networks = nodes.groupby([*RECORDING, "sensors", "band", "condition"], dropna=False)
    own_nodes = networks["channel"].transform("size")
    scale = ((all_nodes - 1) / (own_nodes - 1)).reindex(table.index).fillna(1)
    return table.assign(value=table["value"] * scale, sd=table["sd"] * scale)


def injured_below(rows: pd.DataFrame, cohort: Cohort, sides: Mapping[str, str]) -> pd.Series:
    """Mark the asymmetries of people whose injured side is not the one on top of the ratio."""
    measures = list(filter(is_asymmetry, cohort.used))
    side_of_task = {
        record.entities.get("task", ""): record.measures[name].arguments.get("side", "left")
        for name in measures
        for record in cohort.used[name]
    }
    injured, on_top = rows["participant_id"].map(sides), rows["task"].fillna("").map(side_of_task)
    return rows["measure"].isin(measures) & injured.notna() & (injured != on_top)


def mirrored(rows: pd.DataFrame) -> pd.Series:
    """Mirror each ``value`` about the centre of the rows marked ``control``; ratios in logs.

    Without controls it is mirrored about equality.
    """
    ratio, value = is_ratio(rows), rows["value"]
    rows = rows.assign(level=value.mask(ratio, np.log(value.where(value > 0))))
    centre = pd.Series(np.nan, rows.index)
    for keys in _STRATA:
        if centre.isna().any():
            centre = centre.fillna(_centres(rows, keys))
    centre = centre.fillna(0)
    inverted = np.exp(2 * centre[ratio]) / value[ratio & (value != 0)]
    return (2 * centre - value).mask(ratio, inverted)


def _centres(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    stratum = rows.groupby(keys, dropna=False).ngroup()
    controls = rows["level"][rows["control"]].dropna()
    people = controls.groupby([stratum, rows["participant_id"]]).mean()
    return stratum.map(people.groupby(level=0).agg(_pseudomedian)).astype(float)


def _pseudomedian(values: pd.Series) -> float:
    """Return the Hodges-Lehmann centre: mirroring about it leaves a rank test unbiased."""
    first, second = np.triu_indices(len(values))
    sums = values.to_numpy()[first] + values.to_numpy()[second]
    return float(np.median(sums)) / 2 if len(values) > 1 else np.nan
