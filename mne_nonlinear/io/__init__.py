"""Files, read however they were saved and written without ever being partial."""

from .recordings import read_raw
from .seams import is_seam
from .tables import read_table, to_numbers, write_table
from .text import read_json, read_text, write_bytes

__all__ = [
    "is_seam",
    "read_json",
    "read_raw",
    "read_table",
    "read_text",
    "to_numbers",
    "write_bytes",
    "write_table",
]
