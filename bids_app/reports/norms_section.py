"""One person against controls: in the group report, and in a person's own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import pandas as pd

from mne_nonlinear import describe_measure
from mne_nonlinear.viz.norm_plots import plot_norm_curve
from mne_nonlinear.viz.topomap_interpolation import scale_of_effects
from mne_nonlinear.wording import capital, counted, join_and, join_labels, list_names

from ..dataset.participant_tables import at_recordings
from ..derivatives.dataclass_json import fingerprint
from ..derivatives.provenance import Record
from ..group.cohort import Cohort, read_results
from ..group.design_summary import describe_norms, too_few_controls
from ..group.norm_comparison import (
    COVARIATE,
    adjusted_like,
    covariates_in,
    deviations_from,
    fewest_controls,
    labelled_as,
    read_norms,
)
from ..group.study import FAMILY, OCCASION, Study, matching
from ..group.value_adjustments import injured_below
from ..settings.settings_files import Settings
from .page import Page
from .report_wording import NO_DIAGNOSIS, axis_label, feature_name, p_words

_MOST_MAPS, _Z_SCALE = 3, 5


def _farthest_first(deviations: pd.DataFrame) -> pd.DataFrame:
    rows = deviations.dropna(subset="p_study")
    order = ["p_study", "p_corrected", "z"]
    return rows.sort_values(order, ascending=[True, True, False], key=abs, kind="stable")


def _label(row: pd.Series) -> str:
    feature = feature_name(row["measure"], row["feature"])
    where = (f"{name} {row[name]}" for name in OCCASION if pd.notna(row[name]))
    return join_labels(feature, row["band"], row["condition"], *where)


def _head_map(
    page: Page, rows: pd.DataFrame, row: pd.Series, info: mne.Info | None, alpha: float
) -> None:
    """Map one person's z in the feature and band of one row."""
    own = matching(rows, row[["participant_id", *FAMILY, "band"]].to_dict())
    marked = own["channel"][own["p_study"] <= alpha].tolist()
    scale = scale_of_effects(row["measure"])
    colour = "Orange is the side that is higher than in" if scale == "sides" else "Red is above"
    page.topomap(
        f"{row['participant_id']}: {_label(row)}. {colour} the controls, up to z = {_Z_SCALE}."
        + (" Circled channels stand out." if marked else ""),
        own.set_index("channel")["z"].clip(-_Z_SCALE, _Z_SCALE),  # or one z colours its neighbours
        info,
        label="z",
        marked=marked,
        scale=scale,
        vlim=(-_Z_SCALE, _Z_SCALE),
        shows=f"{row['participant_id']} z map of {_label(row)}",
    )


def _curve(page: Page, row: pd.Series, controls: pd.DataFrame, info: mne.Info | None) -> None:
    """Show one value among the controls', along each covariate that is a number."""
    controls = labelled_as(controls, row[["session", "acquisition"]].to_dict())
    controls = matching(controls, row[[*FAMILY, "band", "channel"]].to_dict())
    covariates = covariates_in(row.to_frame().T)
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True)) if info else {}
    sensors = types.get(row["channel"], next(iter(types.values()), "eeg"))
    feature = describe_measure(row["measure"]).feature(row["feature"])
    for along in controls[covariates].select_dtypes("number"):
        name, others = along.removeprefix(COVARIATE), [one for one in covariates if one != along]
        if controls[along].nunique() > 2:
            page.figure(
                f"{row['participant_id']}: {_label(row)}, at {row['channel']}, against the "
                f"controls by {name}."
                + (f" The curve is for this person's {_names(others)}." if others else ""),
                plot_norm_curve,
                row,
                controls,
                [along, *others],
                labels=(capital(name), axis_label(feature, sensors)),
                scale=feature.shown_unit(sensors)[0],
                shows=f"{row['participant_id']} by {name}: {_label(row)}",
            )


def _names(covariates: Sequence[str]) -> str:
    return join_and([name.removeprefix(COVARIATE) for name in covariates])


def _caution(page: Page, deviations: pd.DataFrame) -> None:
    """Say what else causes deviations, and what they were adjusted for."""
    covariates = covariates_in(deviations)
    causes = "Drugs" if covariates else "Age, drugs"
    page.text(f"{NO_DIAGNOSIS} {causes} and artefacts cause deviations too.", "warning")
    if covariates:
        page.text(f"Each z is adjusted for {_names(covariates)}, by a fit to the controls alone.")


def _listing(rows: pd.DataFrame, first: list[str]) -> pd.DataFrame:
    features = [capital(_label(row)) for _, row in rows.iterrows()]
    columns = [*first, "feature", "channel", "z", "n_controls", "p_corrected", "p_study"]
    return rows.assign(feature=features)[columns].rename(columns={"p_corrected": "p, measure"})


def _explain_p(page: Page, alpha: float) -> None:
    page.text(
        'Whether a person stands out is decided by "p, all tests", which is corrected for every '
        'feature and channel. "p, measure" is corrected within one measure only. Use it only for a '
        f"measure that you chose beforehand: in each measure, up to {100 * alpha:g} % of people "
        "are significant by chance."
    )


def _needed_deviations(page: Page, deviations: pd.DataFrame) -> None:
    """Say how far out a value must lie, so that a lack of findings can be judged."""
    columns = {"z_needed_above": "z needed above", "z_needed_below": "z needed below"}
    needed = deviations.groupby(["measure", "feature"])[list(columns)].median().dropna()
    if needed.empty:
        return
    page.heading("How large a deviation must be")
    page.text(
        f"To stand out, a value must lie about {needed['z_needed_above'].median():.1f} SD above "
        f"the controls or {-needed['z_needed_below'].median():.1f} SD below them, in a typical "
        "feature, and further if the controls include outliers. Smaller deviations are not "
        "detected, so a person who does not stand out may still be abnormal. The table gives each "
        "feature's median over its channels and bands."
    )
    needed = needed.sort_values("z_needed_above").rename(columns=columns)
    page.table(needed.reset_index(), 5)


def _farthest_of_each(study: Study) -> pd.DataFrame:
    deviations = study.tables["deviations"]
    ranked = _farthest_first(deviations[["participant_id", "p_study", "p_corrected", "z"]])
    rows = deviations.loc[ranked.drop_duplicates("participant_id").index]
    return rows.assign(group=rows["participant_id"].map(study.groups))


def _controls_of(study: Study, row: pd.Series) -> pd.DataFrame:
    if norms := read_norms(study.settings):
        return norms.with_covariates(study.covariates)[0]
    others = study.table["participant_id"] != row["participant_id"]
    return study.table[others & (study.table["group"] == study.controls)]


def norms_sentence(study: Study) -> str:
    """Count the people who stand out, or say why nobody can."""
    if study.table.empty:
        return "Matrices have no norms."
    alpha = study.options["alpha"]
    fewest = fewest_controls(alpha)
    if "deviations" not in study.tables:
        if study.options["norms"] or study.controls:
            return f"Nobody could be compared with norms: it takes {fewest} comparable controls."
        return describe_norms(study)
    people = _farthest_of_each(study)
    if not (people["n_controls"] >= fewest).any():
        return describe_norms(study)
    groups = (people["p_study"] <= alpha).groupby(people["group"].astype(object).fillna(""))
    counts = [
        f"{far.sum()} of {len(far)}" + (f" in group {name}" if name else "") for name, far in groups
    ]
    return (
        f"{describe_norms(study)} Standing out: {', '.join(counts)}. Chance alone makes up to "
        f"{100 * alpha:g} % stand out."
    )


def norms_section(page: Page, study: Study) -> None:
    """Show who lies farthest from the controls, and where."""
    if "deviations" not in study.tables:
        return
    page.section("One person against controls")
    people, alpha = _farthest_of_each(study), study.options["alpha"]
    if people.empty:
        page.note(f"Nobody could be compared with the controls. {describe_norms(study)}")
        return
    _caution(page, study.tables["deviations"])
    page.text(norms_sentence(study))
    n_standing_out = (people["p_study"] <= alpha).sum()
    for _, row in people.head(min(max(n_standing_out, 1), _MOST_MAPS)).iterrows():
        _head_map(page, study.tables["deviations"], row, study.cohort.info(row["measure"]), alpha)
        if covariates_in(people):
            _curve(page, row, _controls_of(study, row), study.cohort.info(row["measure"]))
    page.heading("Each person's most unusual value")
    page.table(_listing(people, ["participant_id", "group"]), 20, "group/deviations.tsv")
    _explain_p(page, alpha)
    _needed_deviations(page, study.tables["deviations"])


def norms_stamp(settings: Settings) -> str | None:
    """Compute a fingerprint of the norms, so that a change in them redraws a person's report."""
    if (norms := read_norms(settings)) is None:
        return None
    content = int(pd.util.hash_pandas_object(norms.table, index=False).sum())
    nodes = norms.nodes["channel"].tolist()
    return fingerprint([str(content), nodes, norms.provenance, settings["group"]["alpha"]])


def person_against_norms(
    page: Page,
    records: Sequence[Record],
    settings: Settings,
    sides: Mapping[str, str] | None = None,
    covariates: Mapping[str, pd.Series] | None = None,
) -> None:
    """Add a section with the head maps of a person's largest deviations, if there are norms.

    ``covariates`` are variables of the dataset by name, each by person and session.
    """
    cohort = Cohort(list(records))
    for record in records:
        for name, result in record.results.items():
            if result.channels:
                cohort.used.setdefault(name, []).append(record)
    if (norms := read_norms(settings)) is None or not cohort.used:
        return
    table = pd.concat([read_results(pool, name) for name, pool in cohort.used.items()])
    cohort, alpha = replace(cohort, table=table.reset_index(drop=True)), settings["group"]["alpha"]
    values = adjusted_like(norms, cohort, sides or {})
    for name, variable in (covariates or {}).items():
        values = values.assign(**{COVARIATE + name: at_recordings(variable, values)})
    deviations, notes = deviations_from(norms, values, cohort, alpha)
    page.section("Against the norms")
    if deviations.empty or (rows := _farthest_first(deviations)).empty:
        page.note(" ".join(["No value could be compared with the norms.", *map(str, notes)]))
        return
    _caution(page, deviations)
    for note in notes:
        page.text(str(note), "warning")
    page.text(_verdict(rows, norms.path, alpha))
    if injured_below(values, cohort, sides or {}).any():
        page.text(
            "Asymmetries were mirrored about the controls' centre, so that each compares the "
            "injured side with the other side."
        )
    features = rows.drop_duplicates("measure")
    for _, row in features.head(_MOST_MAPS).iterrows():
        _head_map(page, rows, row, cohort.info(row["measure"]), alpha)
        if adjusted := covariates_in(rows):
            _curve(page, row, norms.with_covariates(adjusted)[0], cohort.info(row["measure"]))
    page.table(_listing(features, []))
    _explain_p(page, alpha)
    _needed_deviations(page, rows)


def _verdict(rows: pd.DataFrame, path: Path, alpha: float) -> str:
    first, n_controls = rows.iloc[0], int(rows["n_controls"].max())
    start = f"The norms are {counted(n_controls, 'control')}, from {path.name}."
    largest = f"{_label(first)}, at {first['channel']} (z = {first['z']:.1f})"
    if n_controls < fewest_controls(alpha):
        too_few = too_few_controls(fewest_controls(alpha))
        return f"{start} {too_few} The most unusual value is in {largest}."
    p = f"{p_words(first['p_study'])} over all features"
    if first["p_study"] > alpha:
        return f"{start} Nothing stands out ({p}). The most unusual value is in {largest}."
    channels = list_names(rows["channel"][rows["p_study"] <= alpha])
    return f"{start} This person stands out at {channels} ({p}), most in {largest}."
