"""Reading a recording with MNE, and correcting its rate, units, types and discontinuities."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io.constants import FIFF

from ..deferred_warnings import warn
from ..electrodes.electrode_names import bare_name
from ..electrodes.interpolated_channels import note_interpolated
from ..electrodes.name_matching import describe_unmatched, match_channels
from ..wording import list_quoted
from . import brainvision_header, edf_header
from .bare_arrays import is_bare_array, open_array
from .channels_tsv import describe_channels
from .corrected_raw import CorrectedRaw, Plan, Source
from .discontinuities import discontinuity_onsets, file_discontinuities, mark_discontinuities
from .edf_mixed_rates import BRAIN, keep_one_rate, open_by_rate, stretches_by_clock
from .format_gaps import stretches_of, unannotated_gaps
from .montages import set_positions
from .reader_errors import check_fetched, open_with_mne
from .units import is_other_quantity, nominal_rate, volts_per


def read_with_sidecars(
    fname: Path, sidecars: Mapping[str, Path], types: Mapping[str, str], options: dict[str, Any]
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Do the work of ``read_raw``. Names in ``types`` that match no channel are ignored."""
    path = fname.expanduser().absolute()
    if not path.exists():
        raise FileNotFoundError(f"{fname} does not exist, or is a link to nothing.")
    check_fetched(path)
    if is_bare_array(path) and "info" not in options:  # with ``info``, MNE reads FieldTrip's .mat
        read = _read_array
    elif options.keys() & {"sfreq", "ch_names"}:
        raise ValueError(f"{path.name} states its own rate and names. Omit sfreq and ch_names.")
    else:
        read = _read_edf if edf_header.is_edf(path) else _read_other
    inst, described = read(path, sidecars.get("channels"), types, options)
    kinds = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    changed = {label: kind for label, kind in described["type"].items() if kind != kinds[label]}
    laplacian = [label for label, kind in changed.items() if kind == "csd"]
    changed |= dict.fromkeys(laplacian, "eeg")  # until they are placed, which MNE does only for EEG
    _set_types(inst, changed, path)
    inst.info["bads"] = list(described.index[described["bad"]])
    set_positions(inst, path.name, sidecars.get("electrodes"), sidecars.get("coordsystem"))
    for channel in inst.info["chs"]:
        if channel["ch_name"] in laplacian:  # set_channel_types fails on this type
            channel.update(coil_type=FIFF.FIFFV_COIL_EEG_CSD, unit=FIFF.FIFF_UNIT_V_M2)
    if interpolated := list(described.index[described["interpolated"]]):
        note_interpolated(inst.info, interpolated)
    if isinstance(inst, mne.io.BaseRaw):
        _mark_named_discontinuities(inst)
    return inst


def _set_types(inst: mne.io.BaseRaw | mne.BaseEpochs, types: dict[str, str], path: Path) -> None:
    """Change types, also of the channels within a projector, which MNE refuses."""
    projected = {label for one in inst.info["projs"] for label in one["data"]["col_names"]}
    free = {label: kind for label, kind in types.items() if label not in projected}
    inst.set_channel_types(free, on_unit_change="ignore", verbose="error")
    held = [label for label in types if label in projected]
    for label in held:
        model = mne.create_info([label], 1, types[label])["chs"][0]
        channel = inst.info["chs"][inst.ch_names.index(label)]
        channel.update({key: model[key] for key in ("kind", "coil_type", "unit")})
    if others := [label for label in held if types[label] not in BRAIN]:
        warn(
            f"A projector of {path.name} mixes {list_quoted(others, 8)} into the EEG, though not "
            "EEG. To avoid that, set the types before making the projector."
        )


def _read_edf(
    path: Path, table: Path | None, types: Mapping[str, str], options: dict[str, Any]
) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    header = edf_header.read_header(path)
    edf_header.check_complete(header)
    include, exclude, units = (options.pop(key, None) for key in ("include", "exclude", "units"))
    has_gaps = bool(edf_header.gaps(header))
    original = open_with_mne(path, options, r"annotation\(s\) that were" if has_gaps else None)
    signals = dict(zip(original.ch_names, header.signals, strict=True))
    kinds = dict(zip(original.ch_names, original.get_channel_types(), strict=True))
    others = [
        one for one in signals if kinds[one] == "eeg" and is_other_quantity(signals[one].unit)
    ]
    original.set_channel_types(dict.fromkeys(others, "misc"), on_unit_change="ignore")
    channels = describe_channels(original.info, table, types).assign(
        count=[signal.count_per_record for signal in header.signals],
        filters=[signal.filters for signal in header.signals],
        unit=[signal.unit for signal in header.signals],
        mne_gain=[edf_header.gain_in_mne(signal.unit) for signal in header.signals],
        trigger=[kind == "stim" for kind in kinds.values()],
    )
    if include:
        channels = channels[channels.index.isin(_chosen("include", include, original.info))]
    channels = channels[~channels.index.isin(_chosen("exclude", exclude or [], original.info))]
    if channels.empty:
        raise ValueError(f"include and exclude leave none of the channels of {path.name}.")
    channels, count = keep_one_rate(channels, header)
    gains = _gains(channels, units, path)
    if len(channels) == len(original.ch_names) and channels["count"].nunique() == 1:
        sources = [Source(original)]
    else:
        sources = open_by_rate(channels, header, count, options)
    plan = Plan(list(channels.index), gains, sources, stretches_by_clock(header, count))
    eeg = channels["type"].isin(BRAIN) & ~channels["bad"]
    filters = channels["filters"][eeg] if eeg.any() else channels["filters"]
    band = edf_header.passband(list(filters), sources[0].raw.info["sfreq"])
    raw = _corrected(original, plan, band)
    if has_gaps:
        marks = edf_header.read_all_annotations(header, options.get("encoding", "utf8"))
        raw.set_annotations(marks, emit_warning=False)
    mark_discontinuities(raw, file_discontinuities(header))
    return raw, channels


def _chosen(argument: str, names: str | Sequence[str], info: mne.Info) -> list[str]:
    """Return the labels that MNE's ``include`` or ``exclude`` means: a str is a pattern there."""
    if isinstance(names, str):
        return [label for label in info.ch_names if re.match(names, label)]
    if problem := describe_unmatched(argument, names, info):
        warn(problem)
    return list(match_channels(names, info).values())


def _gains(channels: pd.DataFrame, units: str | Mapping[str, str] | None, path: Path) -> np.ndarray:
    """Return the factors from MNE's values to volts: by the file, by ``units``, by the table."""
    labels = list(channels.index)
    given = dict.fromkeys(labels, units) if isinstance(units, str) else dict(units or {})
    matches = match_channels(given, labels)
    if odd := [name for name, unit in given.items() if name not in matches or not volts_per(unit)]:
        raise ValueError(
            f"units needs channels of {path.name} and voltages; see {list_quoted(odd)}."
        )
    given = {label: given[name] for name, label in matches.items()}
    gains, unknown = np.ones(len(labels)), []
    for row, (label, channel) in enumerate(channels.iterrows()):
        stated = [channel["unit"], given.get(label, ""), channel["units"]]
        volts = next(filter(None, map(volts_per, stated)), None)
        if volts and not channel["trigger"]:
            gains[row] = volts / channel["mne_gain"]
        elif channel["type"] in BRAIN and channel["type"] != "csd" and not channel["bad"]:
            unknown.append(label)
    if unknown:
        warn(
            f"{path.name} states no unit of voltage for {list_quoted(unknown, 8)}, so the numbers "
            "were taken for volts. Name it in the column 'units' of channels.tsv, or give units= "
            "to read_raw or --unit to mne-nonlinear-import."
        )
    return gains


def _read_array(
    path: Path, table: Path | None, types: Mapping[str, str], options: dict[str, Any]
) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    units = options.pop("units", None)
    raw = open_array(path, **options)
    channels = describe_channels(raw.info, table, types)
    is_trigger = channels["type"] == "stim"
    gains = _gains(channels.assign(unit="", mne_gain=1.0, trigger=is_trigger), units, path)
    raw.apply_function(lambda data: data * gains[:, None], picks="all", channel_wise=False)
    return raw, channels


def _read_other(
    path: Path, table: Path | None, types: Mapping[str, str], options: dict[str, Any]
) -> tuple[mne.io.BaseRaw | mne.BaseEpochs, pd.DataFrame]:
    inst = open_with_mne(path, options)
    odd_units = {}
    if path.suffix == ".vhdr":
        scale = float(options.get("scale", 1))
        odd_units = brainvision_header.units_unknown_to_mne(path, inst.info, scale)
    mistyped = [label for label, unit in odd_units.items() if volts_per(unit)]
    if path.suffix.lower() == ".eeg":  # MNE takes no Nihon Kohden label with a Z for EEG
        mistyped = [label for label in inst.ch_names if label.endswith("Z") and bare_name(label)]
    inst.set_channel_types(dict.fromkeys(mistyped, "eeg"), on_unit_change="ignore", verbose="error")
    channels = describe_channels(inst.info, table, types)
    if isinstance(inst, mne.BaseEpochs):
        return inst, channels
    units = [odd_units.get(label, "V") for label in inst.ch_names]  # MNE has scaled the others
    gains = _gains(channels.assign(unit=units, mne_gain=1.0, trigger=False), None, path)
    mark_discontinuities(inst, unannotated_gaps(path, inst))
    plan = Plan(list(inst.ch_names), gains, [Source(inst)], stretches_of(path, inst))
    return _corrected(inst, plan, (inst.info["highpass"], inst.info["lowpass"])), channels


def _corrected(original: mne.io.BaseRaw, plan: Plan, band: tuple[float, float]) -> mne.io.BaseRaw:
    """Return a Raw that follows the plan, which is MNE's own if there is nothing to correct."""
    main = plan.sources[0].raw
    sfreq = nominal_rate(main.info["sfreq"])
    as_read = main is original and len(plan.stretches) == 1 and (plan.gains == 1).all()
    stated = (original.info["highpass"], min(original.info["lowpass"], sfreq / 2))
    highpass, lowpass = band[0], min(band[1], sfreq / 2)
    if as_read and sfreq == original.info["sfreq"] and (highpass, lowpass) == stated:
        return original
    info = mne.pick_info(original.info, [original.ch_names.index(label) for label in plan.labels])
    corrections = {"sfreq": sfreq, "highpass": highpass, "lowpass": lowpass}
    raw = CorrectedRaw(mne.Info({**info, **corrections}), plan)
    marks, stretch = original.annotations, main.info["sfreq"] / sfreq
    onset = (marks.onset - original.first_time) * stretch  # so that each stays at its sample
    ch_names = [[label for label in own if label in plan.labels] for own in marks.ch_names]
    moved = mne.Annotations(onset, marks.duration * stretch, marks.description, ch_names=ch_names)
    return raw.set_annotations(moved, emit_warning=False)


def _mark_named_discontinuities(raw: mne.io.BaseRaw) -> None:
    """Add MNE's own marks to the discontinuities that it knows only as events."""
    marks = zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True)
    marked = {onset for onset, name in marks if name.upper() in ("EDGE BOUNDARY", "BAD_ACQ_SKIP")}
    onsets = sorted(set(discontinuity_onsets(raw)) - marked)
    mark_discontinuities(raw, [(onset, onset) for onset in onsets if 0 < onset < raw.duration])
