"""The settings of the cleaning steps, and their checks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, Literal, TypeAlias, get_type_hints

import mne
import numpy as np

from ..argument_checks import check_choice, check_positive

Auto: TypeAlias = Literal["auto"]
Limits: TypeAlias = float | Mapping[str, float]
Duration: TypeAlias = float | Literal["next"]
Reference: TypeAlias = Literal["average", "laplacian", "bipolar", "ears"]
Check: TypeAlias = Callable[[str, Any], Any]  # takes a name and a value; returns the value

AUTO = {
    "bad_channels": "auto",
    "notch": "auto",
    "l_freq": 0.5,
    "h_freq": 40.0,
    "ica": "auto",
    "reject": "auto",
}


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
    check_choice(f"Each of {name}", value, ("eog", "ecg", "muscle"))
    return value


def _list_of(check: Check) -> Check:
    def check_list(name: str, value: object) -> list[Any]:
        if isinstance(value, Sequence | np.ndarray) and not isinstance(value, str):
            return [check(name, item) for item in value]
        return [check(name, value)]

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


def _or_word(word: str, check: Check, *more_words: str) -> Check:
    words = (word, *more_words)

    def check_either(name: str, value: object) -> Any:
        # A settings file gives one value as a list of one.
        alone = value[0] if isinstance(value, list) and len(value) == 1 else value
        if isinstance(alone, str) and alone.lower() in words:
            return alone.lower()
        try:
            return check(name, value)
        except ValueError as error:
            choices = " or ".join(f'"{one}"' for one in words)
            raise ValueError(f"{error} It may also be {choices} alone.") from None

    return check_either


_DURATIONS = _or_table(_or_word("next", check_positive))
_MAX_DURATIONS = _or_table(check_positive, _from_zero)
_REFERENCE = _or_word("average", _list_of(_text), "laplacian", "bipolar", "ears")


@dataclass(frozen=True)
class Steps:
    """The arguments of ``clean``, each with its type and its check; None leaves a step out."""

    rename: Annotated[dict[str, str] | None, _table_of(_text)] = None
    types: Annotated[dict[str, str] | None, _table_of(_channel_type)] = None
    bad_channels: Annotated[list[str] | Auto | None, _or_word("auto", _list_of(_text))] = None
    notch: Annotated[list[float] | Auto | None, _or_word("auto", _list_of(check_positive))] = None
    l_freq: Annotated[float | None, check_positive] = None
    h_freq: Annotated[float | None, check_positive] = None
    resample: Annotated[float | None, check_positive] = None
    ica: Annotated[list[str] | Auto | None, _or_word("auto", _list_of(_component))] = None
    interpolate: Annotated[bool | None, _switch] = None
    reference: Annotated[list[str] | Reference | None, _REFERENCE] = None
    reject: Annotated[Limits | Auto | None, _or_word("auto", _or_table(_amplitude))] = None
    flat: Annotated[Limits | None, _or_table(_amplitude)] = None
    event_duration: Annotated[Duration | Mapping[str, Duration] | None, _DURATIONS] = None
    tmin: Annotated[float | None, _from_zero] = None
    max_duration: Annotated[float | Mapping[str, float] | None, _MAX_DURATIONS] = None
    join: Annotated[bool | None, _switch] = None

    @property
    def mixes_channels(self) -> bool:
        """Whether a channel's samples will depend on other channels."""
        return bool(self.ica or self.interpolate or self.reference)

    @property
    def changes_samples(self) -> bool:
        """Whether the steps do more than choose channels and seconds."""
        return any((self.notch, self.l_freq, self.h_freq, self.resample, self.mixes_channels))


def checked_steps(auto: bool, given: dict[str, Any]) -> Steps:
    """Check the given steps. They override those of ``auto``, and False switches one off."""
    chosen = AUTO.copy() if auto is not None and _switch("auto", auto) else {}
    chosen |= {name: value for name, value in given.items() if value is not None}
    hints, checked = get_type_hints(Steps, include_extras=True), {}
    for name, value in chosen.items():
        if value is not False:
            (check,) = hints[name].__metadata__
            checked[name] = check(name, value) or None
    return Steps(**checked)
