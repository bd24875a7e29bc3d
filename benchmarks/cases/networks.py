"""Connectivity and graphs."""

import bct
import igraph
import mne
import mne_connectivity
import numpy as np

import mne_nonlinear

from ..timing import simulated
from .case import Case, Peer


def networks(raw):
    for inst, work in [
        (simulated(64, 30, 250), "64 simulated channels, 30 s at 250 Hz"),
        (raw, "1 s windows"),
    ]:
        epochs = mne.make_fixed_length_epochs(inst, 1, preload=True)

        def peer(epochs=epochs):
            return mne_connectivity.spectral_connectivity_time(
                epochs, freqs=[10.0], method="ciplv", n_cycles=3, mode="cwt_morlet", average=True
            )

        yield Case(
            f"ciPLV, one band, {work}",
            lambda inst=inst: inst.compute_phase_locking(band="alpha"),
            [Peer("mne-connectivity", peer)],
        )
    for inst, work in [
        (simulated(64, 30, 250), "30 dense graphs of 64 nodes"),
        (raw, "180 graphs of 19 nodes"),
    ]:
        container = inst.compute_phase_locking(band="alpha", average=False)
        graphs = container.get_data("dense")[..., 0]

        def agrees(ours, theirs):
            values = np.array([ours.get_data(name) for name in ours.names]).transpose(2, 0, 1)
            return values[: len(theirs)], theirs

        yield Case(
            f"Graph measures, {work}",
            lambda container=container: mne_nonlinear.compute_graph_measures(container),
            [
                Peer("igraph", lambda graphs=graphs: [_igraph(w) for w in graphs], 1, agrees),
                Peer(
                    "bctpy",
                    lambda graphs=graphs: [_bctpy(w) for w in graphs[:2]],
                    len(graphs) / 2,
                    agrees,
                ),
            ],
        )


def _igraph(weights):
    graph = igraph.Graph.Full(len(weights))
    lengths = (1 / weights[np.triu_indices(len(weights), 1)]).tolist()
    between = np.array(graph.betweenness(weights=lengths))
    return weights.sum(axis=1), graph.harmonic_centrality(weights=lengths), between / between.mean()


def _bctpy(weights):
    lengths = bct.invert(weights)
    between, paths = bct.betweenness_wei(lengths), bct.distance_wei(lengths)[0]
    return (
        bct.strengths_und(weights),
        bct.invert(paths).sum(axis=1) / (len(weights) - 1),
        between / between.mean(),
    )


CASES = [networks]
