"""Recordings that hold the same samples. They are found by their results, whatever the format."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..derivatives.provenance import Record
from ..derivatives.result_files import read_network
from .cohort import RECORDING, Cohort, keys_of, label_of
from .exclusions import Exclusion
from .notices import Caution, Notice, Reason

_TOLERANCE = 1e-5  # relative; a copy may have been rounded to 32 bits
_FEWEST_VALUES = 4  # fewer may be equal by chance, since some measures only count


def drop_copies(cohort: Cohort) -> tuple[Cohort, list[Notice]]:
    """Warn of identical recordings, and keep only the first person who has each."""
    warnings, exclusions, dropped = [], [], set()
    for first, *others in _identical_sets(cohort):
        warnings.append(Caution.IDENTICAL(recordings=[one.stem for one in (first, *others)]))
        for copy in (one for one in others if label_of(one) != label_of(first)):
            exclusions.append(Exclusion(label_of(copy), copy.stem, Reason.COPY(of=first.stem)))
            dropped.add(_labels(copy))
    if not dropped:
        return cohort, warnings
    used = {
        name: kept
        for name, pool in cohort.used.items()
        if (kept := [record for record in pool if _labels(record) not in dropped])
    }
    labels = cohort.table[list(RECORDING)].fillna("").itertuples(index=False, name=None)
    table = cohort.table.loc[[one not in dropped for one in labels]].reset_index(drop=True)
    exclusions = cohort.exclusions + exclusions
    return replace(cohort, used=used, table=table, exclusions=exclusions), warnings


def _labels(record: Record) -> tuple[str, ...]:
    return tuple(label or "" for label in keys_of(record).values())


def _identical_sets(cohort: Cohort) -> list[list[Record]]:
    """Compare each recording with the earlier ones whose values have the same sum."""
    records = {_labels(record): record for record in cohort.used_records}
    values = _sorted_values(cohort)
    labels = sorted(key for key, own in values.items() if len(np.unique(own)) >= _FEWEST_VALUES)
    sums = np.array([np.abs(values[key]).sum() for key in labels])
    copies = defaultdict(list)
    for position, key in enumerate(labels):
        candidates = np.isclose(sums[:position], sums[position], rtol=_TOLERANCE, atol=0)
        for earlier in (labels[index] for index in np.flatnonzero(candidates)):
            if _are_equal(values[earlier], values[key]):
                copies[earlier].append(records[key])
                break
    return [[records[key], *others] for key, others in copies.items()]


def _are_equal(one: np.ndarray, other: np.ndarray) -> bool:
    return len(one) == len(other) and np.allclose(one, other, rtol=_TOLERANCE, atol=0)


def _sorted_values(cohort: Cohort) -> dict[tuple[str, ...], np.ndarray]:
    """Return each recording's means and SDs, or else a matrix, in an order that ignores names."""
    table = cohort.table
    numbers = table[["value", "sd"]].to_numpy(float)
    rows = table[list(RECORDING)].fillna("").groupby(list(RECORDING)).indices
    values = {key: numbers[own] for key, own in rows.items()}
    for name in cohort.edge_measures:
        for record in cohort.used[name]:
            if _labels(record) not in values:
                matrix = read_network(record, record.measures[name].networks[0])
                values[_labels(record)] = matrix.to_numpy()
    return {key: np.sort(own[np.isfinite(own)]) for key, own in values.items()}
