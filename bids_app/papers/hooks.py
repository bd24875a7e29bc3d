"""The places at which a paper adds to the app."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import mne
import pandas as pd

from mne_nonlinear import Features

from ..dataset.signal_loading import Signals
from ..derivatives.provenance import Record, Result
from ..group.output_tables import Table
from ..group.study import Study
from ..settings.settings_files import Settings

if TYPE_CHECKING:
    from ..reports.page import Page

Extended: TypeAlias = tuple[Features, dict[str, pd.DataFrame]]


@dataclass(frozen=True)
class Shown:
    """One recording, as a person's report sees it."""

    record: Record
    results: dict[str, Features]
    info: mne.Info | None  # the positions of its channels
    settings: Settings


def _nothing(*_: object) -> None:
    return None


def _as_it_is(inst: Signals, features: Features, result: Result) -> Extended:
    return features, {}


@dataclass(frozen=True)
class Paper:
    """What a paper adds, in the order in which the app asks for it. Every part is optional."""

    # Its measures, each with the function that adds to a person's report.
    sections: Mapping[str, Callable[["Page", Shown], None]] = field(default_factory=dict)
    # Read its own input files, or refuse them. A report is drawn anew when the text changes.
    load: Callable[[Settings], str | None] = _nothing
    # Add details and further tables to the result of one of its measures.
    extend: Callable[[Signals, Features, Result], Extended] = _as_it_is
    # Change the values that the group level tests.
    adjust: Callable[[Study], None] = _nothing
    # Add its tables to the study.
    analyse: Callable[[Study], None] = _nothing
    tables: Mapping[str, Table] = field(default_factory=dict)
    # Its sentences in the opening of the group report, and its sections there.
    opening: Callable[["Page", Study], None] = _nothing
    report: Callable[["Page", Study], None] = _nothing
