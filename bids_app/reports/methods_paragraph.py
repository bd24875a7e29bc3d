"""A methods paragraph, with citations, for what was really run."""

import inspect
import re
from collections import Counter
from typing import TypeVar

from mne_nonlinear import describe_measure, list_measures, surrogate_test

from ..derivatives.dataclass_json import fingerprint
from ..derivatives.provenance import Record, Result
from ..derivatives.result_files import software_of
from .cleaning_methods import cleaning_sentences

T = TypeVar("T")

_PIPELINE_FILE = re.compile(r"proc-[a-z]+(?=.*_(?:raw|epo)\.fif$)")
_NO_SPAN = "No window spanned a stretch marked bad."
_MNE = (
    "Gramfort A, et al. (2013). MEG and EEG data analysis with MNE-Python. Front Neurosci 7, 267."
)


def _spelled(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_spelled(entry)}" for key, entry in value.items())
    return ", ".join(map(_spelled, value)) if isinstance(value, list) else str(value)


def _usual(values: list[T]) -> T:
    prints = [fingerprint(value) for value in values]
    return values[prints.index(Counter(prints).most_common(1)[0][0])]


class _References:
    """Numbers references in the order in which they are first cited."""

    def __init__(self) -> None:
        self._numbers: dict[str, str] = {}

    def cite(self, text: str) -> str:
        return self._numbers.setdefault(text, f"[{len(self._numbers) + 1}]")

    def listed(self) -> list[str]:
        return [f"{number} {text}" for text, number in self._numbers.items()]


def methods_text(records: list[Record], statistics: str = "", only: list[str] | None = None) -> str:
    """Describe the results that exist; where recordings differ, the most common settings."""
    names = only or list(dict.fromkeys(name for record in records for name in record.results))
    if not names:
        return "No recording has a result.\n"
    having = {name: [record for record in records if name in record.results] for name in names}
    made_alike: dict[str, list[str]] = {}
    for name in names:
        key = _usual([record.results[name].configuration for record in having[name]])
        made_alike.setdefault(key, []).append(name)
    references = _References()
    paragraphs: list[str] = []
    for key, measures in made_alike.items():
        made = {
            record.path: (record, name)
            for name in measures
            for record in having[name]
            if record.results[name].configuration == key
        }
        sentences = _configuration_sentences(list(made.values()), references, bool(paragraphs))
        paragraphs.append(" ".join(sentences))
        sentences = []
        for name in measures:
            results = [record.results[name] for record in having[name]]
            sentences += _measure_sentences(name, results, references)
        paragraphs.append(" ".join(sentences))
    paragraphs += [statistics] if statistics else []
    return "\n\n".join([*paragraphs, *references.listed()]) + "\n"


def _configuration_sentences(
    made: list[tuple[Record, str]], references: _References, further: bool
) -> list[str]:
    """Say which software read the recordings, and how they were cleaned, each for its measure."""
    records, measure = [record for record, _ in made], made[0][1]
    configuration = records[0].configuration(measure)
    opening = "In a separate run, recordings" if further else "Recordings"
    versions = software_of(records[0], measure)
    sentences = [
        f"{opening} were analysed with mne-nonlinear {configuration.version}, on MNE-Python "
        f"{versions['mne']} {references.cite(_MNE)}."
    ]
    stages = {name for record in records for name in _PIPELINE_FILE.findall(record.source)}
    if stages:
        files = ", ".join(sorted(stages))
        sentences.append(f"The input had been preprocessed by MNE-BIDS-Pipeline ({files}).")
        if not configuration.preprocessing:
            return [*sentences, _NO_SPAN]
    logs = [log for one, name in made if (log := one.configuration(name).cleaning)]
    cleaning = cleaning_sentences(configuration.preprocessing, logs, references.cite)
    return [*sentences, cleaning, _NO_SPAN]


def _measure_sentences(name: str, results: list[Result], references: _References) -> list[str]:
    function = list_measures().get(name)
    doc = (function and inspect.getdoc(function)) or f"Compute {name}."
    summary = doc.partition("\n")[0].removeprefix("Compute ").rstrip(".")
    sentence = f"We computed {summary}"
    details = dict(_usual([result.arguments for result in results]))
    # The reference of a connectivity measure is that of its default index.
    other_index = "method" in details and describe_measure(name).gives == "edges"
    if (reference := _first_reference(doc)) and not other_index:
        sentence += f" {references.cite(reference)}"
    if inner := details.pop("measures", None):
        sentence += f", for {' and '.join(_inner_measure(*one) for one in inner.items())}"
    if windows := _window_words(*_usual([result.window for result in results])):
        sentence += f", {windows}"
        details = {key: value for key, value in details.items() if key not in ("window", "step")}
    if function and (method := inspect.signature(function).parameters.get("method")):
        details = {"method": method.default} | details
    sentences = [f"{sentence}, with {_spelled(details)}." if details else f"{sentence}."]
    if surrogates := _usual([result.surrogates for result in results]):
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


def _surrogate_sentence(settings: dict[str, object], references: _References) -> str:
    parameters = inspect.signature(surrogate_test).parameters
    used = {name: one.default for name, one in parameters.items()} | settings
    kind = "IAAFT" if used["surrogate"] == "iaaft" else "phase-randomised"
    cited = references.cite(_first_reference(inspect.getdoc(surrogate_test) or ""))
    return f"It was tested against {used['n_surrogates']} {kind} surrogates {cited}."


def _first_reference(doc: str) -> str:
    section = doc.partition("References\n----------\n")[2]
    return " ".join(section.partition("\n\n")[0].split())
