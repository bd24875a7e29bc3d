"""The kinds of value that a setting takes, in a settings file and after its flag."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Kind:
    """The values that a setting takes."""

    words: str
    allows: Callable[[Any], bool] = lambda value: True
    options: dict[str, Any] = field(default_factory=dict)  # of argparse's add_argument
    listed: bool = False  # one value is read as a list of one


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def is_text(value: Any) -> bool:
    return isinstance(value, str)


def is_table_of(kind: Kind, value: Any) -> bool:
    return isinstance(value, dict) and all(map(kind.allows, value.values()))


def list_of(kind: Kind, words: str = "a list of names") -> Kind:
    def allows(value: Any) -> bool:
        return all(map(kind.allows, value if isinstance(value, list) else [value]))

    return Kind(words, allows, kind.options | {"nargs": "+", "action": "extend"}, listed=True)


def text(metavar: str, **options: Any) -> Kind:
    return Kind("text", is_text, {"metavar": metavar, **options})


def one_of(*choices: str) -> Kind:
    return Kind(", ".join(choices), lambda value: value in choices, {"choices": choices})


def at_least(minimum: int) -> Kind:
    return Kind(
        f"a whole number, {minimum} or more",
        lambda value: type(value) is int and value >= minimum,
        {"type": int, "metavar": "N"},
    )


def _whole_path(path: str) -> str:
    """Make a path absolute, so that the saved settings work from any folder."""
    return str(Path(path).absolute())


def _seconds_or_word(given: str) -> float | str:
    try:
        return float(given)
    except ValueError:
        return given


NUMBER = Kind("a number", is_number, {"type": float, "metavar": "X"})
POSITIVE = Kind("a number above 0", lambda v: is_number(v) and v > 0)
FRACTION = Kind("a number between 0 and 1", lambda v: is_number(v) and 0 < v < 1, NUMBER.options)
COUNT = at_least(0)
SWITCH = Kind("true or false", lambda v: isinstance(v, bool), {"action": "store_true"})
TEXT = text("NAME")
NAMES = list_of(TEXT)
COLUMN = text("COLUMN")
MAPPING = Kind("a table of names", lambda v: is_table_of(TEXT, v))
NORMS = text("FILE.tsv", type=_whole_path)
GROUP = Kind("text", lambda v: type(v) in (str, int), {"metavar": "GROUP"})
MEASURES = Kind(NAMES.words, lambda v: bool(v) and NAMES.allows(v), NAMES.options, listed=True)
SCORES = Kind(NAMES.words, NAMES.allows, COLUMN.options | {"action": "append"}, listed=True)
WINDOW = Kind(
    'seconds or "whole", the same for everyone', lambda v: POSITIVE.allows(v) or v == "whole"
)
REGIONS = Kind(
    '"lobes", or a table of lists of channels, like {front = ["F3", "F4"]}',
    lambda v: v == "lobes" or (bool(v) and is_table_of(NAMES, v)),
    {"choices": ["lobes"]},
)
DURATION = Kind(
    'seconds, "next", or a table of these by event',
    options={"type": _seconds_or_word, "metavar": "SECONDS"},
)
