"""Sensors that are no EEG, known by their labels: EDF and others call every channel EEG."""

import re

from .electrode_names import bare_name

_WORD_END = r"(?![A-Z])"
_LABELS = {
    "ecg": r"E[CK]G",
    "eog": rf"[HVLR]?EOG|[LR]OC{_WORD_END}|^E[12][-:][AM][12]$",
    "emg": r"EMG|CHIN|LEG|SUBMENT|TIBIAL",
    "misc": r"RESP|TEMP(?!ORAL)|THERM?|GSR|EDA|SKIN|S[AP]O2|PULSE|PLETH|PPG|(AIR)?FLOW|THOR|ABD|"
    rf"CHEST|BELT|NASAL|CANNULA|SNOR|POSITION|ACCEL|GYRO|(POS|ACC[XYZ]?|HR|POL){_WORD_END}|"
    r"EVENT|MARK|TRIG|STATUS|PHOTIC|LIGHT|SOUND|BATTERY|H\.R\.|DC\d|AUX|EXG",
}
# An amplifier's spare inputs, and what may be a depth contact, such as HR1 in a hippocampus.
_MAY_BE_BRAIN = re.compile(r"(?<![A-Z])(POL|EXG|AUX|(ACC|HR|POS|[LR]OC|TEMP)\d)", re.I)


def other_sensor(label: str) -> str | None:
    """Return MNE's type for a label like ``EMG chin`` or ``PSG_THOR``; None if it may be EEG."""
    if bare_name(label):
        return None
    words = label.strip().upper().replace("_", " ")
    return next((kind for kind, form in _LABELS.items() if re.search(rf"\b({form})", words)), None)


def is_doubtful(label: str) -> bool:
    """Check whether a label that is taken for another sensor's may be of the brain after all."""
    return bool(other_sensor(label)) and not other_sensor(_MAY_BE_BRAIN.sub("", label))
