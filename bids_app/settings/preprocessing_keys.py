"""The keys of ``[preprocessing]``, which are the arguments of ``clean``."""

from .kinds import LIMITS, POSITIVE, TEXTS, Key, Kind, is_number, list_of

PREPROCESSING = {
    "notch": Key(
        Kind("Hz, or a list", list_of(POSITIVE.allows)), "Line frequencies to remove.", listed=True
    ),
    "l_freq": Key(POSITIVE, "The high-pass, in Hz."),
    "h_freq": Key(POSITIVE, "The low-pass, in Hz."),
    "resample": Key(POSITIVE, "The new sampling rate, in Hz."),
    "ica": Key(
        Kind("a list among eog, ecg, muscle", list_of(lambda v: v in ("eog", "ecg", "muscle"))),
        "The kinds of independent component to remove. The seed is fixed.",
        listed=True,
    ),
    "reference": Key(Kind('"average", or channels', TEXTS.allows), "The new reference."),
    "reject": Key(LIMITS, "A second with a larger peak-to-peak amplitude is bad."),
    "flat": Key(LIMITS, "A second with a smaller one is bad."),
    "event_duration": Key(POSITIVE, "Seconds to give to events that have no length."),
    "tmin": Key(
        Kind("a number, 0 or more", lambda v: is_number(v) and v >= 0),
        "Seconds to drop at the start.",
    ),
    "max_duration": Key(POSITIVE, "Clean seconds to keep."),
}
