"""Measures of the spectrum, and moments."""

import antropy
import neurokit2
import numpy as np
from mne_features import univariate
from scipy import signal, stats
from specparam import SpectralModel

from .case import Case, Peer, by_kymora, per_window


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

    def delta_alpha(x):
        power = welch(x)
        return power[:, 2:8].sum(axis=1) / power[:, 16:26].sum(axis=1)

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
        "Band ratios",
        raw.compute_band_ratio,
        [peer("SciPy", delta_alpha, feature="delta_alpha", matrix=True)],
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
            peer("kymora", lambda x: 3 + by_kymora("kurtosis")(x), feature="kurtosis", matrix=True),
            peer("SciPy", lambda x: stats.kurtosis(x, 1, False), feature="kurtosis", matrix=True),
        ],
    )


def spectral_entropies(raw):
    peer, few = per_window(raw, 1000, 1000, 180), per_window(raw, 1000, 1000, 10)
    yield Case(
        "Spectral entropy, 2 s windows",
        raw.compute_spectral_entropy,
        [
            peer(
                "antropy", lambda x: antropy.spectral_entropy(x, 500, normalize=True), matrix=True
            ),
            peer(
                "mne-features",
                lambda x: univariate.compute_spect_entropy(500, x),
                False,
                matrix=True,
            ),
            peer("kymora", by_kymora("spectral_entropy"), False, matrix=True),
            few("NeuroKit2", neurokit2.entropy_spectral, False),
        ],
    )
    yield Case(
        "SVD entropy, 2 s windows",
        raw.compute_svd_entropy,
        [
            peer("antropy", lambda x: antropy.svd_entropy(x - x.mean(), normalize=True)),
            peer(
                "mne-features",
                lambda x: univariate.compute_svd_entropy(x, 1, 3),
                False,
                matrix=True,
            ),
            few("NeuroKit2", lambda x: neurokit2.entropy_svd(x, 1, 3), False),
        ],
    )


def aperiodic(raw):
    model = SpectralModel(verbose=False)

    def specparam(x):
        model.fit(*signal.welch(x, 500, nperseg=1000), [2, 40])
        return model.get_params("aperiodic")[1]

    peer = per_window(raw, 90000, 90000, 19)
    yield Case(
        "Aperiodic fit (ours is specparam's own)",
        raw.compute_aperiodic,
        [peer("specparam", specparam, feature="aperiodic_exponent")],
    )


CASES = [spectra, spectral_entropies, aperiodic]
