"""How often a surrogate test calls linear noise nonlinear, and how often it finds chaos.

``error_rates.py`` puts the rows in the manual. Run as a module, this prints them.
"""

import mne
import numpy as np
from scipy.signal import lfilter

from mne_nonlinear import surrogate_test

SFREQ, SECONDS = 250, 20


def linear_noise(n_channels, rng):
    """Noise with a falling spectrum, low-passed at 40 Hz as EEG is."""
    red = lfilter([1], [1, -0.97], rng.standard_normal((n_channels, 2 * SECONDS * SFREQ)))
    filtered = mne.filter.filter_data(red, SFREQ, None, 40, verbose="error")
    return filtered[:, SECONDS * SFREQ // 2 :][:, : SECONDS * SFREQ]


def logistic_map(n_channels, rng):
    x = np.empty((n_channels, SECONDS * SFREQ))
    x[:, 0] = rng.uniform(0.1, 0.9, n_channels)
    for t in range(1, x.shape[1]):
        x[:, t] = 3.99 * x[:, t - 1] * (1 - x[:, t - 1])
    return x


def _raw(data):
    return mne.io.RawArray(1e-6 * data, mne.create_info(len(data), SFREQ, "eeg"), verbose="error")


def with_marks(data):
    return _raw(data).set_annotations(mne.Annotations([2.3, 7, 11.6, 14.2], 0.4, "BAD"))


def in_epochs(data):
    return mne.make_fixed_length_epochs(_raw(data), 2, preload=True, verbose="error")


SIGNALS = {"linear noise": (linear_noise, "at most 10 %"), "a chaotic map": (logistic_map, "found")}
FORMS = {"a Raw with BAD marks": with_marks, "2 s epochs": in_epochs}
CASES = [
    ("linear noise", "a Raw with BAD marks", "permutation_entropy", "phase", 200),
    ("linear noise", "2 s epochs", "permutation_entropy", "phase", 200),
    ("linear noise", "2 s epochs", "sample_entropy", "phase", 200),
    ("linear noise", "2 s epochs", "permutation_entropy", "iaaft", 60),
    ("a chaotic map", "2 s epochs", "permutation_entropy", "phase", 20),
]


def rates():
    """Return (case, target, channels with p <= 0.05, channels), with 39 surrogates a test."""
    rng, rows = np.random.default_rng(0), []
    for signal, form, measure, surrogate, n_channels in CASES:
        simulate, target = SIGNALS[signal]
        inst = FORMS[form](simulate(n_channels, rng))
        with mne.use_log_level("error"):
            table = surrogate_test(inst, measure, n_surrogates=39, surrogate=surrogate, rng=rng)
        case = f"Surrogates (`{surrogate}`) of {signal} in {form}: `{measure}`"
        rows.append((case, target, int((table["p"] <= 0.05).sum()), n_channels))
    return rows


if __name__ == "__main__":
    print(*rates(), sep="\n")
