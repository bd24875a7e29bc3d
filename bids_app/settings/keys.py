"""The tables of a settings file."""

from .group_keys import GROUP
from .kinds import MAPPING, POSITIVE, SWITCH, TEXT, TEXTS, Key
from .preprocessing_keys import PREPROCESSING

TOP_KEYS = {
    "measures": Key(
        TEXTS, "The measures; without it, the usual ones that suit the data.", listed=True
    ),
    "windows_tsv": Key(SWITCH, "Also write every window's value as a TSV.", False),
}
TABLES = {
    "preprocessing": PREPROCESSING,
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
    "group": GROUP,
}
