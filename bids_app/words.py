"""Names and lists as a reader sees them."""

from collections.abc import Iterable

import pandas as pd


def words(*parts: object) -> str:
    """Join the parts that are there."""
    return ", ".join(str(part).replace("_", " ") for part in parts if pd.notna(part) and part != "")


def some(names: Iterable[object], most: int = 8) -> str:
    """List names, cutting a long list short."""
    distinct = list(dict.fromkeys(map(str, names)))
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def capital(text: str) -> str:
    """Start a sentence, leaving names such as DFA as they are."""
    return text[:1].upper() + text[1:]
