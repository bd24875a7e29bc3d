"""The XML of Compumedics Profusion, and of the National Sleep Research Resource (NSRR)."""

from xml.etree.ElementTree import Element, ParseError

import numpy as np

from ..slow_imports import pd
from .stage_names import UNSCORED, Key
from .stage_runs import Scoring, one_per_epoch
from .text_tables import to_numbers

_PROFUSION = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "REM"}
_PROFUSION |= {"6": UNSCORED, "9": UNSCORED}  # movement, and not scored


def scoring_of_xml(text: str, source: str, key: Key) -> Scoring | None:
    """Read either form; None if the document is of another."""
    root = _parse(text, source)
    if epochs := root.findall(".//{*}SleepStages/{*}SleepStage"):
        [length] = _seconds([root], "EpochLength", source)
        if not length > 0:
            raise ValueError(f"{source} needs an EpochLength above 0, in seconds.")
        codes = [(epoch.text or "").strip() or UNSCORED for epoch in epochs]
        return one_per_epoch(source, codes, key | _PROFUSION, length, untimed=False)
    events = root.findall(".//{*}ScoredEvent")
    events = [one for one in events if _text(one, "EventType").lower().startswith("stages")]
    if not events:
        return None
    onset, duration = (_seconds(events, name, source) for name in ("Start", "Duration"))
    return Scoring(source, onset, duration, [_text(one, "EventConcept") for one in events], key)


def _parse(text: str, source: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text.strip())
    except DefusedXmlException:
        raise ValueError(
            f"{source} declares XML entities, which are not resolved. Remove its DOCTYPE, or "
            "export it again."
        ) from None
    except ParseError as error:
        raise ValueError(f"{source} is not whole, valid XML: {error}. Export it again.") from None


def _text(parent: Element, name: str) -> str:
    return parent.findtext(f".//{{*}}{name}", "").strip()


def _seconds(parents: list[Element], name: str, source: str) -> np.ndarray:
    seconds = to_numbers(pd.Series([_text(one, name) for one in parents], name=name), source)
    if seconds.isna().any():
        raise ValueError(f"{source} lacks a value of {name}, in seconds. Export it again.")
    return seconds.to_numpy()
