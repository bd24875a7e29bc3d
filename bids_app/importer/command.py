"""``mne-nonlinear-import SOURCE BIDS_DIR``. It imports nothing slow, for ``--help``."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

from ..errors import AppError, escape_unprintable, say


def hertz(text: str) -> float:
    """Parse a frequency."""
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def build_parser() -> argparse.ArgumentParser:
    """Declare the command's arguments."""
    parser = argparse.ArgumentParser(
        "mne-nonlinear-import",
        description="Make a BIDS dataset from a folder of recordings and a table of people.",
    )
    add = parser.add_argument
    add("source", type=Path, metavar="SOURCE", help="The folder of recordings. It is only read.")
    add("bids_dir", type=Path, metavar="BIDS_DIR", help="The dataset to make, or to add to.")
    add(
        "--pattern",
        help="How the files are named within SOURCE, such as {group}/{subject}_{task}.edf. The "
        "fields subject, session, task and run name the recording, any other becomes a column of "
        "participants.tsv, and * matches anything. By default each file is one person.",
    )
    add("--table", type=Path, metavar="FILE", help="A CSV, TSV or xlsx table of the people.")
    add("--id-column", metavar="COLUMN", help="The table's column of labels or of file names.")
    add("--task", default="rest", metavar="LABEL", help="The task, if the pattern has none.")
    add("--sfreq", type=hertz, metavar="HZ", help="The sampling rate of bare arrays.")
    add("--channels", nargs="+", metavar="NAME", help="The channels of bare arrays, in order.")
    add("--unit", help="The unit of bare arrays, and of EDF channels without one: V, mV, uV or nV.")
    add("--line-freq", type=hertz, metavar="HZ", help="The mains frequency: 50 or 60.")
    add(
        "--anonymize",
        action="store_true",
        help="Number the people, leave out names and birth dates, and shift dates. The key is "
        "written beside BIDS_DIR.",
    )
    add("--dry-run", action="store_true", help="Show which file would become whom; write nothing.")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the import, and return its exit code."""
    escape_unprintable()
    parser = build_parser()
    args = parser.parse_args(argv)
    if args.id_column and not args.table:
        parser.error("--id-column needs --table")
    from .import_run import run_import

    try:
        return int(run_import(args))
    except AppError as error:
        say(f"mne-nonlinear-import: error: {error.message}")
        return int(error.code)
    except KeyboardInterrupt:
        say("Interrupted. The same command goes on from here.")
        return 130
