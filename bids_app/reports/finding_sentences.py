"""A finding and the verdicts of its checks, in words."""

import re

import pandas as pd

from mne_nonlinear.stats.confound_checks import CONFOUND_NAMES, SPECTRUM, Verdict
from mne_nonlinear.stats.person_values import BAND_POWER
from mne_nonlinear.stats.trends import is_correlation
from mne_nonlinear.wording import capital, counted, join_and, list_names

from ..group.channel_defects import people_with_muscle
from ..group.notices import Caution
from ..group.study import matching
from .findings import Check, Finding
from .report_wording import (
    OVER_QUESTION,
    band_name,
    channel_name,
    course_name,
    p_words,
    place_name,
    side_names,
    with_detail,
)

_MOST_CHANNELS = 6
# The brain changes these quality metrics too, so a finding that follows one need be no artefact.
_AMBIGUOUS = {
    "amplitude": "the signal's amplitude",
    "high_frequency": "the share of power above 30 Hz",
    "correlation": "the correlation between channels",
}
_ARTEFACTS = {"line_noise": "line noise", "wild": "high-amplitude seconds"}
_PASSED = {Verdict.STILL_PRESENT, Verdict.NOT_EXPLAINED}
_SUBTRACTED = "after each person's surrogate is subtracted"
_SPECTRUM = {
    Verdict.SPECTRAL: "It is a function of the spectrum.",
    Verdict.BEYOND: f"It is beyond the spectrum: it holds {_SUBTRACTED}.",
    Verdict.EXPLAINED: "It is explained by the spectrum, judging by the surrogates.",
    Verdict.MAY_BE_EXPLAINED: "It may be explained by the spectrum, judging by the surrogates.",
}
_VARIANTS = {
    "band_2_20": "only 2-20 Hz",
    "laplacian": "surface Laplacian",
    "first_half": "first half of the data",
    "second_half": "second half of the data",
}


def claim_words(finding: Finding) -> str:
    """Say what differs, which way and where."""
    hits, keys = finding.hits, finding.keys
    up = bool(hits["effect"].iloc[0] > 0)
    same_way = (hits["effect"] > 0) == up
    where = f"{direction_words(finding, up)} at {_places(hits[same_way])}"
    if not same_way.all():
        where += f", and the reverse at {_places(hits[~same_way])}"
    is_change = finding.kind in ("interactions", "change_correlations")
    subject = finding.subject + ("," if is_change else "")
    if pd.notna(keys.get("group")):
        subject = f"in group {keys['group']}, {subject}"
    return f"{subject} {where}"


def finding_words(finding: Finding) -> str:
    """State a finding; then how large it is, and what may explain it."""
    hits, keys = finding.hits, finding.keys
    sentences = [f"{capital(claim_words(finding))}.", _size(finding), *_verdicts(finding)]
    if len(finding.variants):
        sentences.append(robustness_words(finding))
    if places := people_with_muscle(finding.study, keys["measure"], set(hits["channel"])):
        sentences.append(str(Caution.MUSCLE(places=places)))
    return " ".join(sentences)


def direction_words(finding: Finding, up: bool) -> str:
    """Say which way a finding goes."""
    if finding.kind == "symmetry":
        return f"favours the side that is named {'first' if up else 'second'}"
    if "design" in finding.best:
        return f"{'rises' if up else 'falls'} {course_name(finding.keys)}"
    if "score" in finding.keys:
        score = finding.keys["score"]
        score = f"that of {score}" if finding.score_changes else score
        return f"{'rises' if up else 'falls'} with {score}"
    first, second = side_names(finding.keys)
    return f"is {'higher' if up else 'lower'} in {first} than in {second}"


def _places(rows: pd.DataFrame) -> str:
    """Name the channels of the strongest band, and the further bands."""
    band, *others = rows["band"].unique()
    channels = [channel_name(name) for name in matching(rows, {"band": band})["channel"]]
    too_many = len(channels) > _MOST_CHANNELS
    place = _many_places(channels) if too_many else join_and(channels)
    if pd.notna(band):
        place += f" in {band_name(band)}"
    return with_detail(place, f"also in {join_and(others)}" if others else "")


def _many_places(channels: list[str]) -> str:
    region, bracket, _ = place_name(channels).partition(" (")
    return f"{len(channels)} {region} channels" if bracket else list_names(channels, _MOST_CHANNELS)


def _size(finding: Finding) -> str:
    """State the effect, n and p of the strongest test."""
    best = finding.hits.iloc[0]
    n = f"{best['n']:.0f}" if "n" in best else f"{best['n_a']:.0f} and {best['n_b']:.0f}"
    if finding.holds:
        p = f"{p_words(best['p_study'])} {OVER_QUESTION}"
    else:
        p = f"{p_words(best['p_corrected'])} within the feature"
    at = f"At {channel_name(best['channel'])}" if len(finding.hits) > 1 else "There"
    if len(tied := finding.tied_channels) > 1:
        at = f"The strongest channels tie: {place_name(tied)}. {at}"
    if is_correlation(best):
        return f"{at}, rho is {best['effect']:.2f} (n = {n}; {p})."
    if "rho" in best:
        return (
            f"{at}, the mean rho is {best['rho']:.2f} (n = {n}; effect {best['effect']:.2f}; {p})."
        )
    if finding.kind == "symmetry":
        return f"{at}, the effect is {best['effect']:.2f} (n = {n}; {p})."
    factor, unit = finding.feature.shown_unit(finding.sensor_type)
    means = f"{two_means(factor * best['mean_a'], factor * best['mean_b'])} {unit}".strip()
    text = f"{at}, the means are {means} (n = {n}; effect {best['effect']:.2f}; {p})."
    if (best["mean_a"] - best["mean_b"]) * best["effect"] < 0:
        adjusted = "group_a" in finding.keys and finding.study.covariates
        ranks = "adjusted ranks" if adjusted else "ranks"
        text += f" The test is of {ranks}, which go the other way than the means."
    return text


def two_means(first: float, second: float) -> str:
    """Write two means with three digits, or with as many more as tell them apart."""
    for digits in range(3, 18):
        a, b = (
            f"{mean:,.0f}" if abs(mean) >= 10**digits - 0.5 else f"{mean:.{digits}g}"
            for mean in (first, second)
        )
        if a != b:
            return f"{a} and {b}"
    return f"both {first:.3g}"


def _verdicts(finding: Finding) -> list[str]:
    """Write a sentence for each verdict, starting with the spectrum's."""
    made = {one.confound: one for one in finding.checks if one.verdict != Verdict.NOT_CHECKED}
    sentences = []
    if spectrum := made.pop(SPECTRUM, None):
        sentences.append(_SPECTRUM[spectrum.verdict])
        power = made.pop(BAND_POWER, None)  # the weaker check of the same question
        adds_doubt = spectrum.verdict in (Verdict.BEYOND, Verdict.MAY_BE_EXPLAINED)
        if power and power.verdict not in _PASSED and adds_doubt:
            sentences.append("Band power changes too, and adjusting for it removes the finding.")
    checks = sorted(made.values(), key=lambda check: check.confound != BAND_POWER)
    verdicts = {check.verdict for check in checks}
    verdicts = verdicts - _PASSED or verdicts  # once a check fails, those passed matter little
    for verdict in sorted(verdicts, key=list(Verdict).index):
        confounds = [_confound(check) for check in checks if check.verdict == verdict]
        start = "It" if verdict == Verdict.MAY_BE_EXPLAINED else "It is"
        sentences.append(f"{start} {verdict.value} {join_and(confounds, 'or')}.")
    return sentences


def robustness_words(finding: Finding) -> str:
    """Say in how many variants a finding holds, and what it means if not at 2-20 Hz."""
    holds = finding.variants.set_index("variant")["holds"]
    words = f"It holds in {holds.sum()} of {counted(len(holds), 'variant')}."
    if not holds.get("band_2_20", True):
        words += " It depends on activity outside 2-20 Hz."
    return words


def variant_name(variant: str) -> str:
    """Name a variant for a reader."""
    name = re.sub(r"(?<=\d)p(?=\d)", ".", variant)  # r_0p15
    name = re.sub(r"(?<=\d)_(?=\d)", "-", name)  # scales_16_256
    return _VARIANTS.get(variant, name.replace("_", " "))


def check_words(check: Check) -> str:
    """State one verdict, such as "beyond the spectrum"."""
    return f"{check.verdict.value} {_confound(check)}"


def _confound(check: Check) -> str:
    if check.mostly_by in _AMBIGUOUS:
        metric = _AMBIGUOUS[check.mostly_by]
        return f"quality metrics that both the brain and artefacts change (chiefly {metric})"
    name = CONFOUND_NAMES.get(check.confound, check.confound)
    if check.mostly_by in _ARTEFACTS:
        return f"{name} (chiefly {_ARTEFACTS[check.mostly_by]})"
    return name
