"""Text in any common encoding, and files that appear whole or not at all."""

import codecs
import json
import os
import re
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ..deferred_warnings import warn

_LARGEST = 256  # MB
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "cp950"]
# Almost any bytes are valid in the last three; only their older subsets separate the scripts.
_SUBSETS = {"gb2312": "gbk", "euc_kr": "cp949", "big5": "cp950"}
# Python stands in for each byte that is not UTF-8 with one of these characters.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WORD = re.compile("[A-Za-z\x80-\U0010ffff]+")
_WESTERN_SIGNS = re.compile("[\xa0µ°±²³×€–—]|(?<=[A-Za-z])’")
_ACCENTED = re.compile("[À-ÿœ]")


def check_size(fname: str | Path, megabytes: int, kind: str) -> None:
    """Refuse a file that is too large to be what it is taken for, without reading it."""
    size = Path(fname).stat().st_size / 1e6
    if size > megabytes:
        raise ValueError(
            f"{fname} is too large for {kind}: it has {size:.0f} MB, and the limit is "
            f"{megabytes} MB. Check that it is the right file."
        )


def read_text(fname: str | Path) -> str:
    """Read text in UTF-8, UTF-16, UTF-32 or a Windows code page, with any line ends.

    A code page cannot be known from a file. Unless the words look Western, a warning names the
    one that was assumed.

    Parameters
    ----------
    fname : path-like
        The file, of at most 256 MB.

    Returns
    -------
    str
        The text, without a byte-order mark.
    """
    check_size(fname, _LARGEST, "a text file")
    data = Path(fname).read_bytes()
    encoding = _unicode_form(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise ValueError(f"{fname} is damaged {encoding} text: {error}.") from None
        text = _decode_code_page(data, fname)
    return unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", text).strip("\ufeff\x1a"))


def _unicode_form(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def _as_western(text: str) -> str:
    """Read the stray bytes as Windows' Latin-1. A file edited twice holds UTF-8 beside them."""
    return _STRAY_BYTE.sub(
        lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", errors="replace"), text
    )


def _looks_western(word: str) -> bool:
    """Check for a Latin word with a few accents. Other scripts decode to accents throughout."""
    word = _WESTERN_SIGNS.sub("", word)
    plain = _ACCENTED.sub("", word)
    if not plain:
        return word in ("", "à", "é")
    return plain.isascii() and len(word) - len(plain) <= len(plain)


def _decode_code_page(data: bytes, fname: str | Path) -> str:
    text = data.decode(errors="surrogateescape")
    words = [word for word in dict.fromkeys(_WORD.findall(text)) if _STRAY_BYTE.search(word)]
    foreign = [word for word in words if not _looks_western(_as_western(word))]
    if not foreign:
        return _as_western(text)
    if len(foreign) < len(words) / 2:
        encoding, text = "cp1252", _as_western(text)
    else:
        encoding = _guess_code_page(data)
        text = data.decode(encoding, errors="replace")
    example = next((word for word in _WORD.findall(text) if not word.isascii()), "")
    warn(
        f"{fname} is not UTF-8. Its encoding was assumed to be {encoding} (a Windows code page), "
        f"which gives {example[:40]!r}. If that is wrong, save the file as UTF-8."
    )
    return text


def _guess_code_page(data: bytes) -> str:
    """Ask charset-normalizer. Given the whole file and every encoding, it often guesses wrong."""
    from charset_normalizer import from_bytes

    # Only the cells in question, repeated: the guess is poor among digits, and on little text.
    cells = [cell for cell in re.split(rb"[\t\r\n;,]", data[:1_000_000]) if not cell.isascii()]
    sample = b" ".join(cells[:1000] * 10)
    for candidates in ([*_CODE_PAGES[:-3], *_SUBSETS], _CODE_PAGES):
        if best := from_bytes(sample, cp_isolation=candidates).best():
            return _SUBSETS.get(best.encoding, best.encoding)
    return "cp1252"


def read_json(fname: str | Path) -> dict[str, Any]:
    """Read a JSON sidecar in any encoding that :func:`read_text` takes.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    dict
        Its content; empty for an empty file.
    """
    try:
        content = json.loads(read_text(fname).strip() or "{}")
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{fname} is not valid JSON: {error}.") from None
    if not isinstance(content, dict):
        raise ValueError(f"{fname} must hold a JSON object, in braces.")
    return content


def write_bytes(fname: str | Path, content: bytes | memoryview) -> None:
    """Write a file that appears whole or not at all.

    Parameters
    ----------
    fname : path-like
        The file. Missing folders are made.
    content : bytes
        What to write.
    """
    with whole_file(fname) as file:
        file.write(content)


@contextmanager
def whole_file(fname: str | Path) -> Iterator[BinaryIO]:
    """Open a file for writing in pieces. It appears when the block ends without an error."""
    path = Path(fname)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
