"""The output folder as a whole. doc/formats.md describes it."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from mne_nonlinear.io import read_json, write_bytes

from ..errors import AppError, writing
from ..settings.flags import VERSION

FORMAT_VERSION = 2
FIGURES = "group/figures/figure-*.pdf"
SETTINGS = "logs/settings.toml"
CLEANED = "cleaned"
CLEANED_BY = {"Name": "mne-nonlinear", "Description": "--save-cleaned"}
_README = """Results of mne-nonlinear. Start with group.html, or with a person's sub-<label>.html.
The tables of the group level are in group/. The settings as run, the failures and a methods
paragraph are in logs/.
"""
RECORD_ENDING = "_provenance.json"
_IGNORED = [
    "logs",
    "group",
    CLEANED,
    "*.html",
    "*_features.*",
    "*_relmat.*",
    "*_windows.tsv",
    "*_quality*",
    "*_surrogates.tsv",
    "*_variants.tsv",
    "*_stationarity.tsv",
    "*_amplitudes.tsv",
    f"*{RECORD_ENDING}",
]


def write_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, and end the run if that is impossible."""
    with writing():
        write_bytes(path, content)


def write_json(path: Path, content: object) -> None:
    """Write a JSON file, as ``write_file`` does."""
    write_file(path, (json.dumps(content, indent=2) + "\n").encode())


def remove(paths: Iterable[Path]) -> None:
    """Delete files, which another job may have deleted already."""
    with writing():
        for path in list(paths):
            path.unlink(missing_ok=True)


def outdate_summaries(out: Path, person: str) -> None:
    """Delete the reports and tables that include a person. ranges.tsv may be in use, and stays."""
    tables = [path for path in out.glob("group/*.tsv") if path.name != "ranges.tsv"]
    remove([out / f"sub-{person}.html", out / "group.html", *tables, *out.glob(FIGURES)])


def holds_cleaned(out: Path) -> bool:
    """Check that the folder of cleaned recordings is the app's own, whose files it may delete."""
    try:
        maker = read_json(out / CLEANED / "dataset_description.json")["GeneratedBy"][0]
        return CLEANED_BY.items() <= maker.items()
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return False


def check_output(out: Path, root: Path) -> None:
    """Refuse a folder that holds something else, or a format from a later release."""
    inside = out.resolve().is_relative_to(root.resolve())
    folders = out.resolve().parts[len(root.resolve().parts) :]
    if inside and (not folders or folders[0].startswith("sub-")):
        raise AppError(
            f"OUTPUT_DIR would mix results with the data. Use {root / 'derivatives/mne-nonlinear'}."
        )
    if root.resolve() == (out / CLEANED).resolve() and holds_cleaned(out):
        raise AppError(f"{out} holds the results of the original data. Choose another OUTPUT_DIR.")
    with writing():
        if not (path := out / "dataset_description.json").is_file():
            return
    try:
        version = read_json(path)["GeneratedBy"][0]["OutputFormatVersion"]
    except (ValueError, LookupError, TypeError):
        raise AppError(f"{out} holds another dataset. Choose an empty OUTPUT_DIR.") from None
    if version > FORMAT_VERSION:
        raise AppError(
            f"{out} has output format {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade mne-nonlinear."
        )


def describe_output(out: Path, root: Path) -> None:
    """Write what makes the folder a BIDS derivative."""
    description = {
        "Name": "mne-nonlinear results",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [
            {"Name": "mne-nonlinear", "Version": VERSION, "OutputFormatVersion": FORMAT_VERSION}
        ],
        "DatasetLinks": {"raw": root.as_uri()},
    }
    write_json(out / "dataset_description.json", description)
    write_file(out / "README", _README.encode())
    write_file(out / ".bidsignore", "".join(f"{line}\n" for line in _IGNORED).encode())


def failure_log(out: Path, source: str) -> Path:
    """Name a recording's own log, so that jobs for different people never share a file."""
    return out / "logs" / f"{Path(source).stem}_failure.txt"


def checksum(path: Path) -> str | None:
    """Hash by content: a copy or a checkout changes dates, and an edit may keep them."""
    if not path.exists():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
