"""The problems of quality and the warnings of cleaning: their codes, and their words."""

from collections.abc import Callable
from string import Formatter
from typing import Any

from ..wording import counted, list_names, list_quoted

_LOOK = "Look at the signal before you use its results."
_TEXTS = {
    # Problems of channels, as in the column ``problem``.
    "flat": "{channels:few}: flat",
    "clipped": "{channels:few}: clipped",
    "uncorrelated": "{channels:few}: correlated with no other channel",
    "amplitude": "{channels:few}: an amplitude that is implausible for scalp EEG, so "
    "check the unit",
    "gain": "{channels:few}: far larger or smaller than the other channels at all frequencies",
    "bridged": "{channels:few}: bridged, so they carry one signal",
    "muscle": "{channels:few}: muscle activity, which raises entropy",
    # Problems of the recording.
    "shared_position": "{channels:few}: one position for two electrodes",
    "line_noise": "line noise at {line} Hz in {count} of {total:channels}",
    "flat_seconds": "{seconds:g} of {total:g} seconds flat",
    "clipped_seconds": "{seconds:g} of {total:g} seconds clipped",
    "amplitude_seconds": "{seconds:g} of {total:g} seconds far above the usual range",
    "blinks": "blinks in {share:.0%} of the seconds",
    "often_high": "{channels:few}: often far above the usual range",
    "often_flat": "{channels:few}: often flat",
    "often_marked": "{channels:few}: marked bad in over a quarter of the seconds",
    # Notes and warnings of cleaning.
    "channel_seconds": "Left out of single channels: {losses:many}.",
    "unknown_channels": "{step} names {channels:few}, which matches no channel, or more than one.",
    "absent_events": "{step} names {absent:quoted}, but the events are {present:few_quoted}.",
    "position_ignored": "{channels:few} share a position in the montage, so it was not used. "
    "Those with 10-20 labels take their standard places.",
    "online_reference": "{channel} holds only zeros, so it was taken to be the recording's "
    "reference electrode, and re-referencing gave it a signal. If it is a "
    "dead channel, mark it as bad.",
    "huge_in_reference": "The average reference holds {channels:few}, with over {factor} times the "
    "median channel's amplitude, which spoils every channel. Set bad_channels, or check the unit.",
    "most_uncorrelated": "Over half of the channels would be marked as bad: {count} of {total} "
    "correlate with no other. They were kept. " + _LOOK,
    "most_bad": "Over half of the channels are bad: {count} of {total}. " + _LOOK,
    "most_rejected": "Over half of the {pieces} are rejected: {share:.0%}. " + _LOOK,
    "power_rejected": "The rejected seconds held {share:.0%} of the median channel's power.",
    "most_power_rejected": "The rejected seconds held most of the power: {share:.0%} in the "
    "median channel. A seizure or an infant's bursts can be mistaken for "
    "movement and rejected. " + _LOOK,
    "one_side_rejected": "Rejection took far more power from {channels:few} than from the other "
    "side, so it changed the asymmetry. " + _LOOK,
    "rhythm_rejected": "A sustained rhythm was rejected as an artefact, first near "
    "{onset:.0f} s and largest at {channel}. It may be a seizure. " + _LOOK,
}
# What cleaning lost or left, as the verdict names it.
RESERVATIONS = {
    "most_power_rejected": "rejection took most of the power",
    "one_side_rejected": "rejection changed the asymmetry",
    "rhythm_rejected": "rejection took a lasting rhythm",
    "kept_component": "a component that may be the eyes was kept",
    "huge_in_reference": "a huge channel is in the reference",
}
CHANNEL_PROBLEMS = ("flat", "clipped", "uncorrelated", "amplitude", "gain", "bridged", "muscle")
MOSTLY_LOST = {"most_uncorrelated", "most_bad", "most_rejected"}
# The problems that the automatic chain removes.
CLEANABLE = {"uncorrelated", "gain", "muscle", "blinks", "line_noise", "often_high", "often_flat"}
CLEANABLE |= {"flat_seconds", "clipped_seconds", "amplitude_seconds"}
# The checks that not all data allow. A check that ran leaves its key among a recording's codes.
CHECKS = {
    "checked_correlation": ("noisy channels", "8 scalp channels with a common reference"),
    "checked_gain": ("gain", "4 scalp channels"),
    "checked_bridges": ("bridges", "4 scalp channels"),
    "checked_muscle": ("muscle", "4 scalp channels, 5 s, and a rate and low-pass that keep 35 Hz"),
    "checked_blinks": ("blinks", "a channel above each eye, such as Fp1 and Fp2"),
    "checked_line_noise": ("line noise", "a rate that keeps the mains frequency"),
}

_FORMATS: dict[str, Callable[[Any], str]] = {
    "few": lambda names: list_names(names, 4),
    "many": lambda names: list_names(names, 12),
    "quoted": list_quoted,
    "few_quoted": lambda names: list_quoted(names, 8),
    "channels": lambda count: counted(count, "channel"),
}


class Finding:
    """A problem or a warning, as its code and the values that its sentence needs."""

    def __init__(self, code: str, **values: object) -> None:
        self.code, self.values = code, values


class _Formatter(Formatter):
    def format_field(self, value: Any, spec: str) -> str:
        return _FORMATS[spec](value) if spec in _FORMATS else format(value, spec)


def describe(finding: Finding) -> str:
    """Put a finding into words."""
    return _Formatter().format(_TEXTS[finding.code], **finding.values)
