"""Reading recordings, hypnograms and text files, and writing files atomically."""

from typing import TYPE_CHECKING

from ..slow_imports import import_on_use

if TYPE_CHECKING:
    from .discontinuities import is_discontinuity as is_seam
    from .recordings import read_raw
    from .text_files import read_json, read_text, write_bytes
    from .text_tables import read_table, to_numbers, write_table
else:
    __getattr__ = import_on_use(
        __name__,
        is_seam="discontinuities.is_discontinuity",  # its name in 0.2
        read_json="text_files.read_json",
        read_raw="recordings.read_raw",
        read_table="text_tables.read_table",
        read_text="text_files.read_text",
        to_numbers="text_tables.to_numbers",
        write_bytes="text_files.write_bytes",
        write_table="text_tables.write_table",
    )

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


def __dir__() -> list[str]:
    return [*globals(), *__all__]
