"""Settings: a flag beats the settings file, which beats the preset."""

import argparse
import inspect
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from mne_nonlinear import describe_measure, list_measures
from mne_nonlinear.io import read_text

from ..errors import AppError, check_known, collecting, say, user_input
from .flags import PRESETS
from .keys import TABLES, TOP_KEYS
from .value_types import NUMBER, POSITIVE, SWITCH, WINDOW, Key

_STEP_FLAGS = {"clean": "auto", "event_duration": "event_duration"}  # flag: its key


@dataclass(frozen=True)
class Settings:
    """Checked settings, as the tables of a settings file."""

    given: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        """Return a top-level value, or one of ``TABLES`` with its defaults."""
        if name in TOP_KEYS:
            return self.given.get(name, TOP_KEYS[name].default)
        return {key: entry.default for key, entry in TABLES[name].items()} | self.given.get(
            name, {}
        )

    @property
    def measures(self) -> list[str]:
        """The measures to try."""
        if self.names_measures:
            asked = self["measures"]
        elif self["measures"]:
            asked = list(list_measures())
        else:
            asked = [name for name in list_measures() if describe_measure(name).default]
        return list(dict.fromkeys([*asked, *self["surrogates"]["measures"]]))

    @property
    def names_measures(self) -> bool:
        """Whether measures were asked for by name, so that one that does not suit has failed."""
        return bool(self["measures"]) and "all" not in self["measures"]

    def surrogates(self, measure: str) -> dict[str, Any]:
        """Return the arguments of a measure's surrogate test; none if it gets no test."""
        own = dict(self.given.get("surrogates", {}))
        return {"rng": 0} | own if measure in own.pop("measures", []) else {}

    def arguments(self, measure: str) -> dict[str, Any]:
        """Return the keyword arguments that differ from a measure's defaults."""
        parameters, own = _parameters(measure), self.given.get(measure, {})
        if self["conditions"] and "stages" not in describe_measure(measure).needs:
            own = {"conditions": self["conditions"]} | own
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
        "preprocessing": {key: flags[flag] for flag, key in _STEP_FLAGS.items() if flag in flags},
        "ranges": {"file": str(args.ranges.absolute())} if args.ranges else {},
    }
    layers.append(
        _checked(top | {name: table for name, table in tables.items() if table}, "the flags")
    )
    given: dict[str, Any] = {}
    for layer in layers:
        for name, value in layer.items():
            given[name] = given.get(name, {}) | value if isinstance(value, dict) else value
    steps = given.get("preprocessing", {})
    if steps and not steps.get("auto"):  # false switches a step off; under auto it must say so
        given["preprocessing"] = {
            name: value for name, value in steps.items() if value is not False
        }
    return Settings(given)


def _read(path: Path) -> dict[str, Any]:
    with user_input(f"The settings file {path} cannot be read: "):
        with collecting() as warnings:
            text = read_text(path)
        for warning in warnings:
            say(f"Warning: {warning}")
        content = _checked(tomllib.loads(text), str(path))
    for table, key in (("ranges", "file"), ("group", "norms")):
        if key in content.get(table, {}):  # a path counts from the settings file
            content[table][key] = str(path.absolute().parent / content[table][key])
    return content


def _checked(content: dict[str, Any], source: str) -> dict[str, Any]:
    for name, value in content.items():
        check_known(f"setting in {source}:", name, [*TOP_KEYS, *TABLES, *list_measures()])
        if name in TOP_KEYS:
            content[name] = _value(name, value, TOP_KEYS[name], source)
        elif not isinstance(value, dict):
            raise AppError(f"{name} in {source} must be a table, headed [{name}].")
        elif name in TABLES:
            for key, entry in value.items():
                check_known(f"key of [{name}] in {source}:", key, TABLES[name])
                if not (name == "preprocessing" and entry is False):
                    value[key] = _value(key, entry, TABLES[name][key], source)
        else:
            _check_measure(name, value, source)
    for name in content.get("measures", []):
        check_known("measure", name, ["all", *list_measures()])
    per_channel = [name for name in list_measures() if describe_measure(name).gives == "channels"]
    for name in content.get("surrogates", {}).get("measures", []):
        check_known(f"measure of [surrogates] in {source}:", name, per_channel)
    return content


def _value(key: str, value: Any, entry: Key, source: str) -> Any:
    kind = entry.kind
    if not kind.allows(value) or (key == "measures" and not value):
        raise AppError(f"{key} in {source} takes {kind.words}; got {value!r}.")
    return [value] if entry.listed and not isinstance(value, list) else value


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
            _value(f"{key} of [{name}]", value, Key(kind, ""), source)
    if "measures" in parameters and "measures" in table:
        if not isinstance(table["measures"], dict):
            table["measures"] = {
                n: {} for n in _value("measures", table["measures"], TOP_KEYS["measures"], source)
            }
        for inner, own in table["measures"].items():
            if inner == name or not isinstance(own, dict):
                raise AppError(f"measures of [{name}] in {source} cannot hold {inner} = {own!r}.")
            _check_measure(inner, own, source)


def selection_of(arguments: dict[str, Any]) -> dict[str, Any]:
    """Keep those of a measure's arguments that choose its channels, times and band."""
    choosing = ("picks", "exclude", "tmin", "tmax", "reject_by_annotation", "conditions", "band")
    return {name: value for name, value in arguments.items() if name in choosing}
