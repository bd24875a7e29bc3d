"""Running one measure on a cleaned recording."""

import inspect

from mne_nonlinear import describe_measure, find_networks, list_measures, surrogate_test
from mne_nonlinear.io.bids.signal_loading import Signals

from ..derivatives.provenance import Record, Result
from ..derivatives.result_files import write_features, write_networks
from ..papers import EXTENSIONS
from ..settings.settings_files import Settings, selection_of


def run_measure(
    inst: Signals, name: str, settings: Settings, record: Record, result: Result
) -> None:
    """Compute a measure, replace any earlier files of it, and list the new ones in ``result``."""
    compute, arguments = list_measures()[name], settings.arguments(name)
    if describe_measure(name).gives == "edges":
        containers = []
        for _, network in find_networks(inst, **selection_of(arguments)).iterrows():
            chosen = {"picks": network["picks"], "conditions": network["condition"]}
            containers.append((compute(inst, **arguments | chosen | {"average": True}), network))
        _remove_from_record(record, name)
        signature = inspect.signature(compute).parameters
        defaults = {key: signature[key].default for key in ("order", "delay") if key in signature}
        result.parameters = defaults | {k: v for k, v in result.arguments.items() if k != "bands"}
        for container, network in containers:
            write_networks(record, name, result, container, network)
        return
    features = compute(inst, **arguments)
    extend = EXTENSIONS.get(name)
    features, further = extend(inst, features, result) if extend else (features, {})
    if result.surrogates:
        further["surrogates.tsv"] = surrogate_test(inst, name, **result.surrogates, **arguments)
    _remove_from_record(record, name)
    write_features(record, result, features, further)


def _remove_from_record(record: Record, name: str) -> None:
    """Call it before an earlier result's files change, since the run may be killed."""
    if record.measures.pop(name, None):
        record.save()
