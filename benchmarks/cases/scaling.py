"""The Hurst exponent and DFA."""

import antropy
import neurokit2
import nolds
import numpy as np
from mne_features import univariate

from .case import Case, per_window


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


CASES = [scaling]
