"""What a BrainVision header says: its files, its length and its units."""

import filecmp
import re
from pathlib import Path

import mne

from ..deferred_warnings import warn

_KNOWN_TO_MNE = ("uV", "\xb5V", "mV", "nV", "V")
_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def _text(path: Path) -> str:
    content = path.read_bytes().partition(b"[Comment]")[0]
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _entry(path: Path, key: str) -> str:
    found = re.search(rf"^{key}[ \t]*=(.*)", _text(path), re.I | re.M)
    return found[1].strip() if found else ""


def own_files(path: Path) -> dict[str, str]:
    """Return MNE's ``overrides`` for a header that names its files from before a renaming."""
    overrides = {}
    files = [("DataFile", "data_fname", ".eeg"), ("MarkerFile", "marker_fname", ".vmrk")]
    for key, override, usual in files:
        if not (stated := _entry(path, key)):
            continue
        named = path.parent / stated
        namesakes = [path.with_suffix(named.suffix), path.with_suffix(usual)]
        namesake = next((one for one in namesakes if one.is_file()), None)
        if namesake is None and key == "DataFile" and not named.is_file():
            raise ValueError(
                f"{path.name} has DataFile={stated} in its header, and neither that file nor "
                f"{namesakes[1].name} is there. Copy it beside the header."
            )
        if namesake is None or (named.is_file() and named.stem == path.stem):
            continue
        if named.is_file() and not filecmp.cmp(named, namesake, shallow=False):
            warn(
                f"{path.name} has {key}={stated} in its header, but {namesake.name} lies beside it "
                "and differs. That one was read. If it is the wrong one, move it away."
            )
        overrides[override] = namesake.name
    return overrides


def check_whole(path: Path, raw: mne.io.BaseRaw) -> None:
    """Refuse data that are shorter than the header's optional count, or end within a sample."""
    stated = _entry(path, "DataPoints")
    if stated.isdigit() and raw.n_times < int(stated):
        raise ValueError(
            f"{path.name} is truncated: its data hold {raw.n_times} samples, and its header "
            f"counts {stated}. Copy it again."
        )
    width = _BYTES.get(_entry(path, "BinaryFormat").upper())
    data = Path(raw.filenames[0])
    if width and not stated.isdigit() and data.stat().st_size % (width * raw.info["nchan"]):
        raise ValueError(
            f"{data.name} is truncated: it ends within a sample. Copy it again, or write "
            f"DataPoints={raw.n_times} under [Common Infos] in {path.name} to use what is there."
        )


def units_unknown_to_mne(path: Path) -> dict[str, str]:
    """Return the channels whose unit MNE neither scales nor takes for a voltage, such as ``UV``."""
    channels = re.findall(r"^Ch\d+=([^,\n]*),[^,\n]*,[^,\n]*,([^,\r\n]+)", _text(path), re.I | re.M)
    units = {label.replace(r"\1", ","): unit for label, unit in channels}
    return {
        label: unit for label, unit in units.items() if unit.lstrip("\xc2") not in _KNOWN_TO_MNE
    }
