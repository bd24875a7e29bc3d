"""What analyses yield, and the results that it is collected into."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd

from mne_nonlinear.stats import Biomarker, Prediction
from mne_nonlinear.stats.confound_checks import CHECK_COLUMNS
from mne_nonlinear.stats.robustness import ROBUSTNESS_COLUMNS

from .exclusions import Exclusion, left_out_table
from .notices import Code, Notice

# A dict holds rows for the tables of group/, by their names.
Output: TypeAlias = dict[str, pd.DataFrame] | Notice | Exclusion | Biomarker | Prediction
_EVEN_IF_EMPTY = ("features", "contrasts", "quality_contrasts")


@dataclass(frozen=True)
class Results:
    """The group level's tables by file name, and what it has to say about them."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    exclusions: list[Exclusion] = field(default_factory=list)
    biomarker: Biomarker | None = None
    biomarker_of_extremes: Biomarker | None = None
    prediction: Prediction | None = None

    def sentences(self, kind: type[Code]) -> list[str]:
        """Return the notices of one kind in words, each once."""
        return list(dict.fromkeys(str(one) for one in self.notices if isinstance(one.code, kind)))


def collect(outputs: list[Output]) -> Results:
    """Sort the outputs by kind, and join the rows of each table."""
    parts = defaultdict(list)
    for tables in (one for one in outputs if isinstance(one, dict)):
        for name, rows in tables.items():
            if len(rows) or name in _EVEN_IF_EMPTY:
                parts[name].append(rows)
    tables = {name: join_rows(found) for name, found in parts.items()}
    for name, outcome in (("checks", CHECK_COLUMNS), ("robustness", ROBUSTNESS_COLUMNS)):
        if name in tables:  # each question brings keys of its own, which go before the outcome
            keys = tables[name].columns.drop(["table", *outcome])
            tables[name] = tables[name][["table", *keys, *outcome]]
    exclusions = [one for one in outputs if isinstance(one, Exclusion)]
    tables["left_out"] = left_out_table(exclusions)
    notices = [one for one in outputs if isinstance(one, Notice)]
    biomarkers = (one for one in outputs if isinstance(one, Biomarker))
    main, of_extremes = next(biomarkers, None), next(biomarkers, None)
    prediction = next((one for one in outputs if isinstance(one, Prediction)), None)
    return Results(tables, notices, exclusions, main, of_extremes, prediction)


def join_rows(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Join tables. Empty ones count only if all are, since they would change the columns' types."""
    parts = list(parts)
    return pd.concat(
        [part for part in parts if len(part)] or parts or [pd.DataFrame()], ignore_index=True
    )
