"""How well each feature repeats, between sessions and between runs."""

from collections.abc import Iterator

import pandas as pd

from mne_nonlinear import stats
from mne_nonlinear.wording import join_and

from .channel_selection import choose_channels
from .exclusions import Exclusion
from .notices import Reason
from .results import Output
from .study import OCCASION, Study

_FEWEST = 3  # people with repeats


def measure_reliability(study: Study) -> Iterator[Output]:
    """Compute the ICC between sessions, and between the recordings that the tests average."""
    if study.tested.empty:
        return
    recordings = study.tested_recordings
    if study.noun("session") == "session" and (levels := _usual_levels(recordings, "session")):
        rows = study.tested[study.tested["session"].isin(levels)]
        yield from _icc(study, rows, "session", "session")
    alike = recordings.groupby(["participant_id", *OCCASION], dropna=False)
    only_runs = not recordings.duplicated(["participant_id", *OCCASION, "run"]).any()
    if not only_runs:  # nights under two labels, or pooled sessions: numbered in their order
        recordings = recordings.assign(run=(alike.cumcount() + 1).astype(str))
    repeats = recordings[alike["person"].transform("size") > 1]
    if levels := _usual_levels(repeats, "run"):
        runs = study.runs.assign(run=study.runs["position"].map(repeats["run"]))
        runs = choose_channels(study, runs[runs["run"].isin(levels)])
        yield from _icc(study, runs, "run", "run" if only_runs else "recording")


def _usual_levels(recordings: pd.DataFrame, column: str) -> list[str]:
    """Find the levels that most people with repeats have: a rare one would exclude the rest."""
    having = recordings[["participant_id", column]].dropna().drop_duplicates()
    having = having[having.duplicated("participant_id", keep=False)]
    counts = having[column].value_counts()
    usual = counts.index[(counts >= _FEWEST) & (counts > having["participant_id"].nunique() / 2)]
    return sorted(usual) if len(usual) > 1 else []


def _icc(study: Study, rows: pd.DataFrame, column: str, name: str) -> Iterator[Output]:
    n_levels = rows.groupby("participant_id")[column].nunique()
    levels = sorted(rows[column].unique())
    for person in study.recordings["person"].unique():
        if n_levels.get(person, 0) < len(levels):
            reason = Reason.NO_REPEATS(factor=name, levels=join_and(levels))
            yield Exclusion(person, "the reliability", reason)
    yield {"reliability": stats.reliability(rows, column).assign(factor=name)}
