"""The settings of the cleaning steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

Limits: TypeAlias = float | Mapping[str, float]

VOLTAGES = ("eeg", "seeg", "ecog", "dbs")


@dataclass(frozen=True)
class Steps:
    """The arguments of ``clean``; None leaves a step out."""

    notch: float | Sequence[float] | None = None
    l_freq: float | None = None
    h_freq: float | None = None
    resample: float | None = None
    ica: str | Sequence[str] | None = None
    reference: str | Sequence[str] | None = None
    reject: Limits | None = None
    flat: Limits | None = None
    event_duration: float | None = None
    tmin: float | None = None
    max_duration: float | None = None

    @property
    def mixes_channels(self) -> bool:
        """Whether a channel's samples will depend on other channels."""
        return bool(self.ica or self.reference)

    @property
    def changes_samples(self) -> bool:
        """Whether the steps do more than choose seconds."""
        return any((self.notch, self.l_freq, self.h_freq, self.resample, self.mixes_channels))
