"""How well each feature repeats, between sessions and between runs."""

import pandas as pd

from mne_nonlinear import stats
from mne_nonlinear.wording import join_and

from .channel_selection import choose_channels
from .study import CELL, Study
from .within_factors import cells_of

_FEWEST = 3  # people with repeats


def measure_reliability(study: Study) -> None:
    """Return the ICC between sessions, and between the recordings that the tests average."""
    if study.tested.empty:
        return
    cells = cells_of(study)
    if study.noun("session") == "session" and (levels := _usual_levels(cells, "session")):
        _add(study, study.tested[study.tested["session"].isin(levels)], "session", "session")
    alike = cells.groupby(["participant_id", *CELL], dropna=False)
    only_runs = not cells.duplicated(["participant_id", *CELL, "run"]).any()
    if not only_runs:  # nights under two labels, or pooled sessions: numbered in their order
        cells["run"] = (alike.cumcount() + 1).astype(str)
    repeats = cells[alike["person"].transform("size") > 1]
    if levels := _usual_levels(repeats, "run"):
        runs = study.runs.assign(run=study.runs["position"].map(repeats["run"]))
        runs = choose_channels(study, runs[runs["run"].isin(levels)])
        _add(study, runs, "run", "run" if only_runs else "recording")


def _usual_levels(cells: pd.DataFrame, column: str) -> list[str]:
    """Return the levels that most people with repeats have: a rare third would cost everyone else."""
    having = cells[["participant_id", column]].dropna().drop_duplicates()
    having = having[having.duplicated("participant_id", keep=False)]
    counts = having[column].value_counts()
    usual = counts.index[(counts >= _FEWEST) & (counts > having["participant_id"].nunique() / 2)]
    return sorted(usual) if len(usual) > 1 else []


def _add(study: Study, rows: pd.DataFrame, column: str, name: str) -> None:
    n_levels = rows.groupby("participant_id")[column].nunique()
    levels = sorted(rows[column].unique())
    for person in study.recordings["person"].unique():
        if n_levels.get(person, 0) < len(levels):
            reason = f"It needs the {name}s {join_and(levels)}."
            study.cohort.leave_out(person, "the reliability", reason)
    study.add("reliability", stats.reliability(rows, column).assign(factor=name))
