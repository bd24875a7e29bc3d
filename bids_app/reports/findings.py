"""The findings among the tests per channel, and the outcome of their checks, as data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from mne_nonlinear import FeatureDescription
from mne_nonlinear.stats.confound_checks import Verdict, verdict_of
from mne_nonlinear.stats.person_values import BAND_POWER, POWER
from mne_nonlinear.stats.shared_effects import number_effects
from mne_nonlinear.stats.symmetry import side_differences

from ..group.channel_selection import choose_channels
from ..group.channel_tests import sided_rows
from ..group.groups_and_covariates import score_covariates
from ..group.study import FAMILY, Study, matching
from .comparisons import EXPLORATORY, HOLDS, QUESTIONS, marked_tests, relative_to_controls
from .report_wording import change_name, describe_feature, subject_name


class Check(NamedTuple):
    """A finding, tested again against one confound."""

    confound: str
    verdict: Verdict
    mostly_by: str | None  # the quality metric that takes the most from the effect
    note: str | None


@dataclass(frozen=True)
class Finding:
    """One comparison of one feature, over its channels and bands."""

    study: Study
    kind: str
    keys: dict[str, Any]
    tests: pd.DataFrame  # the most significant first, with the column mark

    @cached_property
    def best(self) -> pd.Series:
        """The strongest test."""
        return self.tests.iloc[0]

    @cached_property
    def mark(self) -> int:
        """The highest mark among its tests."""
        return int(self.tests["mark"].max())

    @property
    def holds(self) -> bool:
        """Whether it is significant over its question."""
        return self.mark == HOLDS

    @property
    def exploratory(self) -> bool:
        """Whether it is significant only within its feature."""
        return self.mark == EXPLORATORY

    @cached_property
    def hits(self) -> pd.DataFrame:
        """The significant tests: over its question if any is, else within the feature."""
        return self.tests[self.tests["mark"] == max(self.mark, EXPLORATORY)]

    @property
    def tied_channels(self) -> list[str]:
        """The channels whose test is as strong as the strongest."""
        same = self.best[["band", "effect", "p", "p_study"]].to_dict()
        return list(matching(self.tests, same)["channel"])

    def led_by(self, test: pd.Series) -> "Finding":
        """Return the finding with one of its tests first."""
        return replace(self, tests=self.tests.loc[[test.name, *self.tests.index.drop(test.name)]])

    @property
    def subject(self) -> str:
        """What was tested: the feature, or its change."""
        subject = subject_name(self.study, self.keys)
        if self.kind in ("interactions", "change_correlations"):
            return f"the change in {subject}, {change_name(self.keys)}"
        return subject

    @property
    def feature(self) -> FeatureDescription:
        """The description of the feature."""
        return describe_feature(self.study, self.keys["measure"], self.keys["feature"])

    @property
    def sensor_type(self) -> str:
        """The type of the strongest channel, or for a region that of the measure's first."""
        measure = self.keys["measure"]
        types = dict(self.study.cohort.used[measure][0].measures[measure].channels.values())
        return types.get(self.best["channel"], next(iter(types.values())))

    @property
    def score_changes(self) -> bool:
        """Whether a change is correlated with the change of the score, and not the score itself."""
        study = self.study
        scores = study.recordings.groupby("person")[study.score_columns[self.keys["score"]]]
        return self.keys.get("factor") == study.noun("session") and bool(scores.nunique().max() > 1)

    @cached_property
    def checks(self) -> list[Check]:
        """Its rows of checks.tsv, without band power's check of a spectral feature."""
        checks = [
            Check(row["check"], verdict_of(row), row["mostly_by"], row["note"])
            for _, row in self._rows_in("checks", "check").iterrows()
        ]
        is_power = self.keys["feature"] == POWER or self.feature.spectral
        return [one for one in checks if not (is_power and one.confound == BAND_POWER)]

    @cached_property
    def variants(self) -> pd.DataFrame:
        """Its rows of robustness.tsv, without the variants that could not be tested."""
        rows = self._rows_in("robustness", "variant")
        return rows.dropna(subset="holds").astype({"holds": bool}) if len(rows) else rows

    def _rows_in(self, name: str, column: str) -> pd.DataFrame:
        """Return the rows of its strongest test in a table, one for each value of a column."""
        table = self.study.tables.get(name)
        if table is None or self.kind not in set(table["table"]):
            return pd.DataFrame()
        rows = matching(table, {"table": self.kind} | {key: self.keys[key] for key in FAMILY})
        rows = matching(relative_to_controls(rows, self.study.controls), self.keys)
        return matching(rows, self.best[["band", "channel"]].to_dict()).drop_duplicates(column)


def findings_of(study: Study, kind: str) -> list[Finding]:
    """List each family's best comparison, the most significant first, without diagnostics."""
    if not len(study.tables.get(kind, ())):
        return []
    table = marked_tests(study, kind).dropna(subset="p_study")
    table = table.sort_values(["p_study", "p_corrected", "p"], kind="stable")
    names = [*FAMILY, *QUESTIONS[kind].columns]
    found = [
        Finding(study, kind, dict(zip(names, keys, strict=True)), rows)
        for keys, rows in table.groupby(names, dropna=False, sort=False)
    ]
    best_of_family: dict[tuple[str, ...], Finding] = {}
    for finding in sorted(found, key=lambda one: -one.mark):
        family = finding.keys | {"feature": finding.feature.family}
        best_of_family.setdefault(tuple(map(str, family.values())), finding)
    return list(best_of_family.values())


class Effect(NamedTuple):
    """Findings that are one effect, each cut to the tests that belong to it."""

    strongest: Finding
    related: list[Finding]

    @property
    def n_tests(self) -> int:
        """The number of significant tests that show it."""
        return sum(len(one.tests) for one in (self.strongest, *self.related))


def effects_of(found: list[Finding]) -> list[Effect]:
    """Gather what holds in one question into effects: the most significant, then the broadest."""
    comparisons: dict[str, list[Finding]] = {}
    for one in (one for one in found if one.holds):
        labels = [one.keys[name] for name in QUESTIONS[one.kind].columns]
        comparisons.setdefault(str(labels), []).append(one)
    effects = []
    for findings in comparisons.values():
        tests = pd.concat(one.hits for one in findings)
        numbers = _number_effects(findings[0], tests)
        for _, own in tests.groupby(numbers):
            parts = [
                replace(one, tests=one.hits[one.hits.index.isin(own.index)]) for one in findings
            ]
            strongest, *related = sorted(
                (one for one in parts if len(one.tests)), key=_leader_first
            )
            effects.append(Effect(strongest, related))
    effects.sort(key=lambda one: (one.strongest.best["p_study"], -one.n_tests))
    return [*effects[:1], *sorted(effects[1:], key=lambda one: -one.n_tests)]


def _leader_first(finding: Finding) -> tuple[float, ...]:
    """Order by significance. Among equals, prefer one that was checked, then the widest."""
    best = finding.best
    return best["p_study"], not finding.checks, -abs(best["effect"]), -len(finding.tests)


def _number_effects(finding: Finding, tests: pd.DataFrame) -> pd.Series:
    """Hand the library the rows and the design of a finding's comparison."""
    study, keys = finding.study, finding.keys
    within = next((one.column for one in study.factors if one.name == keys.get("factor")), None)
    rows = choose_channels(study, study.runs) if within == "run" else study.tested
    if finding.kind == "symmetry":
        rows = side_differences(sided_rows(study))
    if "level_a" in keys:
        rows = rows[rows[within].isin([keys["level_a"], keys["level_b"]])]
    if "score" in keys:
        design = [study.score_columns[keys["score"]], *score_covariates(study)]
    else:
        design = ["group", *study.covariates] if len(study.groups) else []
    return number_effects(rows, tests, list(dict.fromkeys(design)), within)


def choose_evenly(labels: Sequence[object], most: int) -> list[int]:
    """Choose each label's first position before any label's second, and return them in order."""
    series = pd.Series(labels, dtype=object)
    ranks = series.groupby(series, dropna=False).cumcount()
    return sorted(ranks.sort_values(kind="stable").index[:most])


def across_measures(findings: list[Finding], most: int) -> list[Finding]:
    """Choose the best findings, as evenly as possible from the measures."""
    measures = [one.keys["measure"] for one in findings]
    return [findings[index] for index in choose_evenly(measures, most)]
