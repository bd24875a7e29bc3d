"""Checks of what the user passed, with errors that name the argument."""

import difflib
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .wording import list_quoted


class UnsuitableDataError(ValueError):
    """The recording lacks what a measure needs: length, channels, pairs or sleep stages."""


def check_positive(name: str, value: object) -> float:
    """Return ``value`` if it is a finite number above 0."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a number above 0, got {value!r}.")
    return float(value)


def check_count(name: str, value: Any, minimum: int = 1, maximum: float = np.inf) -> int:
    """Return ``value`` if it is a whole number from ``minimum`` to ``maximum``."""
    whole = isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer()
    if not whole or value < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, got {value!r}.")
    if value > maximum:
        raise ValueError(f"{name} must be at most {maximum}, got {value}.")
    return int(value)


def check_scales(scales: ArrayLike, minimum: int) -> np.ndarray:
    """Return the distinct block lengths of a log-log fit, in order."""
    chosen = np.unique(
        [check_count("Each of scales", n, minimum) for n in np.ravel(scales).tolist()]
    )
    if len(chosen) < 2:
        raise ValueError(f"scales needs two different block lengths or more, got {scales!r}.")
    return chosen


def suggest(value: object, choices: Collection[object]) -> str:
    """Return a sentence that names the nearest choice in any case, or "" if none is near."""
    spellings = {str(choice).lower(): str(choice) for choice in choices}
    near = difflib.get_close_matches(str(value).lower(), spellings, 1)
    return f"Did you mean {spellings[near[0]]!r}?" if near else ""


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not among ``choices``, suggesting the nearest."""
    if value not in list(choices):
        problem = f"{name} must be one of {list_quoted(choices)}; got {value!r}."
        raise ValueError(f"{problem} {suggest(value, choices)}".rstrip())


def to_samples(seconds: ArrayLike, sfreq: float) -> Any:
    """Round times half up to samples, ignoring the rounding error of the product."""
    samples = np.floor(np.round(np.asarray(seconds, float) * sfreq, 6) + 0.5).astype(np.int64)
    return samples if samples.ndim else int(samples)


def check_duration(name: str, seconds: object, sfreq: float) -> int:
    """Return a duration in samples, refusing one that rounds to none."""
    samples = to_samples(check_positive(name, seconds), sfreq)
    if samples < 1:
        raise ValueError(f"{name}={seconds!r} s is under one sample ({1 / sfreq:g} s).")
    return samples


def as_list(value: Any) -> list[Any]:
    """Take one name as a list of one."""
    return [value] if isinstance(value, str) else list(value)
