import numpy as np
import pytest

from mne_nonlinear.intervals import gaps_between, merge_intervals, true_runs


@pytest.mark.parametrize("seed", range(20))
def test_merged_intervals_and_their_gaps_are_the_runs_of_a_mask(seed):
    rng = np.random.default_rng(seed)
    starts = rng.integers(0, 90, seed)
    intervals = np.column_stack([starts, starts + rng.integers(1, 10, seed)])
    mask = np.zeros(100, bool)
    for start, stop in intervals:
        mask[start:stop] = True
    assert merge_intervals(intervals).tolist() == true_runs(mask).tolist()
    assert gaps_between(intervals, 100).tolist() == true_runs(~mask).tolist()


def test_a_point_divides_and_what_lies_outside_is_ignored():
    assert gaps_between([(4, 4), (-3, 1), (9, 20)], 10).tolist() == [[1, 4], [4, 9]]
