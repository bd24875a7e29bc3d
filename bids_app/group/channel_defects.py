"""Muscle and bridged electrodes that cleaning has left, and the results that they touch."""

from collections.abc import Collection, Iterable, Iterator

from mne_nonlinear import describe_measure
from mne_nonlinear.stats.range_verdicts import sides_among

from ..derivatives.provenance import Record
from .cohort import has_strength, label_of
from .notices import Caution
from .results import Output
from .study import Study


def muscle_of(record: Record, measure: str) -> list[str]:
    """Return the channels that had muscle when a measure was computed."""
    return record.configuration(measure).muscle or []


def pairs_with_muscle(record: Record, measure: str) -> dict[str, str]:
    """Map each left/right pair of a result that has muscle to the sides that have it."""
    if "pairs" not in describe_measure(measure).needs:
        return {}
    pairs = [pair for pair, _ in record.measures[measure].channels.values()]
    sides = {pair: sides_among(pair, muscle_of(record, measure)) for pair in pairs}
    return {pair: " and ".join(own) for pair, own in sides.items() if own}


def bridged_edges(record: Record, measure: str) -> list[tuple[str, str]]:
    """Return the bridged electrodes that form an edge in a result."""
    described = describe_measure(measure)
    if described.gives != "edges" and not has_strength(measure):
        return []
    result = record.measures[measure]
    nodes = {name for network in result.networks for name in network.electrodes}
    nodes |= {electrode for electrode, _ in result.channels.values()}
    return [pair for pair in record.configuration(measure).bridged or [] if set(pair) <= nodes]


def people_with_muscle(study: Study, measure: str, pairs: Collection[str] = ()) -> list[str]:
    """Name who has muscle in one of these pairs, or in any, and where."""
    return [
        f"{label_of(record)} ({sides})"
        for record in study.cohort.used[measure]
        for pair, sides in pairs_with_muscle(record, measure).items()
        if not pairs or pair in pairs or "overall" in pairs
    ]


def people_with_bridges(
    study: Study, measure: str, edges: Iterable[Iterable[str]] | None = None
) -> list[str]:
    """Name who has a bridge at one of these edges, or at any, and where."""
    chosen = None if edges is None else [set(edge) for edge in edges]
    return [
        f"{label_of(record)} ({' with '.join(pair)})"
        for record in study.cohort.used[measure]
        for pair in bridged_edges(record, measure)
        if chosen is None or set(pair) in chosen
    ]


def warn_of_defects(study: Study) -> Iterator[Output]:
    """Warn of the muscle in any asymmetry, and of the bridges in any network."""
    for code, find in [
        (Caution.MUSCLE, people_with_muscle),
        (Caution.BRIDGED, people_with_bridges),
    ]:
        if places := {place for measure in study.cohort.used for place in find(study, measure)}:
            yield code(places=sorted(places))
