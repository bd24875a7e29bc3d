"""Running one measure on a cleaned recording."""

from typing import Any

from mne_nonlinear import describe_measure, find_networks, list_measures

from ..dataset.signals import Signals
from ..derivatives.record import Record, Result
from ..derivatives.results import write_features, write_networks
from ..papers import paper_of
from ..settings.loading import selection_of


def run_measure(
    inst: Signals, name: str, arguments: dict[str, Any], record: Record, result: Result
) -> None:
    """Compute and write a measure, and list its files in ``result``."""
    compute, paper = list_measures()[name], paper_of(name)
    if describe_measure(name).gives == "edges":
        for _, network in find_networks(inst, **selection_of(arguments)).iterrows():
            chosen = {"picks": network["picks"], "conditions": network["condition"]}
            container = compute(inst, **arguments | chosen | {"average": True})
            write_networks(record, result, container, network)
        return
    features = compute(paper.reuse(name, arguments, record) or inst, **arguments)
    features, further = paper.extend(inst, features, result)
    write_features(record, result, features, further)
