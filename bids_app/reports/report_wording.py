"""How every section of the reports names a feature, a place, a comparison and a p-value.

``keys`` are the labels of a test: a row of a table of tests, or a part of one.
"""

import re
from typing import Any, TypeAlias

import pandas as pd

from mne_nonlinear import FeatureDescription, describe_measure
from mne_nonlinear.deferred_warnings import collecting
from mne_nonlinear.electrodes.electrode_names import find_electrodes, is_pair
from mne_nonlinear.stats import average_regions
from mne_nonlinear.wording import capital, join_and, join_labels, list_names

from ..group.study import Study
from ..group.within_factors import place_of

Keys: TypeAlias = dict[Any, Any] | pd.Series

_MOST_NAMED, _MOST_LOBES = 4, 3
NO_DIAGNOSIS = "This is a research tool, not a diagnosis."
# What p_study is corrected over. A study may ask several questions, and each has its own.
OVER_QUESTION = "over all tests of its question"


def p_digits(p: float) -> str:
    """Write a p-value for a table."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_words(p: float) -> str:
    """Write a p-value for a sentence."""
    return f"p {p_digits(p)}" if p < 0.001 else f"p = {p_digits(p)}"


def describe_feature(study: Study, measure: str, name: str) -> FeatureDescription:
    """Describe a feature as it was computed, since an argument may change its unit."""
    arguments = study.cohort.used[measure][0].measures[measure].arguments
    return describe_measure(measure).feature(name, arguments)


def feature_name(measure: str, feature: str) -> str:
    """Name a feature in a sentence."""
    return describe_measure(measure).feature(feature).label


def axis_label(feature: FeatureDescription, sensor_type: str = "eeg") -> str:
    """Name a feature with its unit, such as "Band power (µV²)"."""
    return with_detail(capital(feature.label), feature.shown_unit(sensor_type)[1])


def with_detail(text: str, detail: str | None) -> str:
    """Add a detail in brackets, if there is one."""
    return f"{text} ({detail})" if detail else text


def channel_name(channel: str) -> str:
    """Shorten the name of a pair of regions."""
    return re.sub(r"^left (.+)/right \1$", r"left/right \1", channel)


def place_name(channels: list[str]) -> str:
    """Name one channel, or the region of several, such as "frontal (F3, F4)"."""
    names = [channel_name(name) for name in channels]
    listed = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} channels"
    if len(names) == 1 or not (regions := _regions(channels)):
        return list_names(names, _MOST_NAMED)
    sides, lobes = (list(dict.fromkeys(part)) for part in zip(*regions, strict=True))
    region = join_and(lobes) if len(lobes) <= _MOST_LOBES else "widespread"
    return f"{sides[0]} {region} ({listed})" if len(sides) == 1 else f"{region} ({listed})"


def _regions(channels: list[str]) -> list[list[str]]:
    """Return the side and the lobe of each region, or nothing unless every channel has one."""
    if any(map(is_pair, channels)) or not all(find_electrodes(channels)):
        return []
    try:
        with collecting():  # of channels without a lobe, which are counted below
            regions = average_regions(pd.DataFrame({"channel": channels, "value": 0.0}))
    except ValueError:
        return []
    is_whole = regions["n_channels"].sum() == len(channels)
    return [name.split() for name in regions["channel"]] if is_whole else []


def band_name(band: str) -> str:
    """Name a band in a sentence."""
    return f"the {band}" if band.endswith("band") else f"the {band} band"


def setting_name(study: Study, keys: Keys) -> str:
    """Name a condition, session, task and acquisition, whichever there are."""
    return join_labels(keys.get("condition"), place_of(study, keys))


def subject_name(study: Study, keys: Keys) -> str:
    """Name a feature and its setting, such as "sample entropy (task rest)"."""
    return with_detail(feature_name(keys["measure"], keys["feature"]), setting_name(study, keys))


def change_name(keys: Keys) -> str:
    """Name a difference within people."""
    return f"{keys['factor']} {keys['level_a']} minus {keys['level_b']}"


def course_name(keys: Keys) -> str:
    """Name what a feature rises or falls with, in a trend or a correlation within people."""
    if "order" in keys:
        return f"over {comparison_name(keys)}"
    return f"with {keys['score']} within people"


def comparison_name(keys: Keys) -> str:
    """Name who or what is compared."""
    return join_labels(
        f"group {keys['group']}" if pd.notna(keys.get("group")) else None,
        change_name(keys) if "level_a" in keys else None,
        f"{keys['factor']} {keys['order']}" if "order" in keys else None,
        f"{keys['group_a']} against {keys['group_b']}" if "group_a" in keys else None,
        keys.get("score"),
    )


def side_names(keys: Keys) -> tuple[str, str]:
    """Name the two groups or levels. A positive effect means that the first is higher."""
    if "group_a" in keys:
        return f"group {keys['group_a']}", keys["group_b"]
    return f"{keys['factor']} {keys['level_a']}", keys["level_b"]


def covariate_names(study: Study) -> str:
    """List the covariates, which may be none."""
    return list_names(study.covariate_columns)
