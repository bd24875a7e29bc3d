"""A finding's figures: the map of its effect, and each person's values."""

import pandas as pd

from mne_nonlinear import describe_measure, viz
from mne_nonlinear.stats.symmetry import side_differences
from mne_nonlinear.stats.trends import THEN, is_correlation
from mne_nonlinear.viz.cohort_plots import plot_score
from mne_nonlinear.viz.topomap_interpolation import scale_of_effects
from mne_nonlinear.viz.trend_plots import plot_courses
from mne_nonlinear.wording import capital, join_labels

from ..group.channel_selection import choose_channels
from ..group.channel_tests import sided_rows
from ..group.study import FAMILY, Study, matching
from .comparisons import controls_first
from .findings import Finding
from .page import Page
from .report_wording import (
    axis_label,
    channel_name,
    comparison_name,
    course_name,
    side_names,
    subject_name,
)

_MOST_BOXES, _MOST_BRIEF_BOXES = 20, 6


def draw_finding(page: Page, finding: Finding, brief: bool = False) -> None:
    """Add a finding's figures; if ``brief``, with few channels and no heading."""
    most = _MOST_BRIEF_BOXES if brief else _MOST_BOXES
    if finding.kind == "symmetry":
        _draw_sides(page, finding, most)
        return
    keys = finding.keys
    title = capital(join_labels(subject_name(finding.study, keys), finding.best["band"]))
    if not brief:
        page.heading(join_labels(title, comparison_name(keys)))
    _draw(page, finding, most, f"{title}. " if brief else "")


def _draw_sides(page: Page, finding: Finding, most: int) -> None:
    """Add each person's difference between the sides, in the band of the strongest test."""
    study, keys, band = finding.study, finding.keys, finding.best["band"]
    chosen = {name: keys[name] for name in FAMILY} | {"band": band}
    rows = side_differences(matching(sided_rows(study), chosen))
    rows = rows[rows["channel"].isin(matching(finding.tests, chosen)["channel"][:most])]
    factor, _ = finding.feature.shown_unit(finding.sensor_type)
    people = rows[["participant_id"]].assign(
        channel=rows["channel"].map(channel_name),
        group=controls_first(rows["group"], study.controls),
        value=factor * rows["value"],
    )
    what = "logarithm of the first side over" if finding.feature.ratio else "first side less"
    subject = capital(join_labels(subject_name(study, keys), band))
    page.figure(
        f"{subject}. A point is a person: the {what} the second. Equal sides lie at 0.",
        viz.plot_boxes,
        people,
        hue="group" if pd.notna(keys["group"]) else None,
        label=f"{axis_label(finding.feature, finding.sensor_type)},\nbetween the sides",
    )


def main_features(found: list[Finding]) -> list[Finding]:
    """Keep each measure's main feature, to show what the data look like when nothing is found."""
    features: dict[str, list[str]] = {}
    for one in found:
        features.setdefault(one.keys["measure"], []).append(one.keys["feature"])
    main = {name: describe_measure(name).main_feature(names) for name, names in features.items()}
    return [one for one in found if one.keys["feature"] == main[one.keys["measure"]]]


def _on_channels(study: Study, values: pd.Series) -> pd.Series:
    """Assign each channel the value of its region, so that regions can be drawn on the head."""
    if "regions" not in study.tables:
        return values
    members = study.tables["regions"]
    return members["region"].map(values).groupby(members["channel"]).mean().dropna()


def _draw(page: Page, finding: Finding, most: int, title: str) -> None:
    """Add a map of the effect, and each person's values, in the band of the strongest test."""
    study, keys, band = finding.study, finding.keys, finding.best["band"]
    tests = matching(finding.tests, {"band": band})
    hits = matching(finding.hits, {"band": band})["channel"].tolist()
    status = "are significant" if finding.holds else "are exploratory"
    circles, stars = (f" Circled channels {status}.", f" Stars {status}.") if hits else ("", "")
    effect = _on_channels(study, tests.set_index("channel")["effect"])
    if len(effect) > 2:
        page.topomap(
            title + _colours(finding) + circles,
            effect,
            study.cohort.info(keys["measure"]),
            label="Spearman's rho" if is_correlation(finding.best) else "Effect",
            scale=scale_of_effects(keys["measure"]),
            marked=_on_channels(study, pd.Series(1.0, hits)).index,
            vlim=(-1, 1),
        )
    rows, label = _people(finding, tests["channel"][:most].tolist())
    rows["group"] = controls_first(rows["group"], study.controls)
    if "design" in finding.best:
        _draw_courses(page, finding, rows[rows["channel"] == finding.best["channel"]], label)
        return
    if "score" in keys:
        channel = finding.best["channel"]
        score = f"{keys['score']}, change" if finding.score_changes else keys["score"]
        rows = rows[rows["channel"] == channel]
        page.figure(
            f"A point is a person, at {channel_name(channel)}.", plot_score, rows, score, label
        )
        return
    hue = "group" if "group_a" in keys else "level"
    cut = f" These are the {most} strongest channels." if len(tests) > most else ""
    page.figure(
        f"A point is a person.{stars}{cut}",
        viz.plot_boxes,
        rows.assign(channel=rows["channel"].map(channel_name)),
        hue=hue,
        marked=[channel_name(name) for name in hits],
        label=label,
    )


def _draw_courses(page: Page, finding: Finding, rows: pd.DataFrame, label: str) -> None:
    """Add each person's values over the ordered levels, or against their own scores."""
    keys, at = finding.keys, f"at {channel_name(finding.best['channel'])}"
    levels = keys["order"].split(THEN) if "order" in keys else []
    if is_correlation(finding.best):
        rows = pd.concat(rows[rows["group"] == name] for name in levels)
        page.figure(f"A point is a person, {at}.", viz.plot_boxes, rows, "group", None, label=label)
        return
    x = rows["level"].map({name: n for n, name in enumerate(levels)}) if levels else rows["score"]
    people = rows.assign(x=x).dropna(subset=["x", "value"])
    along = capital(keys.get("score", keys["factor"]))
    page.figure(f"A line is a person, {at}.", plot_courses, people, along, label, levels)


def _colours(finding: Finding) -> str:
    keys = finding.keys
    sides = scale_of_effects(keys["measure"]) == "sides"
    if "score" in keys or "order" in keys:
        start = "Orange on the side that gains" if sides else "Red where it rises"
        return f"{start} {course_name(keys) if 'order' in keys else 'with ' + keys['score']}."
    start = "Orange on the side that is relatively" if sides else "Red where it is"
    return f"{start} higher in {side_names(keys)[0]}."


def _people(finding: Finding, channels: list[str]) -> tuple[pd.DataFrame, str]:
    """Return the values that were tested, in the reader's unit, and the label of their axis."""
    study, keys = finding.study, finding.keys
    column = next((one.column for one in study.factors if one.name == keys.get("factor")), None)
    chosen = {name: keys[name] for name in ("group", *FAMILY) if name in keys and name != column}
    rows = study.tested
    if column == "run":
        rows = choose_channels(study, matching(study.runs, {"feature": keys["feature"]}))
    rows = matching(rows, chosen | {"band": finding.best["band"]})
    rows = rows[rows["channel"].isin(channels)]
    factor, _ = finding.feature.shown_unit(finding.sensor_type)
    label = axis_label(finding.feature, finding.sensor_type)
    people = rows[["participant_id", "group", "channel"]].assign(value=factor * rows["value"])
    people["score"] = rows[study.score_columns[keys["score"]]] if "score" in keys else 0.0
    if column is None:
        return people, label
    people = people.assign(level=rows[column])
    if "level_a" not in keys:
        return people, label
    people = people[people["level"].isin([keys["level_a"], keys["level_b"]])]
    if finding.kind.startswith("paired"):
        return people, label
    return _changes(people, keys["level_a"], keys["level_b"]), f"{label}, change"


def _changes(people: pd.DataFrame, level_a: str, level_b: str) -> pd.DataFrame:
    a, b = (
        people[people["level"] == level].set_index(["participant_id", "channel"])
        for level in (level_a, level_b)
    )
    score = a["score"] - b["score"]
    changes = a.assign(value=a["value"] - b["value"], score=score if score.any() else a["score"])
    return changes.drop(columns="level").reset_index()
