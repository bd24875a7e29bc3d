"""Text in any common encoding, and files that appear whole or not at all."""

import codecs
import json
import os
import re
import unicodedata
import uuid
from pathlib import Path
from typing import Any


def read_text(fname: str | Path) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Latin-1 text, with any line ends.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    str
        The text, without a byte-order mark.
    """
    data = Path(fname).read_bytes()
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise ValueError(f"{fname} is damaged {encoding} text: {error}.") from None
        # What is not UTF-8 is Latin-1, as Windows writes it; a file edited twice may hold both.
        text = re.sub(
            "[\udc80-\udcff]",
            lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", errors="replace"),
            data.decode(errors="surrogateescape"),
        )
    return unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", text).strip("\ufeff\x1a"))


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
    except json.JSONDecodeError as error:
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
    path = Path(fname)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
