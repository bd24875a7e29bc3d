"""The files of one result: writing them, and reading them back."""

import io
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mne_nonlinear import Features, describe_measure
from mne_nonlinear.io import read_json, read_table, to_numbers, write_table
from mne_nonlinear.io.event_names import match_events

from ..errors import writing
from .output_folder import write_json
from .provenance import Network, Record, Result

if TYPE_CHECKING:
    from mne_connectivity import SpectralConnectivity

_version = cache(version)  # every sidecar asks, and each lookup searches the installed packages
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

_ESCAPE = r"^'(?='*[=+\-@])"  # what was written before a label that looks like a formula
_METHODS = {name.lower(): name for name in ("ciPLV", "PLV", "iPLV", "PLI", "wPLI", "AEC", "wSMI")}
_METHODS["coh"] = "coherence"


def _software(record: Record, measure: str, parameters: dict[str, Any]) -> dict[str, str]:
    """Return the versions of the libraries that every result needs, and of those that this used."""
    log, used = record.cleaning, []
    steps, skipped = (log.steps, log.skipped) if log else ({}, {})
    if steps.get("bad_channels") == "auto" and "bad_channels by correlation" not in skipped:
        used.append("pyprep")
    if steps.get("ica") == "auto":
        used += ["mne-icalabel", "onnxruntime"]
    for name in (measure, *parameters.get("measures", ())):
        used += describe_measure(name).libraries
    return SOFTWARE | {name: _version(name) for name in used}


def _sidecar(record: Record, measure: str, parameters: dict[str, Any]) -> dict[str, Any]:
    configuration = record.configuration()
    return {
        "Sources": [f"bids:raw:{record.source}"],
        "SamplingFrequency": configuration.sampling_frequency,
        "Preprocessing": configuration.preprocessing,
        "SecondsKept": configuration.cleaning.seconds_kept if configuration.cleaning else None,
        "Parameters": parameters,
        "SoftwareVersions": _software(record, measure, parameters),
    }


def _sizes(*paths: Path) -> dict[str, int]:
    return {path.name: path.stat().st_size for path in paths}


def write_features(
    record: Record, result: Result, features: Features, further: dict[str, pd.DataFrame]
) -> None:
    """Write a measure's values and its ``further`` tables, and list them in ``result``."""
    tables = further | {"features.tsv": features.average().to_data_frame()}
    if result.windows_tsv:
        tables["windows.tsv"] = features.details.get("depth", features).to_data_frame()
    paths = {
        ending: record.file(features.measure, ending)
        for ending in ("features.h5", "features.json", *tables)
    }
    with writing():
        features.save(paths["features.h5"], overwrite=True)
        for ending, table in tables.items():
            write_table(paths[ending], table)
    columns = {column: {"Description": text} for column, text in _COLUMNS.items()}
    write_json(
        paths["features.json"], _sidecar(record, features.measure, features.params) | columns
    )
    kinds = features.info.get_channel_types()
    for label, electrode, kind in zip(features.ch_names, features.electrodes, kinds, strict=True):
        result.channels[label] = (electrode or label, kind)
    result.window = (features.params.get("window"), features.params.get("step"))
    result.parameters = features.params
    result.files = _sizes(*paths.values())


def write_variants(record: Record, measure: str, new: dict[str, pd.DataFrame | str]) -> None:
    """Add each variant's rows to a measure's file, or the reason for its absence to the record."""
    result, path = record.measures[measure], record.file(measure, "variants.tsv")
    tables = {name: one for name, one in new.items() if not isinstance(one, str)}
    if tables:
        earlier = [read_variants([record], measure).drop(columns="file")] if result.variants else []
        with writing():
            write_table(path, pd.concat([*earlier, *tables.values()]))
        result.files |= _sizes(path)
        result.variants += tables
    result.absent_variants |= {name: one for name, one in new.items() if isinstance(one, str)}


def write_networks(
    record: Record,
    measure: str,
    result: Result,
    container: "SpectralConnectivity",
    labels: pd.Series,
) -> None:
    """Write a matrix for each band of one row of ``find_networks``, and list them in ``result``."""
    # Two measures may offer one method, and only the default one goes by the method alone.
    prefix = None if describe_measure(measure).default else measure
    result.window = (container.attrs["window"], container.attrs["step"])
    result.parameters |= {
        "method": container.method,
        "window": result.window[0],
        "step": result.window[1],
    }
    limits = np.reshape(container.attrs["band_limits"], (-1, 2)).tolist()
    for index, band in enumerate(container.attrs["bands"]):
        parts = filter(
            None, [prefix, container.method, band, labels["condition"], labels["sensors"]]
        )
        result.parameters.setdefault("bands", {})[band] = limits[index]
        path = record.file(" ".join(parts).replace("-", "to").replace(".", "p"), "relmat.tsv")
        if path.name in result.files:
            raise ValueError(
                "Two bands or conditions differ only in signs that a file name cannot hold. "
                "Rename one."
            )
        matrix = container.get_data("dense")[..., index]
        with writing():
            write_table(path, pd.DataFrame(matrix, columns=container.names))
        parameters = {
            "window": container.attrs["window"],
            "step": container.attrs["step"],
            "method": container.method,
            "band": limits[index],
        }
        details = {
            "RelationshipMeasure": container.method,
            "Weighted": True,
            "Directed": False,
            "Nodes": container.names,
            "Band": band,
            "Condition": labels["condition"],
            "Sensors": labels["sensors"],
            "Electrodes": labels["electrodes"],
        }
        write_json(path.with_suffix(".json"), _sidecar(record, measure, parameters) | details)
        result.networks.append(
            Network(path.name, band, labels["condition"], labels["sensors"], labels["electrodes"])
        )
        result.files |= _sizes(path, path.with_suffix(".json"))


def read_own_table(path: Path, text: Iterable[str], numbers: Sequence[str] = ()) -> pd.DataFrame:
    """Read one of our tables back exactly: ``text``, and ``numbers`` or all other columns."""
    text = list(text)
    columns = [*text, *numbers] if numbers else None
    try:  # as it was written, which is quick
        table = _parse(path.read_bytes(), text, columns)
        return table.astype(dict.fromkeys(table.columns.difference(text), float))
    except ValueError:  # as a spreadsheet saved it
        table = read_table(path, missing=["n/a"])
    table = table.filter(columns or table.columns)
    converted = {name: to_numbers(table[name], path) for name in table.columns.difference(text)}
    return table.assign(**converted)


def read_averages(paths: Iterable[Path]) -> pd.DataFrame:
    """Read many features.tsv as one table, whose column ``file`` is a position in ``paths``.

    A cohort has thousands and a reader is slow to start, so they are joined before it does.
    """
    text = ["feature", "band", "channel", "condition"]
    table = _parse(b"".join(path.read_bytes() for path in paths), text)
    is_header = table["n_windows"] == "n_windows"
    table = table.assign(file=is_header.cumsum())[~is_header]
    table["channel"] = table["channel"].fillna("n/a")  # a channel may have that name
    return table.astype({"value": float, "sd": float, "n_windows": int})


def read_variants(records: Sequence[Record], measure: str) -> pd.DataFrame:
    """Read a measure's variants as ``read_averages`` does, with ``file`` a position in ``records``.

    The column ``variant`` names them. The measure's own rows are not among them.
    """
    results = [record.measures.get(measure) for record in records]
    having = [n for n, result in enumerate(results) if result and result.variants]
    if not having:
        empty = pd.DataFrame(columns=[*_COLUMNS, "variant", "file"])
        return empty.astype({"value": float, "sd": float, "n_windows": int, "file": int})
    table = read_averages(records[n].file(measure, "variants.tsv") for n in having)
    return table.assign(file=np.take(having, table["file"]))


def lost_conditions(records: Sequence[Record], measure: str) -> list[list[str | int]]:
    """Return, for each record, the conditions that were asked for and have no value."""
    results = [record.measures[measure] for record in records]
    if not any(one.conditions for one in results) or "stages" in describe_measure(measure).needs:
        return [[] for _ in records]
    found = [[one.condition for one in result.networks if one.condition] for result in results]
    tabled = [n for n, one in enumerate(results) if one.channels and records[n].intact(measure)]
    if tabled:
        table = read_averages(records[n].file(measure, "features.tsv") for n in tabled)
        rows = table.loc[table["n_windows"] > 0, ["file", "condition"]].dropna().drop_duplicates()
        for file, condition in rows.to_numpy():
            found[tabled[file]].append(condition)
    return [
        [name for name in result.conditions if _is_lost(name, own, record)]
        for record, result, own in zip(records, results, found, strict=True)
    ]


def _is_lost(condition: str | int, found: list[str], record: Record) -> bool:
    """Check for a value. ``stages`` and an epoch's code appear as what they stand for."""
    is_code = isinstance(condition, int) and record.cleaning and record.cleaning.epoch_seconds
    if condition == "stages" or is_code:
        return not found
    return not match_events(condition, found)


def _parse(content: bytes, text: list[str], columns: list[str] | None = None) -> pd.DataFrame:
    """Read every column as text, since pandas 2 would parse numbers a last digit off."""
    source = io.BytesIO(content)
    table = pd.read_csv(
        source, sep="\t", usecols=columns, dtype=object, keep_default_na=False, na_values="n/a"
    )
    if b"'" not in content:
        return table
    for name in table.columns.intersection(text):
        if any(label.startswith("'") for label in table[name].dropna().unique()):
            table[name] = table[name].str.replace(_ESCAPE, "", regex=True)
    return table


def read_network(record: Record, network: Network) -> pd.DataFrame:
    """Read a matrix that a record lists, with canonical names for its nodes."""
    path = record.path.with_name(network.file)
    # For a small matrix this is many times as quick as read_own_table.
    rows = path.read_bytes().replace(b"n/a", b"nan").splitlines()[1:]
    names = pd.Index(network.electrodes)
    return pd.DataFrame(np.loadtxt(rows, delimiter="\t", ndmin=2), names, names)


def software_of(record: Record, measure: str) -> dict[str, str]:
    """Return the versions that made a result, which its sidecar keeps."""
    sidecar = next(name for name in record.measures[measure].files if name.endswith(".json"))
    try:
        return read_json(record.path.with_name(sidecar))["SoftwareVersions"]
    except (OSError, ValueError, KeyError):
        return dict.fromkeys(SOFTWARE, "of unknown version")


def network_method(record: Record, network: Network) -> str | None:
    """Name what a matrix holds, such as ciPLV."""
    sidecar = record.path.with_name(network.file).with_suffix(".json")
    return _METHODS.get(read_json(sidecar).get("RelationshipMeasure", ""))
