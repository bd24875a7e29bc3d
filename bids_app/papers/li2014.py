"""Symmetric channels: verdicts against ranges of Cp, and a cohort's own ranges."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from mne_nonlinear import Features, compute_asymmetry, read_features, stats, viz

from ..derivatives.record import Record
from ..errors import AppError, check_known, user_input
from ..group.cohort import RECORDING
from ..group.study import Study
from ..group.tables import Table
from ..settings.loading import Settings
from ..words import some, words
from .paper import Paper, Shown

if TYPE_CHECKING:
    from ..reports.page import Page

CAUTION = (
    "This is a research tool, not a diagnosis. The published slow-wave ranges flag many healthy "
    "people, so a pair is flagged only where all its features agree."
)


def load_ranges(settings: Settings) -> pd.DataFrame:
    """Read the published ranges or the lab's own."""
    with user_input():
        ranges = stats.read_ranges(settings["ranges"]["file"])
    for state in [] if settings["ranges"]["file"] else settings["ranges"]["states"].values():
        check_known("state in [ranges]:", state, ranges["state"].unique().tolist())
    return ranges


def is_ratio(table: pd.DataFrame) -> pd.Series:
    """Tell which rows are plain ratios, and not log ratios or indices."""
    return table["feature"].str.fullmatch(r".*(?<!_log)_ratio")


def state_of(task: str | None, condition: str | None, settings: Settings) -> str | None:
    """Look up the state of a condition, else of its task."""
    states = {name.lower(): state for name, state in settings["ranges"]["states"].items()}
    return states.get(str(condition).lower()) or states.get(str(task).lower())


def own_state(task: str | None, condition: str | None, settings: Settings) -> str:
    """Name the state that a lab's own ranges are filed under."""
    return (
        state_of(task, condition, settings)
        or "_".join(str(x) for x in (task, condition) if pd.notna(x))
        or "rest"
    )


def judge(
    ratios: pd.DataFrame,
    task: str | None,
    settings: Settings,
    ranges: pd.DataFrame,
    side: Literal["left", "right"] | None = None,
) -> pd.DataFrame:
    """Give the verdicts on one recording's ratios, in the conditions that have a state."""
    ratios, parts = ratios[is_ratio(ratios)], []
    for condition, rows in ratios.groupby("condition", dropna=False, sort=False):
        state = (own_state if settings["ranges"]["file"] else state_of)(task, condition, settings)
        if state and state.lower() in set(ranges["state"]):
            parts.append(
                stats.apply_ranges(rows, ranges, state=state, side=side).assign(state=state)
            )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _saved_parts(name: str, arguments: dict[str, Any], record: Record) -> list[Features] | None:
    """Give the measures of an asymmetry, if they were just computed in the very same way."""
    if set(arguments) - {"measures", "kind", "side"}:
        return None
    saved = {part: result.arguments for part, result in record.results.items()}
    if any(saved.get(part) != own for part, own in arguments["measures"].items()):
        return None
    return [read_features(record.file(part, "features.h5")) for part in arguments["measures"]]


def _injured_side_on_top(study: Study) -> None:
    if not study.options["side_column"]:
        return
    table = study.table
    injured = table["participant_id"].map(study.people.sides(study.options["side_column"]))
    side_of_task = {
        record.entities.get("task", ""): record.measures["asymmetry"].arguments.get("side", "left")
        for record in study.cohort.used.get("asymmetry", [])
    }
    on_top = table["task"].fillna("").map(side_of_task)
    turn = (table["measure"] == "asymmetry") & injured.notna() & (injured != on_top)
    ratio = is_ratio(table)
    turned = (1 / table["value"]).where(ratio, -table["value"])
    table["value"] = table["value"].mask(turn, turned).replace(np.inf, np.nan)
    table["sd"] = table["sd"].mask(turn & ratio)
    count = table["participant_id"][injured.notna()].nunique()
    study.notes.append(
        f"Asymmetries have the injured side on top, for the {count} people who have one."
    )


def judge_asymmetry(study: Study) -> None:
    """Hold each recording against the ranges, and derive the cohort's own."""
    options, table = study.options, study.cohort.table
    ratios = table[(table["measure"] == "asymmetry") & is_ratio(table)]
    if ratios.empty:
        if options["injured_column"]:
            raise AppError(
                "--injured-column needs the measure asymmetry, as ratios. Run --preset li2014 "
                "first."
            )
        return
    sides = (
        study.people.sides(options["side_column"])
        if options["side_column"]
        else pd.Series(dtype=object)
    )
    ranges, verdicts = load_ranges(study.settings), []
    for values, rows in ratios.groupby(list(RECORDING), dropna=False):
        keys = dict(zip(RECORDING, values, strict=True))
        if len(
            found := judge(
                rows, keys["task"], study.settings, ranges, sides.get(keys["participant_id"])
            )
        ):
            verdicts.append(pd.concat([pd.DataFrame(keys, found.index), found], axis=1))
    study.add("verdicts", pd.concat(verdicts, ignore_index=True) if verdicts else pd.DataFrame())
    ratios = ratios.assign(side=ratios["participant_id"].map(sides), injured=None)
    if column := options["injured_column"]:  # an empty cell is a control; a missing row is unknown
        injured = study.known(study.people.text(column), column, "the lab's ranges")
        ratios = ratios[ratios["participant_id"].isin(injured.index)].assign(
            injured=ratios["participant_id"].map(injured)
        )
    else:  # someone with an injured side is no control
        ratios = ratios[ratios["side"].isna()]
    ratios["state"] = [
        own_state(task, condition, study.settings)
        for task, condition in ratios[["task", "condition"]].to_numpy()
    ]
    for state, rows in ratios.groupby("state"):
        rows = rows.drop(columns=["session", "task", "acquisition", "condition"])
        if rows["value"].notna().any():
            derived = stats.derive_ranges(
                rows, "injured", side_column="side", state=str(state), rng=options["random_seed"]
            )
            study.add("ranges", derived.ranges)
            for name, found in (("range_fits", derived.fits), ("range_values", derived.values)):
                study.add(name, found.assign(state=state)[["state", *found]])


def _asymmetry(page: "Page", shown: Shown) -> None:
    results, settings = shown.results, shown.settings
    result, task = results["asymmetry"], shown.record.entities.get("task")
    verdicts = judge(result.average().to_data_frame(), task, settings, load_ranges(settings))
    page.heading("Symmetric channels")
    page.text(CAUTION, "warning")
    if verdicts.empty:
        page.text(
            "There is no verdict: states in [ranges] of the settings names none for this task."
        )
        for feature in result.names[:4]:
            page.head_map(result, feature)
    else:
        flagged = verdicts[verdicts["flagged"]]
        named = some(
            f"{words(row.channel, row.condition)} ({row.suspect_side} side)"
            for row in flagged.itertuples()
        )
        page.text(f"Flagged: {named}." if named else "No pair is flagged.")
        page.figure("Seen from above, nose up.", viz.plot_head_map, verdicts, result.info)
        page.figure("Each pair's ratio against its range.", viz.plot_verdicts, verdicts)
        page.table(
            verdicts[
                [
                    "state",
                    "condition",
                    "feature",
                    "band",
                    "channel",
                    "side",
                    "cp",
                    "kind",
                    "low",
                    "high",
                    "verdict",
                    "z",
                ]
            ],
            32,
        )
    windowed = [
        results[name]
        for name in result.params["measures"]
        if name in results and len(results[name].windows) > 1
    ]
    pairs = [
        pair
        for pair in result.params["pairs"]
        if windowed and set(pair) <= set(windowed[0].ch_names)
    ]
    if pairs:
        ratio = compute_asymmetry(windowed[0], pairs=pairs, average=False, verbose="error")
        distance = np.abs(np.log(pd.Series(ratio.average().get_data()[:, 0], ratio.ch_names).abs()))
        page.figure(
            "Left over right in each window, for the most unequal pairs.",
            ratio.plot,
            picks=list(distance.nlargest(2).index) or None,
        )


def flagged_words(verdicts: pd.DataFrame) -> str:
    """Count the people flagged, by all features together and by each."""
    people = verdicts["participant_id"]
    reaching = verdicts["verdict"].isin(["within", "beyond"])
    alone = "; ".join(
        f"{words(name)} alone would flag {people[rows.index][rows].nunique()}"
        for name, rows in reaching.groupby(verdicts["feature"])
    )
    return (
        f"{people[verdicts['flagged']].nunique()} of {people.nunique()} people have a flagged "
        f"pair of symmetric channels ({alone})."
    )


def _opening(page: "Page", study: Study) -> None:
    if "verdicts" in study.tables:
        page.text(flagged_words(study.tables["verdicts"]))


def asymmetry_section(page: "Page", study: Study) -> None:
    """Show the verdicts, and the cohort's own ranges."""
    if "range_fits" not in study.tables and "verdicts" not in study.tables:
        return
    page.section("Symmetric channels")
    page.text(CAUTION, "warning")
    if (verdicts := study.tables.get("verdicts")) is not None:
        page.text(flagged_words(verdicts))
        flagged = verdicts[verdicts["flagged"]]
        pairs = flagged.groupby(["participant_id", "state", "suspect_side"])["channel"].agg(some)
        page.table(pairs.rename("pairs").reset_index(), rest="group/verdicts.tsv")
    if (fits := study.tables.get("range_fits")) is None:
        return
    page.heading("This cohort's own ranges")
    values, fitted = study.tables["range_values"], fits.dropna(subset="threshold")
    if fits["n_injured"].any():
        page.text("A fit needs five injured and five uninjured people; with fewer it is n/a.")
        columns = [
            "state",
            "feature",
            "band",
            "channel",
            "n_injured",
            "n_uninjured",
            "threshold",
            "type_1_error",
            "type_2_error",
            "p",
            "accuracy_overlap",
            "accuracy_held_out",
        ]
        page.table(
            fits.sort_values("n_injured", ascending=False, kind="stable")[columns],
            rest="group/range_fits.tsv",
        )
    else:
        page.text(
            "Nobody is listed as injured, so each person has z-scores against the others. The "
            "largest:"
        )
        far = values.dropna(subset="z").sort_values("z", key=abs, ascending=False)
        page.table(far.drop(columns="injured"), 8, "group/range_values.tsv")
    for state, channel in (
        fitted[fitted["channel"] != "all"][["state", "channel"]].drop_duplicates().to_numpy()[:4]
    ):
        derived = stats.DerivedRanges(
            study.tables["ranges"], fits[fits["state"] == state], values[values["state"] == state]
        )
        page.figure(
            f"{channel}, {state}: the fitted densities, and where they cross.",
            viz.plot_densities,
            derived,
            channel,
        )


PAPER = Paper(
    {"asymmetry": _asymmetry},
    load=lambda settings: load_ranges(settings).to_csv(),
    reuse=_saved_parts,
    adjust=_injured_side_on_top,
    analyse=judge_asymmetry,
    tables={
        "verdicts": Table(
            "Each recording's ratios against the ranges.",
            (
                "Symmetric-channel ratios were held against ranges, and a pair flagged where all "
                "its features agreed."
            ),
        ),
        "ranges": Table("The cohort's own ranges, for --ranges."),
        "range_fits": Table("The fits, thresholds, errors and accuracies behind them."),
        "range_values": Table("Each person's Cp, and z against the uninjured others."),
    },
    opening=_opening,
    report=asymmetry_section,
)
