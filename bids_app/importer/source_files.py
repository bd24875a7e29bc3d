"""Which files of a folder are recordings, which are parts of one, and which are hypnograms."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import mne

from mne_nonlinear.io import edf_header
from mne_nonlinear.io.bids.recording_files import HYPNOGRAM

from ..errors import say

BINARY_ARRAYS = (".mat", ".npy")
TEXT_ARRAYS = (".csv", ".txt")
ARRAYS = BINARY_ARRAYS + TEXT_ARRAYS
_FOLDERS = (".ds", ".mff", ".mefd")  # formats in which a recording is a folder
# The extension that MNE opens, and those of the files of the same name that belong to it.
_PARTS = {
    ".vhdr": (".eeg", ".vmrk", ".dat"),
    ".ahdr": (".eeg", ".amrk"),
    ".set": (".fdt",),
    ".lay": (".dat",),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".dap": (".dat", ".rs3", ".cef"),
    ".eeg": (".21e", ".pnt", ".log"),
    ".data": (".head",),
    ".cnt": (".evt",),
}
_SINGLE_FILES = (".edf", ".bdf", ".gdf", ".fif", ".fif.gz", ".nxe", ".nedf", ".ns3", ".sqd", ".con")
_FORMATS = (*_PARTS, *_SINGLE_FILES, *_FOLDERS)
_ROLE_WORDS = re.compile(
    r"(?<![a-z])((sleep)?(hypno|stag|scor)[a-z]*|sleep|psg|eeg|[eb]df|nsrr|profusion)(?![a-z])"
)


def extension_of(path: Path) -> str:
    """Return a file's extension in lower case."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def stem_of(path: Path) -> str:
    """Return a file's name without its extension."""
    return path.name[: len(path.name) - len(extension_of(path))]


def walk(source: Path) -> Iterator[Path]:
    """Yield the files below a folder, except hidden ones and those that programs leave behind."""
    seen = set()
    walked = os.walk(source, onerror=lambda error: say(f"Warning: {error}"), followlinks=True)
    for folder, folders, files in walked:
        if (real := Path(folder).resolve()) in seen:  # a link may lead back
            folders.clear()
            continue
        seen.add(real)
        recordings = [name for name in folders if name.lower().endswith(_FOLDERS)]
        folders[:] = sorted(name for name in folders if _is_shown(name) and name not in recordings)
        yield from (Path(folder, name) for name in sorted(files + recordings) if _is_shown(name))


def _is_shown(name: str) -> bool:
    return not name.startswith((".", "~$")) and name not in ("Thumbs.db", "desktop.ini", "__MACOSX")


def find_parts(files: list[Path]) -> dict[Path, Path]:
    """Return the recording of each file that is only a part of one."""
    by_name = {(path.parent, path.name.lower()): path for path in files}
    owners = {}
    for path in files:
        stem, extension = stem_of(path).lower(), extension_of(path)
        for ending in _PARTS.get(extension, ()):
            if part := by_name.get((path.parent, stem + ending)):
                owners[part] = path
        is_split = (path.parent, f"{stem}-1.fif") in by_name or "split-01" in stem
        if extension == ".fif" and is_split:
            with suppress(ValueError, OSError):  # it is reported when its turn comes
                later = mne.io.read_raw_fif(path, "yes", verbose="error").filenames[1:]
                owners |= {path.with_name(part.name): path for part in later}
    return owners


def is_hypnogram(path: Path) -> bool:
    """Check a text file by its name. An EDF is one if it has no signal, whatever its name."""
    if edf_header.is_edf(path):
        with suppress(ValueError, OSError):
            signals = edf_header.read_header(path).signals
            return all(HYPNOGRAM.fullmatch(signal.label) for signal in signals)
        return False
    return extension_of(path) in (*TEXT_ARRAYS, ".tsv", ".xml") and bool(
        HYPNOGRAM.fullmatch(path.name)
    )


def choose_recordings(files: list[Path], with_arrays: bool) -> list[Path]:
    """Return the recordings. Beside others, a text file is taken for notes or a table."""
    formats = [path for path in files if extension_of(path) in _FORMATS]
    arrays = [path for path in files if extension_of(path) in BINARY_ARRAYS]
    if formats or arrays:
        return sorted(formats + arrays) if with_arrays or not formats else formats
    texts = [path for path in files if extension_of(path) in TEXT_ARRAYS]
    return [path for path in texts if not path.name.lower().startswith(("readme", "licen"))]


def pair_hypnograms(recordings: list[Path], hypnograms: Iterable[Path]) -> dict[Path, list[Path]]:
    """Return each recording's hypnograms: those in its folder that are named as it is."""
    named, paired = defaultdict(list), defaultdict(list)
    for path in recordings:
        for name in {_own_name(path), ()}:  # a bare hypnogram.txt is of a folder's only recording
            named[path.parent, name].append(path)
    for path in hypnograms:
        owners = named[path.parent, _own_name(path)]
        if len(owners) == 1:
            paired[owners[0]].append(path)
    return paired


def _own_name(path: Path) -> tuple[str, ...]:
    """Return the words of a name without those, such as PSG, that only say what the file is."""
    # Sleep-EDF ends a hypnogram's name with the letter of its scorer.
    stem = re.sub(r"^(s[ct]\d{4}[a-z])\w-", r"\1-", stem_of(path).lower())
    return tuple(re.findall(r"[^\W_]+", _ROLE_WORDS.sub("", stem)))
