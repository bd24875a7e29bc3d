"""What a BrainVision header says: its files, its length and its units."""

import filecmp
import re
from pathlib import Path

import mne

from ..deferred_warnings import warn
from .units import volts_per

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
        candidates = [path.with_suffix(named.suffix), path.with_suffix(usual)]
        same_name = next((one for one in candidates if one.is_file()), None)
        if same_name is None and key == "DataFile" and not named.is_file():
            raise ValueError(
                f"{path.name} has DataFile={stated} in its header, and neither that file nor "
                f"{candidates[1].name} is there. Copy it beside the header."
            )
        if same_name is None or (named.is_file() and named.stem == path.stem):
            continue
        if named.is_file() and not filecmp.cmp(named, same_name, shallow=False):
            warn(
                f"{path.name} has {key}={stated} in its header, but {same_name.name} lies beside "
                "it and differs. That one was read. If it is the wrong one, move it away."
            )
        overrides[override] = same_name.name
    return overrides


def check_complete(path: Path, raw: mne.io.BaseRaw) -> None:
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


def units_unknown_to_mne(path: Path, info: mne.Info, scale: float) -> dict[str, str]:
    """Return the unit of each channel that MNE has not converted to volts, such as ``UV``."""
    stated = re.findall(r"^Ch0*(\d+)=(?:[^,\n]*,){3}([^,\r\n]+)", _text(path), re.I | re.M)
    units, unknown = dict(stated), {}
    for number, channel in enumerate(info["chs"], 1):
        unit = units.get(str(number), "V")
        converted = volts_per(unit) and channel["range"] != scale  # MNE's factor, times ``scale``
        if unit != "V" and not converted:
            unknown[channel["ch_name"]] = unit
    return unknown
