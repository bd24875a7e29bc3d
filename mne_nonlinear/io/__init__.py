"""Files, read however they were saved and written without ever being partial."""

from .discontinuities import is_seam
from .raw_reader import read_raw
from .text_files import read_json, read_text, write_bytes
from .text_tables import read_table, to_numbers, write_table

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
