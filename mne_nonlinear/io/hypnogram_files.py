"""The files in which sleep labs keep hypnograms. Text is recognised by content, not by name."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import mne
import numpy as np

from ..argument_checks import UnsuitableDataError
from ..deferred_warnings import warn
from ..slow_imports import pd
from ..wording import counted
from .clock_times import CLOCK, seconds_between, seconds_from
from .edf_header import is_edf, read_all_annotations, read_header
from .hypnogram_xml import scoring_of_xml
from .stage_columns import find_stage_column, scoring_of_events
from .stage_names import UNSCORED, Key, recognise, translate
from .stage_runs import Request, Scoring, one_per_epoch
from .text_files import check_size, read_json, read_text
from .text_tables import column_name, parse_table, to_numbers
from .time_columns import DURATION, END, START, with_english_times

_LARGEST = 16  # MB
_MOST_LINES = 1_000_000  # a week of 1 s codes has 604,800
_FORMS = (
    "The forms that are read: BIDS events; one stage a line; a stage and its end in seconds on "
    "each line; Profusion or NSRR XML; a RemLogic export; a table with a clock time and a stage "
    "in each row; and what mne.read_annotations reads, such as an EDF+ hypnogram."
)
_READ_BY_MNE = re.compile(r"\.(edf|bdf|gdf|[va]mrk|set|fif|gz|cnt|ds|dat|cdt|cef|mat)", re.I)
_SAVED_BY_MNE = {
    ".txt": re.compile(r"# MNE-Annotations|(#.*\n)*[\d.]+, ?[\d.]+,"),
    ".csv": re.compile(r"onset,duration,description.*\n\d{4}-"),
}
_REMARK = re.compile(r"[#*%].*|\[.*\]|sep=.")
_HEADING = re.compile(r"(sleep[ _]?)?(stages?|staging|hypno(gram)?|scor(e|ing))", re.I)
_HEADING_WITH_END = re.compile(rf"{_HEADING.pattern}\W+(end|stop).*", re.I)
_STAGE_AND_END = re.compile(r"([^\t;,]{1,40}?)[\t;, ]+(\d[\d.,]*)")


def scoring_of_annotations(marks: mne.Annotations, source: str, key: Key) -> Scoring:
    """Take annotations, among which there may be other events."""
    labels = marks.description.tolist()
    scoring = Scoring(source, marks.onset, marks.duration, labels, key, only_stages=False)
    return replace(scoring, orig_time=marks.orig_time)


def scoring_of_file(path: Path, request: Request) -> Scoring:
    """Read a file of any form."""
    marks = _read_with_mne(path)
    if marks is None:
        return _read_text_form(path, request)
    return replace(scoring_of_annotations(marks, str(path), request.key), clock=_edf_start(path))


def _read_with_mne(path: Path) -> mne.Annotations | None:
    """Return None for a form that MNE does not know."""
    path.stat()  # a missing file is reported as such
    if path.suffix in _SAVED_BY_MNE:
        with path.open(encoding="utf-8", errors="replace") as file:
            if not _SAVED_BY_MNE[path.suffix].match(file.read(2000)):
                return None
        check_size(path, _LARGEST, "a hypnogram")
    elif not _READ_BY_MNE.fullmatch(path.suffix):
        return None
    try:
        return _read_edf_marks(path) if is_edf(path) else mne.read_annotations(path)
    except Exception as error:  # each of MNE's readers fails in its own way
        raise ValueError(f"{path} cannot be read as a hypnogram ({error}). {_FORMS}") from error


def _read_edf_marks(path: Path) -> mne.Annotations:
    def read(encoding: str) -> mne.Annotations:
        if path.suffix.islower():  # MNE knows the extension in lower case only
            return mne.read_annotations(path, encoding=encoding)
        return read_all_annotations(read_header(path), encoding)

    with suppress(UnicodeDecodeError):
        return read("utf8")
    return read("latin1")


def _edf_start(path: Path) -> datetime | None:
    """Return the start in the header of an EDF or BDF file, if it has one."""
    if not is_edf(path):
        return None
    with path.open("rb") as file, suppress(ValueError):
        start = datetime.strptime(file.read(184)[168:].decode(), "%d.%m.%y%H.%M.%S")
        return start if start.year >= 1985 else start.replace(year=start.year + 100)
    return None


def _read_text_form(path: Path, request: Request) -> Scoring:
    check_size(path, _LARGEST, "a hypnogram")
    text, source = read_text(path).replace("\0", ""), str(path)
    if text.count("\n") > _MOST_LINES:
        raise ValueError(
            f"{path} is too large for a hypnogram: the limit is {_MOST_LINES:,} lines. Check that "
            "it is the right file."
        )
    if text.lstrip().startswith("<"):
        scoring = scoring_of_xml(text, source, request.key)
    elif _names_a_time_column(text):
        scoring = _table(parse_table(text, source, ["n/a"], START), text, path, request)
    else:
        scoring = _lines(text, source, request) or _table(_if_table(text), text, path, request)
    if scoring is None:
        raise UnsuitableDataError(f"{path} is not a hypnogram in a known form. {_FORMS}")
    return scoring


def _names_a_time_column(text: str) -> bool:
    for line in text.split("\n", 200)[:200]:
        cells = [column_name(cell.strip(' "')) for cell in re.split("[\t;,]", line)]
        if len(cells) > 1 and any(map(START.fullmatch, cells)):
            return True
    return False


def _if_table(text: str) -> pd.DataFrame:
    """Return the table that a text holds, which is empty if it holds none."""
    with suppress(ValueError):
        return parse_table(text, "", ["n/a"], START)
    return pd.DataFrame()


def _table(table: pd.DataFrame, text: str, path: Path, request: Request) -> Scoring | None:
    """Read BIDS events, or a table with clock times."""
    if len(table) and re.fullmatch(r"\[.*\]", str(table.iloc[0, 0])):  # units, as in [],[],[s]
        table = table.iloc[1:]
    table = with_english_times(table)
    for name in filter(START.fullmatch, table):
        times = table[name].dropna()
        if len(times) and CLOCK.fullmatch(times.iloc[0]):
            stated = re.search("^Recording Date:.*", text[:5000], re.M)
            rows = table.loc[times.index]
            if lost := len(table) - len(rows):
                warn(f"Dropped {counted(lost, 'row')} with no time from {path}.")
            return _clock_table(rows, name, stated[0] if stated else "", str(path), request)
    if "onset" not in table:
        return None
    sidecar = path.with_suffix(".json")
    if request.levels is None and sidecar.exists() and sidecar != path:
        request = replace(request, levels=read_json(sidecar))
    return scoring_of_events(table, str(path), request)


def _clock_table(
    table: pd.DataFrame, start_column: str, stated_date: str, source: str, request: Request
) -> Scoring:
    if request.start is None:
        raise ValueError(
            f"{source} has clock times, so it needs the time at which the recording began. Give "
            "start= of read_stages a Raw that has a meas_date, or a datetime; in a BIDS dataset, "
            "give acq_time in scans.tsv."
        )
    starts = table[start_column].tolist()
    onset = seconds_from(request.start, starts, source, stated_date)
    ends = [name for name in table if END.fullmatch(name)]
    lengths = [name for name in table if DURATION.fullmatch(name)]
    if ends:
        last = table[ends[0]].fillna(table[start_column]).tolist()
        duration = seconds_between(starts, last, source)
    elif lengths:
        duration = to_numbers(table[lengths[0]], source).fillna(0).to_numpy()
    else:
        duration = np.zeros(len(table))
    others = table.drop(columns=[start_column, *ends, *lengths])
    # RemLogic repeats the stage beside each other event; the stages' own rows are the hypnogram.
    if request.column is None and {"sleep_stage", "event"} <= set(others):
        staged = any(map(recognise, set(others["event"].dropna())))
        others = others[["event" if staged else "sleep_stage"]]
    labels, key = find_stage_column(others, source, replace(request, levels=None))
    clock = request.start.replace(tzinfo=None, microsecond=0)
    return Scoring(source, onset, duration, labels, key, only_stages=False, clock=clock)


def _lines(text: str, source: str, request: Request) -> Scoring | None:
    """Read one stage a line, or a stage and its end a line."""
    lines = [line.strip().strip(";,").replace('"', "").strip() for line in text.split("\n")]
    first = _lines_above(lines, request.key)
    numbered = enumerate(lines[first:], first + 1)
    rows = {number: line for number, line in numbered if line and not _REMARK.fullmatch(line)}
    if not rows:
        return None
    pairs = [_STAGE_AND_END.fullmatch(line) for line in rows.values()]
    # "Stage 2" is one stage, and so is 2,0; "N2 30" is a stage and an end.
    single = (recognise(line) or re.fullmatch(r"\d([.,]0*)?", line) for line in set(rows.values()))
    if all(pairs) and not any(single):
        return _stages_and_ends([pair.groups() for pair in pairs if pair], source, request.key)
    if any(len(line) > 40 or re.search(r"[\t;]|,(?!0*$)|\d:\d", line) for line in rows.values()):
        return None
    _refuse_blank_epochs(rows, lines, source)
    labels = [UNSCORED if line.lower() in ("nan", "na") else line for line in rows.values()]
    return one_per_epoch(source, labels, request.key, request.epoch, untimed=True)


def _lines_above(lines: list[str], key: Key) -> int:
    """Count the lines down to a heading, or to the blank line under a title."""
    for number, line in enumerate(lines[:50], 1):
        if _HEADING.fullmatch(line.strip("[]")) or _HEADING_WITH_END.fullmatch(line):
            return number
    title = lines[: lines.index("")] if "" in lines[:20] else []
    in_words = all(len(line.split()) > 1 and lines.count(line) == 1 for line in title)
    pairs = filter(None, map(_STAGE_AND_END.fullmatch, title))
    has_stages = any(translate([*title, *(pair[1] for pair in pairs)], key))
    return len(title) if in_words and not has_stages and any(lines[len(title) :]) else 0


def _refuse_blank_epochs(rows: dict[int, str], lines: list[str], source: str) -> None:
    """Refuse a blank line among the stages, unless all are spaced: it may be an epoch or not."""
    blank = [number for number in range(min(rows), max(rows)) if not lines[number - 1]]
    if blank and (len(rows) < 3 or len(set(np.diff(list(rows)))) > 1):
        raise ValueError(
            f"{source}, line {blank[0]}, is blank, which would shift all later stages if it stood "
            "for an epoch. Write ? there, or remove it."
        )


def _stages_and_ends(pairs: list[tuple[str, ...]], source: str, key: Key) -> Scoring | None:
    ends = to_numbers(pd.Series([end for _, end in pairs], name="end"), source).to_numpy()
    duration = np.diff(ends, prepend=0)
    if (duration <= 0).any() or (duration == 1).all():  # onsets, durations or epochs' numbers
        return None
    return Scoring(source, ends - duration, duration, [stage for stage, _ in pairs], key)
