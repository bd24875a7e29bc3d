"""Connectivity between groups, edge by edge: the network-based statistic."""

import numpy as np
import pandas as pd

from mne_nonlinear import stats

from ..derivatives.provenance import Network, Record
from ..derivatives.result_files import read_network
from .channel_selection import chosen_channels
from .channel_tests import changing_groups
from .cohort import keys_of, seconds_of
from .groups_and_covariates import over_a_change
from .study import Study
from .study_design import as_tested
from .within_factors import meeting_rows, repeated_rows

_MOST_VALUES = 8_000_000  # of one table, which then takes about 2 GB


def compare_edges(study: Study) -> None:
    """Compare the groups' matrices, and their changes within people."""
    if study.groups.empty or (table := _read_edges(study)) is None:
        return
    options = {
        "covariates": study.covariates,
        "threshold": study.options["edge_threshold"],
        "n_permutations": study.options["n_permutations"],
        "rng": study.options["random_seed"],
    }
    questions: dict[str | None, pd.DataFrame] = {None: meeting_rows(study, table)}
    for factor in study.factors:
        rows = changing_groups(repeated_rows(study, table, factor), factor.column)
        questions[factor.column] = over_a_change(study, rows, factor.column)
    for change, rows in questions.items():
        if len(rows):
            reference = study.reference_in(rows)
            tests = stats.compare_edges(rows, reference_group=reference, change=change, **options)
            study.add("edges", study.named(tests))
    if (tests := study.tables.get("edges")) is not None:
        levels = ["factor", "level_a", "level_b"]
        columns = list(tests.columns.difference(levels, sort=False))
        place = columns.index("group_a")
        study.tables["edges"] = tests.reindex(columns=[*columns[:place], *levels, *columns[place:]])


def _read_edges(study: Study) -> pd.DataFrame | None:
    files = [
        (measure, record, network)
        for measure in study.cohort.edge_measures
        for record in study.cohort.used[measure]
        for network in record.measures[measure].networks
    ]
    if not files:
        return None
    nodes = list(dict.fromkeys(name for *_, network in files for name in network.electrodes))
    chosen = set(chosen_channels(study, [*nodes, *study.table["channel"].unique()]))
    sizes = np.array([len(chosen.intersection(network.electrodes)) for *_, network in files])
    if (n_values := (sizes * (sizes - 1) // 2).sum()) > _MOST_VALUES:
        study.notes.append(
            f"Edges were not tested: there are {n_values:,} values, and at most {_MOST_VALUES:,} "
            "fit. Choose fewer with channels in [group], --task or --measures."
        )
        return None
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
