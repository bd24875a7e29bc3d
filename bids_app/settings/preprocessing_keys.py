"""The keys of ``[preprocessing]``, which are the arguments of ``clean``."""

from typing import Any

from .value_types import (
    LIMITS,
    MAPPING,
    POSITIVE,
    SWITCH,
    TEXTS,
    Key,
    Kind,
    is_number,
    list_of,
    table_of,
)


def _or_auto(kind: Kind) -> Kind:
    return Kind(f'"auto", or {kind.words}', lambda v: v in ("auto", ["auto"]) or kind.allows(v))


def _from_zero(value: Any) -> bool:
    return is_number(value) and value >= 0


def _duration(value: Any) -> bool:
    return value == "next" or POSITIVE.allows(value)


_FREQUENCIES = Kind("Hz, or a list", list_of(POSITIVE.allows))
_COMPONENTS = Kind(
    "a list among eog, ecg, muscle", list_of(lambda v: v in ("eog", "ecg", "muscle"))
)
_TYPES = ("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg", "resp", "bio", "stim", "misc")

PREPROCESSING = {
    "auto": Key(SWITCH, "The recommended chain, as with `--clean`. The other keys override it."),
    "rename": Key(MAPPING, 'New labels of channels, like {"C3:A2" = "C3:M2"}.'),
    "types": Key(
        Kind(
            f"a table of types among {', '.join(_TYPES)}",
            table_of(lambda v: isinstance(v, str) and v.lower() in _TYPES),
        ),
        'The true types of channels, like {Chin = "emg"}.',
    ),
    "bad_channels": Key(
        _or_auto(TEXTS), "More bad channels; `auto` finds the flat and the uncorrelated."
    ),
    "notch": Key(_or_auto(_FREQUENCIES), "Line frequencies to remove.", listed=True),
    "l_freq": Key(POSITIVE, "The high-pass, in Hz."),
    "h_freq": Key(POSITIVE, "The low-pass, in Hz."),
    "resample": Key(POSITIVE, "The new sampling rate, in Hz."),
    "ica": Key(
        _or_auto(_COMPONENTS),
        "The kinds of independent component to remove; `auto` takes ICLabel's eye. The seed is "
        "fixed.",
        listed=True,
    ),
    "interpolate": Key(SWITCH, "Replace bad EEG channels with a blend of the others."),
    "reference": Key(Kind('"average", or channels', TEXTS.allows), "The new reference."),
    "event_duration": Key(
        Kind(
            'seconds, "next", or a table of these by event',
            lambda v: _duration(v) or table_of(_duration)(v),
        ),
        "The length to give to events that have none.",
    ),
    "reject": Key(_or_auto(LIMITS), "A second with a larger peak-to-peak amplitude is bad."),
    "flat": Key(LIMITS, "A second with a smaller one is bad."),
    "tmin": Key(Kind("a number, 0 or more", _from_zero), "Seconds to drop at the start."),
    "max_duration": Key(
        Kind(
            "seconds, or a table by task or event",
            lambda v: POSITIVE.allows(v) or table_of(_from_zero)(v),
        ),
        "Clean seconds to keep. In a table, `other` is for the rest.",
    ),
    "join": Key(SWITCH, "Splice the clean stretches into one."),
}
