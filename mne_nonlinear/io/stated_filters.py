"""The filters that only a channels.tsv or a JSON sidecar states. mne-bids reads neither."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..deferred_warnings import warn
from .channels_tsv import match_rows

_BRAIN = ("eeg", "csd", "ecog", "seeg", "dbs", "mag", "grad")
_SAME = 0.05  # a sidecar may round a cutoff by this share
_UNUSUAL_HIGHPASS = 5  # Hz
_NUMBER = r"(\d*[.,]?\d+(?:e-\d+)?) ?(?:hz)?"
# BIDS leaves the keys of a filter free, so its words decide.
_CUTOFF = re.compile(r"cut|freq|hz|corner|pass|[hl]pf")
_NO_CUTOFF = re.compile(
    r"notch|stop|reject|order|roll|slope|octave|width|transition|ripple|gain|attenuation|"
    r"constant|length|rate|sampl\w* ?_?freq|sfreq|[km]hz|\(s\)"
)
_PASS_WORDS = {"highpass": r"high.?pass|hpf", "lowpass": r"low.?pass|lpf|alias"}
_EDGE_WORDS = {
    "highpass": r"low(er)?.?(cut|freq)|l_freq",
    "lowpass": r"(high(er)?|upper).?(cut|freq)|h_freq",
}


def set_stated_filters(
    inst: mne.io.BaseRaw | mne.BaseEpochs, table: Path | None, description: Mapping[str, Any]
) -> None:
    """Narrow the band in ``info`` to what the sidecars state, since each filter takes its part."""
    if table:
        _narrow(inst, _band_of_table(inst.info, table), table.name)
    for key in ("HardwareFilters", "SoftwareFilters"):
        for band in _bands_of_json(description.get(key)):
            _narrow(inst, band, f"{key} of the JSON sidecar")


def _narrow(inst: mne.io.BaseRaw | mne.BaseEpochs, stated: dict[str, float], source: str) -> None:
    info, band = inst.info, {}
    highpass, lowpass = stated.get("highpass", 0), stated.get("lowpass", np.inf)
    is_time_constant = np.isclose(2 * np.pi * highpass * info["highpass"], 1, rtol=_SAME)
    if highpass > info["highpass"] * (1 + _SAME) and not is_time_constant:
        band["highpass"] = highpass
    if lowpass < info["lowpass"] * (1 - _SAME):
        band["lowpass"] = lowpass
    if not band:
        return
    narrowed = mne.Info({**info, **band})
    if narrowed["lowpass"] <= max(narrowed["highpass"], 1):
        warn(
            f"By {source}, the filters pass {narrowed['highpass']:g} to {narrowed['lowpass']:g} "
            "Hz, which leaves no signal, so that was not used. The low cutoff is the high-pass."
        )
        return
    if band.get("highpass", 0) >= _UNUSUAL_HIGHPASS:
        warn(
            f"By {source}, the data count as high-passed at {highpass:g} Hz. If that is a time "
            "constant or the low-pass, correct it there."
        )
    inst.info = narrowed


def _band_of_table(info: mne.Info, path: Path) -> dict[str, float]:
    """Return the band that all good brain channels have."""
    rows = match_rows(info, path)[0].drop(info["bads"])
    kinds = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    bands = set()
    for label, low, high in rows[["low_cutoff", "high_cutoff"]].itertuples():
        if kinds[label] in _BRAIN:
            # Sorted, since early versions of BIDS had the two the other way round for iEEG.
            bands.add(tuple(sorted([_hertz(low) or 0.0, _hertz(high) or np.inf])))
    bands.discard((0.0, np.inf))
    if not bands:
        return {}
    highpass, lowpass = max(low for low, _ in bands), min(high for _, high in bands)
    if len(bands) > 1:
        warn(
            f"{path.name} gives the channels different filters. All count as filtered to "
            f"{highpass:g} to {min(lowpass, info['lowpass']):g} Hz, the band that they share."
        )
    return {"highpass": highpass, "lowpass": lowpass}


def _bands_of_json(filters: object, name: str = "") -> Iterator[dict[str, float]]:
    """Yield the cutoffs among nested keys; ``name`` holds the keys above them."""
    if not isinstance(filters, dict):
        return
    filters = {key.lower(): value for key, value in filters.items()}
    name = f"{name} {filters.get('type', '')}".lower()
    for key, value in filters.items():
        if isinstance(value, dict):
            yield from _bands_of_json(value, f"{name} {key}")
        elif _CUTOFF.search(key) and not _NO_CUTOFF.search(f"{name} {key}"):
            yield _band_of_entry(name, key, str(value).lower().strip("[] "))


def _band_of_entry(name: str, key: str, value: str) -> dict[str, float]:
    edges = re.fullmatch(rf"{_NUMBER} ?(?:, |-|–|to) ?{_NUMBER}", value)
    if edges and re.search(r"band.?pass|pass.?band", f"{name} {key}"):
        low, high = sorted(_hertz(edge) or 0.0 for edge in edges.groups())
        return {"highpass": low, "lowpass": high}
    for words, text in ((_PASS_WORDS, key), (_PASS_WORDS, name), (_EDGE_WORDS, key)):
        kinds = [kind for kind, pattern in words.items() if re.search(pattern, text)]
        if len(kinds) == 1 and (cutoff := _hertz(value)):
            return {kinds[0]: cutoff}
    return {}


def _hertz(cell: object) -> float | None:
    """Read a frequency. Words such as ``DC`` or ``off`` state no filter."""
    number = re.fullmatch(_NUMBER, str(cell).strip().lower())
    return float(number[1].replace(",", ".")) if number else None
