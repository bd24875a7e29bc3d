"""Settings: a flag beats the settings file, which beats the preset."""

import argparse
import inspect
import math
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from mne_nonlinear import list_measures
from mne_nonlinear.io import read_text

from .errors import AppError, check_known, user_input
from .parser import CORRECTIONS, PRESETS


class Kind(NamedTuple):
    """The values that a key takes."""

    words: str
    allows: Callable[[Any], bool]


def _number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _small(value: Any) -> bool:
    return _number(value) and 0 < value <= 1


def _list_of(allows: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: all(map(allows, value if isinstance(value, list) else [value]))


def _table_of(allows: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(allows, value.values()))


NUMBER = Kind("a number", _number)
POSITIVE = Kind("a number above 0", lambda value: _number(value) and value > 0)
COUNT = Kind("a whole number, 0 or more", lambda value: type(value) is int and value >= 0)
SWITCH = Kind("true or false", lambda value: isinstance(value, bool))
TEXT = Kind("text", lambda value: isinstance(value, str))
TEXTS = Kind("a list of names", _list_of(TEXT.allows))
MAPPING = Kind("a table of names", _table_of(TEXT.allows))
LIMITS = Kind(
    "volts, like 150e-6, or a table by sensor type",
    lambda v: _small(v) or _table_of(_small)(v),
)
WINDOW = Kind(
    'seconds or "whole", the same for everyone', lambda v: POSITIVE.allows(v) or v == "whole"
)


class Key(NamedTuple):
    """One setting. The manual's tables are made from these."""

    kind: Kind
    meaning: str
    default: Any = None


TOP_KEYS = {
    "measures": Key(TEXTS, "The measures; without it, all that suit the data."),
    "windows_tsv": Key(SWITCH, "Also write every window's value as a TSV.", False),
}
TABLES = {
    "preprocessing": {
        "notch": Key(
            Kind("Hz, or a list", _list_of(POSITIVE.allows)), "Line frequencies to remove."
        ),
        "l_freq": Key(POSITIVE, "The high-pass, in Hz."),
        "h_freq": Key(POSITIVE, "The low-pass, in Hz."),
        "resample": Key(POSITIVE, "The new sampling rate, in Hz."),
        "ica": Key(
            Kind(
                "a list among eog, ecg, muscle", _list_of(lambda v: v in ("eog", "ecg", "muscle"))
            ),
            "The kinds of independent component to remove. The seed is fixed.",
        ),
        "reference": Key(Kind('"average", or channels', TEXTS.allows), "The new reference."),
        "reject": Key(LIMITS, "A second with a larger peak-to-peak amplitude is bad."),
        "flat": Key(LIMITS, "A second with a smaller one is bad."),
        "event_duration": Key(POSITIVE, "Seconds to give to events that have no length."),
        "tmin": Key(
            Kind("a number, 0 or more", lambda v: _number(v) and v >= 0),
            "Seconds to drop at the start.",
        ),
        "max_duration": Key(POSITIVE, "Clean seconds to keep."),
    },
    "stages": {
        "column": Key(TEXT, "The column of the events that holds sleep stages."),
        "acquisition": Key(TEXT, "The acq- label of the events file that holds them."),
        "mapping": Key(MAPPING, 'The stage of each code, like {0 = "W", 4 = "REM", 8 = "?"}.'),
        "epoch_length": Key(
            POSITIVE, "Seconds of a scored epoch, where rows have no duration.", 30
        ),
    },
    "ranges": {
        "file": Key(TEXT, "A lab's own ranges of Cp, in place of the published."),
        "states": Key(MAPPING, "The state of each task or condition; others get no verdict.", {}),
    },
    "group": {
        "group_column": Key(TEXT, "As the flag."),
        "reference_group": Key(Kind("text", lambda v: type(v) in (str, int)), "As the flag."),
        "correction": Key(
            Kind(", ".join(CORRECTIONS), lambda v: v in CORRECTIONS), "As the flag.", "permutation"
        ),
        "per_band": Key(SWITCH, "Correct over channels alone, each band by itself.", False),
        "n_permutations": Key(
            Kind("a whole number, 20 or more", lambda v: COUNT.allows(v) and v >= 20),
            "Of each correction.",
            5000,
        ),
        "alpha": Key(
            Kind("a number between 0 and 1", lambda v: _number(v) and 0 < v < 1),
            "As the flag.",
            0.05,
        ),
        "covariates": Key(TEXTS, "As the flag.", []),
        "random_seed": Key(COUNT, "As the flag.", 0),
        "score_column": Key(TEXT, "As the flag."),
        "score_cut": Key(NUMBER, "As the flag."),
        "side_column": Key(TEXT, "As the flag."),
        "injured_column": Key(TEXT, "As the flag."),
        "biomarker": Key(SWITCH, "As the flag.", False),
        "markers": Key(
            TEXTS, 'The biomarker\'s candidates, like "hurst F3" or "determinism C3 REM".'
        ),
        "marker_channel": Key(
            TEXT, "The channel of the sixteen sleep markers; C3 if there is one."
        ),
        "marker_sizes": Key(
            Kind("a list of whole numbers", _list_of(COUNT.allows)),
            "The sizes of subset to search.",
        ),
        "n_folds": Key(COUNT, "Of the biomarker; without it 10, or the smaller class's size."),
        "biomarker_permutations": Key(
            COUNT, "Shuffles of the labels, each with a whole search.", 1000
        ),
    },
}
_LISTS = ("measures", "covariates", "markers", "marker_sizes", "ica", "notch")


@dataclass(frozen=True)
class Settings:
    """Checked settings, as the tables of a settings file."""

    given: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        """Give a top-level value, or one of ``TABLES`` with its defaults."""
        if name in TOP_KEYS:
            return self.given.get(name, TOP_KEYS[name].default)
        return {key: entry.default for key, entry in TABLES[name].items()} | self.given.get(
            name, {}
        )

    @property
    def measures(self) -> list[str]:
        """The measures to try."""
        return list(dict.fromkeys(self["measures"] or list_measures()))

    def arguments(self, measure: str) -> dict[str, Any]:
        """Give the keyword arguments that differ from a measure's defaults."""
        parameters, own = _parameters(measure), self.given.get(measure, {})
        arguments = {
            k: v for k, v in own.items() if k not in parameters or v != parameters[k].default
        }
        if "measures" in parameters:  # a measure of measures takes their tables along
            inner = own.get("measures", parameters["measures"].default)
            inner = inner if isinstance(inner, dict) else {name: {} for name in inner}
            arguments["measures"] = {
                name: {k: v for k, v in self.arguments(name).items() if k not in own} | table
                for name, table in inner.items()
            }
        return arguments

    def to_toml(self) -> bytes:
        """Write a settings file that repeats the run."""
        return tomli_w.dumps(self.given).encode()


def _parameters(measure: str) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(list_measures()[measure]).parameters.items())[1:])


def load_settings(args: argparse.Namespace, earlier: Path | None = None) -> Settings:
    """Lay the preset, the settings file and the flags over the settings of an earlier run."""
    flags = {
        name: value
        for name, value in vars(args).items()
        if value is not None and value is not False
    }
    layers = [_read(path) for path in (earlier, PRESETS.get(args.preset), args.config) if path]
    top = {name: flags[name] for name in TOP_KEYS if name in flags}
    tables = {
        "group": {name: flags[name] for name in TABLES["group"] if name in flags},
        "ranges": {"file": str(args.ranges.absolute())} if args.ranges else {},
    }
    layers.append(
        _checked(top | {name: table for name, table in tables.items() if table}, "the flags")
    )
    given: dict[str, Any] = {}
    for layer in layers:
        for name, value in layer.items():
            given[name] = given.get(name, {}) | value if isinstance(value, dict) else value
    if "preprocessing" in given:  # false switches off a step of the preset
        given["preprocessing"] = {k: v for k, v in given["preprocessing"].items() if v is not False}
    return Settings(given)


def _read(path: Path) -> dict[str, Any]:
    with user_input(f"The settings file {path} cannot be read: "):
        content = _checked(tomllib.loads(read_text(path)), str(path))
    if "file" in content.get("ranges", {}):
        content["ranges"]["file"] = str(path.absolute().parent / content["ranges"]["file"])
    return content


def _checked(content: dict[str, Any], source: str) -> dict[str, Any]:
    for name, value in content.items():
        check_known(f"setting in {source}:", name, [*TOP_KEYS, *TABLES, *list_measures()])
        if name in TOP_KEYS:
            content[name] = _value(name, value, TOP_KEYS[name].kind, source)
        elif not isinstance(value, dict):
            raise AppError(f"{name} in {source} must be a table, headed [{name}].")
        elif name in TABLES:
            for key, entry in value.items():
                check_known(f"key of [{name}] in {source}:", key, TABLES[name])
                if not (name == "preprocessing" and entry is False):
                    value[key] = _value(key, entry, TABLES[name][key].kind, source)
        else:
            _check_measure(name, value, source)
    for name in content.get("measures", []):
        check_known("measure", name, list_measures())
    return content


def _value(key: str, value: Any, kind: Kind, source: str) -> Any:
    if not kind.allows(value) or (key == "measures" and not value):
        raise AppError(f"{key} in {source} takes {kind.words}; got {value!r}.")
    return [value] if key in _LISTS and not isinstance(value, list) else value


def _check_measure(name: str, table: dict[str, Any], source: str) -> None:
    check_known("measure", name, list_measures())
    parameters = _parameters(name)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    for key, value in table.items():
        if not takes_any:
            check_known(f"key of [{name}] in {source}:", key, parameters)
        default = parameters[key].default if key in parameters else None
        kind = {"window": WINDOW, "step": POSITIVE}.get(key) or {
            bool: SWITCH,
            int: NUMBER,
            float: NUMBER,
        }.get(type(default))
        if kind:
            _value(f"{key} of [{name}]", value, kind, source)
    if "measures" in parameters and "measures" in table:
        if not isinstance(table["measures"], dict):
            table["measures"] = {
                n: {} for n in _value("measures", table["measures"], TEXTS, source)
            }
        for inner, own in table["measures"].items():
            if inner == name or not isinstance(own, dict):
                raise AppError(f"measures of [{name}] in {source} cannot hold {inner} = {own!r}.")
            _check_measure(inner, own, source)
