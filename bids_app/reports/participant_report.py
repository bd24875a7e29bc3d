"""One person's report, drawn from the files of the results."""

import re
import traceback
from contextlib import suppress
from pathlib import Path

import mne
import pandas as pd

from mne_nonlinear import describe_measure, read_features
from mne_nonlinear.io import write_bytes
from mne_nonlinear.wording import capital, join_labels, list_names

from ..derivatives.dataclass_json import fingerprint
from ..derivatives.output_folder import RECORD_ENDING, checksum, remove
from ..derivatives.provenance import Record, read_records
from ..derivatives.result_files import lost_conditions
from ..errors import AppError, writing
from ..papers import PAPERS
from ..settings.settings_files import Settings
from .measures_section import ReportedRecording, fits, networks, overview, surrogates
from .methods_paragraph import methods_text
from .norms_section import norms_stamp, person_against_norms
from .page import Page
from .papers import PERSON_SECTIONS
from .quality_section import person_quality

_ENTITIES = {"ses": "session", "acq": "acquisition"}


def report_person(
    person: str,
    out: Path,
    settings: Settings,
    sides: dict[str, str] | None = None,
    covariates: dict[str, pd.Series] | None = None,
    loaded: list[str | None] | None = None,  # what the papers load, the same for everyone
) -> str | None:
    """Write a person's report unless it is up to date; say why, if that failed."""
    path = out / f"sub-{person}.html"
    drawn = [
        _record_checksums(out, person),
        settings["ranges"],
        [name for name in PERSON_SECTIONS if name in settings.given],  # these are not folded
        norms_stamp(settings),
        (sides or {}).get(f"sub-{person}"),
        {name: _cells_of(person, variable) for name, variable in (covariates or {}).items()},
        loaded or [paper.load(settings) for paper in PAPERS],
    ]
    stamp = f"<!-- {fingerprint(drawn)} -->\n".encode()
    if path.is_file() and path.read_bytes().endswith(stamp):
        return None
    remove([path, *out.glob(f".{path.name}.*.partial")])
    records = read_records(out, person)
    try:
        page = Page(f"sub-{person}: nonlinear analysis")
        for record in records:
            page.section(_title(record))
            with mne.use_log_level("error"):
                _recording(page, record, settings)
        person_against_norms(page, records, settings, sides, covariates)
        page.section("Methods")
        for paragraph in methods_text(records).split("\n\n"):
            page.text(paragraph)
        content = page.render() + stamp
    except AppError:
        raise
    except Exception:
        return traceback.format_exc()
    with writing():
        write_bytes(path, content)
    return None


def _record_checksums(out: Path, person: str) -> list[str | None]:
    """Hash a person's records as they are stored, which is much quicker than parsing them."""
    checksums = []
    for path in sorted(out.glob(f"sub-{person}/**/sub-*{RECORD_ENDING}")):
        with suppress(OSError):  # the report leaves it out as well
            checksums.append(checksum(path))
    return checksums


def _cells_of(person: str, variable: pd.Series) -> list[str]:
    return [str(cell) for cell in variable.items() if cell[0][0] == f"sub-{person}"]


def _title(record: Record) -> str:
    """Name a recording by its labels, such as "Session 2, task rest (EEG)"."""
    labels = [part.split("-", 1) for part in record.stem.split("_")[1:]]
    named = join_labels(*(" ".join([_ENTITIES.get(key, key), *value]) for key, *value in labels))
    return f"{capital(named) or 'Recording'} ({record.path.parent.name.upper()})"


def _recording(page: Page, record: Record, settings: Settings) -> None:
    for failure in record.failures:
        page.text(f"Failed: {failure}", "danger")
    if record.cleaning is None:
        return
    results = {
        name: read_features(record.file(name, "features.h5"))
        for name, result in record.results.items()
        if result.channels
    }
    unpaired = [one for name, one in results.items() if "pairs" not in describe_measure(name).needs]
    shown = ReportedRecording(record, results, unpaired[0].info if unpaired else None, settings)
    person_quality(page, record, record.cleaning, shown.info)
    if notes := _notes(record):
        page.heading("Notes on the measures")
        page.bullets(notes)
    overview(page, record, results)
    for name in results:
        if section := PERSON_SECTIONS.get(name):
            section(page, shown)
    fits(page, results)
    surrogates(page, shown)
    for name, one in record.results.items():
        if one.networks:
            networks(page, name, shown)


def _is_sleep(record: Record) -> bool:
    """Check whether the task is one for which a reader would expect sleep stages."""
    return bool(re.search("sleep|night|nap|psg", record.entities.get("task", ""), re.IGNORECASE))


def _notes(record: Record) -> list[str]:
    notes = []
    for name, result in record.measures.items():
        label, configuration = capital(describe_measure(name).label), record.configuration(name)
        notes += [f"{label}: {note}" for note in result.notes]
        if result.files and (lost := lost_conditions([record], name)[0]):
            notes.append(f"{label} has no value for {list_names(lost)}.")
        if result.skipped:
            if "stages" not in describe_measure(name).needs or _is_sleep(record):
                notes.append(f"{label}, not computed: {result.skipped}")
        elif configuration.key != record.configuration().key:
            notes.append(
                f"{label} is from an earlier run (version {configuration.version}), whose "
                "cleaning may differ from that shown here. See Methods."
            )
    return notes
