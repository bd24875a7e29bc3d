"""The import command that would fit a plain folder, for the app to print."""

import re
from contextlib import suppress
from itertools import islice
from pathlib import Path

from mne_nonlinear.deferred_warnings import collecting
from mne_nonlinear.io.spreadsheets import WORKBOOKS, read_sheets
from mne_nonlinear.wording import counted

from ..console_output import command_line
from ..errors import AppError
from . import source_files
from .file_patterns import describe_file, match_pattern, name_within
from .people_table import find_join

_MOST_FILES = 20_000  # the folder may be a whole disk
_MOST_TABLES = 5


def suggest_import(folder: Path) -> str:
    """Return sentences with the command, or nothing if the folder has no loose recordings."""
    if not folder.is_dir() or any(folder.glob("sub-*/**/sub-*_task-*")):
        return ""
    folder = folder.resolve()
    paths = list(islice(source_files.walk(folder), _MOST_FILES))
    parts = source_files.find_parts(paths)
    paths = [path for path in paths if path not in parts and not source_files.is_hypnogram(path)]
    recordings = source_files.choose_recordings(paths, with_arrays=False)
    if not recordings:
        return ""
    names = {path: name_within(folder, path) for path in recordings}
    words = [str(folder), f"{folder}_bids"]
    if pattern := _infer_pattern([Path(name) for name in names.values()]):
        words += ["--pattern", pattern]
    if table := _infer_table(folder, paths, names, pattern):
        words += ["--table", str(table)]
    advice = "Add --dry-run to see which file would become whom, and --anonymize to remove names."
    if source_files.extension_of(recordings[0]) in source_files.ARRAYS:
        words += ["--sfreq", "HZ", "--unit", "UNIT", "--channels", "NAME", "..."]
        advice = f"Fill in the arrays' sampling rate, unit and channels. {advice}"
    return (
        f"\nIt holds {counted(len(recordings), 'recording')}. To make a dataset, run:\n\n"
        f"  mne-nonlinear-import {command_line(*words)}\n\n{advice}"
    )


def _infer_pattern(names: list[Path]) -> str | None:
    """Return a pattern where folders or recurring parts of the names show one."""
    depths = {len(name.parent.parts) for name in names}
    extensions = {source_files.extension_of(name) for name in names}
    if len(depths) > 1 or len(extensions) > 1:
        return None
    [depth], [extension] = depths, extensions
    stems, folders = list(map(source_files.stem_of, names)), {name.parent for name in names}
    if len(set(stems)) < len(stems):  # the same names in each folder
        if len(folders) < len(set(stems)):
            return "*/" * (depth - 1) + f"{{session}}/{{subject}}{extension}"
        last = "{task}" if len(set(stems)) > 1 else "*"
        return _group_folder(names, depth - 1) + f"{{subject}}/{last}{extension}"
    above = _group_folder(names, depth) if 2 * len(folders) <= len(names) else "*/" * depth
    pattern = f"{above}{_infer_stem(stems)}{extension}"
    return pattern if pattern.count("{") > 1 else None


def _group_folder(names: list[Path], depth: int) -> str:
    """Take the first of ``depth`` folders for the group, if there is more than one such."""
    if depth and len({name.parts[0] for name in names}) > 1:
        return "{group}/" + "*/" * (depth - 1)
    return "*/" * depth


def _infer_stem(stems: list[str]) -> str:
    """Split names such as ``07_rest`` or ``S07R01``, if people and tasks both recur."""
    splits = [re.fullmatch(r"(\D*\d+)([-_ ]|[A-Za-z]+(?=\d))(.+)", stem) for stem in stems]
    pieces = [split.groups() for split in splits if split]
    if len(pieces) == len(stems):
        people, separators, tasks = map(set, zip(*pieces, strict=True))
        if len(separators) == 1 and max(len(people), len(tasks)) < len(stems):
            return f"{{subject}}{separators.pop()}{{task}}"
    return "{subject}"


def _infer_table(
    folder: Path, paths: list[Path], names: dict[Path, str], pattern: str | None
) -> Path | None:
    """Return the only table that fits the people."""
    fields = match_pattern(pattern or "*", names, prefer_long=False)
    files = [describe_file(folder, path, own, "rest") for path, own in fields.items()]
    tables = [path for path in paths if path.suffix.lower() in (".csv", ".tsv", *WORKBOOKS)]
    fitting = []
    for path in [path for path in tables if path not in names][:_MOST_TABLES]:
        with suppress(AppError, ValueError, OSError), collecting():
            find_join(files, path, read_sheets(path), None)
            fitting.append(path)
    return fitting[0] if len(fitting) == 1 else None
