"""Checks of the design: recordings that cannot be compared, and settings that change nothing."""

import re
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from ..derivatives.dataclass_json import fingerprint
from .cohort import is_asymmetry
from .exclusions import Exclusion
from .notices import Advice, Caution, Note, Notice, Reason
from .results import Output
from .study import OCCASION, Study
from .within_factors import comparable_recordings, has_stages, place_of


def check_design(study: Study) -> Iterator[Output]:
    """Run all the checks."""
    yield from _check_shared_labels(study)
    for name, pool in study.cohort.used.items():
        if len({fingerprint(record.configuration(name).stages) for record in pool}) > 1:
            yield Note.STAGES_DIFFER()
    yield from _check_derivations(study)
    yield from _unused_settings(study)


def _check_shared_labels(study: Study) -> Iterator[Output]:
    """List the recordings whose labels no other group has, and name the flag that would help."""
    recordings = study.tested_recordings.dropna(subset="group")
    shared = comparable_recordings(recordings)
    apart = recordings.drop(shared.index)
    for _, row in apart.iterrows():
        reason, place = Reason.UNSHARED_LABELS(), place_of(study, row)
        yield Exclusion(row["participant_id"], "the comparisons of groups", reason, place)
    if not (people := sorted({*apart["participant_id"]} - {*shared["participant_id"]})):
        return
    label = _label_to_pool(recordings, len(shared))
    is_factor = study.noun(label).lower() in map(str.lower, study.options["within"])
    advice = Advice.POOL_NOT_WITHIN if is_factor else Advice.POOL
    code = Caution.SOME_NOT_COMPARABLE if len(shared) else Caution.NONE_COMPARABLE
    levels = list(apart[label].dropna())
    yield code(people=people, label=study.noun(label), levels=levels, advice=advice(label=label))


def _label_to_pool(recordings: pd.DataFrame, n_comparable: int) -> str:
    """Find a label without which more recordings would be comparable, or else one that varies."""
    for label in OCCASION:
        others = [other for other in OCCASION if other != label]
        if len(comparable_recordings(recordings, others)) > n_comparable:
            return label
    return next(label for label in OCCASION if recordings[label].nunique(dropna=False) > 1)


def _check_derivations(study: Study) -> Iterator[Notice]:
    """Warn where some people have C3-A2 and others C3-M2, which are tested apart."""
    spellings: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for name, pool in study.cohort.used.items():
        for record in pool:
            for electrode, _ in record.measures[name].channels.values():
                if re.fullmatch(r"\w+-[AM][12]", electrode):
                    at_mastoid = re.sub(r"\bA([12])\b", r"M\1", electrode)
                    spellings[at_mastoid][electrode].add(record.entities["sub"])
    names = [
        " and ".join(sorted(found))
        for found in spellings.values()
        if len(found) > 1 and not set.intersection(*found.values())
    ]
    if names:
        yield Caution.DERIVATIONS_DIFFER(names=names)


def _unmet_needs(study: Study) -> dict[str, str]:
    """Return the keys of ``[group]`` that have no effect on this study, with what each needs."""
    needs: dict[str, str] = {}
    cohort = study.cohort
    if not study.options["biomarker"]:
        keys = ["markers", "marker_sizes", "n_folds", "biomarker_permutations"]
        needs |= dict.fromkeys(keys, "--biomarker")
    if not study.options["predict"]:
        needs["predict_across"] = "--predict"
        if not study.options["biomarker"]:
            needs["positive_class"] = "--biomarker or --predict"
    if not cohort.edge_measures:
        needs["edge_threshold"] = "a measure of connectivity"
    if not any(map(has_stages, cohort.used)):
        needs["marker_channel"] = "the measure sleep_markers"
    if not any(map(is_asymmetry, cohort.used)):
        needs["injured_column"] = "the measure asymmetry"
    has_question = len(study.groups) or study.score_columns or study.factors
    if cohort.table.empty or not has_question:
        needs |= dict.fromkeys(["correction", "per_band"], "a test per channel")
    return needs


def _unused_settings(study: Study) -> Iterator[Notice]:
    options, recordings = study.options, study.recordings
    adjustable = len(study.groups) or study.score_columns or options["predict"] or options["norms"]
    if study.covariates and not adjustable:
        yield Note.UNUSED_COVARIATES()
    if study.cohort.edge_measures and study.groups.empty:
        yield Note.EDGES_NEED_GROUPS()
    for key in ("score_column", "regions", "norms"):
        if options[key] and study.cohort.table.empty:
            yield Note.UNUSED_WITH_MATRICES(flag="--" + key.replace("_", "-"))
    for key, need in _unmet_needs(study).items():
        if key in study.settings.own.get("group", {}):
            yield Note.UNUSED_WITHOUT(setting=f"{key} in [group]", need=need)
    for name in options["pool"]:
        if recordings[name].nunique(dropna=False) < 2:
            yield Note.UNUSED_POOL(name=name)
    if options["person_column"] and recordings["person"].eq(recordings["participant_id"]).all():
        yield Note.UNUSED_PERSON_COLUMN(column=options["person_column"])
