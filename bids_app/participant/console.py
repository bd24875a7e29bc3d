"""What the participant level says of its recordings: warnings, failures and a summary."""

from collections import Counter

from mne_nonlinear.io.bids.recording_files import Recording
from mne_nonlinear.wording import counted

from ..console_output import WarningTally, say_above_bar
from ..errors import say
from ..group.notices import Caution, Notice
from .recording_task import Outcome


class Console:
    """Names a failure at once, and keeps the rest for the end of the run."""

    def __init__(self) -> None:
        self.failed: dict[str, list[str]] = {}
        self.warnings = WarningTally()
        self._statuses: Counter[str] = Counter()
        self._skipped: Counter[str] = Counter()

    def recording(self, recording: Recording, outcome: Outcome) -> None:
        """Take note of a finished recording."""
        if outcome.failures:
            self._fail(recording.source, outcome.failures)
            self._statuses["failed"] += 1
        else:
            self._statuses["computed" if outcome.computed else "up to date"] += 1
        self._skipped.update(outcome.skipped)
        for warning in outcome.warnings:
            self.warnings.add(recording.stem, warning, outcome.channels)
        for measure, warning in outcome.measure_warnings:
            self.warnings.add(recording.stem, warning, outcome.channels, measure)

    def report(self, person: str, problem: str | Exception | None) -> None:
        """Take note of a person's report."""
        if problem:
            self._fail(f"sub-{person}.html", [str(problem)])

    def _fail(self, name: str, reasons: list[str]) -> None:
        self.failed[name] = reasons
        say_above_bar(f"{name}: FAILED")

    def sum_up(self, notices: list[Notice]) -> None:
        """Print the notices about the whole run, every failure, and the counts."""
        for notice in notices:
            say(f"{'Warning' if isinstance(notice.code, Caution) else 'Note'}: {notice}")
        for measure, count in self._skipped.items():
            recordings = counted(count, "recording")
            say(f"Note: {measure} does not suit {recordings}. Each person's report says why.")
        for name, reasons in sorted(self.failed.items()):
            say("\n  ".join([f"Failed: {name}", *reasons]))
        counts = ", ".join(f"{n:,} {status}" for status, n in sorted(self._statuses.items()))
        say(f"{counted(self._statuses.total(), 'recording')}: {counts}.")
