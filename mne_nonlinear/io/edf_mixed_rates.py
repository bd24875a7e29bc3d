"""EDF and BDF at the EEG's own rate and by their own clock, where MNE upsamples and joins."""

from collections import Counter
from fractions import Fraction
from typing import Any

import mne
import pandas as pd

from ..argument_checks import to_samples
from ..deferred_warnings import warn
from ..electrodes.electrode_names import find_electrodes
from ..electrodes.non_eeg_labels import other_sensor
from ..wording import list_quoted
from . import edf_header
from .corrected_raw import Source, Stretch

BRAIN = ("eeg", "ecog", "seeg", "dbs")
_SLOWEST_EEG = 50  # Hz


def keep_one_rate(channels: pd.DataFrame, header: edf_header.Header) -> tuple[pd.DataFrame, int]:
    """Choose the samples per record that most of the EEG has, and leave out EEG with others."""
    brain = channels["type"].isin(BRAIN)
    good = brain & ~channels["bad"]
    electrode = good & pd.Series(find_electrodes(list(channels.index)), channels.index).notna()
    labelled = good & channels.index.str.contains("EEG", case=False)
    plausible = good & channels.index.to_series().map(other_sensor).isna()
    fast = plausible & (channels["count"] / header.record_seconds >= _SLOWEST_EEG)
    signal = channels["type"] != "stim"
    # Belts are often typed EEG, so the channels that are most surely EEG decide.
    by_certainty = (electrode, labelled & plausible, fast, plausible, good, brain, signal, ~signal)
    votes = Counter(channels["count"][next(mask for mask in by_certainty if mask.any())])
    count = max(votes, key=lambda one: (votes[one], one))
    other = channels["count"] != count
    if (good & other).any():
        rates = channels["count"][good & other] / header.record_seconds
        named = ", ".join(f"{label} ({rate:g} Hz)" for label, rate in rates.items())
        warn(
            f"{header.path.name} has EEG at several rates. It was read at "
            f"{count / header.record_seconds:g} Hz, without {named}. If those are no EEG, say so "
            "with `types`. To analyse them instead, mark the others bad in channels.tsv, or give "
            "include= to read_raw."
        )
    if channels["filters"][good & ~other].nunique() > 1:
        filters = list_quoted(channels["filters"][good & ~other].unique(), 4)
        warn(
            f"{header.path.name}: the EEG channels were recorded with different filters: {filters}."
        )
    return channels[~(good & other)], int(count)


def open_by_rate(
    channels: pd.DataFrame, header: edf_header.Header, count: int, options: dict[str, Any]
) -> list[Source]:
    """Open the channels of each rate by themselves, so that MNE resamples none; ``count`` first."""
    shared = {key: options[key] for key in ("encoding", "infer_types") if key in options}
    sources = []
    for own_count, group in channels.groupby("count"):
        raw = mne.io.read_raw(
            header.path,
            include=list(group.index),
            exclude_after_unique=True,
            stim_channel=list(group.index[group["trigger"]]) or None,
            verbose="error",
            **shared,
        )
        sources.append(Source(raw, Fraction(count, int(own_count))))
    return sorted(sources, key=lambda source: source.ratio != 1)


def stretches_by_clock(header: edf_header.Header, count: int) -> list[Stretch]:
    """Put each run of records where the file's clock has it, so that events and stages fit."""
    recorded = header.n_records * header.record_seconds
    missing = sum(stop - start for start, stop in edf_header.gaps(header))
    if missing > max(10 * recorded, 3600):
        raise ValueError(
            f"{header.path.name} is EDF+D with {recorded:g} s of signal and {missing:g} s of "
            "gaps. Split it into continuous files."
        )
    sfreq = count / header.record_seconds
    return [
        Stretch(part.first * count, part.stop * count, to_samples(part.onset, sfreq))
        for part in edf_header.segments(header)
    ]
