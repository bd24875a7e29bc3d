"""The places at which a paper adds to the app."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd

from mne_nonlinear import Features

from ..dataset.signal_loading import Signals
from ..derivatives.provenance import Result
from ..group.output_tables import Table
from ..group.study import Study
from ..settings.settings_files import Settings

Extended: TypeAlias = tuple[Features, dict[str, pd.DataFrame]]


def _nothing(*_: object) -> None:
    return None


@dataclass(frozen=True)
class Paper:
    """What a paper adds, in the order in which the app asks for it. Every part is optional."""

    # Read its own input files, or refuse them. A report is drawn anew when the text changes.
    load: Callable[[Settings], str | None] = _nothing
    # Add details and further tables to the result of one of its measures.
    extend: Mapping[str, Callable[[Signals, Features, Result], Extended]] = field(
        default_factory=dict
    )
    # Change the values that the group level tests.
    adjust: Callable[[Study], None] = _nothing
    # Add its tables to the study.
    analyse: Callable[[Study], None] = _nothing
    tables: Mapping[str, Table] = field(default_factory=dict)
