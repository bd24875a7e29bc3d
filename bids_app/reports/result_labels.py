"""What the papers' sections share: names, tables of tests, and the colours of groups."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mne_nonlinear import describe_measure
from mne_nonlinear.wording import capital, join_labels, list_names

from ..group.study import CELL, SETTING, Study


def label_of(measure: str, feature: str) -> str:
    """Name a feature for a reader."""
    return describe_measure(measure).feature(feature).label


def axis_label(measure: str, feature: str) -> str:
    """Name a feature with its unit."""
    described = describe_measure(measure).feature(feature)
    unit = described.shown_unit()[1]
    return capital(described.label) + (f" ({unit})" if unit else "")


def setting_words(study: Study, keys: Mapping[Any, Any]) -> str:
    """Name a condition, session, task and acquisition."""
    named = (f"{study.noun(name)} {keys[name]}" for name in CELL if pd.notna(keys.get(name)))
    return join_labels(keys.get("condition"), *named)


def p_words(p: float) -> str:
    """Return a p as a reader expects it after the letter."""
    return "< 0.001" if p < 0.001 else f"= {p:.2g}"


def adjusted_words(study: Study) -> str:
    """Name the covariates, or nothing."""
    return list_names(name.removeprefix("covariate ") for name in study.covariates)


def in_order(groups: pd.Series, first: str | None) -> pd.Series:
    """Return each group one place and colour in every figure, with the controls first."""
    names = sorted(groups.dropna().unique(), key=lambda name: (name != first, name))
    return groups.astype(pd.CategoricalDtype(names))


def readable(tests: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    """Return the named columns of a table, after those keys that tell its rows apart."""
    keys = [key for key in ("band", *SETTING) if key in tests and tests[key].nunique() > 1]
    shown = tests[[*keys, *(name for name in columns if name not in keys)]].copy()
    if "measure" in tests:
        shown.insert(0, "feature", list(map(label_of, tests["measure"], tests["feature"])))
    for name in shown.columns[shown.columns.str.match(r"p(_|$)")]:
        shown[name] = shown[name].map(lambda p: p_words(p).removeprefix("= "), na_action="ignore")
    return shown.rename(columns=dict(columns))


def patients_first(study: Study, tests: pd.DataFrame) -> pd.DataFrame:
    """Turn the comparisons that have the controls as ``group_a``."""
    turn, turned = tests["group_a"] == study.controls, tests.copy()
    for name in ("group", "n", "mean"):
        a, b = tests[f"{name}_a"], tests[f"{name}_b"]
        turned[f"{name}_a"], turned[f"{name}_b"] = a.mask(turn, b), b.mask(turn, a)
    turned["effect"] = tests["effect"].mask(turn, -tests["effect"])
    return turned


# The columns of ``compare_overall``, as a reader sees them.
T_TESTS = {
    "group_a": "group",
    "group_b": "relative to",
    "mean_a": "mean",
    "mean_b": "their mean",
    "effect": "Hedges' g",
    "p": "p",
    "p_study": "p, whole table",
}
