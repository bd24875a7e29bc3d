"""What the tests per channel found, in words."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from mne_nonlinear import FeatureDescription, describe_measure
from mne_nonlinear.wording import capital, join_and, join_labels, list_names

from ..group.study import FAMILY, Study, matching
from ..group.within_factors import place_of


class Question(NamedTuple):
    """A table of tests per channel, and the columns that tell one comparison from another."""

    title: str
    columns: list[str]
    leads: bool = True  # the others repeat a question within each group


_LEVELS, _GROUPS = ["factor", "level_a", "level_b"], ["group_a", "group_b"]
QUESTIONS = {
    "contrasts": Question("Between groups", _GROUPS),
    "correlations": Question("With a score", ["score"]),
    "correlations_by_group": Question("With a score, in each group", ["group", "score"], False),
    "paired": Question("Within people", _LEVELS),
    "interactions": Question("Change, between groups", [*_LEVELS, *_GROUPS]),
    "paired_by_group": Question("Change, in each group", ["group", *_LEVELS], False),
    "change_correlations": Question("Change, with a score", [*_LEVELS, "score"]),
}
_MOST_CHANNELS = 6
# A finding that goes with one of these need not be an artefact.
_ALSO_OF_THE_BRAIN = {
    "amplitude": "the signal's amplitude",
    "high_frequency": "the share of power above 30 Hz",
    "correlation": "the correlation between channels",
}
_ARTEFACTS = {"line_noise": "line noise", "wild": "the seconds far above the usual amplitude"}


def p_words(p: float) -> str:
    """Return a p-value to the digits that mean something."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def place_name(channel: str) -> str:
    """Shorten the name of a pair of regions."""
    return re.sub(r"^left (.+)/right \1$", r"left/right \1", channel)


def band_name(band: str) -> str:
    """Name a band in a sentence."""
    return f"the {band}" if band.endswith("band") else f"the {band} band"


def describe_feature(study: Study, measure: str, name: str) -> FeatureDescription:
    """Describe a feature as it was computed."""
    arguments = study.cohort.used[measure][0].measures[measure].arguments
    return describe_measure(measure).feature(name, arguments)


def subject_of(study: Study, keys: dict[str, Any]) -> str:
    """Name a feature, and where it was measured."""
    label = describe_feature(study, keys["measure"], keys["feature"]).label
    where = join_labels(keys["condition"], place_of(study, keys))
    return label + (f" ({where})" if where else "")


def change_of(keys: dict[str, Any]) -> str:
    """Name a difference within people."""
    return f"{keys['factor']} {keys['level_a']} minus {keys['level_b']}"


def facing_controls(tests: pd.DataFrame, controls: str | None) -> pd.DataFrame:
    """Turn the comparisons that have the controls first, so that patients come first."""
    if "group_a" not in tests or not (turn := tests["group_a"] == controls).any():
        return tests
    pairs = [_GROUPS, ["n_a", "n_b"], ["mean_a", "mean_b"], ["effect_low", "effect_high"]]
    names = {one: other for a, b in pairs for one, other in ((a, b), (b, a))}
    turned = tests[turn].rename(columns=names)
    signed = turned.columns.intersection(["effect", "effect_low", "effect_high"])
    turned[signed] = -turned[signed]
    return pd.concat([tests[~turn], turned]).reindex(tests.index)[list(tests)]


@dataclass(frozen=True)
class Finding:
    """One comparison of one feature, over its channels and bands."""

    study: Study
    kind: str
    keys: dict[str, Any]
    tests: pd.DataFrame  # the most significant first, with the column within_feature

    @cached_property
    def best(self) -> pd.Series:
        """The strongest test."""
        return self.tests.iloc[0]

    @cached_property
    def holds(self) -> bool:
        """Whether it holds for the whole study."""
        return bool(self.best["p_study"] <= self.study.options["alpha"])

    @cached_property
    def exploratory(self) -> bool:
        """Whether it holds only within its feature."""
        return not self.holds and bool(self.tests["within_feature"].any())

    @cached_property
    def hits(self) -> pd.DataFrame:
        """The significant tests: for the whole study if any is, else within the feature."""
        if self.holds:
            return self.tests[self.tests["p_study"] <= self.study.options["alpha"]]
        return self.tests[self.tests["within_feature"]]

    @property
    def feature(self) -> FeatureDescription:
        """What the measure says of the feature."""
        return describe_feature(self.study, self.keys["measure"], self.keys["feature"])

    @property
    def subject(self) -> str:
        """The feature, and where it was measured."""
        return subject_of(self.study, self.keys)

    @property
    def comparison(self) -> str:
        """Who or what is compared."""
        keys = self.keys
        return join_labels(
            f"group {keys['group']}" if "group" in keys else None,
            change_of(keys) if "factor" in keys else None,
            f"{keys['group_a']} against {keys['group_b']}" if "group_a" in keys else None,
            keys.get("score"),
        )

    def unit(self) -> tuple[float, str]:
        """Return the factor and the unit in which the values are shown."""
        measure = self.keys["measure"]
        kinds = dict(self.study.cohort.used[measure][0].measures[measure].channels.values())
        return self.feature.shown_unit(kinds.get(self.best["channel"], next(iter(kinds.values()))))

    def sentence(self) -> str:
        """Say what differs, which way and where; then how much, and what it survives."""
        hits, keys = self.hits, self.keys
        up = bool(hits["effect"].iloc[0] > 0)
        same_way = (hits["effect"] > 0) == up
        where = f"{self._direction(up)} at {self._places(hits[same_way])}"
        if not same_way.all():
            where += f", and the reverse at {self._places(hits[~same_way])}"
        subject = self.subject
        if self.kind in ("interactions", "change_correlations"):
            subject = f"the change in {subject}, {change_of(keys)},"
        if "group" in keys:
            subject = f"in group {keys['group']}, {subject}"
        claim = f"{capital(subject)} {where}."
        return " ".join(filter(None, [claim, self._figures(), self._checks()]))

    def _direction(self, up: bool) -> str:
        keys, higher = self.keys, "higher" if up else "lower"
        if "score" in keys:
            score = f"that of {keys['score']}" if self.score_changes else keys["score"]
            return f"{'rises' if up else 'falls'} with {score}"
        if "group_a" in keys:
            return f"is {higher} in group {keys['group_a']} than in {keys['group_b']}"
        return f"is {higher} in {keys['factor']} {keys['level_a']} than in {keys['level_b']}"

    @property
    def score_changes(self) -> bool:
        """Whether a change is held against that of the score, and not the score itself."""
        study = self.study
        scores = study.recordings.groupby("person")[study.score_columns[self.keys["score"]]]
        return self.keys.get("factor") == study.noun("session") and bool(scores.nunique().max() > 1)

    def _places(self, rows: pd.DataFrame) -> str:
        """Name the channels of the strongest band, and the further bands."""
        band, *others = rows["band"].unique()
        channels = [place_name(name) for name in matching(rows, {"band": band})["channel"]]
        place = (
            list_names(channels, _MOST_CHANNELS)
            if channels[_MOST_CHANNELS:]
            else join_and(channels)
        )
        if pd.notna(band):
            place += f" in {band_name(band)}"
        return place + (f" (also in {join_and(others)})" if others else "")

    def _figures(self) -> str:
        best, (factor, unit) = self.hits.iloc[0], self.unit()
        n = f"{best['n']:.0f}" if "n" in best else f"{best['n_a']:.0f} and {best['n_b']:.0f}"
        if self.holds:
            p = f"{p_words(best['p_study'])} over the whole study"
        else:
            p = f"{p_words(best['p_corrected'])} within the feature"
        at = f"At {place_name(best['channel'])}" if len(self.hits) > 1 else "There"
        if "score" in self.keys:
            return f"{at}, rho is {best['effect']:.2f} (n = {n}; {p})."
        means = " and ".join(_number(factor * best[name]) for name in ("mean_a", "mean_b"))
        figures = (
            f"{at}, the means are {means}{f' {unit}' if unit else ''} "
            f"(n = {n}; effect {best['effect']:.2f}; {p})."
        )
        if (best["mean_a"] - best["mean_b"]) * best["effect"] < 0:
            adjusted = "group_a" in self.keys and self.study.covariates
            ranks = "adjusted ranks" if adjusted else "ranks"
            figures += f" The test is of {ranks}, which go the other way than the means."
        return figures

    def checks(self) -> pd.DataFrame:
        """Return the finding's rows of checks.tsv; one without an ``n`` was not attempted."""
        table = self.study.tables.get("checks")
        if table is None or self.kind not in set(table["table"]):
            return pd.DataFrame(columns=["check", "n", "survives", "verdict", "note"])
        rows = matching(table, {"table": self.kind} | {key: self.keys[key] for key in FAMILY})
        rows = facing_controls(rows, self.study.controls)
        rows = matching(rows, self.keys).drop_duplicates("check")
        return rows.assign(
            verdict=list(map(_naming_the_figure, rows["verdict"], rows["mostly_by"]))
        )

    def _checks(self) -> str:
        """Join the verdicts that begin alike, with band power first."""
        made = self.checks().dropna(subset="n")
        if not made["survives"].all():  # then what it does survive matters little
            made = made[made["survives"].eq(False)]
        made = made.sort_values("check", key=lambda names: names != "band power", kind="stable")
        causes: dict[str, list[str]] = {}
        for verdict in made["verdict"]:
            start, _, cause = verdict.partition(" by ")
            causes.setdefault(start, []).append(cause)
        sentences = []
        for start, found in sorted(causes.items()):
            verb = start if start.startswith("may be") else f"is {start}"
            sentences.append(f"It {verb} by {join_and(found, 'or')}.")
        return " ".join(sentences)


def _naming_the_figure(verdict: str, figure: str | None) -> str:
    """Say which figure of quality a finding goes with, and blame no artefact for the brain's."""
    if figure in _ALSO_OF_THE_BRAIN:
        start = verdict.partition(" by ")[0]
        return (
            f"{start} by figures that both the brain and artefacts change (chiefly "
            f"{_ALSO_OF_THE_BRAIN[figure]})"
        )
    return f"{verdict} (chiefly {_ARTEFACTS[figure]})" if figure in _ARTEFACTS else verdict


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def tests_of(study: Study, kind: str) -> pd.DataFrame:
    """Return a question's tests with patients first, and the column ``within_feature``."""
    table = facing_controls(study.tables[kind], study.controls)
    within = table["p_corrected"] <= study.options["alpha"]
    if kind == "contrasts" and "omnibus" in study.tables:
        within &= _any_group_differs(study, table)
    return table.assign(within_feature=within)


def findings_of(study: Study, kind: str) -> list[Finding]:
    """List each family's best comparison, the most significant first, without diagnostics."""
    table = study.tables.get(kind)
    if table is None or table.empty:
        return []
    table = tests_of(study, kind).dropna(subset="p_study")
    table = table.sort_values(["p_study", "p_corrected", "p"], kind="stable")
    names = [*FAMILY, *QUESTIONS[kind].columns]
    found = [
        Finding(study, kind, dict(zip(names, keys, strict=True)), rows)
        for keys, rows in table.groupby(names, dropna=False, sort=False)
    ]
    best_of_family: dict[tuple[str, ...], Finding] = {}
    for finding in sorted(found, key=lambda one: (not one.holds, not one.exploratory)):
        family = finding.keys | {"feature": finding.feature.family}
        best_of_family.setdefault(tuple(map(str, family.values())), finding)
    return list(best_of_family.values())


def _any_group_differs(study: Study, pairs: pd.DataFrame) -> pd.Series:
    """Tell where the omnibus test is significant: within a feature, each pair stands alone."""
    keys = [*FAMILY, "band", "channel"]
    omnibus = study.tables["omnibus"][[*keys, "p_corrected"]].astype(dict.fromkeys(keys, object))
    p = pairs[keys].astype(object).merge(omnibus, how="left", on=keys)["p_corrected"]
    return pd.Series(~(p > study.options["alpha"]).to_numpy(), pairs.index)


def varied(findings: list[Finding], most: int) -> list[Finding]:
    """Choose each measure's best before any measure's second, and keep their order."""
    measures = pd.Series([one.keys["measure"] for one in findings], dtype=object)
    turns = measures.groupby(measures).cumcount()
    chosen = turns.sort_values(kind="stable").index[:most]
    return [findings[index] for index in sorted(chosen)]
