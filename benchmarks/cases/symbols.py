"""Measures of a signal turned into symbols: permutation and dispersion entropy, Lempel-Ziv."""

from functools import partial

import antropy
import EntropyHub
import lzcomplexity
import mne
import neurokit2
import numpy as np
import ordpy

from .case import Case, by_kymora, per_window


def patterns(raw):
    peer, every = per_window(raw, 1000, 1000, 30), per_window(raw, 1000, 1000, 1710)
    yield Case(
        "Permutation entropy, 2 s windows",
        raw.compute_permutation_entropy,
        [
            every("antropy", lambda x: antropy.perm_entropy(x, normalize=True), matrix=True),
            every("kymora", by_kymora("permutation_entropy"), matrix=True),
            peer("NeuroKit2", neurokit2.entropy_permutation, False),
        ],
    )
    yield Case(
        "Weighted permutation entropy, 2 s windows",
        partial(raw.compute_permutation_entropy, weighted=True),
        [
            peer("ordpy", ordpy.weighted_permutation_entropy),
            peer("NeuroKit2", partial(neurokit2.entropy_permutation, weighted=True), False),
        ],
    )
    yield Case(
        "Dispersion entropy, 2 s windows",
        raw.compute_dispersion_entropy,
        [
            peer("NeuroKit2", partial(neurokit2.entropy_dispersion, dimension=2), False),
            peer("EntropyHub", lambda x: EntropyHub.DispEn(x, m=2, c=6, Norm=True)[0]),
        ],
    )


def _lzcomplexity(x):
    """It counts one phrase fewer where the last is unfinished."""
    return lzcomplexity.factorization(((x > np.median(x)).view(np.uint8) + ord("0")).tobytes())[0]


def _antropy(x):
    return antropy.lziv_complexity(x > np.median(x), normalize=True)


def lempel_ziv(raw):
    peer = per_window(raw, 1000, 1000, 60)
    yield Case(
        "Lempel-Ziv, 2 s windows",
        raw.compute_lempel_ziv,
        [
            peer("antropy", _antropy),
            peer("lzcomplexity", _lzcomplexity, False),
            per_window(raw, 1000, 1000, 5)(
                "NeuroKit2", lambda x: neurokit2.complexity_lempelziv(x, symbolize="median"), False
            ),
        ],
    )
    yield Case(
        "Lempel-Ziv, 180 s windows",
        partial(raw.compute_lempel_ziv, window="whole"),
        [
            per_window(raw, 90000, 90000, 19)("lzcomplexity", _lzcomplexity, False),
            per_window(raw, 90000, 90000, 2)("antropy", _antropy),
        ],
    )
    joined = mne.io.RawArray(
        raw.get_data().reshape(1, -1)[:, :921_600], mne.create_info(1, 500, "eeg")
    )
    yield Case(
        "Lempel-Ziv, one window of 921,600 samples",
        partial(joined.compute_lempel_ziv, window="whole"),
        [per_window(joined, 921_600, 921_600, 1)("lzcomplexity", _lzcomplexity, False)],
    )
    noise = 0.01 * np.random.default_rng(0).standard_normal(921_600)
    sine = mne.io.RawArray([np.sin(2 * np.pi * 10.3 * joined.times) + noise], joined.info)
    yield Case(
        "Lempel-Ziv, 921,600 samples of a sine with 1 % noise",
        partial(sine.compute_lempel_ziv, window="whole"),
        [per_window(sine, 921_600, 921_600, 1)("lzcomplexity", _lzcomplexity, False)],
    )


CASES = [patterns, lempel_ziv]
