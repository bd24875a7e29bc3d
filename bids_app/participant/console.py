"""Progress, warnings and failures on the console."""

import time
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.wording import list_names

from ..errors import say
from ..group.notices import Caution, Notice
from .recording_task import Outcome


def with_progress(finished: Iterator[Any], total: int) -> Iterator[tuple[str, Any, Any]]:
    """Put the count, and the time that is left, before each finished item and its result."""
    start = time.monotonic()
    for count, (item, result) in enumerate(finished, 1):
        seconds_each = (time.monotonic() - start) / count
        left = timedelta(seconds=round(seconds_each * (total - count)))
        yield f"[{count}/{total}, {left} left]", item, result


class Console:
    """Prints each warning once, and at the end which other recordings had it."""

    def __init__(self) -> None:
        self.failed: dict[str, list[str]] = {}
        self._warned: dict[str, list[str]] = {}

    def recording(self, progress: str, recording: Recording, outcome: Outcome) -> None:
        """Print a recording's status, and those of its warnings that are new."""
        status = ", ".join(outcome.computed) or "up to date"
        if outcome.skipped:
            status += f"; not suited: {', '.join(outcome.skipped)}"
        if outcome.failures:
            status = "FAILED"
            self.failed[recording.source] = outcome.failures
        say(f"{progress} {recording.path.name}: {status}")
        for warning in dict.fromkeys(outcome.warnings):
            kind = warning.replace(recording.stem, "*")  # alike but for the name of the file
            if kind not in self._warned:
                say(f"  Warning: {warning}")
            self._warned.setdefault(kind, []).append(recording.stem)

    def report(self, progress: str, person: str, problem: str | Exception | None) -> None:
        """Print the status of a person's report."""
        say(f"{progress} sub-{person}.html{': FAILED' if problem else ''}")
        if problem:
            self.failed[f"sub-{person}.html"] = [str(problem)]

    def sum_up(self, notices: list[Notice]) -> None:
        """Print the warnings that came more than once, those about the whole run, and failures."""
        for warning, stems in self._warned.items():
            if len(stems) > 1:
                names = list_names(sorted(stems), 3)
                say(f"Warning for {len(stems)} recordings ({names}): {warning}")
        for notice in notices:
            say(f"{'Warning' if isinstance(notice.code, Caution) else 'Note'}: {notice}")
        for name, reasons in sorted(self.failed.items()):
            say("\n  ".join([f"Failed: {name}", *reasons]))
