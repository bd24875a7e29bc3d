"""The public interface as plain data. Print it to freeze a release: python -m <this module>."""

import argparse
import dataclasses
import importlib
import inspect
import json

import mne

MODULES = ["", ".stats", ".viz", ".decoding", ".io", ".preprocessing"]


def parameters(function):
    """Give a line of name, kind and default for each parameter."""
    return [
        f"{p.name} {p.kind.name}" + ("" if p.default is p.empty else f" {p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def _members(cls):
    own = {name for name in vars(cls) if not name.startswith("_")}
    if dataclasses.is_dataclass(cls):
        own |= {field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")}
    elif inspect.isfunction(vars(cls).get("__init__")):
        own.add("__init__")
    return sorted(own)


def public_names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    own = inspect.getmembers(module, lambda one: inspect.getmodule(one) is module)
    return [name for name, _ in own if not name.startswith("_")]


def library():
    """Give the parameters of each public function and method; other names have none."""
    found = {}
    for suffix in MODULES:
        module = importlib.import_module(f"mne_nonlinear{suffix}")
        for name in public_names(module):
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = [] if inspect.isclass(thing) else parameters(thing)
            for member in _members(thing) if inspect.isclass(thing) else ():
                method = getattr(thing, member, None)
                found[f"{path}.{member}"] = parameters(method) if inspect.isfunction(method) else []
    for cls in (mne.io.BaseRaw, mne.BaseEpochs):
        for name, method in vars(cls).items():
            if inspect.isfunction(method) and method.__module__.startswith("mne_nonlinear"):
                found[f"{cls.__name__}.{name}"] = []
    return found


def flags(parser: argparse.ArgumentParser):
    """Give what each flag and positional argument takes."""
    return {
        flag: {
            "nargs": action.nargs,
            "type": getattr(action.type, "__name__", None),
            "default": action.default,
            "choices": list(action.choices or []),
        }
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def settings(top, tables):
    """Give the default of each key of a settings file."""
    return {name: key.default for name, key in top.items()} | {
        f"{table}.{name}": key.default for table in tables for name, key in tables[table].items()
    }


def interface():
    from bids_app.settings.flags import build_parser
    from bids_app.settings.keys import TABLES, TOP_KEYS

    return {
        "library": library(),
        "flags": flags(build_parser()),
        "settings": settings(TOP_KEYS, TABLES),
    }


if __name__ == "__main__":
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        + "\n}"
        for part, entries in interface().items()
    ]
    print("{\n" + ",\n".join(parts) + "\n}")
