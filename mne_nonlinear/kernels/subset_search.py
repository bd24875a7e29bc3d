"""The best subset of markers of each size, by the AUROC of Fisher's discriminant.

For two classes, Fisher's direction is that of the least-squares fit to the labels. Subsets are
visited depth first, keeping the markers that may still join orthogonal to those that have, so a
subset's scores are its parent's plus one projection.
"""

import numpy as np

from .jit import jit_sums

COLLINEAR = 1e-10  # the share of a marker's variance that must be its own
TIE = 1e-11  # scores are fitted labels of order 1; this close, they differ only by rounding


@jit_sums
def best_subsets(
    markers: np.ndarray, n_positive: int, wanted: np.ndarray, goal: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return, by size, the best AUROC (NaN if none) and its markers as a mask.

    ``markers`` is (n_markers, n_people), centred and of unit length, the positive class first.
    ``wanted`` marks the sizes to rank. With a ``goal`` above 0 the search passes over subsets
    below that AUROC, and ends at the first that reaches it.
    """
    n_markers, n_people = markers.shape
    n = -(-n_people // 8) * 8  # zeros fill the last vector register
    positive = 1.0 * (np.arange(n) < n_positive)
    n_pairs, sizes = n_positive * (n_people - n_positive), np.flatnonzero(wanted)
    # Losses count a wrongly ordered pair as 2 and a tie as 1.
    losses = np.full(n_markers + 1, int(np.floor(2 * n_pairs * (1 - goal) + 1e-6)) + 1)
    auroc, best = np.full(n_markers + 1, np.nan), np.zeros((n_markers + 1, n_markers), np.bool_)
    residual, scores = np.zeros((sizes[-1], n_markers, n)), np.zeros((sizes[-1] + 1, n))
    residual[0, :, :n_people], path, depth = markers, np.full(sizes[-1], -1), 0
    negative = np.full(-(-(n_people - n_positive) // 8) * 8, -np.inf)  # ranked eight at a time
    while depth >= 0:
        path[depth] += 1
        marker = path[depth]
        if marker + sizes[np.searchsorted(sizes, depth + 1)] - depth > n_markers:
            depth -= 1  # too few markers are left to reach a wanted size
            continue
        norm = weight = 0.0
        for i in range(n):
            norm += residual[depth, marker, i] ** 2
            weight += residual[depth, marker, i] * positive[i]
        if norm < COLLINEAR:
            continue
        for i in range(n):
            scores[depth + 1, i] = scores[depth, i] + weight / norm * residual[depth, marker, i]
        if wanted[depth + 1]:
            for j in range(n_people - n_positive):
                negative[j] = scores[depth + 1, n_positive + j]
            loss = 0
            for j in range(0, len(negative), 8):
                for i in range(-(-n_positive // 8) * 8):
                    score = scores[depth + 1, i] if i < n_positive else np.inf
                    for k in range(8):
                        other = negative[np.uint64(j + k)]
                        loss += int(score + TIE < other) + int(score - TIE < other)
                if loss >= losses[depth + 1]:
                    break
            if loss < losses[depth + 1]:
                losses[depth + 1], auroc[depth + 1] = loss, 1 - loss / (2 * n_pairs)
                best[depth + 1] = False
                for chosen in path[: depth + 1]:
                    best[depth + 1, chosen] = True
                if goal > 0:
                    break
        if depth + 1 < sizes[-1]:
            for other in range(marker + 1, n_markers):
                shared = 0.0
                for i in range(n):
                    shared += residual[depth, marker, i] * residual[depth, other, i]
                for i in range(n):
                    part = shared / norm * residual[depth, marker, i]
                    residual[depth + 1, other, i] = residual[depth, other, i] - part
            depth += 1
            path[depth] = marker
    return auroc, best
