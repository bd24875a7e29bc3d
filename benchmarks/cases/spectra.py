"""Measures of the spectrum, and moments."""

import numpy as np
from mne_features import univariate
from scipy import signal, stats

from .case import Case, Peer, per_window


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


CASES = [spectra]
