"""Exit codes, errors and console messages. It imports nothing slow, for ``--help``."""

import io
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from enum import IntEnum


class Exit(IntEnum):
    """Exit codes: argparse's for usage, and otherwise those of the BIDS execution draft."""

    DONE = 0
    USAGE = 2
    NOT_BIDS = 16
    NO_MATCH = 18
    FAILED = 65
    CLUSTER = 69
    CANNOT_WRITE = 73


class AppError(Exception):
    """A reason to end the whole run, as ``AppError(message, code)``."""

    def __init__(self, message: str, code: Exit = Exit.USAGE) -> None:
        super().__init__(message, code)
        self.message, self.code = message, code


# It stands in for the result of a task.
WORKER_DIED = RuntimeError("The worker died, also when tried again. It may have run out of memory.")


@contextmanager
def writing() -> Iterator[None]:
    """End the run if the output cannot be written: every other recording would fail alike."""
    try:
        yield
    except OSError as error:
        raise AppError(f"The output cannot be written: {error}", Exit.CANNOT_WRITE) from error


@contextmanager
def user_input(prefix: str = "") -> Iterator[None]:
    """Turn the library's error about a file or a value into a usage error."""
    try:
        yield
    except (ValueError, OSError) as error:
        raise AppError(f"{prefix}{error}") from error


def check_known(what: str, name: str, known: Collection[str]) -> None:
    """Refuse an unknown name, suggesting the nearest."""
    from mne_nonlinear.argument_checks import suggest

    if name not in known:
        hint = suggest(name, known) or f"Choose among: {', '.join(known)}."
        raise AppError(f"Unknown {what} {name!r}. {hint}")


def escape_unprintable() -> None:
    """Let the console escape a letter that its code page lacks, as Python's stderr does."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
            stream.reconfigure(errors="backslashreplace")


def say(message: str) -> None:
    """Print a message to stderr, where progress goes too."""
    print(message, file=sys.stderr, flush=True)
