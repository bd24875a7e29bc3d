"""Each benchmark: our public call, and the same work done by peers."""

from collections.abc import Callable
from itertools import compress
from typing import NamedTuple

import accrqa
import antropy
import bct
import igraph
import mne
import mne_connectivity
import neurokit2
import nolds
import numpy as np
import pandas as pd
from mne_features import univariate
from scipy import signal, stats
from scipy.spatial.distance import pdist
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

import mne_nonlinear

from .timing import simulated


class Peer(NamedTuple):
    name: str
    job: Callable
    times: float = 1  # the whole work over the sample that the peer is timed on
    agrees: Callable | None = None  # (our result, theirs) -> two arrays; None if not the same sum


class Case(NamedTuple):
    work: str
    ours: Callable
    peers: list[Peer]


def per_window(raw, length, step, n_sampled):
    """Make peers that loop over an even sample of the windows."""
    view = np.lib.stride_tricks.sliding_window_view(raw.get_data(), length, axis=1)[:, ::step]
    total = view.shape[0] * view.shape[1]
    chosen = np.unravel_index(np.linspace(0, total - 1, n_sampled).astype(int), view.shape[:2])
    rows = view[chosen]

    def peer(name, function, same=True, feature=None, band=None, matrix=False):
        def agrees(ours, theirs):
            return ours.get_data(feature, band)[chosen], np.ravel(theirs)

        job = (lambda: function(rows)) if matrix else (lambda: [function(x) for x in rows])
        return Peer(name, job, total / n_sampled, agrees if same else None)

    peer.rows, peer.chosen, peer.times = rows, chosen, total / n_sampled
    return peer


def _nolds_hurst(x):
    scales = 2 ** np.arange(4, len(x).bit_length())
    return nolds.hurst_rs(x, nvals=scales, fit="poly", corrected=False, unbiased=False)


def scaling(raw):
    one = raw.copy().pick([2]).crop(0, 100, False)
    yield Case(
        "Hurst, 32,768 samples moved by one over 50,000",
        lambda: one.compute_hurst(window=32768 / 500, step=1 / 500),
        [per_window(one, 32768, 1, 20)("nolds", _nolds_hurst)],
    )
    peer, few = per_window(raw, 15000, 15000, 38), per_window(raw, 15000, 15000, 2)
    scales = 2 ** np.arange(4, 14)
    yield Case(
        "Hurst, 30 s windows",
        raw.compute_hurst,
        [
            peer("nolds", _nolds_hurst),
            peer("NeuroKit2", lambda x: neurokit2.fractal_hurst(x, scales, corrected=False), False),
            few("mne-features", univariate.compute_hurst_exp, False, matrix=True),
        ],
    )
    boxes = np.array(one.compute_dfa().params["scales"])
    yield Case(
        "DFA, 30 s windows",
        raw.compute_dfa,
        [
            peer("antropy", antropy.detrended_fluctuation, False),
            few("NeuroKit2", lambda x: neurokit2.fractal_dfa(x, boxes, overlap=False), False),
            few("nolds", lambda x: nolds.dfa(x, boxes, overlap=False, fit_exp="poly")),
        ],
    )


def entropies(raw):
    one = raw.copy().pick([2]).resample(256).crop(0, 120, False)
    yield Case(
        "Approximate entropy, 512 samples moved by one over 30,720",
        lambda: one.compute_approximate_entropy(step=1 / 256),
        [per_window(one, 512, 1, 100)("antropy", antropy.app_entropy)],
    )
    yield Case(
        "Approximate entropy, 512 samples, no overlap, over 30,720",
        one.compute_approximate_entropy,
        [per_window(one, 512, 512, 60)("antropy", antropy.app_entropy)],
    )
    yield Case(
        "Sample entropy, one window of 30,720 samples",
        lambda: one.compute_sample_entropy(window="whole"),
        [per_window(one, 30720, 30720, 1)("antropy", antropy.sample_entropy)],
    )
    peer = per_window(raw, 1000, 1000, 60)
    yield Case(
        "Approximate entropy, 2 s windows",
        raw.compute_approximate_entropy,
        [
            peer("antropy", antropy.app_entropy),
            peer(
                "NeuroKit2", lambda x: neurokit2.entropy_approximate(x, tolerance=0.2 * x.std())[0]
            ),
            peer("mne-features", univariate.compute_app_entropy, False, matrix=True),
        ],
    )
    yield Case(
        "Sample entropy, 2 s windows",
        raw.compute_sample_entropy,
        [
            peer("antropy", antropy.sample_entropy),
            peer("NeuroKit2", lambda x: neurokit2.entropy_sample(x, tolerance=0.2 * x.std())[0]),
            peer("mne-features", univariate.compute_samp_entropy, False, matrix=True),
            per_window(raw, 1000, 1000, 5)(
                "nolds", lambda x: nolds.sampen(x, tolerance=0.2 * x.std())
            ),
        ],
    )

    def multiscale(x):
        coarse = [x[: len(x) // s * s].reshape(-1, s).mean(axis=1) for s in range(1, 21)]
        return [antropy.sample_entropy(y, tolerance=float(0.2 * x.std())) for y in coarse][-1]

    few = per_window(raw, 15000, 15000, 2)
    yield Case(
        "Multiscale entropy, 30 s windows, 20 scales",
        raw.compute_multiscale_entropy,
        [
            few("antropy", multiscale, feature="multiscale_entropy_20"),
            few("NeuroKit2", lambda x: neurokit2.entropy_multiscale(x, range(1, 21), 2), False),
        ],
    )
    every = per_window(raw, 1000, 1000, 1710)
    yield Case(
        "Permutation entropy, 2 s windows",
        raw.compute_permutation_entropy,
        [
            every("antropy", lambda x: antropy.perm_entropy(x, normalize=True), matrix=True),
            peer("NeuroKit2", neurokit2.entropy_permutation, False),
        ],
    )
    yield Case(
        "Lempel-Ziv, 2 s windows",
        raw.compute_lempel_ziv,
        [
            peer("antropy", lambda x: antropy.lziv_complexity(x > np.median(x), normalize=True)),
            per_window(raw, 1000, 1000, 5)(
                "NeuroKit2", lambda x: neurokit2.complexity_lempelziv(x, symbolize="median"), False
            ),
        ],
    )


def spectra(raw):
    peer = per_window(raw, 90000, 90000, 19)

    def welch(x):
        return signal.welch(x, 500, nperseg=1000)[1]

    def slow_waves(x):
        power = welch(x)
        return power[:, 2:17].sum(axis=1) / power[:, 17:61].sum(axis=1)

    def symmetry_index():
        left, right = welch(peer.rows[:16])[:, 2:51].reshape(8, 2, -1).swapaxes(0, 1)
        return np.abs((left - right) / (left + right)).mean(axis=1)

    bands = np.array([1, 4, 8, 13, 25, 40.0])
    yield Case(
        "Band power",
        raw.compute_band_power,
        [
            peer("SciPy", lambda x: welch(x)[:, 16:26].sum(axis=1) / 2, band="alpha", matrix=True),
            peer(
                "mne-features",
                lambda x: univariate.compute_pow_freq_bands(500, x, bands),
                False,
                matrix=True,
            ),
        ],
    )
    yield Case(
        "Slow-wave coefficient",
        raw.compute_slow_wave_coefficient,
        [peer("SciPy", slow_waves, matrix=True)],
    )
    yield Case(
        "Brain symmetry index",
        raw.compute_brain_symmetry_index,
        [Peer("SciPy", symmetry_index, 1, lambda ours, theirs: (ours.get_data()[:8, 0], theirs))],
    )
    yield Case(
        "Moments (the peer: kurtosis alone)",
        raw.compute_moments,
        [
            peer("mne-features", univariate.compute_kurtosis, feature="kurtosis", matrix=True),
            peer("SciPy", lambda x: stats.kurtosis(x, 1, False), feature="kurtosis", matrix=True),
        ],
    )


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


def recurrence(raw):
    sample = per_window(raw, 500, 500, 200)
    radii = [
        0.15 * pdist(np.array([x[k : k + 480] for k in range(0, 25, 5)]).T).max()
        for x in sample.rows
    ]
    norm, cpu = accrqa.accrqaDistance("euclidean"), accrqa.accrqaCompPlatform("cpu")

    def peer():
        return [
            accrqa.DET(x, 5, 5, 2, float(r), norm, False, cpu, False).ravel()
            for x, r in zip(sample.rows, radii, strict=True)
        ]

    def agrees(ours, theirs):  # AccRQA counts the main diagonal, so take it out
        determinism, near = np.array(theirs)[:, 0], np.array(theirs)[:, 4] * 480**2
        expected = [(near - 480) / (480 * 479), (determinism * near - 480) / (near - 480)]
        return [ours.get_data(name)[sample.chosen] for name in ours.names], expected

    yield Case(
        "Recurrence rate and determinism, 1 s windows",
        raw.compute_recurrence,
        [Peer("AccRQA", peer, sample.times, agrees)],
    )


def biomarker(raw):
    rng = np.random.default_rng(0)
    markers, labels = pd.DataFrame(rng.standard_normal((68, 16))), np.arange(68) % 2

    def auroc(subset):
        x = markers.to_numpy()[:, subset]
        return roc_auc_score(
            labels, LinearDiscriminantAnalysis().fit(x, labels).decision_function(x)
        )

    subsets = [list(compress(range(16), rng.random(16) < 0.5)) for _ in range(100)]
    yield Case(
        "65,535 subsets of 16 markers in 68 people (ours: again in each of 10 folds)",
        lambda: mne_nonlinear.stats.fit_biomarker(markers, labels, n_permutations=0, rng=0),
        [
            Peer(
                "scikit-learn",
                lambda: [auroc(s) for s in subsets],
                655.35,
                lambda ours, _: (ours.auroc_apparent, auroc(ours.markers)),
            )
        ],
    )


CASES = [scaling, entropies, spectra, networks, recurrence, biomarker]
