"""What is known of each person in one test: the value, the design, and possible confounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..electrodes.electrode_names import is_pair
from .rank_statistics import change_between
from .repeated_levels import CHANGE
from .symmetry import DIFFERENCE, side_differences
from .tidy_tables import (
    FAMILY,
    KEYS,
    PERSON,
    SURROGATE,
    VARIANT,
    check_columns,
    describe_features,
    is_variant,
    number_tests,
    per_person,
    real_rows,
    spread,
    varies_within,
    weights_of,
)
from .trends import POSITION, THEN, WITHIN, is_correlation, person_trends, with_positions

POWER, BAND_POWER = "band_power", "band power"  # the feature, and the check against it
_Reader = Callable[[dict[str, str]], pd.DataFrame]  # from a test's keys to each person's numbers


def comparison_columns(tests: pd.DataFrame) -> list[str]:
    """Return the columns that say who or what is compared."""
    names = ["group", *CHANGE, "group_a", "group_b", "score", "order"]
    return [name for name in names if name in tests]


def strongest_tests(tests: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return the strongest test of each feature and comparison that has a finding."""
    check_columns(tests, [*KEYS, "effect", "p", "p_corrected", "p_study"])
    found = tests[(tests["p_corrected"] <= alpha) & ~describe_features(tests)["diagnostic"]]
    found = found.sort_values(["p_study", "p_corrected", "p"], kind="stable")
    return found.drop_duplicates([*FAMILY, *comparison_columns(tests)])


class PersonValues(NamedTuple):
    """Each person's inputs to one test."""

    value: pd.Series
    predictor: pd.Series | None  # the group or the score; a paired test has none
    covariates: pd.DataFrame


class FindingLookup:
    """Finds the rows of one test in a table that may have millions."""

    def __init__(
        self,
        table: pd.DataFrame,
        findings: pd.DataFrame,
        group_column: str,
        covariates: list[str],
        checks: dict[str, list[str]],
    ) -> None:
        self.group_column, self.covariates, self.checks = group_column, covariates, checks
        scores = list(findings["score"].unique()) if "score" in findings else []
        factors = list(findings["factor"].unique()) if "factor" in findings else []
        if "order" in findings:  # a trend is a correlation with the position of each level
            (factor,), (order,) = factors, findings["order"].unique()
            table, scores = with_positions(table, factor, order.split(THEN)), [POSITION]
            factors = [] if is_correlation(findings.iloc[0]) else factors
        self.keys = list(dict.fromkeys([*KEYS, *factors]))
        is_power = table.reindex(columns=["feature"])["feature"].isin([POWER]) & ~is_variant(table)
        self.powers = spread(table[is_power], self.keys)
        self.power_tests = self.powers.columns.to_frame(index=False)
        if DIFFERENCE in findings:
            table = side_differences(table)
        table, variants = real_rows(table), table[is_variant(table)]
        grouped = {"group", "group_a", "n_groups"} & set(findings.dropna(axis=1, how="all"))
        design = list(dict.fromkeys([*covariates, *scores, *([group_column] if grouped else [])]))
        confounds = [column for columns in checks.values() for column in columns]
        self.columns = list(dict.fromkeys(["value", *design, *confounds]))
        check_columns(table, [PERSON, *self.columns])
        self.repeated = [name for name in design if varies_within(table, [name])]
        # What is stated once for a person holds for all their rows.
        self.once = per_person(table, [name for name in design if name not in self.repeated])
        self.table, (self.numbers, tests) = table, number_tests(table, self.keys)
        self.tests = tests.to_frame(index=False)
        # Under another name, since ``spread`` takes only real values.
        self.variants = spread(variants.rename(columns={VARIANT: "way"}), [*self.keys, "way"])
        self.variant_names = pd.Index(variants[VARIANT].unique() if len(variants) else [], object)
        self.variant_tests = self.variants.columns.to_frame(index=False)

    def values_of(self, finding: pd.Series) -> tuple[PersonValues, dict[str, pd.DataFrame]]:
        """Return a finding's values and each check's confounds; as changes if it tests a change."""
        if "level_a" in finding:
            a, b = _level_keys(finding)
            first, second = self._at(a).align(self._at(b), join="inner", axis=0)
            numbers = first.select_dtypes("number").columns
            changed = first.assign(**change_between(first[numbers], second[numbers]))
            steady = first.assign(**{name: (first[name] + second[name]) / 2 for name in numbers})
        elif finding.get("design") == WITHIN:
            trends = self._trends(finding, lambda keys: self._at(keys).select_dtypes("number"))
            trends = trends.dropna(subset="value")
            first = self.table.groupby(PERSON, observed=True)[self.columns].first()
            steady = first.reindex(trends.index)
            changed = steady.assign(**trends)
        else:
            changed = steady = self._at(_keys(finding))
        if pd.notna(finding.get("group")):
            changed = changed[steady[self.group_column] == finding["group"]]
        predictor = None
        if is_correlation(finding):
            score = finding.get("score", POSITION)
            predictor = (changed if score in self.repeated else steady)[score]
        elif "group_a" in finding or "n_groups" in finding:
            predictor = steady[self.group_column]
        confounds = {name: changed[columns] for name, columns in self.checks.items()}
        people = PersonValues(changed["value"], predictor, steady[self.covariates])
        powers = self._as_tested(finding, self._powers)
        return people, confounds | {BAND_POWER: powers.reindex(changed.index)}

    def variants_of(self, finding: pd.Series) -> pd.DataFrame:
        """Return a finding's people x variants matrix; of changes if it tests a change."""
        return self._as_tested(finding, self._variants)

    def excess_of(self, finding: pd.Series) -> pd.DataFrame:
        """Return each value's ``excess`` over its surrogate, and the ``balance`` of the two."""

        def at(keys: dict[str, str]) -> pd.DataFrame:
            surrogate = self._variants(keys).get(SURROGATE, np.nan)
            excess = self._at(keys)["value"] - surrogate
            return pd.DataFrame({"excess": excess, "balance": excess - surrogate})

        return self._as_tested(finding, at)

    def _as_tested(self, finding: pd.Series, at: _Reader) -> pd.DataFrame:
        """Return each person's numbers as they are, or their change, or their trend."""
        if "level_a" in finding:
            a, b = _level_keys(finding)
            return change_between(*at(a).align(at(b)))
        if finding.get("design") == WITHIN:
            return self._trends(finding, at)
        return at(_keys(finding))

    def _trends(self, finding: pd.Series, at: _Reader) -> pd.DataFrame:
        factor, values, scores = finding["factor"], {}, {}
        for level in filter(None, self.tests[factor].unique()):
            keys = _keys(finding) | {factor: level}
            if len(people := self._at(keys)):
                scores[level] = people[finding.get("score", POSITION)]
                values[level] = at(keys).reindex(people.index)
        return person_trends(pd.concat(values), pd.concat(scores))[1]

    def _variants(self, keys: dict[str, str]) -> pd.DataFrame:
        chosen = self.variants.loc[:, _matches(self.variant_tests, keys)]
        chosen = chosen.droplevel(self.keys, axis=1)
        return chosen[self.variant_names.intersection(chosen.columns)]  # in the table's order

    def _at(self, keys: dict[str, str]) -> pd.DataFrame:
        """Return a row for each person, with runs averaged as they were in the test."""
        rows = self.table[_matches(self.tests, keys)[self.numbers]]
        rows = rows[np.isfinite(rows["value"].to_numpy(float, na_value=np.nan))]
        rows, person = rows.infer_objects(), rows[PERSON].to_numpy()
        people = rows[self.columns].groupby(person).first()
        if len(people) < len(rows):
            weights = pd.Series(weights_of(rows), rows.index)
            for name in rows[self.columns].select_dtypes("number"):
                known = weights.where(rows[name].notna()).groupby(person).sum()
                mean = (rows[name] * weights).groupby(person).sum() / known
                people[name] = mean.where(rows[name].groupby(person).nunique() > 1, people[name])
        return people.assign(**self.once.reindex(people.index))

    def _powers(self, keys: dict[str, str]) -> pd.DataFrame:
        """Return the log relative powers at a channel; for a pair, one side's less the other's."""
        recording = {k: v for k, v in keys.items() if k not in ("measure", "feature", "band")}
        channel = recording.pop("channel")
        powers = self.powers.loc[:, _matches(self.power_tests, recording)]
        channels = powers.columns.get_level_values("channel")

        def at(name: str) -> pd.DataFrame:
            chosen = powers if name == "overall" else powers.loc[:, channels == name]
            bands = chosen.T.groupby("band").mean().T
            parts = bands.drop(columns="broadband", errors="ignore")
            total = bands["broadband"] if "broadband" in bands else parts.sum(axis=1, skipna=False)
            relative = parts.div(total, axis=0) if bands.shape[1] > 1 else parts.iloc[:, :0]
            return relative.where(relative > 0).apply(np.log)

        if channel not in channels and is_pair(channel):
            left, _, right = channel.partition("/")
            return at(left) - at(right)
        return at(channel)


def _keys(finding: pd.Series) -> dict[str, str]:
    return {key: "" if pd.isna(finding[key]) else str(finding[key]) for key in KEYS}


def _level_keys(finding: pd.Series) -> list[dict[str, str]]:
    return [_keys(finding) | {finding["factor"]: finding[level]} for level in CHANGE[1:]]


def _matches(tests: pd.DataFrame, keys: dict[str, str]) -> np.ndarray:
    return np.all([(tests[key] == value).to_numpy() for key, value in keys.items()], axis=0)
