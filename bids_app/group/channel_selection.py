"""The channels that are tested: all, some, or the means of regions."""

import warnings

import pandas as pd

from mne_nonlinear import match_channels, stats
from mne_nonlinear.wording import list_names

from ..errors import AppError
from .study import Study


def open_regions(study: Study) -> pd.DataFrame:
    """Return the table that is tested, and list the channels of each region."""
    regions = study.options["regions"]
    if study.table.empty or not (regions or study.options["channels"]):
        return study.table
    if regions and study.options["correction"] == "cluster":
        raise AppError("The cluster correction needs channels, not regions. Choose another.")
    ignoring = "The papers' own analyses and the norms"
    if regions:
        study.notes.append(f"Regions are tested in place of channels. {ignoring} keep channels.")
    if study.options["channels"]:
        study.notes.append(f"Only the chosen channels are tested. {ignoring} keep them all.")
    tested = choose_channels(study, study.table)
    _list_the_absent(study, tested)
    if regions and len(tested):
        study.add("regions", _members(study))
    return tested


def chosen_channels(study: Study, present: list[str]) -> list[str]:
    """Return those of the ``present`` channels that the settings choose, with pairs of them."""
    if not (wanted := study.options["channels"]):
        return present
    sides = {side for name in present for side in name.split("/")}
    found = match_channels(wanted, sorted({*present, *sides}))
    if unknown := [name for name in wanted if name not in found]:
        raise AppError(
            f"channels in [group] names {list_names(unknown)}, which nobody has. The results have "
            f"{list_names(present, 30)}."
        )
    chosen = set(found.values())
    return [name for name in present if name in chosen or set(name.split("/")) <= chosen]


def choose_channels(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Keep the chosen channels, and average each region."""
    if table.empty:
        return table
    if study.options["channels"]:
        table = table[table["channel"].isin(chosen_channels(study, [*table["channel"].unique()]))]
    if regions := study.options["regions"]:
        if isinstance(regions, dict):  # one channel needs no brackets
            regions = {
                name: [one] if isinstance(one, str) else one for name, one in regions.items()
            }
        table = stats.average_regions(table, regions, info=study.cohort.infos() or None)
    return table


def _members(study: Study) -> pd.DataFrame:
    """Find each channel's region, by averaging a table in which each is a person of its own."""
    channels = study.table["channel"].unique()
    alone = pd.DataFrame({"participant_id": channels, "channel": channels, "value": 0.0})
    with warnings.catch_warnings(action="ignore"):  # the real table has warned already
        placed = choose_channels(study, alone)
    members = pd.DataFrame({"region": placed["channel"], "channel": placed["participant_id"]})
    return members.sort_values("region", kind="stable", ignore_index=True)


def _list_the_absent(study: Study, tested: pd.DataFrame) -> None:
    for person in sorted({*study.table["participant_id"]} - {*tested["participant_id"]}):
        study.cohort.leave_out(person, "the tests", "None of the chosen channels is there.")
    if lost := sorted({*study.table["measure"]} - {*tested["measure"]}):
        study.notes.append(f"Not tested, for want of the chosen channels: {list_names(lost)}.")
