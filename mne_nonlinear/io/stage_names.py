"""What scorers and their programs call the stages of sleep."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from ..argument_checks import check_choice
from .event_names import spelling

Key: TypeAlias = dict[str, str]  # from the spelling of a code to its stage

STAGES = ("W", "N1", "N2", "N3", "REM")
UNSCORED = "?"
HOW_TO_MAP = (
    "Stages are named like W, N2, REM or 'Sleep stage 4'. Say what other codes mean with "
    "mapping={0: 'W', 2: 'N2', 9: '?', ...} of read_stages, or in [stages] of the settings."
)
_NREM = r"(n|s|nrem|(nrem|non rem)? ?stage n?) ?"
_PATTERNS = {
    "W": r"(stage )?(w|wk|wake|awake|wakefulness|waso)|stage 0",
    "N1": _NREM + "1",
    "N2": _NREM + "2",
    "N3": _NREM + "(3|4|3/4)|sws|slow wave",
    "REM": r"(stage )?(r|rem|rapid eye movement)",
    UNSCORED: r"(stage )?(\?|m|mt|u|uns|art|n/a|not scored|no stage|undefined|"
    r"(movement|art[ei]fact|unscored|unknown).*)",
}
_LONGEST = 200  # characters; longer labels are remarks


def recognise(label: object) -> str | None:
    """Return the stage that a label names, ``?`` for unscored time, or None."""
    text = spelling(label)[:_LONGEST]
    if text == "sleep-s0":  # RemLogic's wake; a bare S0 is as likely a stimulus
        return "W"
    text = re.sub(r"^comment/|\(.*\)|\|.*|sleep", " ", text)
    text = " ".join(re.split(r"[\s_:-]+", text)).strip()
    return next((name for name, form in _PATTERNS.items() if re.fullmatch(form, text)), None)


def key_of(mapping: Mapping[Any, str] | None) -> Key:
    """Check the user's ``mapping``."""
    if mapping is not None and not isinstance(mapping, Mapping):
        raise TypeError(f"mapping must be a dict, like {{0: 'W', 2: 'N2'}}; got {mapping!r}.")
    key = {}
    for code, name in (mapping or {}).items():
        stage = recognise(name)
        if stage is None:
            check_choice("Each stage in mapping", name, [*STAGES, UNSCORED])
        key[spelling(code)] = stage or UNSCORED
    return key


def translate(labels: Sequence[str], key: Key) -> list[str | None]:
    """Return each label's stage, by the key or else by its name; None where neither knows it."""
    known = {}
    for label in set(labels):
        code = spelling(label)
        known[label] = key.get(code) or key.get(code.removeprefix("comment/")) or recognise(label)
    return [known[label] for label in labels]
