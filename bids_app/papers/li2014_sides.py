"""Asymmetries with the injured side on top.

Healthy heads are not symmetric. Plainly inverting the ratios of right-sided patients would invert
that normal asymmetry too, and set them apart from the controls by it. So a value is mirrored about
the controls' centre: the same as centring everyone, turning, and adding the centre back.
"""

import numpy as np
import pandas as pd

from ..group.study import SETTING, Study
from ..group.study_design import as_tested
from .li2014_ranges import is_ratio

_PAIR = ["feature", "band", "channel"]
# Where the controls lack a session or a task, their other recordings stand in.
_CELLS = ([*_PAIR, *SETTING], [*_PAIR, "condition", "task", "acquisition"], _PAIR)


def injured_side_on_top(study: Study) -> None:
    """Turn the asymmetries of those whose injured side is not the one on top."""
    table, column = study.table, study.options["side_column"]
    if not column:
        return
    sides, rows = study.people.sides(column), table[table["measure"] == "asymmetry"]
    if rows.empty:
        study.notes.append("--side-column changes nothing without the measure asymmetry.")
        return
    side_of_task = {
        record.entities.get("task", ""): record.measures["asymmetry"].arguments.get("side", "left")
        for record in study.cohort.used["asymmetry"]
    }
    injured, on_top = rows["participant_id"].map(sides), rows["task"].fillna("").map(side_of_task)
    rows = rows.assign(row=rows.index, sided=injured.notna())
    rows["turn"] = rows["sided"] & (injured != on_top)
    rows = as_tested(study, rows).set_index("row")
    rows["control"] = _controls(study, rows)
    turning = rows.index[rows["turn"]]
    table.loc[turning, "value"] = mirrored(rows)[turning]
    table.loc[turning[is_ratio(rows)[turning]], "sd"] = np.nan
    _tell(study, rows)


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
    for keys in _CELLS:
        if centre.isna().any():
            centre = centre.fillna(_centres(rows, keys))
    centre = centre.fillna(0)
    inverted = np.exp(2 * centre[ratio]) / value[ratio & (value != 0)]
    return (2 * centre - value).mask(ratio, inverted)


def _centres(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    cell = rows.groupby(keys, dropna=False).ngroup()
    controls = rows["level"][rows["control"]].dropna()
    people = controls.groupby([cell, rows["participant_id"]]).mean()
    return cell.map(people.groupby(level=0).agg(_pseudomedian)).astype(float)


def _pseudomedian(values: pd.Series) -> float:
    """Return Hodges and Lehmann's centre, about which a skewed sample's mirror image ranks level."""
    first, second = np.triu_indices(len(values))
    sums = values.to_numpy()[first] + values.to_numpy()[second]
    return float(np.median(sums)) / 2 if len(values) > 1 else np.nan


def _tell(study: Study, rows: pd.DataFrame) -> None:
    sided, turned, controls = (
        rows["participant_id"][rows[mark]].nunique() for mark in ("sided", "turn", "control")
    )
    note = f"Asymmetries have the injured side on top, for the {sided} people who have one."
    note += " Maps of the group draw that side at each pair's first electrode."
    if turned and controls:
        note += (
            f" Each pair was mirrored about the centre of {controls} controls, so that an "
            "asymmetry that everyone shares is not turned with it."
        )
    elif turned and not rows["turn"].all():
        study.warnings.append(
            "There are no controls to centre the asymmetries on. Those of left- and right-sided "
            "patients therefore differ by twice the normal asymmetry, which can pass for an "
            "effect of the group or the score. Compare them only where the sides are balanced."
        )
    study.notes.append(note)
