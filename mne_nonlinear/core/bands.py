"""Frequency bands: their names, and whether they fit a recording."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ..argument_checks import UnsuitableDataError, as_list, check_choice
from ..deferred_warnings import warn

BandLike: TypeAlias = str | Sequence[float]
BandsLike: TypeAlias = Mapping[str, Sequence[float]] | Sequence[BandLike] | str

NAMED_BANDS = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 25.0),
    "gamma": (25.0, 40.0),
    "broadband": (1.0, 40.0),
}


class Band(NamedTuple):
    """A named range in Hz."""

    name: str
    low: float
    high: float

    def misfit(self, sfreq: float, seconds: float) -> str | None:
        """Return why the band does not fit a sampling rate and a window, if it does not."""
        if self.high > sfreq / 2:
            return f"reaches {self.high:g} Hz, above the Nyquist frequency of {sfreq / 2:g} Hz"
        if self.low and seconds + 0.5 / sfreq < 1 / self.low:
            return (
                f"needs a window of at least {1 / self.low:g} s, one cycle at {self.low:g} Hz, "
                f"but the window is {seconds:g} s"
            )
        return None


def _parse(argument: str, value: Any, name: str | None = None) -> Band:
    if isinstance(value, str):
        check_choice(argument, value, NAMED_BANDS)
        return Band(name or value, *NAMED_BANDS[value])
    try:
        low, high = map(float, value)
    except (TypeError, ValueError):
        low = high = 0
    if not 0 <= low < high:
        raise ValueError(
            f"{argument} takes a band's name or (low, high) in Hz with 0 <= low < high, "
            f"got {value!r}."
        )
    return Band(name or f"{low:g}-{high:g}", low, high)


def resolve_bands(
    band: BandLike | None, bands: BandsLike | None, sfreq: float, seconds: float
) -> list[Band]:
    """Parse ``band`` or ``bands``; with neither, take the named bands that fit."""
    if band is not None and bands is not None:
        raise ValueError("Pass band or bands, not both.")
    argument = "bands" if band is None else "band"
    if band is not None:
        chosen = [_parse(argument, band)]
    elif isinstance(bands, Mapping):
        chosen = [_parse(argument, limits, str(name)) for name, limits in bands.items()]
    else:
        chosen = [_parse(argument, one) for one in as_list(NAMED_BANDS if bands is None else bands)]
    if not chosen:
        raise ValueError("bands is empty.")
    misfits = {one: reason for one in chosen if (reason := one.misfit(sfreq, seconds))}
    reasons = "; ".join(f"{one.name!r} {reason}" for one, reason in misfits.items())
    if misfits and (band is not None or bands is not None):
        raise ValueError(f"{argument}: {reasons}.")
    if len(misfits) == len(chosen):
        raise UnsuitableDataError(f"No default band fits: {reasons}.")
    if misfits:
        warn(f"Default bands were dropped: {reasons}.")
    return [one for one in dict.fromkeys(chosen) if one not in misfits]
