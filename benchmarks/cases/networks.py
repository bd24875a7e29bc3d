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

        yield Case(
            f"Graph measures, {work}",
            lambda container=container: mne_nonlinear.compute_graph_measures(container),
            [
                Peer("igraph", lambda graphs=graphs: [_igraph(w) for w in graphs], 1, _same_graphs),
                Peer(
                    "bctpy",
                    lambda graphs=graphs: [_bctpy(w) for w in graphs[:2]],
                    len(graphs) / 2,
                    _same_graphs,
                ),
            ],
        )


def further_methods(raw):
    first = mne.make_fixed_length_epochs(raw, 1, preload=True)[:15]
    share = raw.duration / len(first)

    def spectral():
        return mne_connectivity.spectral_connectivity_time(
            first, freqs=[10.0], method="wpli", n_cycles=3, mode="cwt_morlet", average=True
        )

    def envelopes():
        alpha = raw.copy().crop(0, len(first), False).filter(8, 13).apply_hilbert().get_data()
        return mne_connectivity.envelope_correlation(np.split(alpha, len(first), axis=1))

    for method, work, peer in [
        ("wpli", "wPLI", spectral),
        ("aec", "Orthogonalised AEC", envelopes),
    ]:
        yield Case(
            f"{work}, one band, 1 s windows",
            lambda method=method: raw.compute_connectivity(method, band="alpha"),
            [Peer("mne-connectivity", peer, share)],
        )

    def symbolic():
        return mne_connectivity.wsmi(first, kernel=3, tau=1, anti_aliasing=False)

    def agrees(ours, theirs):
        pairs = (slice(len(first)), *np.tril_indices(raw.info["nchan"], -1))
        # Values near 0 have no relative precision.
        return 1 + ours.get_data("dense")[..., 0][pairs], 1 + theirs.get_data("dense")[pairs]

    yield Case(
        "wSMI, 1 s windows",
        lambda: raw.compute_connectivity("wsmi", average=False),
        [Peer("mne-connectivity", symbolic, share, agrees)],
    )


def further_graph_features(raw):
    container = raw.compute_phase_locking(band="alpha", average=False)
    graphs, names = container.get_data("dense")[:10, ..., 0], ["clustering", "path_length"]

    def by_bctpy(weights):
        paths = bct.distance_wei(bct.invert(weights))[0]
        return bct.clustering_coef_wu(weights), paths.sum(axis=1) / (len(weights) - 1)

    yield Case(
        "Clustering and path length, 180 graphs of 19 nodes",
        lambda: mne_nonlinear.compute_graph_measures(container, features=names),
        [Peer("bctpy", lambda: [by_bctpy(w) for w in graphs], 180 / len(graphs), _same_graphs)],
    )


def _same_graphs(ours, theirs):
    values = np.array([ours.get_data(name) for name in ours.names]).transpose(2, 0, 1)
    return values[: len(theirs)], theirs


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


CASES = [networks, further_methods, further_graph_features]
