"""Times of day, with or without a date, as seconds from the start of a recording.

Files and recordings both hold the lab's local time, so only a change of the UTC offset counts.
Only the time of day is relied on: dates are often shifted to hide who was recorded.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from ..deferred_warnings import warn

DAY = 86400.0
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
CLOCK = re.compile(
    rf"((?P<date>{_DATE})[ T,]+)?"
    r"(?P<hour>[01]?\d|2[0-3])[:.](?P<minute>[0-5]\d)[:.](?P<second>[0-5]\d([.,]\d+)?)"
    r"\s*((?P<half>[AP])\.?M\.?|(?P<offset>Z|[-+]\d\d:?\d\d))?",
    re.I,
)


def _parse(text: str, source: str) -> re.Match[str]:
    if match := CLOCK.fullmatch(text):
        return match
    raise ValueError(f"{source}: {text[:40]!r} is not a time. Write times like 23:55:30.")


def _time_of_day(match: re.Match[str]) -> float:
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].upper() == "P" else 0)
    return hour * 3600 + int(match["minute"]) * 60 + float(match["second"].replace(",", "."))


def _on_first_clock(matches: Sequence[re.Match[str]]) -> np.ndarray:
    """Return the times of day as if the clock had not been changed, as it is for summer time."""
    stated = [(match["offset"] or "").upper().replace("Z", "+0000") for match in matches]
    times = np.array([_time_of_day(match) for match in matches])
    if not (stated and all(stated)):
        return times
    offsets = np.array([int(text[:3]) * 3600 + int(text[0] + text[-2:]) * 60 for text in stated])
    return times - (offsets - offsets[0])


def seconds_between(starts: Sequence[str], ends: Sequence[str], source: str) -> np.ndarray:
    """Return the seconds from each time to its end, which may lie past midnight."""
    first, last = np.split(_on_first_clock([_parse(t, source) for t in [*starts, *ends]]), 2)
    return (last - first) % DAY


def _date(text: str, order: tuple[int, int, int]) -> date:
    """Read a date, given the places of its year, month and day."""
    parts = re.split("[-/.]", text)
    year, month, day = (int(parts[place]) for place in order)
    if year < 100:
        year += 1900 if year >= 85 else 2000  # as in EDF
    return date(year, month, day)


def _days_from(start: date, dates: list[str], source: str) -> np.ndarray:
    """Count each date's days from ``start``, in the order that keeps the night together."""
    possible = []
    for order in [(2, 1, 0), (2, 0, 1), (0, 1, 2)]:
        with suppress(ValueError):
            days = {text: (_date(text, order) - start).days for text in set(dates)}
            possible.append(np.array([days[text] for text in dates]))
    if not possible:
        raise ValueError(f"{source}: its dates, from {dates[0]!r} on, are not all in one form.")
    return min(possible, key=lambda days: (np.ptp(days), abs(days[0])))


def seconds_from(
    start: datetime, times: Sequence[str], source: str, stated: str = ""
) -> np.ndarray:
    """Return the seconds from ``start`` to each time. ``stated`` is a date from the file's head."""
    matches = [_parse(text, source) for text in times]
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    seconds = _on_first_clock(matches)
    dates = [match["date"] for match in matches]
    if all(dates):
        seconds += DAY * _days_from(start.date(), dates, source)
        other_day = abs(seconds[0] - (start - midnight).total_seconds()) >= DAY
    else:
        if seconds[0] == 0 and start != midnight:
            raise ValueError(
                f"The times of {source} begin at 00:00:00, so they may be clock times or time "
                "elapsed. Add the dates, or give the onsets in seconds."
            )
        seconds = np.unwrap(seconds, period=DAY)
        dates = re.findall(_DATE, stated)[:1]
        other_day = bool(dates) and abs(_days_from(start.date(), dates, source)[0]) > 1
    seconds -= (start - midnight).total_seconds()
    if other_day:
        warn(
            f"{source} is dated {dates[0]}, but the recording {start:%Y-%m-%d}. They were aligned "
            "by the time of day: check that they are of the same night."
        )
    if other_day or not matches[0]["date"]:
        seconds += _first_onset(seconds[0], np.ptp(seconds)) - seconds[0]
    return seconds


def _first_onset(apart: float, span: float) -> float:
    """Of the days on which a scoring may begin, take the one that overlaps the recording."""
    later = apart % DAY
    earlier = later - DAY
    return earlier if earlier + span > 0 and later > DAY / 2 else later
