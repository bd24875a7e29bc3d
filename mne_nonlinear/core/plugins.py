"""Measures of the user's own: ``@register`` and the entry-point group."""

import inspect
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.metadata import entry_points
from typing import Any

import numpy as np

from ..argument_checks import as_list, check_choice
from ..deferred_warnings import warn
from ..features import Features
from ..wording import list_quoted, naming
from .kernel_runner import band_pass, extract
from .measure_descriptions import Basis, FeatureDescription, Need
from .registry import list_measures, measure
from .sample_access import Instance
from .windows import Common, Window, Windows

_DOC = """{summary}

Returns
-------
Features
    The values in each window.
{references}"""


def register(
    function: Callable[..., Any] | None = None,
    *,
    name: str | None = None,
    window: Window = 2.0,
    label: str | None = None,
    features: Mapping[str, FeatureDescription] | None = None,
    needs: Sequence[Need] = (),
    default: bool = True,
    depends_on: Basis = "waveform",
    alternatives: Mapping[str, Mapping[str, Any]] | None = None,
) -> Any:
    """Turn a function of one window into a measure with all the common arguments.

    It becomes ``compute_<name>`` of Raw and Epochs, and is known by name to
    :func:`compute_features`, :func:`compute_asymmetry` and the rest.

    Parameters
    ----------
    function : callable
        ``f(x, sfreq, **params)``, from one window of one channel to a number or a dict of
        numbers. It is never given a window that is flat or not finite.
    name : str | None
        The measure's name; by default the function's.
    window : float | 'whole'
        The usual window on Raw, in seconds.
    label : str | None
        Its name in reports, as in the middle of a sentence; by default ``name`` with blanks.
    features : dict of FeatureDescription | None
        Each feature's label and unit, the main one first. A name with ``*`` describes a family,
        as in :class:`MeasureDescription`.
    needs : list of str
        ``['stages']`` makes ``conditions='stages'`` the default.
    default : bool
        Whether the app runs it without ``--measures``.
    depends_on : 'waveform' | 'spectrum'
        ``'spectrum'`` if it is a function of the power spectrum. It then gets no surrogate.
    alternatives : dict of dict | None
        Other usual settings for :func:`compute_variants`, like ``{'m_3': {'m': 3}}``.

    Returns
    -------
    callable
        ``compute_<name>(inst, ...)``.

    Examples
    --------
    >>> import mne, numpy as np, mne_nonlinear
    >>> @mne_nonlinear.register
    ... def line_length(x, sfreq):
    ...     return np.abs(np.diff(x)).sum()
    >>> info = mne.create_info(["Cz"], 100, "eeg")
    >>> raw = mne.io.RawArray([np.arange(400.0)], info, verbose=False)
    >>> raw.compute_line_length().get_data()
    array([[199., 199.]])
    """
    check_choice("depends_on", depends_on, ["waveform", "spectrum"])
    traits: dict[str, Any] = {
        "needs": as_list(needs),
        "default": default,
        "depends_on": depends_on,
        "alternatives": alternatives,
    }
    if function is None:
        return partial(register, name=name, window=window, label=label, features=features, **traits)
    name = name or function.__name__.removeprefix("compute_")
    own = _own_parameters(function, name)
    for need in as_list(needs):
        check_choice("Each of needs", need, ["stages"])
    for key, described in (features or {}).items():
        if not isinstance(described, FeatureDescription):
            raise TypeError(f"features[{key!r}] must be a FeatureDescription, got {described!r}.")

    def compute(inst: Instance, **arguments: Any) -> Features:
        common: Any = {k: arguments.pop(k) for k in Common.__annotations__ if k in arguments}
        if "stages" in needs and common.get("conditions") is None:
            common["conditions"] = "stages"
        windows = Windows(inst, window, common)

        def values(x: np.ndarray) -> Mapping[str, Any]:
            result = function(x.copy(), windows.sfreq, **arguments)
            result = result if isinstance(result, Mapping) else {name: result}
            if not result or any(
                np.ndim(v) or not np.isreal(v) or v is None for v in result.values()
            ):
                raise TypeError(f"{name} must return a number or a dict of numbers: {result!r}.")
            return result

        first = _first_window(windows)
        names = [name] if first is None else list(values(first))

        def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
            rows = [values(x[start : start + length]) for start in starts]
            if any(row.keys() != set(names) for row in rows):
                raise ValueError(
                    f"{name} must return the keys {list_quoted(names)} in every window."
                )
            return np.array([[row[key] for key in names] for row in rows], float)

        return extract(windows, kernel, [str(key) for key in names])

    doc = inspect.getdoc(function) or f"Compute {name}."
    references = "".join(doc.partition("\nReferences\n")[1:])
    compute.__name__ = compute.__qualname__ = f"compute_{name}"
    compute.__doc__ = _DOC.format(summary=doc.partition("\n\n")[0], references=references)
    compute.__module__ = getattr(function, "__module__", None) or "__main__"
    inst = inspect.Parameter("inst", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    compute.__signature__ = inspect.Signature([inst, *own], return_annotation=Features)  # type: ignore[attr-defined]
    label = label or name.replace("_", " ")
    return measure(window, label, features, **traits)(compute)


def _own_parameters(function: Callable[..., Any], name: str) -> list[inspect.Parameter]:
    """Check a function and its name; return its parameters after ``x`` and ``sfreq``."""
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise ValueError(f"{name!r} cannot name a measure. Pass name= with letters, digits and _.")
    taken = list_measures().get(name)
    if name in ("features", "variants") or (
        taken and taken.__module__.startswith("mne_nonlinear.")
    ):
        raise ValueError(f"{name!r} is a built-in measure. Pass another name=.")
    parameters = list(inspect.signature(function).parameters.values())
    if len(parameters) < 2:
        raise TypeError(f"{name} must take a window and the sampling rate: f(x, sfreq, **params).")
    if clash := [p.name for p in parameters[2:] if p.name in (*Common.__annotations__, "inst")]:
        raise ValueError(f"{name} has the {naming('parameter', clash)}, which every measure takes.")
    own = [p for p in parameters[2:] if p.kind is not p.VAR_POSITIONAL]
    return [p if p.kind is p.VAR_KEYWORD else p.replace(kind=p.KEYWORD_ONLY) for p in own]


def _first_window(windows: Windows) -> np.ndarray | None:
    """Find a usable window, on which a function shows the names of its features."""
    apply = None if windows.common.get("band") is None else band_pass(windows, windows.bands()[0])
    for block in windows.blocks(apply.margin if apply else 0):
        for row in range(len(block.data)):
            data, starts, length, usable = block.prepare(slice(row, row + 1), apply)
            if usable.any():
                return data[0, starts[usable.argmax()] :][:length]
    return None


def load_entry_points() -> None:
    """Register what installed packages offer; a broken one must not break the import."""
    for entry in entry_points(group="mne_nonlinear.extractors"):
        importing_us = entry.module in sys.modules
        try:
            target = entry.load()
            if inspect.isroutine(target) and target not in list_measures().values():
                register(target, name=entry.name)
        except Exception as error:
            # A plugin imported before us is only half run, and reaches its @register later.
            if not (importing_us and isinstance(error, AttributeError)):
                warn(f"The measure {entry.name!r} ({entry.value}) could not be loaded: {error}")
