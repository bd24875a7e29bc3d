"""Variants: a measure computed again in another way, to check what a finding depends on."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, Unpack

import mne
import numpy as np

from .argument_checks import UnsuitableDataError, as_list, check_choice
from .core.bands import resolve_bands
from .core.measure_descriptions import describe_measure
from .core.registry import Measures, compute_features, list_measures, resolve_measures
from .core.sample_access import Instance, with_known_length
from .core.shared_cache import IS_VARIANT, keep, share_work
from .core.windows import Common
from .deferred_warnings import collect_warnings, warn
from .features import Features
from .io.hypnograms import read_stages
from .slow_imports import pd
from .variant_signals import CLEANING, HALVES, HIGH, LOW, variant_signal

Arguments: TypeAlias = dict[str, Any]

_WINDOW_FACTORS = {"half_window": 0.5, "double_window": 2}
_SELECTING = ("tmin", "tmax", "reject_by_annotation", "conditions")
_FOR_ALL = (*CLEANING, *_WINDOW_FACTORS, *HALVES)


class Request(NamedTuple):
    """A measure's own result, the arguments that gave it, and the variants to compute."""

    original: Features
    arguments: Arguments
    variants: Sequence[str]


def compute_variants(
    inst: Instance,
    measures: Measures,
    variants: Sequence[str] | str | None = None,
    **common: Unpack[Common],
) -> pd.DataFrame:
    """Compute measures, and compute them again in other ways.

    Each variant's signal is made once, and shared by the measures. A variant that the data do not
    allow has no rows, and a warning gives the reason.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data.
    measures : list of str | dict
        Names of measures, or a dict from each name to its own keyword arguments.
    variants : list of str | None
        By default all: ``'surrogate'``, ``'band_2_20'``, ``'average_reference'``,
        ``'laplacian'``, ``'half_window'``, ``'double_window'``, ``'first_half'``,
        ``'second_half'``, and each measure's ``alternatives`` (see :func:`describe_measure`).
        The surrogate has random phases, and is the same whenever the data are. Features of the
        spectrum and of networks have none.
    **common
        Arguments that all measures take, such as ``window`` or ``picks``.

    Returns
    -------
    pandas.DataFrame
        ``measure, feature, band, channel, condition, value, sd, n_windows, variant``. The
        measure's own rows are the variant ``'original'``. ``attrs['absent']`` holds, by measure
        and variant, the reason for each that could not be computed.
    """
    chosen = {name: {**common, **own} for name, (_, own) in resolve_measures(measures).items()}
    offered = {name: list_variants(name, own) for name, own in chosen.items()}
    known = dict.fromkeys(["original", "surrogate", *(v for own in offered.values() for v in own)])
    wanted = list(known) if variants is None else as_list(variants)
    for variant in wanted:
        check_choice("Each of variants", variant, known)
    tables, requests = {}, {}
    absent: dict[str, dict[str, str]] = {}
    for name, original in compute_features(inst, chosen).items():
        tables[name] = [original.average().to_data_frame().assign(variant="original")]
        requests[name] = Request(original, chosen[name], [v for v in offered[name] if v in wanted])
    for name, variant, result in run_variants(inst, requests):
        if isinstance(result, str):
            absent.setdefault(name, {})[variant] = result
            with mne.use_log_level(common.get("verbose")):
                warn(f"{name} has no variant {variant}. {result}")
        else:
            tables[name].append(result)
    by_measure = {name: pd.concat(own) for name, own in tables.items()}
    table = pd.concat(by_measure, names=["measure"]).reset_index(0).reset_index(drop=True)
    table.attrs["absent"] = absent
    return table


def list_variants(measure: str, arguments: Arguments) -> list[str]:
    """Return the variants of a measure. An asymmetry has those of the measures within it."""
    if describe_measure(measure).gives != "channels":
        return []
    described = [describe_measure(name) for name in _inner(measure, arguments) or [measure]]
    surrogate = ["surrogate"] if any(one.depends_on == "waveform" for one in described) else []
    alternatives = dict.fromkeys(name for one in described for name in one.alternatives)
    return [*surrogate, *_FOR_ALL, *alternatives]


def run_variants(
    inst: Instance, requests: Mapping[str, Request]
) -> Iterator[tuple[str, str, pd.DataFrame | str]]:
    """Yield each measure and variant, with its rows or the reason why there are none."""
    inst = with_known_length(inst)
    groups: dict[tuple[str, str], list[tuple[str, str]]] = {}  # those that share a signal
    for name, request in requests.items():
        for variant in request.variants:
            signal = variant if variant in ("surrogate", *CLEANING, *HALVES) else "original"
            selects = signal in ("surrogate", *HALVES)
            selection = _selection_key(name, request.arguments) if selects else ""
            groups.setdefault((signal, selection), []).append((name, variant))
    for members in groups.values():
        with collect_warnings(), mne.use_log_level("error"):  # the measure itself has warned
            results = _run_on_one_signal(inst, members, requests)
        yield from ((*member, result) for member, result in zip(members, results, strict=True))


def _run_on_one_signal(
    inst: Instance, members: list[tuple[str, str]], requests: Mapping[str, Request]
) -> list[pd.DataFrame | str]:
    name, variant = members[0]
    try:
        signal = variant_signal(inst, variant, _selection(inst, name, requests[name].arguments))
    except Exception as error:
        return [_reason(error)] * len(members)
    results: list[pd.DataFrame | str] = []
    with share_work(signal):
        keep(signal, IS_VARIANT, True, 0)
        for name, variant in members:
            try:
                results.append(_rows(signal, name, variant, requests[name]))
            except Exception as error:
                results.append(_reason(error))
    return results


def _reason(error: Exception) -> str:
    """Describe why a variant failed. A fault of the disk says nothing of it, and is raised."""
    if isinstance(error, OSError):
        raise error
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def _inner(measure: str, arguments: Arguments) -> dict[str, Arguments]:
    """Return the measures that a measure is made from, as an asymmetry is, with their arguments."""
    parameter = inspect.signature(list_measures()[measure]).parameters.get("measures")
    if parameter is None:
        return {}
    inner = resolve_measures(arguments.get("measures", parameter.default))
    return {name: own for name, (_, own) in inner.items()}


def _selecting(measure: str, arguments: Arguments) -> list[Arguments]:
    """Return the arguments that choose the samples, for a measure or for each one within it."""
    found = []
    for name, own in (_inner(measure, arguments) or {measure: {}}).items():
        given = arguments | own
        chosen = {key: given[key] for key in (*_SELECTING, "stages") if given.get(key) is not None}
        if "stages" in describe_measure(name).needs:
            chosen.setdefault("conditions", "stages")
        found.append(chosen)
    return found


def _selection_key(measure: str, arguments: Arguments) -> str:
    """Return what is equal for measures of the same samples. Annotations go by their identity."""
    return min(
        repr({k: v if isinstance(v, str | float | int | list) else id(v) for k, v in one.items()})
        for one in _selecting(measure, arguments)
    )


def _selection(inst: Instance, measure: str, arguments: Arguments) -> Arguments:
    """Return the samples that a measure reads, as arguments of ``Windows``."""
    selection = _selecting(measure, arguments)[0]
    stages = selection.pop("stages", None)
    if isinstance(inst, mne.BaseEpochs):  # each epoch is treated by itself anyway
        selection.pop("conditions", None)
    elif stages is not None:
        selection["conditions"] = read_stages(stages, start=inst)
    return selection


def _rows(signal: Instance, measure: str, variant: str, request: Request) -> pd.DataFrame:
    """Compute one variant of one measure, and keep the rows that it says something about."""
    arguments = _arguments(signal, measure, variant, request.arguments, request.original.params)
    features = list_measures()[measure](signal, **arguments | {"verbose": "error"})
    table = features.average().to_data_frame()
    if variant == "surrogate":
        described = describe_measure(measure)
        spectral = [name for name in table["feature"].unique() if described.feature(name).spectral]
        table = table[~table["feature"].isin(spectral)]
    elif variant == "band_2_20":
        table = table[~table["band"].isin(_bands_outside(measure, arguments))]
    if table["value"].isna().all():
        raise UnsuitableDataError("No feature has a value in it.")
    if variant != "surrogate":
        table = table[~table["feature"].isin(_unchanged(table, request.original))]
    if table.empty:
        raise UnsuitableDataError("It is the same as the original.")
    return table.assign(variant=variant)


def _arguments(
    signal: Instance, measure: str, variant: str, given: Arguments, used: Arguments
) -> Arguments:
    """Return a variant's arguments. Its window starts from the one that the original used."""
    if inner := _inner(measure, given):
        return given | {"measures": _inner_arguments(signal, measure, variant, given, inner, used)}
    window, step = used.get("window"), used.get("step")
    if factor := _WINDOW_FACTORS.get(variant):
        if window == "whole" and isinstance(signal, mne.BaseEpochs):
            window = len(signal.times) / signal.info["sfreq"]
        if not isinstance(window, int | float):
            raise UnsuitableDataError("The measure takes each clean stretch whole.")
        window, step = factor * window, step and factor * step
    alternative = describe_measure(measure).alternatives.get(variant, {})
    step = None if "window" in alternative else step
    return given | {"window": window, "step": step} | dict(alternative)


def _inner_arguments(
    signal: Instance,
    measure: str,
    variant: str,
    given: Arguments,
    inner: dict[str, Arguments],
    used: Arguments,
) -> dict[str, Arguments]:
    """Return the arguments of those measures within an asymmetry that have the variant."""
    selections = {repr(one) for one in _selecting(measure, given)}
    if variant in ("surrogate", *HALVES) and len(selections) > 1:
        raise UnsuitableDataError("The measures within it differ in their times or conditions.")
    kept, refusal = {}, None
    for name, own in inner.items():
        if variant in list_variants(name, own):
            try:
                kept[name] = _arguments(signal, name, variant, own, used["measures"][name])
            except UnsuitableDataError as error:
                refusal = error
    if refusal and not kept:
        raise refusal
    return kept


def _bands_outside(measure: str, arguments: Arguments) -> list[str]:
    """Name the bands of which a filter at 2-20 Hz leaves only what leaks through."""
    names = []
    for own in _inner(measure, arguments).values() or [{}]:
        given = arguments | own
        bands = resolve_bands(given.get("band"), given.get("bands"), np.inf, np.inf)
        names += [band.name for band in bands if band.high <= LOW or band.low >= HIGH]
    return names


def _unchanged(table: pd.DataFrame, original: Features) -> list[str]:
    """Name the features that a variant does not touch, so that a finding would hold unchecked."""
    keys = ["feature", "band", "channel", "condition"]
    both = table.merge(original.average().to_data_frame(), "left", keys, suffixes=("", "_original"))
    same = np.isclose(both["value"], both["value_original"], rtol=1e-9, atol=0, equal_nan=True)
    features = both.assign(same=same, nonzero=both["value"].abs() > 0).groupby("feature")
    unchanged = features["same"].all() & features["nonzero"].any()  # a count may be 0 in both
    return list(unchanged.index[unchanged])
