"""Reading recordings, hypnograms and text files, and writing files atomically."""

from .discontinuities import is_discontinuity as is_seam  # its name in 0.2
from .recordings import read_raw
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
