"""Name -> measure. It feeds the methods of Raw and Epochs, the command line and the manual."""

import functools
import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias, TypeVar, Unpack

import mne
import numpy as np

from ..argument_checks import as_list, check_choice
from ..deferred_warnings import collect_warnings, give_warnings, warn, warn_once
from ..features import Features, FeatureSet
from .measure_descriptions import DESCRIPTIONS, Basis, FeatureDescription, MeasureDescription, Need
from .sample_access import Instance
from .shared_cache import keep, recall, share_work
from .windows import Common, Window

F = TypeVar("F", bound=Callable[..., Any])
Measures: TypeAlias = str | Sequence[str] | Mapping[str, Mapping[str, Any]]

_MEASURES: dict[str, Callable[..., Any]] = {}
_DEFAULTS = dict.fromkeys(Common.__annotations__) | {
    "exclude": "bads",
    "reject_by_annotation": True,
}
_PARAMETERS_DOC = "\n\nParameters\n----------"
_INST_DOC = "\ninst : mne.io.Raw | mne.Epochs\n    The data."
_COMMON_DOC = """\
window : float | 'whole' | None
    Seconds per window; ``'whole'`` takes each clean stretch whole. The default is
    {usual} on Raw, and the whole epoch on Epochs.
step : float | None
    Seconds from one window to the next; by default ``window``.
picks : str | array-like | slice | None
    The channels, as in MNE or by 10-20 name; by default the data channels.
exclude : list of str | 'bads'
    Channels to leave out.
tmin, tmax : float | None
    The first and the last time to include, in seconds.
reject_by_annotation : bool
    Whether to keep windows clear of BAD, EDGE and boundary marks. An epoch with one is NaN.
    Even if False, no window spans a discontinuity between two pieces of recording.
conditions : str | list of str | mne.Annotations | None
    Keep only windows inside these annotations, or epochs of these events, and label them.
    Sleep stages go by their usual names, and ``'stages'`` takes them all.
band : str | tuple of float | None
    A band's name or ``(low, high)`` in Hz, to analyse that band alone.
n_jobs : int | None
    The number of threads; -1 for every core. Results do not depend on it.
verbose : bool | str | int | None
    The log level, as in MNE."""


def _plain(value: object) -> object:
    """Convert a value that JSON cannot hold."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, range) else str(value)


def _once(
    inst: object, function: Callable[..., Any], params: dict[str, Any], call: Callable[[], Any]
) -> Any:
    """Call a measure, unless the same call was made while work is shared, as by an asymmetry."""
    try:
        key = (function, json.dumps(params))
    except TypeError:  # arrays and annotations are not compared
        return call()
    if not (known := recall(inst, key)):
        with collect_warnings() as collected:
            known = call(), collected
        if isinstance(known[0], Features):
            keep(inst, key, known, known[0]._values.nbytes)
    result, collected = known
    give_warnings(collected)
    return result


def _complete_docstring(doc: str, usual: str) -> str:
    """Add ``inst``, unless it is described, and the common parameters before ``Returns``."""
    before, returns, after = doc.partition("\n\nReturns\n")
    summary, _, own = before.partition(_PARAMETERS_DOC)
    inst = "" if own.startswith("\ninst :") else _INST_DOC
    common = _COMMON_DOC.format(usual=usual)
    return f"{summary}{_PARAMETERS_DOC}{inst}{own}\n{common}{returns}{after}"


def with_common(usual: str) -> Callable[[F], F]:
    """Spell out ``**common`` in a function's signature and docstring, and record its settings."""

    def decorate(function: F) -> F:
        original = inspect.signature(function)
        own = [p for p in original.parameters.values() if p.name != "common"]
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in _DEFAULTS.items()
            if name not in original.parameters
        ]
        parameters = sorted(own + shared, key=lambda parameter: parameter.kind)
        signature = original.replace(parameters=parameters)
        takes_any = parameters[-1].kind is inspect.Parameter.VAR_KEYWORD

        @functools.wraps(function)
        def wrapper(*args: Any, **kwargs: Any) -> Any:
            for name in () if takes_any else kwargs:
                try:
                    check_choice(f"An argument of {function.__name__}", name, signature.parameters)
                except ValueError as error:
                    raise TypeError(*error.args) from None
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            inst, *_ = bound.arguments.values()
            given = dict(list(bound.arguments.items())[1:])
            given |= given.pop(parameters[-1].name) if takes_any else {}
            params = {k: v for k, v in given.items() if k not in ("n_jobs", "verbose")}
            with mne.use_log_level(kwargs.get("verbose")), warn_once():
                result = _once(inst, function, params, lambda: function(*args, **kwargs))
            if not isinstance(result, Features):
                return result
            params = json.loads(json.dumps(params | result.params, default=_plain))
            return replace(
                result, measure=function.__name__.removeprefix("compute_"), params=params
            )

        wrapper.__signature__ = signature  # type: ignore[attr-defined]
        wrapper.__doc__ = _complete_docstring(inspect.getdoc(function) or "", usual)
        return wrapper  # type: ignore[return-value]

    return decorate


def attach(function: F) -> F:
    """Make a function a method of Raw and Epochs, unless MNE owns the name."""
    name, classes = function.__name__, (mne.io.BaseRaw, mne.BaseEpochs)
    owners = [getattr(getattr(cls, name, None), "__module__", None) for cls in classes]
    if any(owner and owner.split(".")[0] == "mne" for owner in owners):
        warn(f"MNE has its own {name} method, which stays. Call the function {name}(inst) instead.")
        return function
    for cls in classes:
        setattr(cls, name, function)
    return function


def measure(
    window: Window | None,
    label: str,
    features: Mapping[str, FeatureDescription] | None = None,
    *,
    derived: Mapping[str, FeatureDescription] | None = None,
    needs: Sequence[Need] = (),
    gives: Literal["channels", "edges"] = "channels",
    default: bool = True,
    depends_on: Basis = "waveform",
    alternatives: Mapping[str, Mapping[str, Any]] | None = None,
    libraries: tuple[str, ...] = (),
) -> Callable[[F], F]:
    """Register ``compute_<name>(inst, ..., **common)``; see ``MeasureDescription``."""
    if window is None:
        usual = "the measure's own"
    else:
        usual = "``'whole'``" if window == "whole" else f"{window} s"

    def decorate(function: F) -> F:
        name = function.__name__.removeprefix("compute_")
        DESCRIPTIONS[name] = MeasureDescription(
            name,
            label,
            window,
            features or {},
            derived or {},
            tuple(needs),
            gives,
            default,
            depends_on,
            alternatives or {},
            libraries,
        )
        _MEASURES[name] = wrapper = with_common(usual)(function)
        return attach(wrapper)

    return decorate


def list_measures() -> dict[str, Callable[..., Any]]:
    """List the registered measures, your own included.

    Returns
    -------
    dict
        The ``compute_<name>`` function of each name.
    """
    return dict(_MEASURES)


def resolve_measures(
    measures: Measures,
) -> dict[str, tuple[Callable[..., Features], dict[str, Any]]]:
    """Return each named measure's function and its own keyword arguments."""
    chosen = measures if isinstance(measures, Mapping) else {n: {} for n in as_list(measures)}
    if not chosen:
        raise ValueError("measures is empty.")
    for name in chosen:
        check_choice("A measure", name, _MEASURES)
        if DESCRIPTIONS[name].gives != "channels":
            raise ValueError(f"{name!r} has no value per channel. Call compute_{name} by itself.")
    return {name: (_MEASURES[name], dict(kwargs)) for name, kwargs in chosen.items()}


@attach
def compute_features(inst: Instance, measures: Measures, **common: Unpack[Common]) -> FeatureSet:
    """Compute several measures in one call.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data.
    measures : list of str | dict
        Names of measures, or a dict from each name to its own keyword arguments.
    **common
        Arguments that all measures take, such as ``window`` or ``picks``.

    Returns
    -------
    FeatureSet
        A mapping from measure to :class:`Features`.
    """
    chosen = resolve_measures(measures)
    with share_work(inst):
        results = {name: f(inst, **{**common, **own}) for name, (f, own) in chosen.items()}
    return FeatureSet(results)
