"""The places at which a paper adds to the app."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd

from mne_nonlinear import Features
from mne_nonlinear.io.bids.signal_loading import Signals

from ..derivatives.provenance import Result
from ..group.output_tables import Table
from ..group.results import Output
from ..group.study import Study
from ..group.study_design import Adjustment
from ..settings.settings_files import Settings

Extended: TypeAlias = tuple[Features, dict[str, pd.DataFrame]]


@dataclass(frozen=True)
class Paper:
    """What a paper adds, in the order in which the app asks for it. Every part is optional."""

    # Read its own input files, or refuse them. A report is drawn anew when the text changes.
    load: Callable[[Settings], str | None] = lambda _: None
    # Add details and further tables to the result of one of its measures.
    extend: Mapping[str, Callable[[Signals, Features, Result], Extended]] = field(
        default_factory=dict
    )
    # Return the table of values that the group level is to test.
    adjust: Adjustment | None = None
    # Yield its tables and notices.
    analyse: Callable[[Study], Iterator[Output]] | None = None
    tables: Mapping[str, Table] = field(default_factory=dict)
