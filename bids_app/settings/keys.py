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
        "The measures to compute or test, such as `hurst` and `sample_entropy`, or `all`. By "
        "default, the usual measures that suit the data are computed.",
    ),
    "conditions": Flag(
        list_of(text("EVENT")),
        "Compute each measure separately within each of these events, such as `eyes_open` and "
        "`eyes_closed`. A measure's own `conditions` take precedence.",
    ),
    "windows_tsv": Flag(
        SWITCH, "Also write the value of every window as a TSV table, not just the averages.", False
    ),
    "spectrum_check": Key(
        SWITCH,
        "Also compute each nonlinear measure on a surrogate, a signal with the same spectrum "
        "and random phases. This shows whether the spectrum alone explains a finding.",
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
    "auto": Flag(
        SWITCH,
        "Clean each recording by the recommended steps: find bad channels, filter, remove eye "
        "and muscle artefacts, and reject bad seconds.",
        name="clean",
    ),
    "rename": Key(
        MAPPING,
        'New labels for channels that are mislabelled. Example: `rename = {"C3:A2" = "C3:M2"}`.',
    ),
    "types": Key(
        Kind("a table of MNE's channel types"),
        "The correct types of channels, for instance to keep a sensor out of the EEG. Example: "
        '`types = {Chin = "emg"}`.',
    ),
    "bad_channels": Key(
        Kind('"auto", or a list of names'),
        "Channels to mark as bad, besides those that the dataset marks. `auto` finds those that "
        'are flat, noisy or have a wrong gain. Example: `bad_channels = ["T7"]`.',
    ),
    "notch": Key(
        Kind('"auto", or a list of Hz', listed=True),
        "The frequencies of line noise to remove. `auto` removes those that the spectrum shows. "
        "Example: `notch = [50, 100]`.",
    ),
    "l_freq": Key(
        Kind("Hz"),
        "The cut-off of the high-pass filter, which removes slower activity such as drift. "
        "Example: `l_freq = 1`.",
    ),
    "h_freq": Key(
        Kind("Hz"),
        "The cut-off of the low-pass filter, which removes faster activity. "
        "Example: `h_freq = 70`.",
    ),
    "resample": Key(
        Kind("Hz"),
        "Resample every recording to this rate. Many nonlinear measures depend on the rate, so "
        "use this if your recordings differ in it. Example: `resample = 250`.",
    ),
    "ica": Key(
        Kind('"auto", or a list among eog, ecg, muscle', listed=True),
        "The artefacts to remove by independent component analysis, with a fixed seed. `auto` "
        'removes those of the eyes and of muscle. Example: `ica = ["eog", "ecg"]`.',
    ),
    "interpolate": Key(
        SWITCH, "Replace each bad EEG channel by an estimate from the other channels."
    ),
    "reference": Key(
        Kind('"average", "laplacian", "bipolar", "ears", or a list of names'),
        "The new reference. `laplacian` is the surface Laplacian, and `bipolar` the longitudinal "
        "montage, whose channels are named like Fp1-F7. `ears` is the mean of A1 and A2, or of "
        "M1 and M2, and is skipped without them.",
    ),
    "event_duration": Flag(
        kinds.DURATION,
        "The duration in seconds to give to events that have none, so that they can serve as "
        "conditions. With `next`, each lasts until the next event.",
    ),
    "reject": Key(
        Kind(f'"auto", or {_LIMITS}'),
        "Mark a second as bad if its peak-to-peak amplitude is above this limit. `auto` "
        "compares each channel with its own usual amplitude, and also finds blinks. Example: "
        "`reject = 150e-6`.",
    ),
    "flat": Key(
        Kind(_LIMITS),
        "Mark a second as bad if its peak-to-peak amplitude is below this limit. "
        "Example: `flat = 1e-6`.",
    ),
    "tmin": Key(
        Kind("a number, 0 or more"),
        "The number of seconds to leave out at the start of each recording. Example: `tmin = 10`.",
    ),
    "max_duration": Key(
        Kind("seconds, or a table by task or event"),
        "Analyse at most this many clean seconds of each recording. In a table, `other` stands "
        "for whatever is not named. Example: `max_duration = {rest = 120, other = 60}`.",
    ),
    "join": Key(
        SWITCH,
        "Join the clean stretches end to end, to allow a window that is longer than any one of "
        "them.",
    ),
}
_STAGES = {
    "column": Key(
        TEXT,
        'The column of events.tsv that holds the sleep stages. Example: `column = "stage_hum"`.',
    ),
    "acquisition": Key(
        TEXT,
        "Which scoring to use if there are several, named by the acq- label of its file. "
        'Example: `acquisition = "PSGScoring"`.',
    ),
    "mapping": Key(
        MAPPING,
        "The sleep stage that each code or name stands for; `?` is unscored. Example: `mapping "
        '= {0 = "W", 4 = "REM", 8 = "?"}`.',
    ),
    "epoch_length": Key(
        POSITIVE,
        "The length of a scored epoch in seconds, used if the hypnogram does not state it.",
        30,
    ),
}
_SURROGATES = {
    "measures": Key(
        kinds.MEASURES,
        "The measures to test against surrogates, in each recording separately.",
        [],
    ),
    "n_surrogates": Key(
        kinds.at_least(19),
        "The number of surrogates, by default 99. Each takes as long to compute as the measure "
        "itself.",
    ),
    "surrogate": Key(
        TEXT,
        "How surrogates are made. `phase`, the default, keeps the spectrum. `iaaft` also keeps "
        "the distribution of values, and is much slower.",
    ),
}
_RANGES = {
    "file": Flag(
        text("FILE.tsv", type=Path),
        "A table of your own ranges for Cp, the ratio between a channel and its mirror channel. "
        "It replaces the published ranges.",
        name="ranges",
    ),
    "states": Key(
        MAPPING,
        "Whether each task or condition is judged by the ranges for `rest` or for `name_call`. "
        'Those that are not named get no verdict. Example: `states = {baseline = "rest"}`.',
        {},
    ),
}
_FACTORS = kinds.one_of("session", "task", "acquisition")
_GROUP = {
    "group_column": Flag(
        COLUMN,
        "The column that says which group each person is in. By default, the column `group` is "
        "used.",
    ),
    "primary": Key(
        Kind("text, or a list", lambda value: bool(value) and NAMES.allows(value)),
        "The question that makes the report's headline: `groups`, a score, a factor, `groups by "
        "session` or another that `--dry-run` lists. The default is the first that the study "
        "has of the groups, the trend, a score and a change; it is never `symmetry`. If you "
        "give a list, the first question that the study has is taken.",
    ),
    "reference_group": Flag(
        kinds.GROUP, "The group that the others are compared with, usually the controls."
    ),
    "exclude_label": Flag(
        list_of(text("LABEL")),
        "Leave these people out of the group analysis. They are listed in left_out.tsv.",
        [],
    ),
    "within": Flag(
        list_of(text("FACTOR")),
        "What is repeated within a person, and is to be compared: session, task, condition, "
        "acquisition, run, or a column of sessions.tsv. The default is the first three.",
        [],
    ),
    "pool": Flag(
        list_of(_FACTORS, f"a list of {_FACTORS.words}"),
        "Average over sessions, tasks or acquisitions, instead of comparing them.",
        [],
    ),
    "person_column": Flag(
        COLUMN,
        "A column that identifies people who have several participant labels. Labels with the "
        "same value in it count as one person.",
    ),
    "regions": Flag(
        kinds.REGIONS,
        "Test the mean of each region instead of each channel. `lobes` makes a region of each "
        "lobe of each hemisphere.",
    ),
    "channels": Key(
        NAMES,
        "Test only these channels. Any regions are then made of these alone. Example: `channels "
        '= ["F3", "F4"]`.',
    ),
    "edge_threshold": Key(
        POSITIVE,
        "The t-value that a connection between two channels must exceed to count in the "
        "network-based statistic.",
        3.0,
    ),
    "norms": Flag(
        kinds.NORMS,
        "Compare each person with the controls of an earlier study. Give the path of that "
        "study's group/features.tsv.",
    ),
    "correction": Flag(
        kinds.one_of("permutation", "cluster", "fdr", "bonferroni", "none"),
        "How p-values are corrected for testing many channels and bands.",
        "permutation",
    ),
    "per_band": Key(
        SWITCH, "Correct each frequency band separately, over its channels only.", False
    ),
    "n_permutations": Key(
        kinds.at_least(20),
        "How often the data are shuffled for each correction. More permutations give more "
        "precise p-values, and take longer.",
        5000,
    ),
    "alpha": Flag(
        kinds.FRACTION, "The significance level, with which corrected p-values are compared.", 0.05
    ),
    "covariates": Flag(
        list_of(COLUMN),
        "Adjust the tests and the norms for these columns, such as `age` and `sex`.",
        [],
    ),
    "random_seed": Flag(
        COUNT,
        "The seed for permutations and cross-validation folds. The same seed gives the same "
        "results.",
        0,
    ),
    "score_column": Flag(
        kinds.SCORES,
        "A column with a score, such as a symptom scale, to correlate with each feature. Repeat "
        "the flag for several scores.",
    ),
    "score_cut": Flag(
        kinds.NUMBER,
        "Divide people at this score, so that the biomarker separates those below it from the "
        "others.",
    ),
    "side_column": Flag(
        COLUMN,
        "The column that gives each person's injured side, left or right. Asymmetries then "
        "compare the injured side with the other.",
    ),
    "injured_column": Flag(
        COLUMN,
        "The column that lists each person's injured electrodes, such as `Fp1, F7`. It is used "
        "to derive your own ranges for the asymmetry ratio Cp.",
    ),
    "order": Flag(
        list_of(text("LEVEL")),
        "Conditions, sessions, tasks or groups in their order, such as `W N1 N2 N3`, to test "
        "for a trend over them.",
    ),
    "predict": Flag(
        COLUMN,
        "A column of classes or scores to predict from all features together, with "
        "cross-validation.",
    ),
    "predict_across": Flag(
        COLUMN,
        "Test the prediction on one level of this column at a time, such as a recording site, "
        "after training on the others.",
    ),
    "positive_class": Flag(
        kinds.GROUP,
        "The class that a biomarker or a prediction is to detect, to which its sensitivity "
        "refers. With `--score-cut`, it is `low` (the default) or `high`.",
    ),
    "biomarker": Flag(
        SWITCH,
        "Search for the combination of features that best separates two groups, and test it by "
        "cross-validation.",
        False,
    ),
    "markers": Key(
        NAMES,
        "The features that the biomarker may combine, each narrowed by a band, channel or "
        'condition. The default is the sixteen sleep markers. Example: `markers = ["hurst F3"]`.',
    ),
    "marker_channel": Key(
        TEXT,
        "The channel whose sixteen sleep markers are used. The default is C3, if there is one.",
    ),
    "marker_sizes": Key(
        list_of(COUNT, "a list of whole numbers"),
        "How many markers the biomarker may combine. By default, every number is tried. "
        "Example: `marker_sizes = [2, 3]`.",
    ),
    "n_folds": Key(
        COUNT,
        "The number of folds in the biomarker's cross-validation. The default is 10, or the "
        "size of the smaller class if that is less.",
    ),
    "biomarker_permutations": Key(
        COUNT,
        "How often the classes are shuffled for the biomarker's p-value. Each shuffle repeats "
        "the whole search.",
        1000,
    ),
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
