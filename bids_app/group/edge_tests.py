"""Connectivity between groups, edge by edge: the network-based statistic."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mne_nonlinear import stats

from ..derivatives.provenance import Network, Record
from ..derivatives.result_files import read_network
from .channel_selection import chosen_channels
from .channel_tests import changing_groups
from .cohort import keys_of, seconds_of
from .groups_and_covariates import over_a_change
from .notices import Note
from .results import Output, join_rows
from .study import Study, as_tested
from .within_factors import comparable_rows, repeated_rows

_MOST_VALUES = 8_000_000  # of one table, which then takes about 2 GB


def compare_edges(study: Study) -> Iterator[Output]:
    """Compare the groups' matrices, and their changes within people."""
    files = [
        (measure, record, network)
        for measure in study.cohort.edge_measures
        for record in study.cohort.used[measure]
        for network in record.measures[measure].networks
    ]
    if study.groups.empty or not files:
        return
    nodes = list(dict.fromkeys(name for *_, network in files for name in network.electrodes))
    chosen = set(chosen_channels(study, [*nodes, *study.table["channel"].unique()]))
    sizes = np.array([len(chosen.intersection(network.electrodes)) for *_, network in files])
    if (n_values := (sizes * (sizes - 1) // 2).sum()) > _MOST_VALUES:
        yield Note.TOO_MANY_EDGES(n_values=n_values, most=_MOST_VALUES)
        return
    table = _read_edges(study, files, chosen)
    options = {
        "covariates": study.covariates,
        "threshold": study.options["edge_threshold"],
        "n_permutations": study.options["n_permutations"],
        "rng": study.options["random_seed"],
    }
    questions: dict[str | None, pd.DataFrame] = {None: comparable_rows(study, table)}
    for factor in study.factors:
        rows, outputs = repeated_rows(study, table, factor)
        yield from outputs
        rows = changing_groups(rows, factor.column)
        questions[factor.column] = over_a_change(study, rows, factor.column)
    parts = []
    for change, rows in questions.items():
        if len(rows):
            reference = study.reference_in(rows)
            tests = stats.compare_edges(rows, reference_group=reference, change=change, **options)
            parts.append(study.named(tests))
    if len(tests := join_rows(parts)):
        levels = ["factor", "level_a", "level_b"]
        columns = list(tests.columns.difference(levels, sort=False))
        place = columns.index("group_a")
        yield {"edges": tests.reindex(columns=[*columns[:place], *levels, *columns[place:]])}


def _read_edges(
    study: Study, files: list[tuple[str, Record, Network]], chosen: set[str]
) -> pd.DataFrame:
    labels = pd.DataFrame(
        keys_of(record)
        | {"measure": measure, "feature": measure, "band": one.band, "condition": one.condition}
        | {"seconds_kept": seconds_of(record, measure)}
        for measure, record, one in files
    )
    labels = as_tested(study, labels.reset_index(names="file")).drop(columns="position")
    parts = {n: _edges_of(record, network, chosen) for n, (_, record, network) in enumerate(files)}
    edges = pd.concat(parts, names=["file", None]).reset_index("file")
    return labels.merge(edges, on="file").drop(columns="file")


def _edges_of(record: Record, network: Network, chosen: set[str]) -> pd.DataFrame:
    kept = np.array([name in chosen for name in network.electrodes])
    matrix = read_network(record, network).to_numpy()[np.ix_(kept, kept)]
    names = np.array(network.electrodes, object)[kept]
    a, b = np.triu_indices(len(names), 1)
    return pd.DataFrame({"channel_a": names[a], "channel_b": names[b], "value": matrix[a, b]})
