"""What all recordings of a run share."""

from dataclasses import dataclass
from pathlib import Path

from ..settings.settings_files import Settings


@dataclass(frozen=True)
class Job:
    """What all recordings of a run share."""

    out: Path
    settings: Settings
    overwrite: bool = False
