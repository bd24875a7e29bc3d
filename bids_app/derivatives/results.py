"""Running one measure on a cleaned recording, and writing its files."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mne_nonlinear
from mne_nonlinear import Features, UnsuitableDataError
from mne_nonlinear.io import write_table

from ..errors import writing
from .folder import Record, read_table, write_json

SOFTWARE = {
    name: version(name) for name in ("mne-nonlinear", "mne", "mne-bids", "numba", "numpy", "scipy")
}
_COLUMNS = {
    "feature": "The name of the feature.",
    "band": "The frequency band, if any.",
    "channel": "The label as the recording has it, or a left/right pair.",
    "condition": "The annotation, event or sleep stage, if any.",
    "value": "The mean over windows, weighted by their duration.",
    "sd": "The standard deviation over windows.",
    "n_windows": "The number of windows that have a value.",
}
_SELECTION = ("picks", "exclude", "tmin", "tmax", "reject_by_annotation", "conditions", "band")


def run_measure(
    inst: Any, name: str, arguments: dict[str, Any], record: Record, windows_tsv: bool
) -> dict[str, Any]:
    """Compute and write a measure; give its entry for the record."""
    entry: dict[str, Any] = {}
    if name == "phase_locking":
        entry["Networks"] = [
            _write_network(record, *network) for network in _networks(inst, arguments)
        ]
        if len({network["File"] for network in entry["Networks"]}) < len(entry["Networks"]):
            raise ValueError(
                "Two bands or conditions differ only in signs that a file name cannot hold. "
                "Rename one."
            )
        paths = [
            record.path.with_name(n["File"]).with_suffix(e)
            for n in entry["Networks"]
            for e in (".tsv", ".json")
        ]
    else:
        source = _saved_parts(record, arguments) if name == "asymmetry" else None
        result = mne_nonlinear.list_measures()[name](source or inst, **arguments)
        tables: dict[str, pd.DataFrame] = {}
        if name == "hurst":
            result, tables = _with_curves(inst, result, arguments, entry)
        tables["features.tsv"] = result.average().to_data_frame()
        if windows_tsv:
            tables["windows.tsv"] = result.details.get("depth", result).to_data_frame()
        paths = [record.file(name, ending) for ending in ("features.h5", "features.json", *tables)]
        with writing():
            result.save(paths[0], overwrite=True)
            for path, table in zip(paths[2:], tables.values(), strict=True):
                write_table(path, table)
        columns = {column: {"Description": text} for column, text in _COLUMNS.items()}
        write_json(paths[1], _sidecar(record, result.params) | columns)
        kinds = zip(
            result.ch_names, result.electrodes, result.info.get_channel_types(), strict=True
        )
        entry["Channels"] = {label: [electrode or label, kind] for label, electrode, kind in kinds}
        entry["Window"] = [result.params.get("window"), result.params.get("step")]
    return entry | {"Files": {path.name: path.stat().st_size for path in paths}}


def _saved_parts(record: Record, arguments: dict[str, Any]) -> list[Features] | None:
    """Give the measures of an asymmetry, if they were just computed in the very same way."""
    parts = arguments["measures"]
    same = all(record.results.get(name, {}).get("Arguments") == own for name, own in parts.items())
    if not same or set(arguments) - {"measures", "kind", "side"}:
        return None
    return [mne_nonlinear.read_features(record.file(name, "features.h5")) for name in parts]


def _sidecar(record: Record, parameters: dict[str, Any]) -> dict[str, Any]:
    return {
        "Sources": [f"bids:raw:{record.content['Source']}"],
        "SamplingFrequency": record.content["SamplingFrequency"],
        "Preprocessing": record.content["Preprocessing"],
        "SecondsKept": record.content["Cleaning"]["SecondsKept"],
        "Parameters": parameters,
        "SoftwareVersions": SOFTWARE,
    }


def _with_curves(
    inst: Any, hurst: Features, arguments: dict[str, Any], entry: dict[str, Any]
) -> tuple[Features, dict[str, pd.DataFrame]]:
    """Add what the reports need to judge the scales and the window."""
    selection = {name: value for name, value in arguments.items() if name in _SELECTION}
    same = {name: hurst.params[name] for name in ("window", "scales", "transform")}
    curve = mne_nonlinear.compute_rescaled_range(inst, **selection, **same, verbose="error")
    hurst = replace(hurst, details={"rescaled_range": curve.average()})
    with suppress(UnsuitableDataError):  # no channel is whole in the longest stretch
        found = mne_nonlinear.find_stationary_window(inst, **selection, verbose="error")
        entry["StationaryWindow"] = found.window
        table = found.curve.stack().rename("sd").reset_index()
        return hurst, {"stationarity.tsv": table}
    return hurst, {}


def _networks(inst: Any, arguments: dict[str, Any]) -> Iterator[tuple[Any, int, dict[str, Any]]]:
    """Yield (container, band, labels), with each sensor type and condition by itself."""
    # Moments are quick, and settle the channels and conditions as any measure would.
    selection = {
        name: value for name, value in arguments.items() if name in _SELECTION and name != "band"
    }
    probe = mne_nonlinear.compute_moments(inst, **selection, verbose="error")
    kinds = pd.Series(probe.ch_names).groupby(np.array(probe.info.get_channel_types()), sort=False)
    sensors = {kind: names.tolist() for kind, names in kinds if len(names) > 1 or len(kinds) == 1}
    if not sensors:
        raise UnsuitableDataError("A network needs at least two channels of one type.")
    electrodes = {
        label: name or label for label, name in zip(probe.ch_names, probe.electrodes, strict=True)
    }
    conditions = [None if pd.isna(name) else name for name in probe.windows["condition"].unique()]
    for kind, picks in sensors.items():
        for condition in conditions:
            chosen: dict[str, Any] = arguments | {
                "picks": picks,
                "conditions": condition,
                "average": True,
            }
            container = mne_nonlinear.compute_phase_locking(inst, **chosen)
            for index, band in enumerate(container.attrs["bands"]):
                labels = {
                    "Band": band,
                    "Condition": condition,
                    "Sensors": kind if len(kinds) > 1 else None,
                }
                yield (
                    container,
                    index,
                    labels | {"Electrodes": [electrodes[name] for name in picks]},
                )


def _write_network(
    record: Record, container: Any, band: int, labels: dict[str, Any]
) -> dict[str, Any]:
    words = [
        container.method,
        *filter(None, (labels[key] for key in ("Band", "Condition", "Sensors"))),
    ]
    path = record.file(" ".join(words).replace("-", "to").replace(".", "p"), "relmat.tsv")
    with writing():
        write_table(
            path, pd.DataFrame(container.get_data("dense")[..., band], columns=container.names)
        )
    parameters = {name: container.attrs[name] for name in ("window", "step")} | {
        "method": container.method
    }
    parameters["band"] = list(container.attrs["band_limits"][2 * band : 2 * band + 2])
    details = {
        "RelationshipMeasure": container.method,
        "Weighted": True,
        "Directed": False,
        "Nodes": container.names,
    }
    write_json(path.with_suffix(".json"), _sidecar(record, parameters) | details | labels)
    return {"File": path.name} | labels


def read_stationarity(record: Record) -> pd.DataFrame:
    """Read the curves of the stationary window, as seconds x channels."""
    table = read_table(record.file("hurst", "stationarity.tsv"), ["channel"])
    return table.pivot_table("sd", "seconds", "channel")


def read_network(folder: Path, network: dict[str, Any]) -> pd.DataFrame:
    """Read a matrix that a record lists, with canonical names for its nodes."""
    values = np.genfromtxt(
        folder / network["File"], delimiter="\t", skip_header=1, encoding="utf-8"
    )
    return pd.DataFrame(values, network["Electrodes"], network["Electrodes"])
