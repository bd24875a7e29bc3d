"""Every setting, declared once for its flag, its check and its row in the manual.

It imports nothing slow, so that ``--help`` answers at once.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import value_types as kinds
from .value_types import COLUMN, COUNT, MAPPING, NAMES, POSITIVE, SWITCH, TEXT, Kind, list_of, text


@dataclass(frozen=True)
class Key:
    """One setting of a settings file."""

    kind: Kind
    meaning: str
    default: Any = None


@dataclass(frozen=True)
class Flag(Key):
    """A setting that the command line can give too."""

    name: str = ""  # of the flag, if it is not that of the key


TOP_KEYS: dict[str, Key] = {
    "measures": Flag(
        kinds.MEASURES,
        "The measures, named as in `compute_<NAME>`, or `all`. By default the usual ones that "
        "suit the data.",
    ),
    "conditions": Flag(
        list_of(text("EVENT")), "Measure within each of these events, unless a measure has its own."
    ),
    "windows_tsv": Flag(SWITCH, "Also write every window's value as a TSV.", False),
    "spectrum_check": Key(
        SWITCH,
        "Also compute each nonlinear measure on a surrogate, to tell whether a finding is beyond "
        "the spectrum.",
        True,
    ),
    "robustness": Flag(
        SWITCH,
        "Also compute each measure in another band, with other references, windows and settings, "
        "and in each half of the recording, to tell whether a finding holds there.",
        False,
    ),
    "save_cleaned": Flag(
        SWITCH, "Also write the cleaned recordings, as a BIDS dataset in OUTPUT_DIR/cleaned.", False
    ),
}
# These are the arguments of ``clean``. The library checks them, so most kinds here are only words.
_LIMITS = "volts, like 150e-6, or a table by sensor type"
_PREPROCESSING = {
    "auto": Flag(SWITCH, "Clean each recording by the recommended steps.", name="clean"),
    "rename": Key(MAPPING, 'New labels of channels, like {"C3:A2" = "C3:M2"}.'),
    "types": Key(Kind("a table of MNE's channel types"), 'Correct types, like {Chin = "emg"}.'),
    "bad_channels": Key(
        Kind('"auto", or a list of names'),
        "More bad channels; `auto` finds those that are flat, noisy or of the wrong gain.",
    ),
    "notch": Key(Kind('"auto", or a list of Hz', listed=True), "Line frequencies to remove."),
    "l_freq": Key(Kind("Hz"), "The cut-off of the high-pass filter."),
    "h_freq": Key(Kind("Hz"), "The cut-off of the low-pass filter."),
    "resample": Key(Kind("Hz"), "The new sampling rate."),
    "ica": Key(
        Kind('"auto", or a list among eog, ecg, muscle', listed=True),
        "The independent components to remove; `auto` takes those of the eyes and of muscle. The "
        "seed is fixed.",
    ),
    "interpolate": Key(SWITCH, "Interpolate bad EEG channels from the others."),
    "reference": Key(
        Kind('"average", "laplacian", "bipolar", "ears", or a list of names'),
        "The new reference. `laplacian` is the surface Laplacian, and `bipolar` the longitudinal "
        "montage, whose channels are named like Fp1-F7. `ears` is the mean of A1 and A2, or of "
        "M1 and M2, and is skipped without them.",
    ),
    "event_duration": Flag(
        kinds.DURATION, "The seconds of events that have no length, or `next`: until the next one."
    ),
    "reject": Key(
        Kind(f'"auto", or {_LIMITS}'), "A second with a larger peak-to-peak amplitude is bad."
    ),
    "flat": Key(Kind(_LIMITS), "A second with a smaller peak-to-peak amplitude is bad."),
    "tmin": Key(Kind("a number, 0 or more"), "Seconds to drop at the start."),
    "max_duration": Key(
        Kind("seconds, or a table by task or event"),
        "Clean seconds to keep. In a table, `other` is for the rest.",
    ),
    "join": Key(SWITCH, "Concatenate the clean segments."),
}
_STAGES = {
    "column": Key(TEXT, "The column of the events that holds sleep stages."),
    "acquisition": Key(TEXT, "The acq- label of the events file or hypnogram that holds them."),
    "mapping": Key(MAPPING, 'The stage of each code, like {0 = "W", 4 = "REM", 8 = "?"}.'),
    "epoch_length": Key(POSITIVE, "Seconds of a scored epoch, if the file does not say.", 30),
}
_SURROGATES = {
    "measures": Key(kinds.MEASURES, "The measures to test against surrogates.", []),
    "n_surrogates": Key(kinds.at_least(19), "How many to make; each costs as much as the measure."),
    "surrogate": Key(TEXT, "How they are made, like `iaaft`; see `surrogate_test`."),
}
_RANGES = {
    "file": Flag(
        text("FILE.tsv", type=Path), "Your ranges of Cp, in place of the published.", name="ranges"
    ),
    "states": Key(MAPPING, "The state of each task or condition; others get no verdict.", {}),
}
_FACTORS = kinds.one_of("session", "task", "acquisition")
_GROUP = {
    "group_column": Flag(COLUMN, "The groups to compare; by default the column `group`."),
    "primary": Key(
        Kind("text, or a list", lambda value: bool(value) and NAMES.allows(value)),
        "The question that makes the headline: `groups`, a score, a factor, `groups by session` "
        "or another that `--dry-run` lists. By default the groups, else the trend, "
        "else the first score, else the first change. `symmetry` is never the default. "
        "Of a list, the first that the study has is taken.",
    ),
    "reference_group": Flag(kinds.GROUP, "The group that others are compared with."),
    "exclude_label": Flag(list_of(text("LABEL")), "Leave these people out, and list them.", []),
    "within": Flag(
        list_of(text("FACTOR")),
        "What repeats within a person: session, task, condition, acquisition, run, or a column "
        "of sessions.tsv. By default the first three.",
        [],
    ),
    "pool": Flag(
        list_of(_FACTORS, f"a list of {_FACTORS.words}"),
        "Average over sessions, tasks or acquisitions, instead of comparing them.",
        [],
    ),
    "person_column": Flag(COLUMN, "Labels that share a value in this column are one person."),
    "regions": Flag(kinds.REGIONS, "Test the means of regions, in place of channels."),
    "channels": Key(NAMES, "Test only these channels; regions are made of them."),
    "edge_threshold": Key(POSITIVE, "The t that an edge needs in the network-based test.", 3.0),
    "norms": Flag(kinds.NORMS, "Compare each person with the controls of this group/features.tsv."),
    "correction": Flag(
        kinds.one_of("permutation", "cluster", "fdr", "bonferroni", "none"),
        "The correction for multiple comparisons over channels and bands.",
        "permutation",
    ),
    "per_band": Key(SWITCH, "Correct over channels alone, each band by itself.", False),
    "n_permutations": Key(kinds.at_least(20), "The permutations of each correction.", 5000),
    "alpha": Flag(kinds.FRACTION, "The significance level.", 0.05),
    "covariates": Flag(
        list_of(COLUMN), "Adjust the tests and the norms for these, like `age sex`.", []
    ),
    "random_seed": Flag(COUNT, "The seed of permutations and folds.", 0),
    "score_column": Flag(kinds.SCORES, "A score to correlate each feature with; may be repeated."),
    "score_cut": Flag(kinds.NUMBER, "The biomarker separates scores below this from the others."),
    "side_column": Flag(COLUMN, "Each person's injured side, left or right."),
    "injured_column": Flag(COLUMN, "Each person's injured electrodes, to derive ranges of Cp."),
    "order": Flag(
        list_of(text("LEVEL")),
        "Conditions, sessions, tasks or groups in their order, to test for a trend over them.",
    ),
    "predict": Flag(COLUMN, "Predict this column of classes or scores from all features."),
    "predict_across": Flag(COLUMN, "Hold out one level of this column at a time, such as a site."),
    "positive_class": Flag(
        kinds.GROUP, "The class whose detection is the sensitivity, of a biomarker or a prediction."
    ),
    "biomarker": Flag(SWITCH, "Search for a cross-validated biomarker.", False),
    "markers": Key(NAMES, "The biomarker's candidates: features with band, channel or condition."),
    "marker_channel": Key(TEXT, "The channel of the sixteen sleep markers; C3 if there is one."),
    "marker_sizes": Key(list_of(COUNT, "a list of whole numbers"), "How many markers to combine."),
    "n_folds": Key(COUNT, "The biomarker's folds; by default 10, or the smaller class's size."),
    "biomarker_permutations": Key(COUNT, "Shuffles of the labels, each with a whole search.", 1000),
}
TABLES: dict[str, dict[str, Key]] = {
    "preprocessing": _PREPROCESSING,
    "stages": _STAGES,
    "surrogates": _SURROGATES,
    "ranges": _RANGES,
    "group": _GROUP,
}


def flags_of(keys: dict[str, Key]) -> dict[str, str]:
    """Map the flags of a table, spelled as attributes of the parsed arguments, to their keys."""
    return {key.name or name: name for name, key in keys.items() if isinstance(key, Flag)}
