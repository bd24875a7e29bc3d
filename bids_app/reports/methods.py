"""A methods paragraph, with citations, for what was really run."""

import inspect
import json
from collections import Counter
from typing import Any

import pandas as pd

from mne_nonlinear import list_measures

from ..derivatives.record import Record
from ..derivatives.results import SOFTWARE
from ..papers import GROUP_TABLES

_STEPS = {
    "notch": "notch-filtered at {} Hz",
    "l_freq": "high-passed at {} Hz",
    "h_freq": "low-passed at {} Hz",
    "resample": "resampled to {} Hz",
    "ica": "cleared of {} components by ICA",
    "reference": "re-referenced to {}",
    "reject": "rejected in seconds above {} peak to peak (SI units)",
    "flat": "rejected in seconds below {} peak to peak (SI units)",
    "event_duration": "given {} s for each event without length",
    "tmin": "used from {} s on",
    "max_duration": "limited to {} clean seconds",
}
_CORRECTIONS = {
    "permutation": "corrected by the largest statistic in up to {} permutations",
    "cluster": "corrected by a cluster test of up to {} permutations",
    "fdr": "corrected for the false discovery rate",
    "bonferroni": "corrected by Bonferroni's method",
    "none": "not corrected",
}
_MNE = (
    "Gramfort A, et al. (2013). MEG and EEG data analysis with MNE-Python. Front Neurosci 7, 267."
)


def _spelled(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{key} = {_spelled(v)}"
            if not isinstance(v, dict)
            else f"{key} ({_spelled(v) or 'defaults'})"
            for key, v in value.items()
        )
    return ", ".join(map(_spelled, value)) if isinstance(value, list) else str(value)


def preprocessing_words(steps: dict[str, Any]) -> str:
    """Say what was applied, in the order in which it was."""
    done = [
        words.format(_spelled(steps[name])) for name, words in _STEPS.items() if steps.get(name)
    ]
    return f"The signals were {', then '.join(done)}." if done else "No preprocessing was applied."


def _usual(values: list[Any]) -> Any:
    return json.loads(Counter(map(json.dumps, values)).most_common(1)[0][0])


def methods_text(records: list[Record], statistics: str = "", only: list[str] | None = None) -> str:
    """Describe the results that exist; where recordings differ, the most common settings."""
    records = [record for record in records if record.results]
    if not records:
        return "No recording has a result.\n"
    sentences = [
        f"Recordings were analysed with mne-nonlinear {SOFTWARE['mne-nonlinear']}, on MNE-Python "
        f"{SOFTWARE['mne']} [1] and MNE-BIDS {SOFTWARE['mne-bids']}.",
        preprocessing_words(_usual([record.making().preprocessing for record in records])),
        "No window spanned a stretch marked bad.",
    ]
    references = [_MNE]
    for name in only or dict.fromkeys(name for record in records for name in record.results):
        entries = [record.results[name] for record in records if name in record.results]
        doc = inspect.getdoc(list_measures().get(name)) if name in list_measures() else None
        summary = (
            (doc or f"Compute {name}.").partition("\n")[0].removeprefix("Compute ").rstrip(".")
        )
        cited = " ".join(
            (doc or "").partition("References\n----------\n")[2].partition("\n\n")[0].split()
        )
        references += [cited] if cited and cited not in references else []
        window, step = _usual([entry.window for entry in entries])
        details = {
            k: v
            for k, v in _usual([entry.arguments for entry in entries]).items()
            if not window or k not in ("window", "step")
        }
        sentence = f"We computed {summary}" + (f" [{references.index(cited) + 1}]" if cited else "")
        if window:
            sentence += (
                ", over whole stretches"
                if window == "whole"
                else f", in windows of {window:g} s moved by {step:g} s"
            )
        sentences.append(sentence + (f", with {_spelled(details)}." if details else "."))
    numbered = [f"[{number}] {text}" for number, text in enumerate(references, 1)]
    return "\n\n".join([" ".join([*sentences, statistics]).strip(), *numbered]) + "\n"


def statistics_words(options: dict[str, Any], tables: dict[str, pd.DataFrame]) -> str:
    """Describe the tests that have a table."""
    done = [
        one.methods
        for name, one in GROUP_TABLES.items()
        if one.methods and len(tables.get(name, ()))
    ]
    if any(len(tables.get(name, ())) for name in ("contrasts", "correlations", "paired")):
        over = "channels" if options["per_band"] else "channels and bands"
        how = _CORRECTIONS[options["correction"]].format(options["n_permutations"])
        done.append(
            f"Within each feature, p-values per channel were {how} over {over}, at a level of "
            f"{options['alpha']:g}."
        )
        if options["covariates"]:
            done.append(
                f"In the tests between people, {_spelled(options['covariates'])} was regressed "
                "out of the ranks (Freedman-Lane)."
            )
    return " ".join(["Each person gave one value to a test.", *done]) if done else ""
