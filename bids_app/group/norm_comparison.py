"""One person against controls: those of the cohort, or those of an earlier group/features.tsv."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from statistics import mode

import pandas as pd

from mne_nonlinear import stats
from mne_nonlinear.deferred_warnings import collect_warnings
from mne_nonlinear.io import read_json
from mne_nonlinear.io.text_tables import column_name
from mne_nonlinear.wording import list_names

from ..dataset.participants import People
from ..derivatives.dataclass_json import from_json
from ..derivatives.result_files import read_own_table
from ..errors import AppError, user_input
from ..settings.settings_files import Settings
from .cohort import Cohort
from .exclusions import Exclusion
from .features_sidecar import Provenance, computed_otherwise, node_sensors, recorded_otherwise
from .notices import Caution, Notice, Reason
from .results import Output
from .study import FAMILY, OCCASION, Study, as_tested, like_controls, matching, named_group
from .value_adjustments import injured_below, is_strength, mirrored, scale_strength

_FEWEST = 3  # controls, for a z-score
_LABELS = ["participant_id", "group", *FAMILY, "band", "channel"]
COVARIATE = "covariate "  # what the name of a covariate's column starts with


@dataclass(frozen=True)
class Norms:
    """The controls' rows of a file, and its provenance if that lies beside it."""

    path: Path
    table: pd.DataFrame
    provenance: Provenance | None
    nodes: pd.DataFrame  # of everyone in the file, since strength was scaled to them all

    def with_covariates(self, wanted: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
        """Return the rows with these covariates' columns so spelled, and those that they have."""
        stored = {column_name(name): name for name in self.table}
        found = {stored[key]: name for name in wanted if (key := column_name(name)) in stored}
        return self.table.rename(columns=found), list(found.values())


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
    table, sidecar = read_own_table(path, _LABELS, ["value"]), path.with_suffix(".json")
    if lacking := [name for name in [*_LABELS, "value"] if name not in table]:
        raise ValueError(f"it has no column {list_names(lacking)}. Give a group/features.tsv.")
    try:
        provenance = from_json(Provenance, read_json(sidecar)) if sidecar.is_file() else None
    except (TypeError, LookupError):
        raise ValueError(f"{sidecar} is not the group level's features.json.") from None
    groups = dict.fromkeys(sorted(table["group"].dropna().unique()), "")
    controls = named_group(reference, groups)
    controls = controls or named_group(provenance and provenance.controls, groups)
    controls = controls or like_controls(groups)
    if controls is None and len(groups) > 1:
        raise ValueError(
            f"it has the groups {list_names(groups)}. Name the controls with --reference-group."
        )
    nodes = table.loc[is_strength(table), ["acquisition", "channel"]].drop_duplicates()
    table = table[table["group"] == controls] if controls else table
    if provenance and provenance.covariates:
        labels = dict.fromkeys(["participant_id", *OCCASION], object)
        covariates = pd.DataFrame(provenance.covariates).astype(labels)
        table = table.astype(labels).merge(covariates, "left", list(labels))
    persons = table["participant_id"].replace(provenance.persons if provenance else {})
    return Norms(path, table.assign(participant_id=persons), provenance, nodes)


def adjusted_like(norms: Norms, cohort: Cohort, sides: Mapping[str, str]) -> pd.DataFrame:
    """Return a cohort's values as they would be, had its people been in the study of the norms."""
    table = scale_strength(cohort.table, _typed_nodes(norms, cohort))
    invert = injured_below(table, cohort, sides)
    if invert.any():
        same_measure = norms.table["measure"].isin(table["measure"][invert])
        controls = norms.table[same_measure].assign(control=True)
        rows = pd.concat([table[invert].assign(control=False), controls], ignore_index=True)
        table = table.copy()
        table.loc[invert, "value"] = mirrored(rows).to_numpy()[: invert.sum()]
    return table


def _typed_nodes(norms: Norms, cohort: Cohort) -> pd.DataFrame:
    """Add the type of sensor to the norms' nodes. Where nobody states it, it is the commonest."""
    known = node_sensors(cohort) | ((norms.provenance and norms.provenance.sensors) or {})
    commonest = mode(known.values()) if known else None
    return norms.nodes.assign(sensors=[known.get(one, commonest) for one in norms.nodes["channel"]])


def injured_sides(people: People, settings: Settings) -> dict[str, str]:
    """Return the side of everyone who has one in ``--side-column``."""
    column = settings["group"]["side_column"]
    return people.sides(column).to_dict() if column else {}


def covariates_in(table: pd.DataFrame) -> list[str]:
    """Return the columns that hold covariates. In deviations, they are those adjusted for."""
    return [name for name in table if name.startswith(COVARIATE)]


def _compare(
    table: pd.DataFrame, controls: pd.DataFrame, covariates: list[str], alpha: float
) -> tuple[pd.DataFrame, list[Notice]]:
    """Return the deviations, and the warnings about people whom the controls do not cover."""
    with user_input(), collect_warnings() as warned:
        found = stats.compare_to_norms(table, controls, alpha=alpha, covariates=covariates)
    return found.dropna(subset="z"), [Caution.QUOTED(text=text) for text in warned.messages]


def deviations_from(
    norms: Norms, table: pd.DataFrame, cohort: Cohort, alpha: float
) -> tuple[pd.DataFrame, list[Notice]]:
    """Return people's deviations in what was computed as the norms were, and warn of the rest."""
    if norms.provenance:
        unlike, notices = computed_otherwise(norms.provenance, cohort)
        notices += recorded_otherwise(norms.provenance, cohort)
    else:
        sidecar = norms.path.with_suffix(".json").name
        unlike, notices = set(), [Caution.NORMS_WITHOUT_SIDECAR(sidecar=sidecar)]
    for measure, task in unlike:
        table = table[(table["measure"] != measure) | (table["task"].fillna("") != (task or ""))]
    (controls, covariates), parts = norms.with_covariates(covariates_in(table)), []
    if absent := [name for name in covariates_in(table) if name not in covariates]:
        names = [name.removeprefix(COVARIATE) for name in absent]
        notices.append(Caution.NORMS_UNADJUSTED(names=names))
    of_covariates: list[Notice] = []
    for labels, rows in table.groupby(["session", "acquisition"], dropna=False):
        alike = labelled_as(controls, dict(zip(("session", "acquisition"), labels, strict=True)))
        n_controls = alike.dropna(subset="value")["participant_id"].nunique()
        if n_controls >= _FEWEST and rows["value"].notna().any():
            found, warned = _compare(rows, alike, covariates, alpha)
            parts.append(found)
            of_covariates += [one for one in warned if one not in of_covariates]
    notices += of_covariates
    if any(map(len, parts)):
        if lacking := sorted({*table["channel"].unique()} - {*controls["channel"].unique()}):
            notices.append(Caution.NORMS_CHANNELS(channels=lacking))
    elif len(table) and not of_covariates:
        n_controls = controls["participant_id"].nunique()
        tasks, channels = list(controls["task"].dropna()), list(controls["channel"])
        notices.append(
            Caution.NORMS_UNUSABLE(n_controls=n_controls, tasks=tasks, channels=channels)
        )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(), notices


def labelled_as(controls: pd.DataFrame, labels: dict[str, object]) -> pd.DataFrame:
    """Keep the controls' recordings that have a person's labels; all, where none has them."""
    for name, label in labels.items():
        same = matching(controls, {name: label})
        relabelled = pd.Series(label, controls.index, object)
        controls = same if len(same) else controls.assign(**{name: relabelled})
    return controls


def compare_to_norms(study: Study) -> Iterator[Output]:
    """Compare everyone with the controls, if there are any."""
    if study.table.empty:
        return
    alpha = study.options["alpha"]
    if norms := read_norms(study.settings):
        values = adjusted_like(norms, study.cohort, injured_sides(study.people, study.settings))
        deviations, notices = deviations_from(norms, as_tested(study, values), study.cohort, alpha)
    elif study.groups.eq(study.controls).sum() >= _FEWEST:
        controls = study.table[study.table["group"] == study.controls]
        deviations, notices = _compare(study.table, controls, study.covariates, alpha)
    else:
        return
    yield from notices
    if deviations.empty:
        return
    yield {"deviations": deviations}
    measured = study.table["participant_id"][study.table["value"].notna()].unique()
    reason = Reason.FEW_CONTROLS() if norms else Reason.FEW_CONTROLS_ALIKE()
    for person in sorted({*measured} - {*deviations["participant_id"].unique()}):
        own = study.recordings[study.recordings["person"] == person]
        lacking = [name for name in covariates_in(deviations) if own[name].isna().all()]
        if lacking:
            yield study.lacking(person, lacking[0].removeprefix(COVARIATE), "the norms")
        else:
            yield Exclusion(person, "the norms", reason)
