"""Fractal dimensions and Hjorth's parameters."""

from functools import partial

import antropy
import neurokit2
from mne_features import univariate

from .case import Case, per_window


def _antropy(rows):
    antropy.katz_fd(rows), antropy.petrosian_fd(rows)
    return [antropy.higuchi_fd(x) for x in rows]


def _mne_features(rows):
    return univariate.compute_higuchi_fd(rows), univariate.compute_katz_fd(rows)


def _neurokit(x):
    return (
        neurokit2.fractal_higuchi(x, 10),
        neurokit2.fractal_katz(x),
        neurokit2.fractal_petrosian(x, "C"),
    )


def _hjorth_complexity(rows):
    return antropy.hjorth_params(rows)[1]


def roughness(raw):
    peer, few = per_window(raw, 1000, 1000, 180), per_window(raw, 1000, 1000, 10)
    yield Case(
        "Three fractal dimensions, 2 s windows",
        raw.compute_fractal_dimension,
        [
            peer("antropy", _antropy, feature="higuchi", matrix=True),
            peer("mne-features", _mne_features, False, matrix=True),
            few("NeuroKit2", _neurokit, False),
        ],
    )
    yield Case(
        "Hjorth, 2 s windows",
        raw.compute_hjorth,
        [
            peer("antropy", _hjorth_complexity, feature="hjorth_complexity", matrix=True),
            peer("mne-features", univariate.compute_hjorth_complexity, False, matrix=True),
            few("NeuroKit2", neurokit2.complexity_hjorth, False),
        ],
    )
    sliding = per_window(raw, 1000, 1, 180)
    yield Case(
        "Three fractal dimensions, 2 s moved by one sample (the peer: Higuchi's alone)",
        partial(raw.compute_fractal_dimension, step=1 / 500),
        [sliding("antropy", antropy.higuchi_fd, feature="higuchi")],
    )
    yield Case(
        "Hjorth, 2 s moved by one sample",
        partial(raw.compute_hjorth, step=1 / 500),
        [sliding("antropy", _hjorth_complexity, feature="hjorth_complexity", matrix=True)],
    )


CASES = [roughness]
