"""Files, read however they were saved and written without ever being partial."""

from .tables import read_table, to_numbers, write_table
from .text import read_json, read_text, write_bytes

__all__ = ["read_json", "read_table", "read_text", "to_numbers", "write_bytes", "write_table"]
