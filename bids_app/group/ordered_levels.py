"""What ``--order`` names: the levels of something that repeats within people, or the groups."""

from dataclasses import replace

from mne_nonlinear.io.event_names import tidy_name
from mne_nonlinear.stats.trends import FEWEST_LEVELS
from mne_nonlinear.wording import join_and, list_names

from ..errors import AppError
from .results import Output
from .study import Factor, Order, Study, named_group
from .within_factors import levels_of, repeated_levels

GROUPS = Factor("group", "group")
_PREFIXES = {"session": "ses", "acquisition": "acq"}


def find_order(study: Study) -> tuple[Study, list[Output]]:
    """Find the one factor that has every level of ``--order``."""
    if not (given := study.options["order"]):
        return study, []
    known = {
        one: dict.fromkeys(repeated_levels(levels_of(study, one.column), one.column), "")
        for one in study.factors
    }
    if len(study.groups):
        known[GROUPS] = study.group_meanings
    found = {one: [_level(name, one, known[one]) for name in given] for one in known}
    complete = [one for one, levels in found.items() if None not in levels]
    if not complete:
        nearest = min(found.values(), key=lambda one: one.count(None), default=[None] * len(given))
        missing = [repr(name) for name, level in zip(given, nearest, strict=True) if level is None]
        choices = "; ".join(f"{one.name}: {list_names(known[one], 12)}" for one in known)
        raise AppError(
            f"--order names {join_and(missing)}, which no two people have as a level. The levels "
            f"must be of one kind, and this study has {choices or 'no groups or repeated levels'}."
        )
    if len(complete) > 1:
        examples = join_and([f"{_prefix(one)}{given[0]}" for one in complete], "or")
        raise AppError(f"--order fits more than one kind of level. Write them like {examples}.")
    levels = [str(level) for level in found[complete[0]]]
    if len(levels) < FEWEST_LEVELS or len(set(levels)) < len(levels):
        raise AppError(f"--order needs three levels or more, each once; got {' '.join(given)}.")
    return replace(study, order=Order(complete[0], levels)), []


def _prefix(factor: Factor) -> str:
    return f"{_PREFIXES.get(factor.name, factor.name)}-"


def _level(name: str, factor: Factor, meanings: dict[str, str]) -> str | None:
    """Find a level in any case, with or without a prefix such as ``ses-``."""
    if name in meanings:
        return name
    bare = tidy_name(name).removeprefix(_prefix(factor))
    return named_group(name, meanings) or named_group(bare, meanings)
