"""The keys of ``[group]``. A flag of the same name sets its key."""

from .flags import CORRECTIONS, POOLED
from .value_types import (
    COUNT,
    NUMBER,
    POSITIVE,
    SWITCH,
    TEXT,
    TEXTS,
    Key,
    Kind,
    is_number,
    list_of,
    table_of,
)

GROUP = {
    "group_column": Key(TEXT, "As the flag."),
    "reference_group": Key(Kind("text", lambda v: type(v) in (str, int)), "As the flag."),
    "exclude_label": Key(TEXTS, "As the flag.", [], listed=True),
    "within": Key(TEXTS, "As the flag.", [], listed=True),
    "pool": Key(
        Kind(f"a list of {', '.join(POOLED)}", list_of(lambda v: v in POOLED)),
        "As the flag.",
        [],
        listed=True,
    ),
    "person_column": Key(TEXT, "As the flag."),
    "regions": Key(
        Kind(
            '"lobes", or a table of lists of channels',
            lambda v: v == "lobes" or (bool(v) and table_of(TEXTS.allows)(v)),
        ),
        'As the flag, or your own, like {front = ["F3", "F4"]}.',
    ),
    "channels": Key(TEXTS, "Test only these channels; regions are made of them.", listed=True),
    "edge_threshold": Key(POSITIVE, "The t above which an edge joins a component.", 3.0),
    "norms": Key(TEXT, "As the flag."),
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
        Kind("a number between 0 and 1", lambda v: is_number(v) and 0 < v < 1),
        "As the flag.",
        0.05,
    ),
    "covariates": Key(TEXTS, "As the flag.", [], listed=True),
    "random_seed": Key(COUNT, "As the flag.", 0),
    "score_column": Key(TEXTS, "As the flag.", listed=True),
    "score_cut": Key(NUMBER, "As the flag."),
    "side_column": Key(TEXT, "As the flag."),
    "injured_column": Key(TEXT, "As the flag."),
    "biomarker": Key(SWITCH, "As the flag.", False),
    "markers": Key(
        TEXTS,
        "The biomarker's candidates, each a feature with its band, channel or condition.",
        listed=True,
    ),
    "marker_channel": Key(TEXT, "The channel of the sixteen sleep markers; C3 if there is one."),
    "marker_sizes": Key(
        Kind("a list of whole numbers", list_of(COUNT.allows)),
        "The sizes of subset to search.",
        listed=True,
    ),
    "n_folds": Key(COUNT, "Of the biomarker; without it 10, or the smaller class's size."),
    "biomarker_permutations": Key(COUNT, "Shuffles of the labels, each with a whole search.", 1000),
}
