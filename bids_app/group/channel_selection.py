"""The channels that are tested: all, some, or the means of regions."""

import warnings
from collections.abc import Iterator

import pandas as pd

from mne_nonlinear import match_channels, stats
from mne_nonlinear.wording import list_names

from ..errors import AppError
from .exclusions import Exclusion
from .notices import Note, Reason
from .results import Output
from .study import Study


def describe_selection(study: Study) -> Iterator[Output]:
    """List the channels of each region, and the people and measures that have no chosen channel."""
    table, tested, regions = study.table, study.tested, study.options["regions"]
    if table.empty or not (regions or study.options["channels"]):
        return
    if regions:
        yield Note.REGIONS()
    if study.options["channels"]:
        yield Note.CHOSEN_CHANNELS()
    for person in sorted({*table["participant_id"]} - {*tested["participant_id"]}):
        yield Exclusion(person, "the tests", Reason.NO_CHOSEN_CHANNEL())
    if lost := sorted({*table["measure"]} - {*tested["measure"]}):
        yield Note.NO_CHOSEN_CHANNELS(measures=lost)
    if regions and len(tested):
        yield {"regions": _members(study)}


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
    if study.options["regions"] and study.options["correction"] == "cluster":
        raise AppError("The cluster correction needs channels, not regions. Choose another.")
    if study.options["channels"]:
        table = table[table["channel"].isin(chosen_channels(study, [*table["channel"].unique()]))]
    if regions := study.options["regions"]:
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
