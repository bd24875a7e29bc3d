"""One person against controls: those of the cohort, or those of an earlier group/features.tsv."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import pandas as pd

from mne_nonlinear import stats
from mne_nonlinear.io import read_json, read_table, to_numbers
from mne_nonlinear.wording import list_names

from ..derivatives.dataclass_json import from_json
from ..errors import AppError, user_input
from ..settings.settings_files import Settings
from .average_files import unescaped
from .cohort import Cohort
from .features_sidecar import Origin, computed_otherwise, recorded_otherwise
from .groups_and_covariates import like_controls, named_group
from .study import FAMILY, Study, matching

_KEYS = [*FAMILY, "band", "channel"]
_FEWEST = 3  # controls, for a z-score
_LABELS = ["participant_id", "group", *_KEYS]


@dataclass(frozen=True)
class Norms:
    """The controls' rows of a file, and its origin if that lies beside it."""

    path: Path
    table: pd.DataFrame
    origin: Origin | None


def fewest_controls(alpha: float) -> int:
    """Return the number of controls among whom a person's rank can reach a level."""
    return math.ceil(round(1 / alpha, 9)) - 1


def check_norms(settings: Settings, out: Path) -> None:
    """Refuse, before any work, norms that cannot be read or that this run would replace."""
    name = settings["group"]["norms"]
    if name and Path(name).resolve() == (out / "group/features.tsv").resolve():
        raise AppError(
            f"This run would replace the norms {name}. Copy features.tsv and features.json to "
            "another folder, or choose another OUTPUT_DIR."
        )
    read_norms(settings)


def read_norms(settings: Settings) -> Norms | None:
    """Read the controls of ``--norms``, or refuse the file."""
    if not (name := settings["group"]["norms"]):
        return None
    with user_input(f"The norms {name} cannot be read: "):
        status = Path(name).stat()
        stamp = (status.st_mtime_ns, status.st_size)
        return _read_norms(Path(name), settings["group"]["reference_group"], stamp)


@lru_cache(maxsize=1)  # every person's report asks
def _read_norms(path: Path, reference: str | int | None, _stamp: tuple[int, int]) -> Norms:
    table, sidecar = _read_features(path), path.with_suffix(".json")
    try:
        origin = from_json(Origin, read_json(sidecar)) if sidecar.is_file() else None
    except (TypeError, LookupError):
        raise ValueError(f"{sidecar} is not the group level's features.json.") from None
    groups = dict.fromkeys(sorted(table["group"].dropna().unique()), "")
    named = [
        named_group(name, groups)
        for name in (reference, origin and origin.controls)
        if name is not None
    ]
    controls = next(filter(None, [*named, like_controls(groups)]), None)
    if controls is None and len(groups) > 1:
        raise ValueError(
            f"it has the groups {list_names(groups)}. Name the controls with --reference-group."
        )
    table = table[table["group"] == controls] if controls else table
    persons = table["participant_id"].replace(origin.persons if origin else {})
    return Norms(path, table.assign(participant_id=persons), origin)


def _read_features(path: Path) -> pd.DataFrame:
    try:  # as it was written, which is quick
        table = pd.read_csv(
            path,
            sep="\t",
            usecols=[*_LABELS, "value"],
            dtype=object,
            keep_default_na=False,
            na_values="n/a",
        )
        return unescaped(table, _LABELS).astype({"value": float})
    except ValueError:  # as a spreadsheet saved it
        table = read_table(path, missing=["n/a"])
    if lacking := [name for name in [*_LABELS, "value"] if name not in table]:
        raise ValueError(f"it has no column {list_names(lacking)}. Give a group/features.tsv.")
    return table[_LABELS].assign(value=to_numbers(table["value"], path))


def hold_against(
    norms: Norms, table: pd.DataFrame, cohort: Cohort
) -> tuple[pd.DataFrame, list[str]]:
    """Return people's deviations in what was computed as the norms were, and notes on the rest."""
    unlike, notes = _unlike(norms, cohort)
    for measure, task in unlike:
        table = table[(table["measure"] != measure) | (table["task"].fillna("") != (task or ""))]
    controls, parts = norms.table, []
    for labels, rows in table.groupby(["session", "acquisition"], dropna=False):
        alike = _labelled_as(controls, dict(zip(("session", "acquisition"), labels, strict=True)))
        n_controls = alike.dropna(subset="value")["participant_id"].nunique()
        if n_controls >= _FEWEST and rows["value"].notna().any():
            parts.append(stats.compare_to_norms(rows, alike).dropna(subset="z"))
    if any(map(len, parts)):
        if lacking := sorted({*table["channel"].unique()} - {*controls["channel"].unique()}):
            notes.append(f"Not held against the norms, which lack them: {list_names(lacking)}.")
    elif len(table):
        notes.append(
            "Nothing could be held against the norms. They have "
            f"{controls['participant_id'].nunique()} controls, with the tasks "
            f"{list_names(controls['task'].dropna())} and the channels "
            f"{list_names(controls['channel'])}."
        )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(), notes


def _labelled_as(controls: pd.DataFrame, labels: dict[str, object]) -> pd.DataFrame:
    """Keep the controls' recordings that have a person's labels; all, where none has them."""
    for name, label in labels.items():
        same = matching(controls, {name: label})
        relabelled = pd.Series(label, controls.index, object)
        controls = same if len(same) else controls.assign(**{name: relabelled})
    return controls


def _unlike(norms: Norms, cohort: Cohort) -> tuple[set[tuple[str, str | None]], list[str]]:
    """Return the measures and tasks that cannot be compared, and warnings on them and the rest."""
    if norms.origin is None:
        sidecar = norms.path.with_suffix(".json").name
        return set(), [
            f"Without {sidecar} beside the norms, it is unknown whether they have the same "
            "sampling rate and settings. If not, the deviations mean nothing."
        ]
    unlike, notes = computed_otherwise(norms.origin, cohort)
    return unlike, notes + recorded_otherwise(norms.origin, cohort)


def compare_to_norms(study: Study) -> None:
    """Hold everyone against the controls, if there are any."""
    if study.table.empty:
        return
    if norms := read_norms(study.settings):
        deviations, notes = hold_against(norms, study.table, study.cohort)
        study.warnings += notes
    elif study.groups.eq(study.controls).sum() >= _FEWEST:
        deviations = stats.compare_to_norms(study.table, str(study.controls)).dropna(subset="z")
    else:
        return
    study.add("deviations", deviations)
    held = set(deviations.get("participant_id", ()))
    measured = set(study.table["participant_id"][study.table["value"].notna()].unique())
    reason = "Too few controls have the same results"
    reason += "." if norms else " in the same session and task: see --pool."
    for person in sorted(measured - held) if held else []:
        study.cohort.leave_out(person, "the norms", reason)
