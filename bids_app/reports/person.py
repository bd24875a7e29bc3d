"""One person's report, drawn from the files of the results."""

import traceback
from pathlib import Path

import mne
import pandas as pd

from mne_nonlinear import Features, describe_measure, read_features, viz
from mne_nonlinear.io import write_bytes

from ..derivatives.folder import remove
from ..derivatives.json_form import fingerprint
from ..derivatives.record import Record, read_records
from ..derivatives.results import read_network
from ..errors import AppError, writing
from ..papers import PAPERS, paper_of
from ..papers.paper import Shown
from ..settings.loading import Settings
from ..words import capital, words
from .methods import methods_text
from .norms import norms_stamp, person_against_norms
from .page import Page
from .quality import person_quality


def report_person(person: str, out: Path, settings: Settings) -> str | None:
    """Write a person's report unless it is up to date; say why, if that failed."""
    records, path = read_records(out, person), out / f"sub-{person}.html"
    drawn = [
        [record.as_json() for record in records],
        settings["ranges"],
        norms_stamp(settings),
        [paper.load(settings) for paper in PAPERS],
    ]
    stamp = f"<!-- {fingerprint(drawn)} -->\n".encode()
    if path.is_file() and path.read_bytes().endswith(stamp):
        return None
    remove([path, *out.glob(f".{path.name}.*.partial")])
    try:
        page = Page(f"sub-{person}: nonlinear analysis")
        for record in records:
            page.section(words(*record.stem.split("_")[1:], record.path.parent.name))
            with mne.use_log_level("error"):
                _recording(page, record, settings)
        person_against_norms(page, records, settings)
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
    shown = Shown(record, results, unpaired[0].info if unpaired else None, settings)
    person_quality(page, record, record.cleaning, shown.info)
    page.bullets(_notes(record))
    if results:
        page.heading("Overview")
        page.table(pd.DataFrame(map(_summary, results.values())), 40)
    for name, result in results.items():
        if name not in paper_of(name).sections:
            page.head_map(result)
    for name in results:
        if section := paper_of(name).sections.get(name):
            section(page, shown)
    for name, one in record.results.items():
        if one.networks:
            _networks(page, name, shown)


def _summary(result: Features) -> dict[str, object]:
    described = describe_measure(result.measure)
    name = described.main_feature(result.names)
    feature = described.feature(name, result.params)
    factor, unit = feature.shown_unit(result.info.get_channel_types()[0])
    values = factor * pd.Series(result.average().get_data(name).ravel())
    return {
        "measure": capital(described.label),
        "main feature": words(feature.label, *result.bands[:1]),
        "unit": unit,
        "channels": len(result.ch_names),
        "lowest": values.min(),
        "median": values.median(),
        "highest": values.max(),
    }


def _networks(page: Page, measure: str, shown: Shown) -> None:
    page.heading(capital(describe_measure(measure).label))
    networks = {
        words(one.band, one.condition, one.sensors): read_network(shown.record, one)
        for one in shown.record.measures[measure].networks[:12]
    }
    page.figure("The mean over windows.", viz.plot_matrix, networks)
    chosen = next((name for name in networks if "alpha" in name), next(iter(networks)))
    page.figure(
        "The edges above the mean plus one standard deviation.",
        viz.plot_networks,
        {chosen: networks[chosen]},
        shown.info,
    )


def _notes(record: Record) -> list[str]:
    notes = []
    for name, result in record.measures.items():
        label, making = capital(describe_measure(name).label), record.making(name)
        notes += [f"{label}: {note}" for note in result.notes]
        if result.skipped:
            notes.append(f"{label} does not suit the data: {result.skipped}")
        elif making.key != record.making().key:
            notes.append(
                f"{label} is from an earlier run (version {making.version}), whose cleaning may "
                "differ from that shown here. See Methods."
            )
    return notes
