"""Sensors that are no EEG, known by their labels: EDF and others call every channel EEG."""

import re

from .labels import bare_name

_WORD_END = r"(?![A-Z])"
_LABELS = {
    "ecg": r"E[CK]G",
    "eog": rf"[HVLR]?EOG|[LR]OC{_WORD_END}|^E[12][-:][AM][12]$",
    "emg": r"EMG|CHIN|LEG|SUBMENT|TIBIAL",
    "misc": r"RESP|TEMP(?!ORAL)|THERM?|GSR|EDA|SKIN|S[AP]O2|PULSE|PLETH|PPG|(AIR)?FLOW|THOR|ABD|"
    rf"CHEST|BELT|NASAL|CANNULA|SNOR|POSITION|ACCEL|GYRO|(POS|ACC[XYZ]?|HR|POL){_WORD_END}|"
    r"EVENT|MARK|TRIG|STATUS|PHOTIC|DC\d|AUX|EXG",
}


def other_sensor(label: str) -> str | None:
    """Give MNE's type for a label like ``EMG chin`` or ``PSG_THOR``; None if it may be EEG."""
    if bare_name(label):
        return None
    words = label.strip().upper().replace("_", " ")
    return next((kind for kind, form in _LABELS.items() if re.search(rf"\b({form})", words)), None)
