"""Asymmetries with the injured side on top.

Healthy heads are not symmetric. Plainly inverting the ratios of right-sided patients would invert
that normal asymmetry too, and set them apart from the controls by it. So a value is mirrored about
the controls' centre: the same as centring everyone, inverting, and adding the centre back.
"""

import numpy as np
import pandas as pd

from mne_nonlinear.stats.range_verdicts import is_ratio

from ..group.notices import Caution, Note, Notice
from ..group.study import SETTING, Study, as_tested

_PAIR = ["feature", "band", "channel"]
# Where the controls lack a session or a task, their other recordings stand in.
_STRATA = ([*_PAIR, *SETTING], [*_PAIR, "condition", "task", "acquisition"], _PAIR)


def injured_side_on_top(table: pd.DataFrame) -> pd.DataFrame:
    """Mirror the asymmetries marked ``invert`` about the centre of those marked ``control``."""
    value = table["value"].mask(table["invert"], mirrored(table))
    return table.assign(value=value, sd=table["sd"].mask(table["invert"] & is_ratio(table)))


def adjust_sides(study: Study, table: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """Invert the asymmetries of those whose side in ``--side-column`` is not the one on top."""
    if not (column := study.options["side_column"]):
        return table, []
    sides, rows = study.people.sides(column), table[table["measure"] == "asymmetry"]
    if rows.empty:
        return table, [Note.UNUSED_SIDE_COLUMN()]
    side_of_task = {
        record.entities.get("task", ""): record.measures["asymmetry"].arguments.get("side", "left")
        for record in study.cohort.used["asymmetry"]
    }
    injured, on_top = rows["participant_id"].map(sides), rows["task"].fillna("").map(side_of_task)
    rows = rows.assign(row=rows.index, sided=injured.notna())
    rows["invert"] = rows["sided"] & (injured != on_top)
    rows = as_tested(study, rows).set_index("row")
    rows["control"] = _controls(study, rows)
    table = table.copy()
    table.loc[rows.index, ["value", "sd"]] = injured_side_on_top(rows)[["value", "sd"]]
    return table, _notices(rows)


def _controls(study: Study, rows: pd.DataFrame) -> pd.Series:
    """Mark the control group, or else everyone without an injured side."""
    named, unhurt = rows["group"] == study.controls, ~rows["sided"]
    for chosen in (named & unhurt, named, unhurt):
        if rows["participant_id"][chosen].nunique() > 1:
            return chosen
    return pd.Series(False, rows.index)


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


def _notices(rows: pd.DataFrame) -> list[Notice]:
    n_people, n_inverted, n_controls = (
        rows["participant_id"][rows[mark]].nunique() for mark in ("sided", "invert", "control")
    )
    if n_inverted and n_controls:
        return [Note.SIDES_MIRRORED(n_people=n_people, n_controls=n_controls)]
    if n_inverted and not rows["invert"].all():
        return [Note.SIDES(n_people=n_people), Caution.SIDES_UNCENTRED()]
    return [Note.SIDES(n_people=n_people)]
