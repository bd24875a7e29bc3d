"""The cohort's quality: who stands out, and whether the groups differ."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import stats

from mne_nonlinear.io import is_discontinuity
from mne_nonlinear.preprocessing import PreprocessingLog

from ..derivatives.provenance import Record
from .cohort import RECORDING, keys_of

# The figures of the analysed signal against which findings are checked.
COVARIATES = ["amplitude", "line_noise", "high_frequency", "correlation", "wild"]
# How far from the median a recording must lie at least to stand out; negative where low is bad.
_LEAST_DISTANCE = {
    "share_rejected": 0.1,
    "bad_channels": 1,
    "components_removed": 3,
    "suspect_seconds": 0.05,
    "problem_channels": 1,
    "amplitude": np.log(2),  # compared in logs, and both ways
    "flat": 0.05,
    "clipped": 0.01,
    "line_noise": 10,
    "high_frequency": 0.1,
    "correlation": -0.15,
    "wild": 0.05,
}
_ALIKE = ["task", "acquisition"]
_CHOSEN = ("BAD_tmin", "BAD_max_duration")  # marks that say nothing of quality


def quality_figures(records: Iterable[Record]) -> pd.DataFrame:
    """Return each recording's ``COVARIATES``, which are missing if its quality was not assessed."""
    rows = [keys_of(record) | record.cleaning.quality for record in records if record.cleaning]
    return pd.DataFrame(rows).reindex(columns=[*RECORDING, *COVARIATES])


def quality_table(records: Iterable[Record], groups: pd.Series) -> pd.DataFrame:
    """Tabulate each recording's figures after and before cleaning, and in which it stands out."""
    rows = [
        keys_of(record)
        | {"share_rejected": _share_rejected(done), "bad_channels": _count_bad(done)}
        | {"components_removed": len(done.components)}
        | done.quality
        for record in records
        if (done := record.cleaning)
    ]
    before = [f"{name}_before" for name in list(_LEAST_DISTANCE)[3:]]
    table = pd.DataFrame(rows).reindex(columns=[*RECORDING, *_LEAST_DISTANCE, *before])
    table.insert(len(RECORDING), "group", table["participant_id"].map(groups))
    far = pd.DataFrame({name: _stands_out(table, name) for name in _LEAST_DISTANCE})
    reasons = [", ".join(far.columns[row]) or None for row in far.to_numpy(bool)]
    return table.assign(stands_out=reasons)


def _count_bad(done: PreprocessingLog) -> int:
    return len(done.bad_channels) + len(done.interpolated)


def _share_rejected(done: PreprocessingLog) -> float:
    """Return the share of the recording that is marked bad, without gaps and settings' cuts."""
    if done.epoch_seconds:
        return np.nan if "max_duration" in done.steps else 1 - done.seconds_kept / done.seconds
    bad = [mark for mark in done.removed if mark[2].upper().startswith("BAD")]
    gaps = _covered(mark for mark in bad if is_discontinuity(mark[2]))
    if any(name in _CHOSEN for _, _, name in bad):
        lost = _covered(mark for mark in bad if mark[2] not in _CHOSEN)
    else:
        lost = done.seconds - done.seconds_kept
    return max(lost - gaps, 0) / (done.seconds - gaps)


def _covered(marks: Iterable[tuple[float, float, str]]) -> float:
    """Return the seconds that lie under any of the marks."""
    covered = end = 0.0
    for onset, duration, _ in sorted(marks):
        covered += max(onset + duration - max(onset, end), 0)
        end = max(end, onset + duration)
    return covered


def _stands_out(table: pd.DataFrame, figure: str) -> pd.Series:
    """Mark the recordings beyond three robust SDs of those of the same task."""
    values, least = table[figure].astype(float), _LEAST_DISTANCE[figure]
    if figure == "amplitude":
        values = np.log(values.clip(lower=1e-12))
    alike = [table[column] for column in _ALIKE]
    offset = values - values.groupby(alike, dropna=False).transform("median")
    spread = 1.4826 * offset.abs().groupby(alike, dropna=False).transform("median")
    distance = offset.abs() if figure == "amplitude" else offset * np.sign(least)
    return (distance > 3 * spread) & (distance >= abs(least))


def _is_large(figure: str, groups: Iterable[pd.Series]) -> bool:
    """Check whether groups lie apart by a quarter of what makes one recording stand out."""
    means = np.array([own.mean() for own in groups])
    distance = np.ptp(np.log(means.clip(1e-12)) if figure == "amplitude" else means)
    return bool(distance >= abs(_LEAST_DISTANCE[figure]) / 4)


def compare_quality(table: pd.DataFrame) -> pd.DataFrame:
    """Test each figure between the groups, by task; ``p_corrected`` is Holm's over all tests."""
    rows = []
    for alike, part in table.dropna(subset="group").groupby(_ALIKE, dropna=False):
        people = part.groupby(["group", "participant_id"])[list(_LEAST_DISTANCE)].mean()
        for figure, values in people.items():
            by_group = {name: own for name, own in values.dropna().groupby("group") if len(own) > 1}
            if len(by_group) < 2 or pd.concat(by_group).round(9).nunique() < 2:
                continue
            test = stats.mannwhitneyu if len(by_group) == 2 else stats.kruskal
            medians = ", ".join(f"{name} {own.median():.3g}" for name, own in by_group.items())
            n = sum(map(len, by_group.values()))
            p = test(*(own.round(9) for own in by_group.values())).pvalue
            rows.append((*alike, figure, n, medians, _is_large(figure, by_group.values()), p))
    tests = pd.DataFrame(rows, columns=[*_ALIKE, "figure", "n", "medians", "large", "p"])
    ordered = tests["p"].astype(float).sort_values()
    holm = (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1)
    return tests.assign(p_corrected=holm)
