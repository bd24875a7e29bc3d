"""The settings of the cleaning steps, and their checks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, TypeAlias

import mne
import numpy as np

from ..argument_checks import check_choice, check_positive

Auto: TypeAlias = Literal["auto"]
Limits: TypeAlias = float | Mapping[str, float]
Duration: TypeAlias = float | Literal["next"]

AUTO = {
    "bad_channels": "auto",
    "notch": "auto",
    "l_freq": 0.5,
    "h_freq": 40.0,
    "ica": "auto",
    "reject": "auto",
}


@dataclass(frozen=True)
class Steps:
    """The checked arguments of ``clean``; None leaves a step out."""

    rename: dict[str, str] | None = None
    types: dict[str, str] | None = None
    bad_channels: list[str] | Auto | None = None
    notch: list[float] | Auto | None = None
    l_freq: float | None = None
    h_freq: float | None = None
    resample: float | None = None
    ica: list[str] | Auto | None = None
    interpolate: bool | None = None
    reference: list[str] | Literal["average"] | None = None
    reject: Limits | Auto | None = None
    flat: Limits | None = None
    event_duration: Duration | Mapping[str, Duration] | None = None
    tmin: float | None = None
    max_duration: float | Mapping[str, float] | None = None
    join: bool | None = None

    @property
    def mixes_channels(self) -> bool:
        """Whether a channel's samples will depend on other channels."""
        return bool(self.ica or self.interpolate or self.reference)

    @property
    def changes_samples(self) -> bool:
        """Whether the steps do more than choose channels and seconds."""
        return any((self.notch, self.l_freq, self.h_freq, self.resample, self.mixes_channels))


def checked_steps(auto: bool, given: dict[str, Any]) -> Steps:
    """Lay the given steps over the recommended chain; False switches one off."""
    chosen = AUTO.copy() if auto is not None and _switch("auto", auto) else {}
    chosen |= {name: value for name, value in given.items() if value is not None}
    return Steps(
        **{
            name: _CHECKS[name](name, value) or None
            for name, value in chosen.items()
            if value is not False
        }
    )


Check: TypeAlias = Callable[[str, Any], Any]


def _switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def _text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{name} takes names, got {value!r}.")
    return str(value)


def _from_zero(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise ValueError(f"{name} must be a number, 0 or more, got {value!r}.")
    return float(value)


def _amplitude(name: str, value: object) -> float:
    if (limit := check_positive(name, value)) > 1:
        raise ValueError(f"{name} is in volts, like 150e-6 for 150 µV; got {value!r}.")
    return limit


def _channel_type(name: str, value: object) -> str:
    kind = _text(name, value).lower()
    check_choice(f"Each of {name}", kind, list(mne.io.get_channel_type_constants()))
    return kind


def _component(name: str, value: object) -> object:
    check_choice(f'{name}, unless it is "auto",', value, ("eog", "ecg", "muscle"))
    return value


def _list_of(check: Check) -> Check:
    def check_list(name: str, value: object) -> list[Any]:
        is_list = isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)
        return [check(name, item) for item in (value if is_list else [value])]  # type: ignore[attr-defined]

    return check_list


def _table_of(check: Check) -> Check:
    def check_table(name: str, value: object) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise ValueError(f"{name} must be a dict, got {value!r}.")
        return {_text(name, key): check(name, item) for key, item in value.items()}

    return check_table


def _or_table(check: Check, check_entry: Check | None = None) -> Check:
    def check_either(name: str, value: object) -> Any:
        chosen = _table_of(check_entry or check) if isinstance(value, Mapping) else check
        return chosen(name, value)

    return check_either


def _or_word(word: str, check: Check) -> Check:
    def check_either(name: str, value: object) -> Any:
        # A settings file gives one value as a list of one.
        alone = value[0] if isinstance(value, list) and len(value) == 1 else value
        if isinstance(alone, str) and alone.lower() == word:
            return word
        try:
            return check(name, value)
        except ValueError as error:
            hint = "" if word in str(error) else f' It may also be "{word}".'
            raise ValueError(f"{error}{hint}") from None

    return check_either


_CHECKS: dict[str, Check] = {
    "rename": _table_of(_text),
    "types": _table_of(_channel_type),
    "bad_channels": _or_word("auto", _list_of(_text)),
    "notch": _or_word("auto", _list_of(check_positive)),
    "l_freq": check_positive,
    "h_freq": check_positive,
    "resample": check_positive,
    "ica": _or_word("auto", _list_of(_component)),
    "interpolate": _switch,
    "reference": _or_word("average", _list_of(_text)),
    "reject": _or_word("auto", _or_table(_amplitude)),
    "flat": _or_table(_amplitude),
    "event_duration": _or_table(_or_word("next", check_positive)),
    "tmin": _from_zero,
    "max_duration": _or_table(check_positive, _from_zero),
    "join": _switch,
}
