"""The Hurst exponent and DFA."""

from functools import partial

import antropy
import MFDFA
import neurokit2
import nolds
import numpy as np
from crosci.biomarkers import DFA
from mne_features import univariate

from .case import Case, Peer, per_window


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
            per_window(raw, 15000, 15000, 1)(
                "mne-features", univariate.compute_hurst_exp, False, matrix=True
            ),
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


def dfa_at_longer_scales(raw):
    for seconds, limits, overlap in [(30, [0.1, 3], False), (180, [1, 18], True)]:
        rows = raw.get_data().reshape(-1, seconds * 500)

        def crosci(rows=rows, limits=limits, overlap=overlap):
            return DFA(rows, 500, limits, limits, overlap=overlap)

        scales = crosci(rows[:1])[1]
        yield Case(
            f"DFA, {seconds} s windows, {len(scales)} scales of {limits[0]} to {limits[1]} s"
            + (", overlapping blocks" if overlap else ""),
            partial(raw.compute_dfa, window=seconds, scales=scales, overlap=overlap),
            [Peer("crosci", crosci)],
        )


def multifractal(raw):
    params = raw.compute_multifractal_dfa(picks=[0]).params
    scales, q = np.array(params["scales"]), np.array(params["q"])

    def mfdfa(x):
        lags, curves = MFDFA.MFDFA(x, scales, q=q)
        return np.ptp(MFDFA.singspect.singularity_spectrum(lags, curves, q, [None, None])[0])

    peer = per_window(raw, 15000, 15000, 8)
    yield Case(
        "Multifractal DFA, 30 s windows, 10 orders",
        raw.compute_multifractal_dfa,
        [peer("MFDFA", mfdfa, feature="multifractal_width")],
    )


CASES = [scaling, dfa_at_longer_scales, multifractal]
