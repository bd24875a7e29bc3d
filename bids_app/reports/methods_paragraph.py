"""A methods paragraph, with citations, for the analyses that were run."""

import inspect
import re
from functools import partial
from statistics import mode
from typing import Any, TypeVar

from mne_nonlinear import describe_measure, list_measures, surrogate_test
from mne_nonlinear.wording import join_and

from ..derivatives.dataclass_json import fingerprint
from ..derivatives.provenance import Record, Result
from ..derivatives.result_files import SOFTWARE, lost_conditions, software_of
from ..settings.settings_files import conditions_in
from .cleaning_methods import cleaning_sentences

T = TypeVar("T")

_PIPELINE_FILE = re.compile(r"proc-[a-z]+(?=.*_(?:raw|epo)\.fif$)")
# Every measure has these. They are stated in other words, or only where the user set them.
_COMMON = (
    "window",
    "step",
    "sfreq",
    "exclude",
    "reject_by_annotation",
    "conditions",
)
_MNE = (
    "Gramfort A, et al. (2013). MEG and EEG data analysis with MNE-Python. Front Neurosci 7, 267."
)


def _spelled(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_spelled(entry)}" for key, entry in value.items())
    return ", ".join(map(_spelled, value)) if isinstance(value, list) else str(value)


def _most_common(values: list[T]) -> T:
    fingerprints = [fingerprint(value) for value in values]
    return values[fingerprints.index(mode(fingerprints))]


def _cite(references: list[str], text: str) -> str:
    """Number a reference by the order of first citation, and add it to the list if it is new."""
    if text not in references:
        references.append(text)
    return f"[{references.index(text) + 1}]"


def methods_text(records: list[Record], statistics: str = "", only: list[str] | None = None) -> str:
    """Describe the results that exist; where recordings differ, the most common settings."""
    names = only or list(dict.fromkeys(name for record in records for name in record.results))
    if not names:
        return "No recording has a result.\n"
    having = {name: [record for record in records if name in record.results] for name in names}
    by_configuration: dict[str, list[str]] = {}
    for name in names:
        key = _most_common([record.results[name].configuration for record in having[name]])
        by_configuration.setdefault(key, []).append(name)
    references: list[str] = []
    paragraphs: list[str] = []
    for key, measures in by_configuration.items():
        sources = [
            (record, name)
            for name in measures
            for record in having[name]
            if record.results[name].configuration == key
        ]
        sentences = _configuration_sentences(sources, references, bool(paragraphs))
        sentences += _sample_sentences({name: having[name] for name in measures})
        paragraphs.append(" ".join(sentences))
        sentences = []
        for name in measures:
            sentences += _measure_sentences(name, having[name], references)
        paragraphs.append(" ".join(sentences))
    paragraphs += filter(None, [" ".join(_variant_sentences(having, references))])
    paragraphs += [statistics] if statistics else []
    paragraphs += [f"[{number}] {text}" for number, text in enumerate(references, 1)]
    return "\n\n".join(paragraphs) + "\n"


def _configuration_sentences(
    sources: list[tuple[Record, str]], references: list[str], further: bool
) -> list[str]:
    """Name the software and the cleaning. Each source is a record and one of its measures."""
    records, measure = [record for record, _ in sources], sources[0][1]
    configuration = records[0].configuration(measure)
    examples = {name: record for record, name in sources}
    opening = "In a separate run, recordings" if further else "Recordings"
    versions: dict[str, str] = {}
    for name, record in examples.items():
        versions |= software_of(record, name)
    sentences = [
        f"{opening} were analysed with mne-nonlinear {configuration.version}, on MNE-Python "
        f"{versions['mne']} {_cite(references, _MNE)}."
    ]
    libraries = [f"{name} {number}" for name, number in versions.items() if name not in SOFTWARE]
    if libraries:
        sentences.append(f"It used {join_and(libraries)}.")
    stages = {name for record in records for name in _PIPELINE_FILE.findall(record.source)}
    if stages:
        files = ", ".join(sorted(stages))
        sentences.append(f"The input had been preprocessed by MNE-BIDS-Pipeline ({files}).")
        if not configuration.preprocessing:
            return sentences
    configurations = {one.path: one.configuration(name) for one, name in sources}
    logs = [one.cleaning for one in configurations.values() if one.cleaning]
    cleaning = cleaning_sentences(configuration.preprocessing, logs, partial(_cite, references))
    return [*sentences, cleaning]


def _sample_sentences(having: dict[str, list[Record]]) -> list[str]:
    """Say at which rate the measures read the signal, and whether they avoided bad stretches."""
    configurations = [one.configuration(name) for name in having for one in having[name]]
    rates = sorted({one.sampling_frequency for one in configurations})
    rates_in_words = join_and([f"{rate:g}" for rate in rates], "or")
    sentences = [f"The analysed signals had a sampling rate of {rates_in_words} Hz."]
    ignoring = [
        describe_measure(name).label
        for name, records in having.items()
        if any(one.results[name].arguments.get("reject_by_annotation") is False for one in records)
    ]
    if any(one.cleaning and one.cleaning.joined for one in configurations):
        return [*sentences, "Windows could span the joins."]
    if ignoring:
        return [*sentences, f"Stretches marked bad were not left out of {join_and(ignoring)}."]
    return [*sentences, "No window spanned a stretch marked bad."]


def _variant_sentences(having: dict[str, list[Record]], references: list[str]) -> list[str]:
    """Say which measures were computed again, on a surrogate or in other ways."""
    variants = {
        name: list(
            dict.fromkeys(one for record in records for one in record.results[name].variants)
        )
        for name, records in having.items()
    }
    sentences = []
    if labels := [describe_measure(name).label for name in having if "surrogate" in variants[name]]:
        sentences.append(
            f"We also computed {join_and(labels)} on one surrogate of each recording, with the "
            f"same spectrum and random phases {_cite_surrogates(references)}."
        )
    alike: dict[str, list[str]] = {}
    for name, own in variants.items():
        if others := [one for one in own if one != "surrogate"]:
            alike.setdefault(join_and(others), []).append(describe_measure(name).label)
    for listed, labels in alike.items():
        sentences.append(f"We computed {join_and(labels)} again in the variants {listed}.")
    return sentences


def _as_used(name: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """Keep the parameters that a reader would need to set, defaults included."""
    function = list_measures().get(name)
    settable = {"bands", *(inspect.signature(function).parameters if function else parameters)}
    return {
        key: value
        for key, value in parameters.items()
        if value is not None and key in settable and key not in _COMMON
    }


def _details(name: str, result: Result) -> dict[str, Any]:
    """Return the arguments as they were used. Earlier releases kept only those that were given."""
    details = _as_used(name, result.parameters) | result.arguments
    if inner := result.parameters.get("measures"):
        details["measures"] = {one: _inner_details(one, own) for one, own in inner.items()}
    return details


def _inner_details(name: str, parameters: dict[str, Any]) -> dict[str, Any]:
    windows = {key: parameters[key] for key in ("window", "step") if parameters.get(key)}
    return _as_used(name, parameters) | windows


def _measure_sentences(name: str, records: list[Record], references: list[str]) -> list[str]:
    results = [record.results[name] for record in records]
    function = list_measures().get(name)
    doc = (function and inspect.getdoc(function)) or f"Compute {name}."
    summary = doc.partition("\n")[0].removeprefix("Compute ").rstrip(".")
    sentence = f"We computed {summary}"
    details = _most_common([_details(name, result) for result in results])
    if "conditions" in details:
        measured = {
            condition
            for result, lost in zip(results, lost_conditions(records, name), strict=True)
            for condition in result.conditions
            if condition not in lost
        }
        details["conditions"] = [one for one in conditions_in(details) if one in measured] or "none"
    # The reference of a connectivity measure is that of its default index.
    other_index = "method" in results[0].arguments and describe_measure(name).gives == "edges"
    if (reference := _first_reference(doc)) and not other_index:
        sentence += f" {_cite(references, reference)}"
    if inner := details.pop("measures", None):
        sentence += f", for {' and '.join(_inner_measure(*one) for one in inner.items())}"
    if windows := _window_words(*_most_common([result.window for result in results])):
        sentence += f", {windows}"
        details = {key: value for key, value in details.items() if key not in ("window", "step")}
    if function and (method := inspect.signature(function).parameters.get("method")):
        details = {"method": method.default} | details
    if isinstance(bands := _most_common([one.parameters.get("bands") for one in results]), dict):
        details.pop("bands")
    sentences = [f"{sentence}, with {_spelled(details)}." if details else f"{sentence}."]
    if isinstance(bands, dict):
        limits = [f"{band} {low:g}-{high:g} Hz" for band, (low, high) in bands.items()]
        sentences.append(f"Its bands were {join_and(limits)}.")
    if surrogates := _most_common([result.surrogates for result in results]):
        sentences.append(_surrogate_sentence(surrogates, references))
    return sentences


def _inner_measure(name: str, arguments: dict[str, object]) -> str:
    label = describe_measure(name).label
    return f"{label} ({_spelled(arguments)})" if arguments else label


def _window_words(window: float | str | None, step: float | None) -> str:
    if window is None:
        return ""
    if window == "whole":
        return "over whole stretches"
    if step == window:
        return f"in consecutive {window:g} s windows"
    return f"in {window:g} s windows moved by {step:g} s"


def _surrogate_sentence(settings: dict[str, object], references: list[str]) -> str:
    parameters = inspect.signature(surrogate_test).parameters
    used = {name: one.default for name, one in parameters.items()} | settings
    kind = "IAAFT" if used["surrogate"] == "iaaft" else "phase-randomised"
    cited = _cite_surrogates(references)
    return f"It was tested against {used['n_surrogates']} {kind} surrogates {cited}."


def _cite_surrogates(references: list[str]) -> str:
    return _cite(references, _first_reference(inspect.getdoc(surrogate_test) or ""))


def _first_reference(doc: str) -> str:
    section = doc.partition("References\n----------\n")[2]
    return " ".join(section.partition("\n\n")[0].split())
