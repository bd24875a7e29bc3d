"""What the group level has to say, as codes with values. Only this module makes sentences of them.

A code is called with its values, as in ``Note.CONSTANT_COVARIATE(name="age")``. A list among them
is written as names, and ``{people:4}`` cuts it short after four.
"""

from dataclasses import dataclass
from enum import Enum
from string import Formatter
from typing import Any

from mne_nonlinear.wording import list_names


class Code(Enum):
    """A kind of notice, whose value is its sentence."""

    def __call__(self, **values: object) -> "Notice":
        """Return a notice of this kind."""
        return Notice(self, values)


@dataclass(frozen=True)
class Notice:
    """A code and its values; ``str`` gives the sentence."""

    code: Code
    values: dict[str, object]

    def __str__(self) -> str:
        return _ListFormatter().format(self.code.value, **self.values)


class _ListFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list):
            return list_names(value, int(format_spec or 8))
        return format(value, format_spec)


class Note(Code):
    """What is good to know."""

    QUOTED = "{text}"
    NO_PERSON = "{labels} have no value of {column}, so each is counted as a separate person."
    NO_GROUP_COLUMN = (
        "No groups were compared: participants.tsv has no column group. Name one with "
        "--group-column."
    )
    NO_GROUPS = "No groups were compared. {problem}"
    GROUP_AS_COVARIATE = (
        "The covariate {name} is the grouping itself, so it enters only the correlations with a "
        "score."
    )
    CONSTANT_COVARIATE = (
        "The covariate {name} has only one value, so it adjusts no test between people."
    )
    CODES_AS_TREND = (
        "The covariate {name} is taken as a trend, like age. If its numbers stand for categories, "
        "list them as Levels in the table's JSON sidecar."
    )
    ACQUISITIONS = (
        "People have several acquisitions, and each is tested separately. --within acquisition "
        "compares them, and --pool acquisition averages them."
    )
    STAGES_DIFFER = (
        "The recordings' sleep stages were read with different [stages] settings. Check that each "
        "is right."
    )
    REGIONS = (
        "Regions are tested in place of channels. Any section on a published method or on norms "
        "still uses single channels."
    )
    CHOSEN_CHANNELS = (
        "Only the chosen channels are tested. Any section on a published method or on norms "
        "still uses all channels."
    )
    NO_CHOSEN_CHANNELS = (
        "These measures have none of the chosen channels, and were not tested: {measures}."
    )
    EDGES_NEED_GROUPS = (
        "Edges were not tested: these connections between channels are only compared between "
        "groups."
    )
    TOO_MANY_EDGES = (
        "Edges were not tested: there are {n_values:,} values, and at most {most:,} fit. Choose "
        "fewer with channels in [group], --task or --measures."
    )
    UNKNOWN_BALANCE = "Whether the groups differ in {name} could not be checked. {error}"
    NO_BIOMARKER = "No biomarker of {name} could be built: {error}"
    NO_SLEEP_TESTS = (
        "The sleep markers were not compared above and below --score-cut: that needs at least two "
        "people on each side."
    )
    SIDES = (
        "Asymmetries have the injured side on top, for the {n_people} people who have one. Maps of "
        "the group draw that side at each pair's first electrode."
    )
    SIDES_MIRRORED = (
        f"{SIDES} Each pair was mirrored about the centre of {{n_controls}} controls, so that an "
        "asymmetry that everyone shares is not inverted with it."
    )
    UNUSED_COVARIATES = "--covariates changes nothing without groups, a score or norms."
    UNUSED_WITH_MATRICES = "{flag} changes nothing: the results hold only connectivity matrices."
    UNUSED_WITHOUT = "{setting} changes nothing without {need}."
    UNUSED_CONDITIONS = (
        "The conditions {names} change nothing: each measure has its own conditions, or uses "
        "sleep stages."
    )
    FOR_GROUP_LEVEL = (
        "Only the group level uses {flags}. It takes the settings of the last participant run from "
        "logs/settings.toml."
    )
    FOR_PARTICIPANT_LEVEL = "Only the participant level uses {flags}."
    UNUSED_POOL = "--pool {name} changes nothing: the results do not differ in {name}."
    UNUSED_PERSON_COLUMN = "--person-column changes nothing: no two labels share a {column}."
    UNUSED_SIDE_COLUMN = "--side-column changes nothing without the measure asymmetry."
    UNUSED_SCORE_CUT = "--score-cut changes nothing without --biomarker or sleep markers."


class Advice(Code):
    """What to do about a warning."""

    POOL = "--pool {label} averages over these labels, if their difference is of no interest."
    POOL_NOT_WITHIN = "To compare the groups, run again with --pool {label} in place of --within."
    NO_SHARED_LABELS = (
        "No two people have the same session, task and acquisition. --pool averages over labels "
        "that do not matter."
    )
    LENGTH = (
        "Length alone changes some measures. Set max_duration in [preprocessing] to analyse the "
        "same length of every recording."
    )
    CONFOUNDED = (
        "Each group has one value of it, so it may be the true cause of a difference between the "
        "groups: no test can tell the two apart."
    )
    ADJUSTED = "The tests between people are adjusted for it."
    ADJUST = "Unless it is part of what you study, adjust with --covariates {name}."
    MAY_EXPLAIN = "That alone may explain a difference."


class Caution(Code):
    """A warning: what a reader must know before a finding."""

    QUOTED = "{text}"
    NOTHING_FOR = "The {noun} {name} was asked for, but has no result."
    MEASURE_NOWHERE = "The measure {name} was asked for, but has no result."
    CONDITION_NOWHERE = (
        "The condition {name} was asked for, but has no result in any recording. Check its "
        "spelling, and that a whole window of it is left after rejection, tmin and max_duration, "
        "which a preset may set."
    )
    CONDITION_LACKING = (
        "The condition {name} has no result of {measures:4} in {recordings:4}. It is absent there, "
        "or no whole window of it is left after cleaning."
    )
    RESULTS_MADE_OTHERWISE = (
        "Not applied: {settings}. The results were computed with other settings, which the group "
        "level cannot change. Run the participant level with these first."
    )
    IDENTICAL = (
        "{recordings} have identical results, so they seem to be copies of one recording. Only the "
        "first person among them is counted. Check whose recording it is."
    )
    CONFOUNDED_COVARIATE = (
        "The covariate {name} tells the groups apart by itself, so their difference cannot be "
        "separated from its effect. Take it out of --covariates."
    )
    NONE_COMPARABLE = (
        "No groups were compared: they share no {label} with another group ({levels:4}). {advice}"
    )
    SOME_NOT_COMPARABLE = (
        "{people:4} are in no comparison of groups: they share no {label} with another group "
        "({levels:4}). {advice}"
    )
    DERIVATIONS_DIFFER = (
        "People differ in the name of a derivation ({names:3}), so each name is tested "
        "separately. If they are the same derivation, give them one name with rename in "
        "[preprocessing], and run the participant level again."
    )
    SETTINGS_DIFFER = (
        "{factor}s were not compared on {measures}: their settings or sampling rates differ."
    )
    UNTESTED = "No test {question} could be made. {why}"
    PARTLY_UNTESTED = "No test {question} could be made for {which}. {why}"
    FILTERS_DIFFER = (
        "The recordings' own filters differ: {counts:4}. A filter alone changes nonlinear "
        "measures. Filter everyone to the band that all have, with l_freq and h_freq in "
        "[preprocessing]."
    )
    LENGTHS_DIFFER = "The seconds kept differ by {factor}: {lengths}. {advice}"
    IMBALANCE = "The groups differ in {name}: {summaries} ({unit}). {advice}"
    QUALITY_DIFFERS = (
        "The groups differ in signal quality: {metrics}. The brain can cause that, but so can "
        "artefacts, which change nonlinear measures: see the checks of each finding."
    )
    QUALITY_DIFFERED = (
        "Before cleaning, the groups differed in signal quality: {metrics}. They may have been "
        "recorded under different conditions, whose traces cleaning need not remove."
    )
    MUSCLE = (
        "Muscle is left in {places:12}. It changes the asymmetry of those pairs of electrodes: "
        "muscle activity on one side can look like an injury on the other."
    )
    BRIDGED = (
        "Electrodes are bridged in {places:12}. They record the same signal, so the connectivity "
        "between them does not come from the brain."
    )
    SIDES_UNCENTRED = (
        "There are no controls to centre the asymmetries on, so the asymmetry that healthy people "
        "have could not be taken out. It counts in opposite directions for left- and right-sided "
        "patients, which can look like an effect of the group or the score. Compare only groups "
        "with similar shares of left- and right-sided patients."
    )
    NORMS_WITHOUT_SIDECAR = (
        "Without {sidecar} beside the norms, it is unknown whether they have the same sampling "
        "rate and settings. If not, the deviations mean nothing."
    )
    NORMS_SETTINGS = "Not compared with the norms ({difference}): {measures}."
    NORMS_UNADJUSTED = (
        "The deviations are not adjusted for {names}, which the norms lack. To add them, run the "
        "group level of the norms' study again with --covariates."
    )
    NORMS_CHANNELS = "These channels were not compared with the norms, which lack them: {channels}."
    NORMS_UNUSABLE = (
        "Nothing could be compared with the norms. They have {n_controls} controls, with the "
        "tasks {tasks} and the channels {channels}."
    )
    NORMS_LENGTH = (
        "The controls have {fewest:.0f} to {most:.0f} s of clean data, against {lengths:3}. "
        "Length alone changes some measures, and can make a healthy person look abnormal."
    )
    NORMS_FILTERS = (
        "The controls' filters pass {passbands:3}, against {filters:3}. A different filter alone "
        "can make a healthy person look abnormal."
    )


class Reason(Code):
    """Why someone is missing from an analysis."""

    QUOTED = "{text}"
    EXCLUDED = "Named in --exclude-label."
    NO_FOLDER = "The dataset has no such folder any more."
    NO_RESULT = "The participant level has no result."
    FILE_CHANGED = "A file is missing or changed."
    COPY = "Its results are identical to those of {of}."
    NOT_COMPUTED = "It was not computed."
    UNDEFINED = "Every value is undefined."
    OTHER_SETTINGS = (
        "Not pooled: its settings differ from those of most recordings ({difference}). Run the "
        "participant level with the same settings for everyone, and set resample if the sampling "
        "rates differ."
    )
    GROUP_OF_ONE = "The group {group!r} has only one person."
    OTHER_SESSIONS = "{name} has values only for other sessions."
    UNSHARED_LABELS = (
        "Its session, task and acquisition are not shared by two groups of at least two people "
        "each."
    )
    NO_CHOSEN_CHANNEL = "None of the chosen channels is there."
    NO_CHANNEL = "The channel {channel} is missing."
    ONE_LEVEL = "A comparison needs two of {levels}."
    NO_REPEATS = "It needs the {factor}s {levels}."
    FEW_CONTROLS = "Too few controls have results of the same measure to compare with."
    FEW_CONTROLS_ALIKE = (
        "Too few controls have results in the same session and task. --pool averages over "
        "sessions or tasks."
    )
