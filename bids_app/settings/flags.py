"""The command line's flags. It imports nothing slow, so that ``--help`` answers at once."""

import argparse
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .keys import TABLES, TOP_KEYS, Key, flags_of
from .value_types import COUNT, SWITCH, Kind, list_of, one_of, text

PRESETS = {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.toml"))}
VERSION = version("mne-nonlinear")

# The flags that are not settings. Those that are come from keys.py.
_LABELS, _PRESET = list_of(text("LABEL")), one_of(*PRESETS)
_BOTH_LEVELS = {
    "participant_label": Key(_LABELS, "Analyse only these people, named with or without sub-."),
    "session_label": Key(_LABELS, "Analyse only these sessions, named with or without ses-."),
    "task": Key(_LABELS, "Analyse only the recordings of these tasks."),
    "preset": Key(_PRESET, "Start from the settings of a paper or a usual analysis."),
    "config": Key(
        text("FILE.toml", type=Path), "Read settings from this file. They override the preset."
    ),
    "dry_run": Key(SWITCH, "Say what would be done, and write nothing."),
}
_PARTICIPANT_LEVEL = {
    "bids_filter_file": Key(
        text("FILE.json", type=Path),
        "Analyse only the recordings that match the pybids filters in this JSON file.",
    ),
    "nprocs": Key(COUNT, "How many recordings to analyse at once, with one thread each.", 1),
    "dask_scheduler": Key(text("ADDRESS"), "Spread the recordings over this Dask cluster."),
    "overwrite": Key(SWITCH, "Compute all results again, even those that are up to date."),
}


class _Print(argparse.Action):
    """Print what the flag asks for, and exit."""

    def __call__(self, parser: argparse.ArgumentParser, _: Any, value: Any, __: Any = None) -> None:
        if self.dest == "version":
            print(f"{parser.prog} {VERSION}")
        elif self.dest == "boutiques":
            print(json.dumps(_boutiques_descriptor(parser), indent=2))
        else:
            print(PRESETS[value].read_text("utf-8"), end="")
        parser.exit()


_PRINTING = {
    "version": Key(Kind("", options={"nargs": 0}), "Print the version of mne-nonlinear."),
    "print_preset": Key(_PRESET, "Print a preset as a settings file, with comments."),
    "boutiques": Key(
        Kind("", options={"nargs": 0}), "Print a description of this command for Boutiques."
    ),
}


def build_parser() -> argparse.ArgumentParser:
    """Describe the command line."""
    parser = argparse.ArgumentParser(
        "mne-nonlinear",
        usage="%(prog)s BIDS_DIR OUTPUT_DIR {participant,group} [options]",
        description="Nonlinear and asymmetry analysis of the EEG, iEEG or MEG in a BIDS dataset.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("bids_dir", type=Path, metavar="BIDS_DIR", help="The BIDS dataset. It is only read.")
    add("output_dir", type=Path, metavar="OUTPUT_DIR", help="The folder for the results.")
    add(
        "analysis_level",
        choices=["participant", "group"],
        help="Run participant first, then group.",
    )

    both, participant, group = dict(_BOTH_LEVELS), dict(_PARTICIPANT_LEVEL), {}
    for table, keys in {"": TOP_KEYS, **TABLES}.items():
        for flag, name in flags_of(keys).items():
            if flag in ("measures", "robustness", "ranges", "norms", "covariates"):
                both[flag] = keys[name]
            elif table == "group":
                group[flag] = keys[name]
            else:
                participant[flag] = keys[name]
    _add_flags(parser, "both levels", both)
    _add_flags(parser, "participant level", participant)
    title = "group level (COLUMN is one of participants.tsv, sessions.tsv or phenotype/)"
    _add_flags(parser, title, group)
    _add_flags(parser, "print and exit", _PRINTING, action=_Print)
    # Only here: a default for the flag of a setting would override the settings file.
    parser.set_defaults(nprocs=_PARTICIPANT_LEVEL["nprocs"].default)
    return parser


def _add_flags(
    parser: argparse.ArgumentParser, title: str, flags: dict[str, Key], **shared: Any
) -> None:
    """Add a section of flags. Each can be spelled with underscores too, which is not listed."""
    section = parser.add_argument_group(title)
    for name, key in flags.items():
        options, help = key.kind.options | shared, key.meaning.replace("`", "")
        if type(key.default) in (str, int, float):
            help += f" Default: {key.default}."
        section.add_argument(f"--{name.replace('_', '-')}", help=help, **options)
        if "_" in name:
            section.add_argument(f"--{name}", help=argparse.SUPPRESS, **options)


def _boutiques_type(action: argparse.Action) -> str:
    if action.nargs == 0:
        return "Flag"
    if action.type in (int, float):
        return "Number"
    is_input = action.dest == "bids_dir" or str(action.metavar).startswith("FILE")
    return "File" if is_input else "String"


def _boutiques_descriptor(parser: argparse.ArgumentParser) -> dict[str, Any]:
    inputs = []
    for action in parser._actions:
        if action.dest in ("help", *_PRINTING) or action.help == argparse.SUPPRESS:
            continue
        entry = {
            "id": action.dest,
            "name": action.dest.replace("_", " "),
            "description": action.help,
            "type": _boutiques_type(action),
            "value-key": f"[{action.dest.upper()}]",
            "optional": bool(action.option_strings),
            "command-line-flag": next(iter(action.option_strings), None),
            "value-choices": action.choices,
            "list": action.nargs == "+",
            "integer": action.type is int,
        }
        inputs.append({key: value for key, value in entry.items() if value})
    return {
        "name": parser.prog,
        "tool-version": VERSION,
        "description": parser.description,
        "schema-version": "0.5",
        "command-line": " ".join([parser.prog, *(str(entry["value-key"]) for entry in inputs)]),
        "inputs": inputs,
        "output-files": [
            {"id": "derivatives", "name": "derivatives", "path-template": "[OUTPUT_DIR]"}
        ],
    }
