"""The cleaned recordings, as a BIDS dataset of their own in OUTPUT_DIR/cleaned."""

import shutil
from collections.abc import Iterable
from pathlib import Path

import mne

from mne_nonlinear.io import read_text
from mne_nonlinear.io.bids.signal_loading import Signals
from mne_nonlinear.io.bids_writer import write_recording

from ..dataset.participant_tables import tables_in
from ..dataset.participants import People, described_by
from ..errors import AppError, user_input, writing
from ..settings.flags import VERSION
from .output_folder import CLEANED, CLEANED_BY, holds_cleaned, remove, write_file, write_json
from .provenance import Record

_README = """Recordings as mne-nonlinear cleaned them. Rejected seconds are still in the signal:
they are the BAD marks of events.tsv, whose column channel names the channels of a mark that is not
for all. Bad and interpolated channels are in channels.tsv. What was done to each recording is in
its provenance.json, among the results in the folder above.
"""
_FIRST_FILES = (".vhdr", ".fif")  # by which a recording is found


def start_cleaned(out: Path, root: Path) -> None:
    """Write what makes the folder a BIDS dataset, unless it holds something else."""
    folder = out / CLEANED
    if any(folder.glob("[!.]*")) and not holds_cleaned(out):
        raise AppError(f"{folder} holds other files. Move them, or choose another OUTPUT_DIR.")
    description = {
        "Name": f"{People(root).dataset}, cleaned",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [CLEANED_BY | {"Version": VERSION}],
    }
    write_json(folder / "dataset_description.json", description)
    write_file(folder / "README", _README.encode())


def copy_participant_tables(out: Path, root: Path) -> None:
    """Bring the tables that describe people up to date, if there is a cleaned dataset."""
    if not holds_cleaned(out):
        return
    home, folder = described_by(root), out / CLEANED
    names = [path.relative_to(home) for path in _participant_tables(home)]
    names = [n for n in names if not n.match("sub-*/*") or (folder / n.parent).is_dir()]
    for name in names:
        with user_input():
            text = read_text(home / name)
        write_file(folder / name, text.encode())
    copies = _participant_tables(folder)
    remove(path for path in copies if not (home / path.relative_to(folder)).exists())


def _participant_tables(root: Path) -> Iterable[Path]:
    for pattern in ("participants", "sessions", "sub-*/sub-*_sessions", "phenotype/*"):
        yield from tables_in(root, pattern)
        yield from root.glob(f"{pattern}.json")


def save_cleaned(inst: Signals, record: Record) -> None:
    """Write a recording aside, move it into the dataset, and list its files in the record."""
    record.cleaned_files = None
    record.save()  # which deletes the earlier files
    folder, stem = record.cleaned_folder, record.cleaned_stem
    aside = folder / f".{stem}.partial"
    with writing():
        shutil.rmtree(aside, ignore_errors=True)  # of a run that was killed
        aside.mkdir(parents=True)
        try:
            with mne.use_log_level("error"):
                write_recording(inst, aside, stem, folder.name)
            paths = sorted(aside.iterdir(), reverse=True)  # later splits before the first
            paths.sort(key=lambda path: path.suffix in _FIRST_FILES)
            sizes = {path.name: path.stat().st_size for path in paths}
            for path in paths:
                path.replace(folder / path.name)
        finally:
            shutil.rmtree(aside)
    record.cleaned_files = sizes
    record.save()
