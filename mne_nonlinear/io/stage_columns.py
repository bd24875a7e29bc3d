"""Finding the hypnogram among the columns of a table of events."""

from __future__ import annotations

import re
from itertools import compress

from ..argument_checks import UnsuitableDataError
from ..deferred_warnings import warn
from ..slow_imports import pd
from ..wording import counted, list_quoted
from .event_names import spelling
from .stage_names import HOW_TO_MAP, STAGES, Key, recognise, translate
from .stage_runs import Request, Scoring
from .text_tables import column_name, read_levels, to_numbers

_MOST_CODES = 12  # a column with more values counts something, and its numbers are no stages
_LIKELY = re.compile("stag|hypno|scor|trial_type|value|event|description")


def scoring_of_events(events: pd.DataFrame, source: str, request: Request) -> Scoring:
    """Take the stages from a table with ``onset`` and perhaps ``duration``, in seconds."""
    if "onset" not in events:
        raise UnsuitableDataError(f"No onset column in {source}: {list_quoted(events)}.")
    times = events.reindex(columns=["onset", "duration"])
    onset, duration = (to_numbers(times[name], source) for name in times)
    timed = onset.notna().to_numpy()
    others = events.drop(columns=times.columns, errors="ignore")
    labels, key = find_stage_column(others, source, request)
    stages = translate(labels, key)
    if lost := sum(stage in STAGES for stage in compress(stages, ~timed)):
        warn(f"{source} has {counted(lost, 'stage')} with no onset, so that time is unscored.")
    codes = {spelling(x) for x, stage in zip(labels, stages, strict=True) if stage is None}
    if unknown := sorted(filter(str.isdigit, codes)):
        raise ValueError(f"No stage is known for {list_quoted(unknown)} in {source}. {HOW_TO_MAP}")
    duration, labels = duration.fillna(0), list(compress(labels, timed))
    return Scoring(
        source, onset[timed].to_numpy(), duration[timed].to_numpy(), labels, key, only_stages=False
    )


def _described(labels: list[str], entry: object, key: Key) -> list[str]:
    """Replace the codes that the user's key leaves by their ``Levels`` in the sidecar."""
    meanings = {}
    for code, meaning in read_levels(entry).items():
        if spelling(code) in key or recognise(code):
            continue
        if spelling(code).lstrip("-").isdigit() or recognise(meaning):
            meanings[spelling(code)] = str(meaning)
    return [meanings.get(spelling(label), label) for label in labels] if meanings else labels


def find_stage_column(table: pd.DataFrame, source: str, request: Request) -> tuple[list[str], Key]:
    """Return the labels of the one column that holds stages, and the key to them."""
    column, key, sidecar = request.column, request.key, request.levels or {}
    columns = {column_name(str(name)): name for name in table}
    if column is not None:
        wanted = column_name(column)
        if wanted not in columns:
            raise UnsuitableDataError(f"No column {column!r} in {source}: {list_quoted(columns)}.")
        columns = {wanted: columns[wanted]}
    entries = {column_name(name): entry for name, entry in sidecar.items()}
    words_only = {code: stage for code, stage in key.items() if not code.lstrip("-").isdigit()}
    found, hypnograms, seen = {}, set(), []
    for name, original in columns.items():
        labels = ["" if pd.isna(cell) else str(cell) for cell in table[original]]
        codes = {spelling(label): label[:40] for label in set(labels) if label}
        own_key = key if column or len(codes) <= _MOST_CODES else words_only
        if len(codes) <= _MOST_CODES:
            seen.append(f"{name} ({list_quoted(sorted(codes.values()))})")
        labels = _described(labels, entries.get(name), own_key)
        stages = tuple(stage if stage in STAGES else None for stage in translate(labels, own_key))
        fewest = 1 if column or _LIKELY.search(name) else 2
        if len(set(stages) - {None}) >= fewest:
            found[name] = (labels, own_key)
            hypnograms.add(stages)
    if not found:
        contents = "; ".join(seen) or f"the columns {list_quoted(columns)}"
        raise UnsuitableDataError(f"No sleep stages in {source}; found {contents}. {HOW_TO_MAP}")
    if len(hypnograms) > 1:
        raise ValueError(
            f"The columns {list_quoted(found)} of {source} give different hypnograms. Choose one "
            "with column= of read_stages, or in [stages] of the settings."
        )
    return next(iter(found.values()))
