"""Names and lists as a reader sees them."""

from collections.abc import Iterable, Sequence

import pandas as pd


def words(*parts: object) -> str:
    """Join the parts that are there."""
    return ", ".join(str(part).replace("_", " ") for part in parts if pd.notna(part) and part != "")


def some(names: Iterable[object], most: int = 8) -> str:
    """List names, cutting a long list short."""
    distinct = list(dict.fromkeys(map(str, names)))
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def listed(names: Sequence[str], joining: str = "and") -> str:
    """List a few names as a sentence does."""
    return f" {joining} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: int, one: str, many: str = "") -> str:
    """Give a number with its noun."""
    return f"{number} {one if number == 1 else many or one + 's'}"


def capital(text: str) -> str:
    """Start a sentence, leaving names such as DFA as they are."""
    return text[:1].upper() + text[1:]
