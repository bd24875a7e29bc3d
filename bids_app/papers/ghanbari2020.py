"""The further analyses of networks, symmetric channels and sleep."""

import pandas as pd

from mne_nonlinear import stats

from ..errors import AppError
from ..group.cohort import RECORDING
from ..group.study import Study, comparable
from .li2014 import is_ratio, judge, load_ranges, own_state


def compare_networks(study: Study) -> None:
    """Run the mixed ANOVA, the overall comparisons, and the search for channels that stand out."""
    rows = study.table[study.table["measure"] == "graph_measures"]
    if len(grouped := comparable(rows)):
        study.add("anova", stats.mixed_anova(grouped))
        study.add("overall", stats.compare_overall(grouped))
    if rows["participant_id"].nunique() > 1:
        study.add(
            "distinct_channels",
            stats.distinct_channels(
                rows, "group" if len(grouped) else None, alpha=study.options["alpha"]
            ),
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


def sleep_rows(study: Study) -> pd.DataFrame:
    """Give the sleep markers of one channel: the one asked for, C3, or the one most people have."""
    rows = study.table[study.table["measure"] == "sleep_markers"]
    names = (
        rows.groupby("channel", sort=False)["participant_id"]
        .nunique()
        .sort_values(ascending=False, kind="stable")
        .index
    )
    central = [name for name in names if name.partition("-")[0] == "C3"]
    if (channel := study.options["marker_channel"]) and len(rows) and channel not in names:
        raise AppError(
            f"marker_channel is {channel!r}, but the sleep markers have {', '.join(names)}."
        )
    return rows[rows["channel"].isin([channel] if channel else [*central, *names][:1])]


def compare_sleep(study: Study) -> None:
    """Compare the groups' sleep markers by t-tests, as the paper does."""
    rows, staged = sleep_rows(study), study.table.query("measure == 'sleep_markers'")
    for person in sorted({*staged["participant_id"]} - {*rows["participant_id"]}):
        reason = f"The channel {rows['channel'].iloc[0]} is missing."
        study.cohort.leave_out(person, "the sleep t-tests and the biomarker", reason)
    if len(grouped := comparable(rows)):
        tests = stats.compare_overall(grouped)
        tests.insert(3, "channel", grouped["channel"].iloc[0])
        study.add("sleep_t_tests", tests)
