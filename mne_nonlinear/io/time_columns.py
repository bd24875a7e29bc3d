"""Finding the times in a table of stages by their content, whatever language names them."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import permutations

import numpy as np

from ..slow_imports import pd
from .clock_times import CLOCK, seconds_between
from .text_tables import to_numbers

START = re.compile(r"onset|(start|begin|clock)?_?(time|start|timestamp)(_?[\[(].*)?")
END = re.compile(r"(end|stop)(_?time)?(_?[\[(].*)?")
DURATION = re.compile(r"duration(_?[\[(]?(s|sec|seconds)[\])]?)?")
_SHORTEST_STAGE = (2, 600)  # seconds; other lengths count epochs, samples or milliseconds


def with_english_times(table: pd.DataFrame) -> pd.DataFrame:
    """Rename the columns of starts, ends and durations that have other names."""
    if len(table) < 2 or "onset" in table or any(map(CLOCK.fullmatch, table)):
        return table  # the last has no header, so its first row would be lost
    clocks = [name for name in table if _holds_times(table[name])]
    if not clocks:
        return table.rename(columns=_times_in_seconds(table))
    pairs = [pair for pair in permutations(clocks, 2) if _ends_at_next(*map(table.get, pair))]
    named = list(filter(START.fullmatch, table))
    starts = named[:1] or [start for start, _ in pairs] or clocks
    if len(starts) > 1 or starts[0] not in clocks or END.fullmatch(starts[0]):
        return table
    start, new = starts[0], {} if named else {starts[0]: "start_time"}
    if not any(END.fullmatch(name) or DURATION.fullmatch(name) for name in table):
        times = table[start].dropna().tolist()
        steps = seconds_between(times[:-1], times[1:], start)
        numbers = _numbers(table.dropna(subset=start))
        ends = [{end: "end_time"} for first, end in pairs if first == start]
        lengths = [{name: "duration"} for name, x in numbers.items() if _are_lengths(x, steps)]
        new |= next(iter(ends + lengths), {})
    return table.rename(columns=new)


def _holds_times(column: pd.Series) -> bool:
    """Check for times of day. A date like 01.02.20 looks like one, but hardly changes."""
    cells = column.dropna()
    return cells.nunique() > max(len(cells) / 10, 1) and all(map(CLOCK.fullmatch, cells))


def _ends_at_next(starts: pd.Series, ends: pd.Series) -> bool:
    return bool((ends == starts.shift(-1))[:-1].mean() > 0.5)


def _numbers(table: pd.DataFrame) -> dict[str, np.ndarray]:
    numbers = {}
    for name in table:
        with suppress(ValueError):
            numbers[name] = to_numbers(table[name], name).to_numpy()
    return numbers


def _are_lengths(values: np.ndarray, steps: np.ndarray) -> bool:
    """Check whether most values are the time from their row to the next."""
    return bool(np.mean(np.isclose(values[:-1], steps) & (steps > 0)) > 0.5)


def _times_in_seconds(table: pd.DataFrame) -> dict[str, str]:
    numbers = _numbers(table)
    for start, length in permutations(numbers, 2):
        if "duration" in table and length != "duration":
            continue
        is_seconds = _SHORTEST_STAGE[0] <= numbers[length].min() <= _SHORTEST_STAGE[1]
        if is_seconds and _are_lengths(numbers[length], np.diff(numbers[start])):
            return {start: "onset", length: "duration"}
    return {}
