"""The one rule by which a name that the user gives selects events."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike


def tidy_name(name: object) -> str:
    """Spell a name without stray blanks, and a code without ``.0``."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", " ".join(str(name).split()))


def spelling(name: object) -> str:
    """Spell a name without regard to case, width and blanks, and 2, 2.0 and "2" alike."""
    return tidy_name(unicodedata.normalize("NFKC", str(name))).casefold()


def _tags(name: object) -> set[str]:
    return {spelling(tag) for tag in str(name).split("/")}


def match_events(name: object, present: Iterable[str]) -> list[str]:
    """Return the names among ``present`` that ``name`` selects; none if it matches nothing.

    The first of these that finds any holds: the name itself, so that ``go`` leaves ``go/late``
    alone; the name in another case or spacing; the names that have all its ``/`` tags, so that
    ``eyes`` selects ``eyes/open`` and ``eyes/closed``.
    """
    names = list(dict.fromkeys(present))
    if str(name) in names:
        return [str(name)]
    respelled = [other for other in names if spelling(other) == spelling(name)]
    return respelled or [other for other in names if _tags(name) <= _tags(other)]


def is_point(duration: ArrayLike, sfreq: float) -> np.ndarray:
    """Check which events mark an instant: BrainVision gives those a length of one sample."""
    return np.asarray(duration, float) * sfreq < 1.5
