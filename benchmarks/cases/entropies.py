"""Entropies of templates: approximate, sample, multiscale and fuzzy."""

import antropy
import EntropyHub
import neurokit2
import nolds
from mne_features import univariate

from .case import Case, per_window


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
    peer = per_window(raw, 1000, 1000, 30)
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

    few = per_window(raw, 15000, 15000, 1)
    yield Case(
        "Multiscale entropy, 30 s windows, 20 scales",
        raw.compute_multiscale_entropy,
        [
            few("antropy", multiscale, feature="multiscale_entropy_20"),
            few("NeuroKit2", lambda x: neurokit2.entropy_multiscale(x, range(1, 21), 2), False),
        ],
    )


def fuzzy(raw):
    def standard(x):
        return (x - x.mean()) / x.std()

    yield Case(
        "Fuzzy entropy, 2 s windows",
        raw.compute_fuzzy_entropy,
        [
            per_window(raw, 1000, 1000, 4)(
                "EntropyHub", lambda x: EntropyHub.FuzzEn(standard(x), m=2, r=(0.2, 2.0))[0][-1]
            )
        ],
    )
    yield Case(
        "Fuzzy entropy with exponent 1, 2 s windows",
        lambda: raw.compute_fuzzy_entropy(exponent=1),
        [
            per_window(raw, 1000, 1000, 20)(
                "NeuroKit2", lambda x: neurokit2.entropy_fuzzy(standard(x), tolerance=0.2)[0]
            )
        ],
    )


CASES = [entropies, fuzzy]
