"""The keys of a settings file, and the values that each takes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from .flags import CORRECTIONS


class Kind(NamedTuple):
    """The values that a key takes."""

    words: str
    allows: Callable[[Any], bool]


def _number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _small(value: Any) -> bool:
    return _number(value) and 0 < value <= 1


def _list_of(allows: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: all(map(allows, value if isinstance(value, list) else [value]))


def _table_of(allows: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(allows, value.values()))


NUMBER = Kind("a number", _number)
POSITIVE = Kind("a number above 0", lambda value: _number(value) and value > 0)
COUNT = Kind("a whole number, 0 or more", lambda value: type(value) is int and value >= 0)
SWITCH = Kind("true or false", lambda value: isinstance(value, bool))
TEXT = Kind("text", lambda value: isinstance(value, str))
TEXTS = Kind("a list of names", _list_of(TEXT.allows))
MAPPING = Kind("a table of names", _table_of(TEXT.allows))
LIMITS = Kind(
    "volts, like 150e-6, or a table by sensor type",
    lambda v: _small(v) or _table_of(_small)(v),
)
WINDOW = Kind(
    'seconds or "whole", the same for everyone', lambda v: POSITIVE.allows(v) or v == "whole"
)


class Key(NamedTuple):
    """One setting. The manual's tables are made from these."""

    kind: Kind
    meaning: str
    default: Any = None


TOP_KEYS = {
    "measures": Key(TEXTS, "The measures; without it, all that suit the data."),
    "windows_tsv": Key(SWITCH, "Also write every window's value as a TSV.", False),
}
TABLES = {
    "preprocessing": {
        "notch": Key(
            Kind("Hz, or a list", _list_of(POSITIVE.allows)), "Line frequencies to remove."
        ),
        "l_freq": Key(POSITIVE, "The high-pass, in Hz."),
        "h_freq": Key(POSITIVE, "The low-pass, in Hz."),
        "resample": Key(POSITIVE, "The new sampling rate, in Hz."),
        "ica": Key(
            Kind(
                "a list among eog, ecg, muscle", _list_of(lambda v: v in ("eog", "ecg", "muscle"))
            ),
            "The kinds of independent component to remove. The seed is fixed.",
        ),
        "reference": Key(Kind('"average", or channels', TEXTS.allows), "The new reference."),
        "reject": Key(LIMITS, "A second with a larger peak-to-peak amplitude is bad."),
        "flat": Key(LIMITS, "A second with a smaller one is bad."),
        "event_duration": Key(POSITIVE, "Seconds to give to events that have no length."),
        "tmin": Key(
            Kind("a number, 0 or more", lambda v: _number(v) and v >= 0),
            "Seconds to drop at the start.",
        ),
        "max_duration": Key(POSITIVE, "Clean seconds to keep."),
    },
    "stages": {
        "column": Key(TEXT, "The column of the events that holds sleep stages."),
        "acquisition": Key(TEXT, "The acq- label of the events file that holds them."),
        "mapping": Key(MAPPING, 'The stage of each code, like {0 = "W", 4 = "REM", 8 = "?"}.'),
        "epoch_length": Key(
            POSITIVE, "Seconds of a scored epoch, where rows have no duration.", 30
        ),
    },
    "ranges": {
        "file": Key(TEXT, "A lab's own ranges of Cp, in place of the published."),
        "states": Key(MAPPING, "The state of each task or condition; others get no verdict.", {}),
    },
    "group": {
        "group_column": Key(TEXT, "As the flag."),
        "reference_group": Key(Kind("text", lambda v: type(v) in (str, int)), "As the flag."),
        "correction": Key(
            Kind(", ".join(CORRECTIONS), lambda v: v in CORRECTIONS), "As the flag.", "permutation"
        ),
        "per_band": Key(SWITCH, "Correct over channels alone, each band by itself.", False),
        "n_permutations": Key(
            Kind("a whole number, 20 or more", lambda v: COUNT.allows(v) and v >= 20),
            "Of each correction.",
            5000,
        ),
        "alpha": Key(
            Kind("a number between 0 and 1", lambda v: _number(v) and 0 < v < 1),
            "As the flag.",
            0.05,
        ),
        "covariates": Key(TEXTS, "As the flag.", []),
        "random_seed": Key(COUNT, "As the flag.", 0),
        "score_column": Key(TEXT, "As the flag."),
        "score_cut": Key(NUMBER, "As the flag."),
        "side_column": Key(TEXT, "As the flag."),
        "injured_column": Key(TEXT, "As the flag."),
        "biomarker": Key(SWITCH, "As the flag.", False),
        "markers": Key(
            TEXTS, 'The biomarker\'s candidates, like "hurst F3" or "determinism C3 REM".'
        ),
        "marker_channel": Key(
            TEXT, "The channel of the sixteen sleep markers; C3 if there is one."
        ),
        "marker_sizes": Key(
            Kind("a list of whole numbers", _list_of(COUNT.allows)),
            "The sizes of subset to search.",
        ),
        "n_folds": Key(COUNT, "Of the biomarker; without it 10, or the smaller class's size."),
        "biomarker_permutations": Key(
            COUNT, "Shuffles of the labels, each with a whole search.", 1000
        ),
    },
}
LISTS = ("measures", "covariates", "markers", "marker_sizes", "ica", "notch")
