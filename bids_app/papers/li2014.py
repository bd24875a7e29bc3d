"""Which ranges of Cp apply to which task or condition."""

from typing import Any

import pandas as pd

from mne_nonlinear import stats

from ..errors import check_known, user_input
from ..settings.loading import Settings

CAUTION = (
    "This is a research tool, not a diagnosis. The published slow-wave ranges flag many healthy "
    "people, so a pair is flagged only where all its features agree."
)


def load_ranges(settings: Settings) -> pd.DataFrame:
    """Read the published ranges or the lab's own."""
    with user_input():
        ranges = stats.read_ranges(settings["ranges"]["file"])
    for state in [] if settings["ranges"]["file"] else settings["ranges"]["states"].values():
        check_known("state in [ranges]:", state, ranges["state"].unique().tolist())
    return ranges


def is_ratio(table: pd.DataFrame) -> pd.Series:
    """Tell which rows are plain ratios, and not log ratios or indices."""
    return table["feature"].str.fullmatch(r".*(?<!_log)_ratio")


def state_of(task: Any, condition: Any, settings: Settings) -> str | None:
    """Look up the state of a condition, else of its task."""
    states = {name.lower(): state for name, state in settings["ranges"]["states"].items()}
    return states.get(str(condition).lower()) or states.get(str(task).lower())


def own_state(task: Any, condition: Any, settings: Settings) -> str:
    """Name the state that a lab's own ranges are filed under."""
    return (
        state_of(task, condition, settings)
        or "_".join(str(x) for x in (task, condition) if pd.notna(x))
        or "rest"
    )


def judge(
    ratios: pd.DataFrame, task: Any, settings: Settings, ranges: pd.DataFrame, side: Any = None
) -> pd.DataFrame:
    """Give the verdicts on one recording's ratios, in the conditions that have a state."""
    ratios, parts = ratios[is_ratio(ratios)], []
    for condition, rows in ratios.groupby("condition", dropna=False, sort=False):
        state = (own_state if settings["ranges"]["file"] else state_of)(task, condition, settings)
        if state and state.lower() in set(ranges["state"]):
            parts.append(
                stats.apply_ranges(rows, ranges, state=state, side=side).assign(state=state)
            )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
