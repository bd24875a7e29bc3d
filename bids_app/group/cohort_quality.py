"""The cohort's quality: who stands out, and whether the groups differ."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from mne_nonlinear.intervals import merge_intervals
from mne_nonlinear.io.discontinuities import is_discontinuity
from mne_nonlinear.preprocessing import PreprocessingLog
from mne_nonlinear.preprocessing.spectral_quality import power_share
from mne_nonlinear.stats.rank_statistics import find_outliers, holm, rank_test
from mne_nonlinear.wording import join_labels

from ..derivatives.provenance import Record
from ..derivatives.quality_files import read_quality_arrays
from .cohort import RECORDING, keys_of
from .notices import Caution, Notice
from .results import Output
from .study import Study

# The metrics of the analysed signal that findings are adjusted for in their checks.
_COVARIATES = ["amplitude", "line_noise", "high_frequency", "correlation", "wild"]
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
    "muscle": 0.05,
}
# The groups are also compared in slow power, which makes no single recording stand out.
_COMPARED = _LEAST_DISTANCE | {"low_frequency": 0.2}
SLOW = 2  # Hz, up to which sweat, movement and a different high-pass show
BEFORE = "_before"  # ends the name of a metric before cleaning
_ALIKE = ["task", "acquisition"]
_CHOSEN = ("BAD_tmin", "BAD_max_duration")  # marks that say nothing of quality


def analyse_quality(study: Study) -> Iterator[Output]:
    """Tabulate the recordings' length and quality, and compare the groups' quality."""
    groups = study.recordings.groupby("participant_id")["group"].first()
    quality = quality_table(study.cohort.records, groups)
    contrasts = compare_quality(quality)
    yield {"data_kept": _data_kept(study.cohort.records, groups)}
    yield {"quality": quality, "quality_contrasts": contrasts}
    yield from warn_of_quality(contrasts)


def quality_metrics(records: Iterable[Record]) -> pd.DataFrame:
    """Return each recording's labels, clean seconds, and those metrics that were assessed."""
    rows: list[dict[str, Any]] = []
    for record in records:
        rows.append(keys_of(record))
        if log := record.cleaning:
            rows[-1] |= {"seconds_kept": log.seconds_kept, **log.quality}
    table = pd.DataFrame(rows).reindex(columns=[*RECORDING, "seconds_kept", *_COVARIATES])
    unassessed = [name for name in _COVARIATES if table[name].isna().all()]
    return table.drop(columns=unassessed).astype(dict.fromkeys(RECORDING, object))


def quality_columns(table: pd.DataFrame) -> list[str]:
    """Return the metrics of ``quality_metrics`` that a table has."""
    return [name for name in _COVARIATES if name in table]


def _data_kept(records: Iterable[Record], groups: pd.Series) -> pd.DataFrame:
    """Tabulate each recording's seconds, marking those far from the others of their task."""
    table = pd.DataFrame(
        keys_of(record)
        | {"seconds": log.seconds, "seconds_kept": log.seconds_kept}
        | {"bad_channels": len(log.bad_channels), "components_removed": len(log.components)}
        for record in records
        if (log := record.cleaning)
    )
    table.insert(len(RECORDING), "group", table["participant_id"].map(groups))
    far, median = find_outliers(table["seconds_kept"], [table[name] for name in _ALIKE])
    return table.assign(outlier=far & ((table["seconds_kept"] - median).abs() > 0.2 * median))


def quality_table(records: Iterable[Record], groups: pd.Series) -> pd.DataFrame:
    """Tabulate each recording's metrics after and before cleaning, and in which it stands out."""
    table = pd.DataFrame(
        keys_of(record)
        | {"share_rejected": share_rejected(log), "components_removed": len(log.components)}
        | {"bad_channels": len(log.bad_channels) + len(log.interpolated)}
        | log.quality
        | _low_frequency(record)
        for record in records
        if (log := record.cleaning)
    )
    before = [f"{name}_before" for name in list(_LEAST_DISTANCE)[3:]]
    slow = ["low_frequency_before", "low_frequency"]
    table = table.reindex(columns=[*RECORDING, *_LEAST_DISTANCE, *before, *slow])
    table.insert(len(RECORDING), "group", table["participant_id"].map(groups))
    far = pd.DataFrame({name: _stands_out(table, name) for name in _LEAST_DISTANCE})
    reasons = [", ".join(far.columns[row]) or None for row in far.to_numpy(bool)]
    table = table.assign(stands_out=reasons)
    newest = ["muscle_before", "muscle", *slow]  # released columns keep their places
    return table[[*table.columns.drop(newest), *newest]]


def _low_frequency(record: Record) -> dict[str, float]:
    """Return the slow share of the median channel's power, before and after cleaning."""
    if (saved := read_quality_arrays(record)) is None:
        return {}
    before, after = saved.spectrum_before, saved.spectrum_after
    spectra = {"low_frequency_before": before, "low_frequency": after if after.size else before}
    return {
        name: float(power_share(power[None], freqs, 0, SLOW)[0])
        for name, (freqs, power) in spectra.items()
    }


def share_rejected(log: PreprocessingLog) -> float:
    """Return the share of the recording that is marked bad, without gaps and settings' cuts."""
    if log.epoch_seconds:
        return np.nan if "max_duration" in log.steps else 1 - log.seconds_kept / log.seconds
    bad = [mark for mark in log.removed if mark[2].upper().startswith("BAD")]
    gaps = _covered(mark for mark in bad if is_discontinuity(mark[2]))
    if any(name in _CHOSEN for _, _, name in bad):
        lost = _covered(mark for mark in bad if mark[2] not in _CHOSEN)
    else:
        lost = log.seconds - log.seconds_kept
    return max(lost - gaps, 0) / (log.seconds - gaps)


def _covered(marks: Iterable[tuple[float, float, str]]) -> float:
    """Return the seconds that lie under any of the marks."""
    merged = merge_intervals([(onset, onset + duration) for onset, duration, _ in marks])
    return float(np.diff(merged.clip(0)).sum())


def _stands_out(table: pd.DataFrame, metric: str) -> pd.Series:
    """Mark the recordings beyond three robust SDs of those of the same task."""
    values, least = table[metric].astype(float), _LEAST_DISTANCE[metric]
    if metric == "amplitude":
        values = np.log(values.clip(lower=1e-12))
    far, median = find_outliers(values, [table[name] for name in _ALIKE])
    offset = values - median
    distance = offset.abs() if metric == "amplitude" else offset * np.sign(least)
    return far & (distance >= abs(least))


def _is_large(metric: str, groups: Iterable[pd.Series]) -> bool:
    """Check whether groups lie apart by a quarter of what makes one recording stand out."""
    metric = metric.removesuffix(BEFORE)
    means = np.array([own.mean() for own in groups])
    distance = np.ptp(np.log(means.clip(1e-12)) if metric == "amplitude" else means)
    return bool(distance >= abs(_COMPARED[metric]) / 4)


def compare_quality(table: pd.DataFrame) -> pd.DataFrame:
    """Test each metric between the groups, by task; ``p_corrected`` is Holm's over all tests."""
    rows = []
    for alike, part in table.dropna(subset="group").groupby(_ALIKE, dropna=False):
        # A metric that cleaning left as it was is tested once.
        before = part.filter(like=BEFORE).columns
        changed = [
            name for name in before if not part[name].equals(part[name.removesuffix(BEFORE)])
        ]
        people = part.groupby(["group", "participant_id"])[[*_COMPARED, *changed]].mean()
        for metric, values in people.items():
            by_group = {name: own for name, own in values.dropna().groupby("group") if len(own) > 1}
            if len(by_group) < 2 or pd.concat(by_group).round(9).nunique() < 2:
                continue
            medians = ", ".join(f"{name} {own.median():.3g}" for name, own in by_group.items())
            n = sum(map(len, by_group.values()))
            _, p = rank_test([own.round(9) for own in by_group.values()])
            rows.append((*alike, metric, n, medians, _is_large(metric, by_group.values()), p))
    tests = pd.DataFrame(rows, columns=[*_ALIKE, "figure", "n", "medians", "large", "p"])
    return tests.assign(p_corrected=holm(tests["p"]))


def warn_of_quality(contrasts: pd.DataFrame) -> Iterator[Notice]:
    """Warn of the metrics in which the groups differ both significantly and by much."""
    differing = contrasts[(contrasts["p_corrected"] <= 0.05) & contrasts["large"].astype(bool)]
    metrics = defaultdict(list)
    for row in differing.itertuples():
        code = Caution.QUALITY_DIFFERED if row.figure.endswith(BEFORE) else Caution.QUALITY_DIFFERS
        name = join_labels(row.figure.removesuffix(BEFORE))
        metrics[code].append(f"{name} ({join_labels(row.task, row.acquisition)})")
    for code, names in metrics.items():
        yield code(metrics=names)
