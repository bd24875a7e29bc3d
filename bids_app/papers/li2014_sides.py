"""Asymmetries with the injured side on top.

Healthy heads are not symmetric. Plainly inverting the ratios of right-sided patients would invert
that normal asymmetry too, and set them apart from the controls by it. So a value is mirrored about
the controls' centre: the same as centring everyone, inverting, and adding the centre back.
"""

import pandas as pd

from mne_nonlinear.stats.range_verdicts import is_ratio

from ..group.notices import Caution, Note, Notice
from ..group.study import Study, as_tested
from ..group.value_adjustments import injured_below, mirrored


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
    rows = rows.assign(row=rows.index, sided=rows["participant_id"].isin(sides.index))
    rows["invert"] = injured_below(rows, study.cohort, sides.to_dict())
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


def _notices(rows: pd.DataFrame) -> list[Notice]:
    n_people, n_inverted, n_controls = (
        rows["participant_id"][rows[mark]].nunique() for mark in ("sided", "invert", "control")
    )
    if n_inverted and n_controls:
        return [Note.SIDES_MIRRORED(n_people=n_people, n_controls=n_controls)]
    if n_inverted and not rows["invert"].all():
        return [Note.SIDES(n_people=n_people), Caution.SIDES_UNCENTRED()]
    return [Note.SIDES(n_people=n_people)]
