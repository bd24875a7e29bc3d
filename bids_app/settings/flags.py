"""The command line's flags. It imports nothing slow, so that ``--help`` answers at once."""

import argparse
import json
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

PRESETS = {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.toml"))}
CORRECTIONS = ("permutation", "cluster", "fdr", "bonferroni", "none")
POOLED = ("session", "task", "acquisition")
VERSION = version("mne-nonlinear")


class _Print(argparse.Action):
    """Print what ``const`` makes of the flag's value, and exit."""

    def __call__(
        self, parser: argparse.ArgumentParser, _: object, value: object, __: object = None
    ) -> None:
        print(self.const(value), end="")
        parser.exit()


def _whole_path(path: str) -> str:
    """Return a path as a settings file keeps it, which holds from any folder."""
    return str(Path(path).absolute())


def _seconds_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _flags(group: argparse._ActionsContainer) -> Callable[..., None]:
    """Add flags to a group, each with an unlisted twin that has underscores."""

    def add(flag: str, help: str, **options: Any) -> None:
        group.add_argument(flag, help=help, **options)
        if (twin := "--" + flag[2:].replace("-", "_")) != flag:
            group.add_argument(twin, help=argparse.SUPPRESS, **options)

    return add


def build_parser() -> argparse.ArgumentParser:
    """Describe the command line."""
    parser = argparse.ArgumentParser(
        "mne-nonlinear",
        usage="%(prog)s BIDS_DIR OUTPUT_DIR {participant,group} [options]",
        description="Nonlinear and asymmetry analysis of the EEG, iEEG or MEG in a BIDS dataset.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "bids_dir", type=Path, metavar="BIDS_DIR", help="The dataset. It is only read."
    )
    parser.add_argument("output_dir", type=Path, metavar="OUTPUT_DIR", help="Where results go.")
    parser.add_argument(
        "analysis_level",
        choices=["participant", "group"],
        help="Run participant first, then group.",
    )
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add = _flags(parser.add_argument_group("both levels"))
    add("--participant-label", "Only these people, with or without sub-.", metavar="LABEL", **many)
    add("--session-label", "Only these sessions, with or without ses-.", metavar="LABEL", **many)
    add("--task", "Only these tasks.", metavar="LABEL", **many)
    add(
        "--measures",
        "As in compute_<NAME>, or all. By default the usual ones that suit the data.",
        metavar="NAME",
        **many,
    )
    add("--preset", "The settings of a paper.", choices=list(PRESETS))
    add(
        "--config",
        "A settings file. It beats the preset, and a flag beats it.",
        type=Path,
        metavar="FILE.toml",
    )
    add(
        "--ranges",
        "A lab's own ranges of Cp, in place of the published.",
        type=Path,
        metavar="FILE.tsv",
    )
    add(
        "--norms",
        "An earlier group/features.tsv, whose controls each person is held against.",
        type=_whole_path,
        metavar="FILE.tsv",
    )
    add("--dry-run", "Say what would be done, and write nothing.", action="store_true")
    add = _flags(parser.add_argument_group("participant level"))
    add("--clean", "Clean each recording by the recommended chain.", action="store_true")
    add("--conditions", "Measure within each of these events.", metavar="EVENT", **many)
    add(
        "--event-duration",
        "The length of events that have none: seconds, or next for up to the next event.",
        type=_seconds_or_word,
        metavar="SECONDS",
    )
    add("--bids-filter-file", "A JSON file of pybids filters.", type=Path, metavar="FILE.json")
    add(
        "--nprocs",
        "Recordings to work on at once, with one thread each.",
        type=int,
        metavar="N",
        default=1,
    )
    add("--dask-scheduler", "Spread the recordings over this Dask cluster.", metavar="ADDRESS")
    add("--overwrite", "Compute again even what is up to date.", action="store_true")
    add("--windows-tsv", "Also write every window's value as a TSV.", action="store_true")
    title = "group level (COLUMN is one of participants.tsv, sessions.tsv or phenotype/)"
    add = _flags(parser.add_argument_group(title))
    add("--exclude-label", "Leave these people out, and list them.", metavar="LABEL", **many)
    add("--group-column", "The groups to compare; by default the column group.", metavar="COLUMN")
    add("--reference-group", "The group that others are compared with.", metavar="GROUP")
    add(
        "--within",
        "What repeats within a person: session, task, condition, acquisition, run, or a column "
        "of sessions.tsv. By default the first three.",
        metavar="FACTOR",
        **many,
    )
    add("--pool", "Average over these labels, which are no factor.", choices=POOLED, **many)
    add("--person-column", "Who is one person under several labels.", metavar="COLUMN")
    add("--regions", "Test the means of regions, in place of channels.", choices=["lobes"])
    add("--correction", "Over channels and bands; by default permutation.", choices=CORRECTIONS)
    add("--alpha", "The level of significance; by default 0.05.", type=float)
    add("--covariates", "Regress these out of the ranks.", metavar="COLUMN", **many)
    add("--random-seed", "The seed of permutations and folds; by default 0.", type=int, metavar="N")
    add(
        "--score-column",
        "A score to correlate each feature with. Repeat it for more.",
        action="append",
        metavar="COLUMN",
    )
    add(
        "--score-cut",
        "The biomarker's classes are scores below X, and from X up.",
        type=float,
        metavar="X",
    )
    add("--side-column", "Each person's injured side, left or right.", metavar="COLUMN")
    add("--injured-column", "Each person's injured electrodes, to derive ranges.", metavar="COLUMN")
    add("--biomarker", "Search for a cross-validated biomarker.", action="store_true")
    add = _flags(parser.add_argument_group("print and exit"))
    add(
        "--version",
        "The version.",
        action=_Print,
        nargs=0,
        const=lambda _: f"mne-nonlinear {VERSION}\n",
    )
    add(
        "--print-preset",
        "A preset, as a settings file with comments.",
        action=_Print,
        choices=list(PRESETS),
        const=lambda name: PRESETS[name].read_text("utf-8"),
    )
    add(
        "--boutiques",
        "The Boutiques descriptor.",
        action=_Print,
        nargs=0,
        const=lambda _: _descriptor(parser),
    )
    return parser


def _descriptor(parser: argparse.ArgumentParser) -> str:
    kinds: dict[object, str] = {int: "Number", float: "Number", Path: "File", _whole_path: "File"}
    inputs = []
    for action in parser._actions:
        if isinstance(action, _Print) or action.help == argparse.SUPPRESS or action.dest == "help":
            continue
        kind = kinds.get(action.type, "String")
        entry = {
            "id": action.dest,
            "name": action.dest.replace("_", " "),
            "description": action.help,
            "type": "Flag"
            if action.nargs == 0
            else "String"
            if action.dest == "output_dir"
            else kind,
            "value-key": f"[{action.dest.upper()}]",
            "optional": bool(action.option_strings),
            "command-line-flag": next(iter(action.option_strings), None),
            "value-choices": action.choices,
            "list": action.nargs == "+",
            "integer": action.type is int,
        }
        inputs.append({key: value for key, value in entry.items() if value})
    descriptor = {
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
    return json.dumps(descriptor, indent=2) + "\n"
