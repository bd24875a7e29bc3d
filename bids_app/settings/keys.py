"""The tables of a settings file."""

from .group_keys import GROUP
from .preprocessing_keys import PREPROCESSING
from .value_types import COUNT, MAPPING, POSITIVE, SWITCH, TEXT, TEXTS, Key, Kind

TOP_KEYS = {
    "measures": Key(
        TEXTS, "The measures, or `all`; without it, the usual ones that suit the data.", listed=True
    ),
    "conditions": Key(
        TEXTS, "The `conditions` of every measure that has none of its own.", listed=True
    ),
    "windows_tsv": Key(SWITCH, "Also write every window's value as a TSV.", False),
}
TABLES = {
    "preprocessing": PREPROCESSING,
    "stages": {
        "column": Key(TEXT, "The column of the events that holds sleep stages."),
        "acquisition": Key(TEXT, "The acq- label of the events file or hypnogram that holds them."),
        "mapping": Key(MAPPING, 'The stage of each code, like {0 = "W", 4 = "REM", 8 = "?"}.'),
        "epoch_length": Key(
            POSITIVE,
            "Seconds of a scored epoch, where the source gives no times or no durations.",
            30,
        ),
    },
    "surrogates": {
        "measures": Key(TEXTS, "The measures to test against surrogates.", [], listed=True),
        "n_surrogates": Key(
            Kind("a whole number, 19 or more", lambda v: COUNT.allows(v) and v >= 19),
            "As in `surrogate_test`; each costs as much as the measure.",
        ),
        "surrogate": Key(TEXT, "As in `surrogate_test`."),
    },
    "ranges": {
        "file": Key(TEXT, "A lab's own ranges of Cp, in place of the published."),
        "states": Key(MAPPING, "The state of each task or condition; others get no verdict.", {}),
    },
    "group": GROUP,
}
