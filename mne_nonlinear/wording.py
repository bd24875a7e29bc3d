"""Names, lists and counts, as messages and reports write them."""

from collections.abc import Iterable, Sequence

from .slow_imports import pd


def list_quoted(items: Iterable[object], limit: int = 32) -> str:
    """Quote and join names for a message, cutting a long list short."""
    names = [repr(str(item)) if isinstance(item, str) else str(item) for item in items]
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more if names else "none"


def counted(number: int, one: str, many: str = "") -> str:
    """Return a number with its noun, such as "1 window" or "2,000 windows"."""
    return f"1 {one}" if number == 1 else f"{number:,} {many or one + 's'}"


def naming(noun: str, items: Iterable[object], limit: int = 32) -> str:
    """Return names after their noun, such as "column 'a'" or "columns 'a', 'b'"."""
    items = list(items)
    plural = "" if len(items) == 1 else "s"
    return f"{noun}{plural} {list_quoted(items, limit)}"


def join_labels(*parts: object) -> str:
    """Join labels with commas, skipping missing ones and writing blanks for underscores."""
    return ", ".join(str(part).replace("_", " ") for part in parts if pd.notna(part) and part != "")


def list_names(names: Iterable[object], most: int = 8) -> str:
    """List the distinct names without quotes, cutting a long list short."""
    distinct = list(dict.fromkeys(map(str, names)))
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def join_and(names: Sequence[str], joining: str = "and") -> str:
    """List a few names as in a sentence: "a, b and c"."""
    return f" {joining} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def capital(text: str) -> str:
    """Capitalise the first letter only, so that names such as DFA stay as they are."""
    return text[:1].upper() + text[1:]
