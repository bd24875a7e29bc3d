"""What was asked for, compared with what was produced. Each level ends with this comparison."""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from mne_nonlinear import describe_measure, list_measures

from ..dataset.recording_search import wanted_labels
from ..derivatives.provenance import Record
from ..derivatives.result_files import lost_conditions
from ..errors import Exit
from ..settings.keys import TABLES, flags_of
from ..settings.settings_files import Settings
from .cohort import Cohort, is_asymmetry
from .notices import Caution, Note, Notice

# The recordings that have a result, by measure.
Produced = dict[str, list[Record]]
_NOUNS = {"sub": "person", "ses": "session", "task": "task"}


def check_participant_requests(
    args: argparse.Namespace, settings: Settings, records: list[Record]
) -> Iterator[Notice]:
    """Name what the participant level was asked for, and did not produce."""
    produced = {
        name: having
        for name in settings.measures
        if (having := [record for record in records if name in record.results])
    }
    yield from _missing_labels(args, records)
    yield from _missing_conditions(produced)
    if not produced:  # the failures say why
        return
    yield from _unused_tables(settings, produced)
    for name in _unused_limits(settings, records):
        yield Note.UNUSED_WITHOUT(
            setting=f"{name} in max_duration", need="a task or an event of that name"
        )
    if _is_staging_unused(settings, produced):
        yield Note.UNUSED_WITHOUT(setting="[stages]", need="a result that uses sleep stages")
    used = ["norms", "reference_group", *(["covariates"] if settings["group"]["norms"] else [])]
    names = [name for name in flags_of(TABLES["group"]) if name not in used]
    if flags := _given_flags(args, names):
        yield Note.FOR_GROUP_LEVEL(flags=flags)


def check_group_requests(
    args: argparse.Namespace, settings: Settings, cohort: Cohort
) -> Iterator[Notice]:
    """Name what the group level was asked for, and did not find among the results."""
    explained = {one.person.removeprefix("sub-") for one in cohort.exclusions}
    yield from _missing_labels(args, cohort.used_records, explained)
    for name in settings.chosen_measures or []:
        if name not in cohort.used:
            yield Caution.MEASURE_NOWHERE(name=name)
    yield from _missing_conditions(cohort.used)
    yield from _unused_tables(settings, cohort.used)
    asked = settings.given if args.preset else settings.own
    ignored = list(dict.fromkeys(_other_than_results(asked, settings, cohort.used)))
    if ignored:
        yield Caution.RESULTS_MADE_OTHERWISE(settings=ignored)
    flags = _given_flags(args, ["bids_filter_file", "dask_scheduler", "overwrite"])
    if flags := flags + (["--nprocs"] if args.nprocs > 1 else []):
        yield Note.FOR_PARTICIPANT_LEVEL(flags=flags)


def exit_code(notices: Iterable[Notice]) -> Exit:
    """Return the code of a run in which nothing failed.

    A person, session or task without a result only warns: a job array may list more than exist.
    """
    unmet = (Caution.MEASURE_NOWHERE, Caution.CONDITION_NOWHERE)
    return Exit.NO_MATCH if any(one.code in unmet for one in notices) else Exit.DONE


def _given_flags(args: argparse.Namespace, names: list[str]) -> list[str]:
    values = {"--" + name.replace("_", "-"): getattr(args, name) for name in names}
    return [flag for flag, value in values.items() if value is not None and value is not False]


def _missing_labels(
    args: argparse.Namespace, records: list[Record], explained: Iterable[str] = ()
) -> Iterator[Notice]:
    """Name the people, sessions and tasks that no record has. Some people are listed elsewhere."""
    for entity, labels in wanted_labels(args).items():
        found = {record.entities.get(entity) for record in records}
        if entity == "sub":
            found.update(explained)
        for label in sorted(set(labels) - found):
            yield Caution.NOTHING_FOR(noun=_NOUNS[entity], name=label)


def _missing_conditions(produced: Produced) -> Iterator[Notice]:
    """Name each condition once, with the measures and recordings that lack it."""
    measures, recordings, found = defaultdict(list), defaultdict(list), set()
    for measure, records in produced.items():
        for record, lost in zip(records, lost_conditions(records, measure), strict=True):
            found |= {*record.measures[measure].conditions} - {*lost}
            for name in lost:
                measures[name].append(measure)
                recordings[name].append(record.stem)
    for name, stems in recordings.items():
        if name in found:
            yield Caution.CONDITION_LACKING(name=name, measures=measures[name], recordings=stems)
        else:
            yield Caution.CONDITION_NOWHERE(name=name)


def _unused_tables(settings: Settings, produced: Produced) -> Iterator[Notice]:
    """Name the settings of analyses that did not take place."""
    own = settings.own
    inner = {name for outer in produced for name in settings.arguments(outer).get("measures", {})}
    for name in list_measures():
        if own.get(name) and name not in {*produced, *inner}:
            yield Note.UNUSED_WITHOUT(setting=f"[{name}]", need="a result of that measure")
    if own.get("surrogates") and not settings["surrogates"]["measures"]:
        yield Note.UNUSED_WITHOUT(setting="[surrogates]", need="its key measures")
    if own.get("ranges") and not any(map(is_asymmetry, produced)):
        yield Note.UNUSED_WITHOUT(setting="--ranges or [ranges]", need="the measure asymmetry")
    asked = own.get("conditions", [])
    in_use = {one for name in produced for one in settings.conditions(name)}
    if unused := [name for name in asked if name not in in_use]:
        yield Note.UNUSED_CONDITIONS(names=unused)


def _unused_limits(settings: Settings, records: list[Record]) -> list[str]:
    """Return the names in the user's own ``max_duration`` that fit no recording."""
    if "max_duration" not in settings.own.get("preprocessing", {}):
        return []
    unused = [set(one.configuration().unused_limits or []) for one in records if one.cleaning]
    return sorted(set.intersection(*unused)) if unused else []


def _is_staging_unused(settings: Settings, produced: Produced) -> bool:
    """Check whether stages were described, though nothing is measured, cut or saved by them."""
    if not settings.own.get("stages") or settings["save_cleaned"]:
        return False
    if isinstance(settings["preprocessing"]["max_duration"], dict):
        return False
    return not any(
        "stages" in describe_measure(name).needs or settings.conditions(name) for name in produced
    )


def _other_than_results(
    asked: dict[str, Any], settings: Settings, produced: Produced
) -> Iterator[str]:
    """Name the participant level's settings that some measure's results were not made with."""
    for name, records in produced.items():
        results = [record.measures[name] for record in records]
        for table in ("preprocessing", "stages"):
            made = [getattr(record.configuration(name), table) for record in records]
            for key in asked.get(table, {}):
                if settings.given[table].get(key) not in [one.get(key) for one in made]:
                    yield "--clean" if key == "auto" else f"{key} in [{table}]"
        keys = {key: f"{key} in [{name}]" for key in asked.get(name, {})}
        if "conditions" in asked:
            keys.setdefault("conditions", "--conditions")
        for key in sorted(keys.keys() - {"n_jobs", "verbose"}):
            if settings.arguments(name).get(key) not in [one.arguments.get(key) for one in results]:
                yield keys[key]
        surrogates = settings.surrogates(name) if "surrogates" in asked else None
        if surrogates and surrogates not in [one.surrogates for one in results]:
            yield "[surrogates]"
        if asked.get("windows_tsv") and not any(one.windows_tsv for one in results):
            yield "--windows-tsv"
        if asked.get("save_cleaned") and not any(record.cleaned_files for record in records):
            yield "--save-cleaned"
