"""Units of voltage and sampling rates, as files write them."""

import math
import re

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
# The last three are a micro sign in UTF-8, or in Shift JIS, that was decoded as Latin-1.
_PREFIXES |= dict.fromkeys(
    ["u", "micro", "\xb5", "\u03bc", "\xe2\xb5", "\xee\xbc", "\x83\xea"], 1e-6
)
_OTHER_QUANTITIES = re.compile(r"%|.?C|deg.*|bpm|[uµ]S|k?Ohms?|mmHg|cmH2O|mbar|L/(s|min)|dB", re.I)


def volts_per(unit: str) -> float | None:
    """Return the volts in one ``uV``, ``UV``, ``microvolts`` or the like; None for no voltage."""
    found = re.fullmatch(r"(.*?)[\s-]*v(olts?)?", unit.lower().strip(" \0[]()"))
    return _PREFIXES.get(found[1]) if found else None


def nominal_rate(sfreq: float) -> float:
    """Undo the rounding of a header that stores 512 Hz as an interval of 1953.1 microseconds."""
    whole = max(round(sfreq), 1)
    error, interval = abs(sfreq - whole) / sfreq, 1e6 / sfreq
    is_rounded = any(
        math.isclose(interval, round(interval, digits), rel_tol=1e-7)
        and abs(interval - 1e6 / whole) < 0.99 * 10**-digits
        for digits in (0, 1)
    )
    return float(whole if error < (8e-5 if is_rounded else 5e-6) else sfreq)


def is_other_quantity(unit: str) -> bool:
    """Check whether a unit is of something that no EEG electrode measures."""
    return bool(_OTHER_QUANTITIES.fullmatch(unit.strip()))
