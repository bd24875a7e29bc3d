import numpy as np
import pytest

from mne_nonlinear.kernels import lempel_ziv
from tests.naive.entropy import lempel_ziv_phrases


def bits(kind, n_rows, n):
    rng = np.random.default_rng(n)
    if kind == "sine":
        phases = np.arange(n) * rng.uniform(0.05, 2, (n_rows, 1))
        return np.sin(phases) > 0.02 * rng.standard_normal((n_rows, n))
    if kind == "pure sine":
        return np.sin(np.arange(n) * rng.uniform(0.05, 2, (n_rows, 1))) > 0
    chance_of_a_change = {"white": 0.5, "long runs": 0.02, "alternating": 0.97}[kind]
    return (rng.random((n_rows, n)) < chance_of_a_change).cumsum(axis=1) % 2 == 1


@pytest.mark.parametrize("effort", [0, 1, 10**6])  # from the automaton alone to the search alone
@pytest.mark.parametrize("kind", ["white", "long runs", "alternating", "sine", "pure sine"])
@pytest.mark.parametrize(("n_rows", "n"), [(500, 17), (40, 300), (1, 6000)])
def test_both_ways_of_counting_equal_the_definition(monkeypatch, effort, kind, n_rows, n):
    monkeypatch.setattr(lempel_ziv, "_EFFORT", effort)
    rows = bits(kind, n_rows, n)
    assert lempel_ziv.count_phrases(rows).tolist() == [lempel_ziv_phrases(row) for row in rows]


def test_every_sequence_of_twelve_bits():
    rows = (np.arange(2**12)[:, None] >> np.arange(12)) % 2 == 1
    assert lempel_ziv.count_phrases(rows).tolist() == [lempel_ziv_phrases(row) for row in rows]
