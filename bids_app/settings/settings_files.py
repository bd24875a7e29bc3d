"""Reading and checking settings. A flag overrides the file, which overrides the preset."""

import argparse
import inspect
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from mne_nonlinear import describe_measure, list_measures
from mne_nonlinear.deferred_warnings import collecting
from mne_nonlinear.io import read_text
from mne_nonlinear.preprocessing.step_settings import checked_steps
from mne_nonlinear.variants import list_variants

from ..errors import AppError, check_known, say, user_input
from .flags import PRESETS
from .keys import TABLES, TOP_KEYS, Key, flags_of
from .value_types import MEASURES, NUMBER, POSITIVE, SWITCH, WINDOW, Kind

# A measure's arguments are checked by their names, or else by the types of their defaults.
_KIND_OF_ARGUMENT = {"window": WINDOW, "step": POSITIVE}
_KIND_OF_DEFAULT = {bool: SWITCH, int: NUMBER, float: NUMBER}


@dataclass(frozen=True)
class Settings:
    """Checked settings, as the tables of a settings file."""

    given: dict[str, Any]
    # Those of this command's file and flags, without a preset's or an earlier run's.
    own: dict[str, Any] = field(default_factory=dict, compare=False)

    def __getitem__(self, name: str) -> Any:
        """Return a top-level value, or one of ``TABLES`` with its defaults."""
        if name in TOP_KEYS:
            return self.given.get(name, TOP_KEYS[name].default)
        defaults = {key: entry.default for key, entry in TABLES[name].items()}
        return defaults | self.given.get(name, {})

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

    @property
    def chosen_measures(self) -> list[str] | None:
        """The measures that this command names, unlike a preset or an earlier run."""
        own = Settings(self.own)
        return own.measures if own.names_measures else None

    def conditions(self, measure: str) -> list[str | int]:
        """Return the conditions within which a measure is computed."""
        return conditions_in(self.arguments(measure))

    def surrogates(self, measure: str) -> dict[str, Any]:
        """Return the arguments of a measure's surrogate test; none if it gets no test."""
        own = dict(self.given.get("surrogates", {}))
        return {"rng": 0} | own if measure in own.pop("measures", []) else {}

    def variants(self, measure: str) -> list[str]:
        """Return the variants of a measure that are asked for."""
        return [
            name
            for name in list_variants(measure, self.arguments(measure))
            if self["spectrum_check" if name == "surrogate" else "robustness"]
        ]

    def arguments(self, measure: str) -> dict[str, Any]:
        """Return the keyword arguments that differ from a measure's defaults."""
        parameters, own = _parameters(measure), self.given.get(measure, {})
        if self["conditions"] and "stages" not in describe_measure(measure).needs:
            own = {"conditions": self["conditions"]} | own
        arguments = {
            k: v for k, v in own.items() if k not in parameters or v != parameters[k].default
        }
        if "measures" in parameters:  # as in asymmetry, whose inner measures use their own tables
            inner = own.get("measures", parameters["measures"].default)
            inner = inner if isinstance(inner, dict) else {name: {} for name in inner}
            arguments["measures"] = {
                name: {k: v for k, v in self.arguments(name).items() if k not in own} | table
                for name, table in inner.items()
            }
        return arguments

    def to_toml(self) -> bytes:
        """Return a settings file that repeats the run."""
        return tomli_w.dumps(self.given).encode()


def _parameters(measure: str) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(list_measures()[measure]).parameters.items())[1:])


def load_settings(args: argparse.Namespace, earlier: Path | None = None) -> Settings:
    """Merge an earlier run's settings, the preset, the settings file and the flags, in order."""
    inherited = [_read(path) for path in (earlier, PRESETS.get(args.preset)) if path]
    own = [_read(args.config)] if args.config else []
    flags = _from_flags(args, TOP_KEYS)
    for name, keys in TABLES.items():
        if table := _from_flags(args, keys):
            flags[name] = table
    own.append(_checked(flags, "the flags"))
    return Settings(_merged(inherited + own), _merged(own))


def _merged(layers: list[dict[str, Any]]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for layer in layers:
        for name, value in layer.items():
            given[name] = given.get(name, {}) | value if isinstance(value, dict) else value
    steps = given.get("preprocessing", {})
    if steps and not steps.get("auto"):  # without auto, a step that is off is like one not named
        given["preprocessing"] = {name: one for name, one in steps.items() if one is not False}
    return given


def _from_flags(args: argparse.Namespace, keys: dict[str, Key]) -> dict[str, Any]:
    table = {}
    for flag, name in flags_of(keys).items():
        value = getattr(args, flag)
        if value is not None and value is not False:
            table[name] = str(value.absolute()) if isinstance(value, Path) else value
    return table


def _read(path: Path) -> dict[str, Any]:
    with user_input(f"The settings file {path} cannot be read: "):
        with collecting() as warnings:
            text = read_text(path)
        for warning in warnings:
            say(f"Warning: {warning}")
        content = _checked(tomllib.loads(text), str(path))
    for table, key in (("ranges", "file"), ("group", "norms")):
        if key in content.get(table, {}):  # a path is relative to the settings file
            content[table][key] = str(path.absolute().parent / content[table][key])
    return content


def _checked(content: dict[str, Any], source: str) -> dict[str, Any]:
    for name, value in content.items():
        check_known(f"setting in {source}:", name, [*TOP_KEYS, *TABLES, *list_measures()])
        if name in TOP_KEYS:
            content[name] = _value(name, value, TOP_KEYS[name].kind, source)
        elif not isinstance(value, dict):
            raise AppError(f"{name} in {source} must be a table, headed [{name}].")
        elif name in TABLES:
            _check_table(name, value, source)
        else:
            _check_measure(name, value, source)
    for name in content.get("measures", []):
        check_known("measure", name, ["all", *list_measures()])
    per_channel = [name for name in list_measures() if describe_measure(name).gives == "channels"]
    for name in content.get("surrogates", {}).get("measures", []):
        check_known(f"measure of [surrogates] in {source}:", name, per_channel)
    return content


def _value(key: str, value: Any, kind: Kind, source: str) -> Any:
    if not kind.allows(value):
        raise AppError(f"{key} in {source} takes {kind.words}; got {value!r}.")
    return [value] if kind.listed and not isinstance(value, list) else value


def _check_table(name: str, table: dict[str, Any], source: str) -> None:
    for key, value in table.items():
        check_known(f"key of [{name}] in {source}:", key, TABLES[name])
        if name != "preprocessing" or value is not False:  # false switches a step off
            table[key] = _value(key, value, TABLES[name][key].kind, source)
    if name == "preprocessing":
        steps = dict(table)
        with user_input(f"[preprocessing] in {source}: "):
            checked_steps(steps.pop("auto", False), steps)


def _check_measure(name: str, table: dict[str, Any], source: str) -> None:
    check_known("measure", name, list_measures())
    parameters = _parameters(name)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    for key, value in table.items():
        if not takes_any:
            check_known(f"key of [{name}] in {source}:", key, parameters)
        default = parameters[key].default if key in parameters else None
        kind = _KIND_OF_ARGUMENT.get(key) or _KIND_OF_DEFAULT.get(type(default))
        if kind:
            _value(f"{key} of [{name}]", value, kind, source)
    if "measures" in parameters and "measures" in table:
        if not isinstance(table["measures"], dict):
            names = _value("measures", table["measures"], MEASURES, source)
            table["measures"] = {inner: {} for inner in names}
        for inner, own in table["measures"].items():
            if inner == name or not isinstance(own, dict):
                raise AppError(f"measures of [{name}] in {source} cannot hold {inner} = {own!r}.")
            _check_measure(inner, own, source)


def conditions_in(arguments: dict[str, Any]) -> list[str | int]:
    """Return the conditions among a measure's arguments, as a list."""
    given = arguments.get("conditions", [])
    return given if isinstance(given, list) else [given]


def selection_of(arguments: dict[str, Any]) -> dict[str, Any]:
    """Keep those of a measure's arguments that choose its channels, times and band."""
    choosing = ("picks", "exclude", "tmin", "tmax", "reject_by_annotation", "conditions", "band")
    return {name: value for name, value in arguments.items() if name in choosing}
