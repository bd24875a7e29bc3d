"""Recurrence quantification."""

import accrqa
import numpy as np
from scipy.spatial.distance import pdist

from .case import Case, Peer, per_window


def recurrence(raw):
    sample = per_window(raw, 500, 500, 200)
    radii = [
        0.15 * pdist(np.array([x[k : k + 480] for k in range(0, 25, 5)]).T).max()
        for x in sample.rows
    ]
    norm, cpu = accrqa.accrqaDistance("euclidean"), accrqa.accrqaCompPlatform("cpu")

    def peer():
        return [
            accrqa.DET(x, 5, 5, 2, float(r), norm, False, cpu, False).ravel()
            for x, r in zip(sample.rows, radii, strict=True)
        ]

    def agrees(ours, theirs):  # AccRQA counts the main diagonal, so take it out
        determinism, near = np.array(theirs)[:, 0], np.array(theirs)[:, 4] * 480**2
        expected = [(near - 480) / (480 * 479), (determinism * near - 480) / (near - 480)]
        return [ours.get_data(name)[sample.chosen] for name in ours.names], expected

    yield Case(
        "Recurrence rate and determinism, 1 s windows",
        raw.compute_recurrence,
        [Peer("AccRQA", peer, sample.times, agrees)],
    )


CASES = [recurrence]
