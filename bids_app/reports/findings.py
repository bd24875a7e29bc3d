"""What the tests per channel found: in words, then in figures."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mne_nonlinear import FeatureDescription, describe_measure, viz

from ..group.study import FAMILY, Study, matching
from ..words import capital, some, words
from .page import Page

# The tables of tests per channel, and the columns that tell one comparison from another.
KINDS = {
    "contrasts": ["group_a", "group_b"],
    "correlations": ["score"],
    "paired": ["factor", "level_a", "level_b"],
}
_MOST_BOXES = 20


@dataclass(frozen=True)
class Finding:
    """One comparison of one feature, over its channels and bands."""

    kind: str
    keys: dict[str, Any]
    tests: pd.DataFrame  # the most significant first, with the column significant

    @property
    def hits(self) -> pd.DataFrame:
        """The significant tests."""
        return self.tests[self.tests["significant"]]

    @property
    def feature(self) -> FeatureDescription:
        """What the measure says of the feature."""
        return describe_measure(self.keys["measure"]).feature(self.keys["feature"])

    @property
    def subject(self) -> str:
        """The feature, and where it was measured."""
        keys = self.keys
        where = words(
            keys["condition"], *(f"{k} {keys[k]}" for k in FAMILY[3:] if pd.notna(keys[k]))
        )
        return capital(self.feature.label) + (f" ({where})" if where else "")

    def sentence(self) -> str:
        """Say what differs, which way and where."""
        keys, clauses = self.keys, []
        for up, rows in self.hits.groupby(self.hits["effect"] > 0, sort=False):
            if self.kind == "correlations":
                change = f"{'rises' if up else 'falls'} with {keys['score']}"
            else:
                a, b = (keys[k] for k in KINDS[self.kind][-2:])
                noun = keys.get("factor", "group")
                change = f"is {'higher' if up else 'lower'} in {noun} {a} than in {b}"
            places = [
                some(part["channel"], 6) + (f" in the {band} band" if pd.notna(band) else "")
                for band, part in rows.groupby("band", dropna=False, sort=False)
            ]
            clauses.append(f"{change} at {'; '.join(places)}")
        best = self.tests.iloc[0]
        n = best["n"] if "n" in best else f"{best['n_a']} and {best['n_b']}"
        return (
            f"{self.subject} {', and '.join(clauses)}. Strongest: {best['channel']}, effect "
            f"{best['effect']:.2f}, corrected p = {best['p_corrected']:.2g}, n = {n}."
        )


def findings_of(study: Study, kind: str) -> list[Finding]:
    """List each family's best comparison, the most significant first, without diagnostics."""
    table, alpha = study.tables.get(kind), study.options["alpha"]
    if table is None or table.empty:
        return []
    table = table.dropna(subset="p_corrected").sort_values(["p_corrected", "p"], kind="stable")
    table["significant"] = table["p_corrected"] <= alpha
    if kind == "contrasts" and "omnibus" in study.tables:  # pairs count where any group differs
        omnibus, keys = study.tables["omnibus"], [*FAMILY, "band", "channel"]
        passed = set(
            map(tuple, omnibus[omnibus["p_corrected"] <= alpha][keys].fillna("").to_numpy())
        )
        tested = set(omnibus["measure"])
        rows = table[keys].fillna("").to_numpy()
        table["significant"] &= np.array(
            [tuple(r) in passed or r[0] not in tested for r in rows], bool
        )
    names = [*FAMILY, *KINDS[kind]]
    found = [
        Finding(kind, dict(zip(names, keys, strict=True)), rows)
        for keys, rows in table.groupby(names, dropna=False, sort=False)
    ]
    best_of_family: dict[tuple[str, ...], Finding] = {}
    for finding in sorted(found, key=lambda finding: finding.hits.empty):
        if not finding.feature.diagnostic:
            family = finding.keys | {"feature": finding.feature.family}
            best_of_family.setdefault(tuple(map(str, family.values())), finding)
    return list(best_of_family.values())


def draw_finding(page: Page, study: Study, finding: Finding) -> None:
    """Add a map of the effect, and each person's values, in the band of the strongest test."""
    keys, band = finding.keys, finding.tests["band"].iloc[0]
    tests = matching(finding.tests, {"band": band})
    hits, factor = tests["channel"][tests["significant"]].tolist(), keys.get("factor")
    compared = [keys[name] for name in KINDS[finding.kind][-2:]]
    page.heading(words(finding.subject, band, " against ".join(map(str, compared))))
    if len(tests) > 2:
        effect = tests.set_index("channel")["effect"]
        meaning = (
            "Spearman's rho"
            if finding.kind == "correlations"
            else f"Rank-biserial effect; red where {compared[0]} is higher"
        )
        page.figure(
            f"{meaning}. Rings are significant.",
            viz.plot_topomap,
            effect,
            study.cohort.info(keys["measure"]),
            marked=hits,
            vlim=(-1, 1),
        )
    rows = matching(
        study.table, {name: keys[name] for name in FAMILY if name != factor} | {"band": band}
    )
    rows = rows[rows["channel"].isin(tests["channel"][:_MOST_BOXES])]
    rows = rows[rows[factor].isin(compared)] if factor else rows
    if finding.kind != "correlations":
        cut = (
            f" These are the {_MOST_BOXES} channels with the smallest p."
            if len(tests) > _MOST_BOXES
            else ""
        )
        page.figure(
            f"A point is a person. Stars are significant.{cut}",
            viz.plot_boxes,
            rows,
            hue=factor or "group",
            marked=hits,
        )
