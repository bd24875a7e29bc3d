"""The kinds of value that a setting takes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple


class Kind(NamedTuple):
    """The values that a key takes."""

    words: str
    allows: Callable[[Any], bool]


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _small(value: Any) -> bool:
    return is_number(value) and 0 < value <= 1


def list_of(allows: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: all(map(allows, value if isinstance(value, list) else [value]))


def table_of(allows: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(allows, value.values()))


NUMBER = Kind("a number", is_number)
POSITIVE = Kind("a number above 0", lambda value: is_number(value) and value > 0)
COUNT = Kind("a whole number, 0 or more", lambda value: type(value) is int and value >= 0)
SWITCH = Kind("true or false", lambda value: isinstance(value, bool))
TEXT = Kind("text", lambda value: isinstance(value, str))
TEXTS = Kind("a list of names", list_of(TEXT.allows))
MAPPING = Kind("a table of names", table_of(TEXT.allows))
LIMITS = Kind(
    "volts, like 150e-6, or a table by sensor type",
    lambda v: _small(v) or table_of(_small)(v),
)
WINDOW = Kind(
    'seconds or "whole", the same for everyone', lambda v: POSITIVE.allows(v) or v == "whole"
)


class Key(NamedTuple):
    """One setting. The manual's tables are made from these."""

    kind: Kind
    meaning: str
    default: Any = None
    listed: bool = False  # one value is read as a list of one
