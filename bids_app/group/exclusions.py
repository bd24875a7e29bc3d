"""Who is missing from which analysis: the table, and its summary."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from mne_nonlinear.wording import counted, list_names

from .notices import Notice

_MOST_PEOPLE, _MOST_ANALYSES = 6, 2


@dataclass(frozen=True)
class Exclusion:
    """A person who is missing from an analysis, or from the ``part`` of it, such as a session."""

    person: str
    analysis: str
    reason: Notice
    part: str | None = None

    @property
    def label(self) -> str:
        """The analysis with its part."""
        return f"{self.analysis} ({self.part})" if self.part else self.analysis


def left_out_table(exclusions: Sequence[Exclusion]) -> pd.DataFrame:
    """Return a row for each person, analysis and reason."""
    rows = dict.fromkeys((one.person, one.label, str(one.reason)) for one in exclusions)
    return pd.DataFrame(list(rows), columns=["participant_id", "from", "reason"])


def describe_exclusions(exclusions: Sequence[Exclusion], most: int) -> list[str]:
    """Return a sentence for each reason, first those that cost the most people."""
    by_reason = defaultdict(list)
    for one in exclusions:
        by_reason[str(one.reason)].append(one)
    people = {reason: {one.person for one in found} for reason, found in by_reason.items()}
    reasons = sorted(people, key=lambda reason: (-len(people[reason]), reason))
    sentences = [_sentence(reason, by_reason[reason]) for reason in reasons[:most]]
    if rest := reasons[most:]:
        names = list_names(sorted(name for one in rest for name in people[one]), _MOST_PEOPLE)
        sentences.append(f"Left out for {counted(len(rest), 'other reason')}: {names}.")
    return sentences


def _sentence(reason: str, exclusions: list[Exclusion]) -> str:
    people = list_names(sorted(one.person for one in exclusions), _MOST_PEOPLE)
    analyses = [one.label for one in exclusions]
    if len(set(analyses)) > _MOST_ANALYSES:
        analyses = [one.analysis for one in exclusions]
    start = f"Left out: {people}, from {list_names(analyses, _MOST_ANALYSES)}"
    # A quoted reason, such as a library's error, may be a sentence or a phrase.
    return f"{start}. {reason}" if reason.endswith(".") else f"{start} ({reason})."
