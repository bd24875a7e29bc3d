"""What cleaning did to a recording."""

from dataclasses import dataclass, field
from typing import Any

from .messages import Finding, describe


@dataclass(frozen=True)
class Component:
    """An independent component that was removed.

    Attributes
    ----------
    index, of : int
        Its number, and the number of components.
    kind : str
        What it was taken for.
    pattern : dict
        Its weight at each channel.
    probability : float | None
        That of its kind, where ICLabel classified it.
    """

    index: int
    of: int
    kind: str
    pattern: dict[str, float]
    probability: float | None = None


@dataclass
class PreprocessingLog:
    """What :func:`clean` did.

    Attributes
    ----------
    seconds, seconds_kept : float
        The length of the data, and of what is left to analyse.
    bad_channels, other_channels : list of str
        The channels that are bad, and those of types that are not analysed.
    notes : list of str
        What a reader of the results should know.
    components : list of Component
        The independent components that were removed.
    removed : list of tuple
        The onset, duration and name of each mark that ends a clean stretch of a Raw, before
        ``join``.
    epoch_seconds : float | None
        The length of an epoch.
    steps : dict
        The steps that ran, with their values. ``notch`` holds the frequencies that were found.
    skipped : dict
        Each step that could not work on these data, and why.
    found_bad : dict
        The channels that ``bad_channels="auto"`` found, each with its problem.
    interpolated : list of str
        The channels that were bad, and now hold a blend of the others.
    joined : list of tuple
        The start and end, in seconds of the original, of each stretch that ``join`` spliced.
    warnings : list of str
        What the user must not miss, such as the loss of most of the recording.
    quality : dict
        Filled by the app: ``Quality.summary`` after cleaning, and before it under names that
        end in ``_before``.
    """

    seconds: float
    seconds_kept: float
    bad_channels: list[str]
    other_channels: list[str]
    notes: list[str] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    removed: list[tuple[float, float, str]] = field(default_factory=list)
    epoch_seconds: float | None = None
    steps: dict[str, Any] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    found_bad: dict[str, str] = field(default_factory=dict)
    interpolated: list[str] = field(default_factory=list)
    joined: list[tuple[float, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    quality: dict[str, float] = field(default_factory=dict)
    # Code decides by these, never by the sentences. None in a log that 0.2 or earlier saved.
    _codes: list[str] | None = field(default=None, repr=False)


def add_warnings(log: PreprocessingLog, *findings: Finding) -> None:
    """Record findings as warnings for the user, and as codes for the reports."""
    log.warnings += map(describe, findings)
    log._codes = [*(log._codes or []), *(finding.code for finding in findings)]
