"""Dataclasses as JSON, and back: the field ``seconds_kept`` is the key ``SecondsKept``."""

import hashlib
import json
import sys
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

# The keys of released output folders that do not follow from their fields' names.
_STORED_KEYS = {"configuration": "Making", "configurations": "Makings", "windows_tsv": "WindowsTSV"}
_SCALAR = str | int | float | None


@cache
def _key(name: str) -> str:
    return _STORED_KEYS.get(name) or name.title().replace("_", "")


def to_json(value: object) -> Any:
    """Return plain dicts and lists. An optional field that is None is left out."""
    if isinstance(value, _SCALAR):
        return value
    if is_dataclass(value):
        entries = [(one, getattr(value, one.name)) for one in fields(value)]
        given = [(one, item) for one, item in entries if item is not None or one.default is MISSING]
        return {_key(one.name): to_json(item) for one, item in given}
    if isinstance(value, dict):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    return value


_PLAIN = {str, int, float, bool, Any}


@cache
def _stored_fields(kind: type) -> list[tuple[str, str, Any]]:
    """Return the key, the name and the type of each field."""
    return [(_key(name), name, one) for name, one in get_type_hints(kind).items()]


@cache
def _parts(kind: Any) -> tuple[Any, tuple[Any, ...]]:
    return get_origin(kind), get_args(kind)


def from_json(kind: Any, content: Any) -> Any:
    """Build a value of the type ``kind``; content that does not fit it is a TypeError."""
    if content is None or kind in _PLAIN:
        return content
    origin, inner = _parts(kind)
    if origin is UnionType:
        return from_json(next(one for one in inner if one is not NoneType), content)
    if isinstance(kind, type) and is_dataclass(kind):
        given = [field for field in _stored_fields(kind) if field[0] in content]
        return kind(**{name: from_json(one, content[key]) for key, name, one in given})
    if origin is dict:
        return {key: from_json(inner[1], content[key]) for key in content}
    if origin is list:
        return [from_json(inner[0], item) for item in content]
    if origin is tuple:  # every result of a cohort names the same channels, which are kept once
        return tuple(sys.intern(item) if isinstance(item, str) else item for item in content)
    return content


def fingerprint(content: object) -> str:
    """Hash settings, so that neither 2 against 2.0 nor the order of keys makes a difference."""
    as_floats = json.loads(json.dumps(to_json(content)), parse_int=float)
    text = json.dumps(as_floats, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]
