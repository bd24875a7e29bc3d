import numpy as np
from scipy.spatial.distance import cdist


def _distances(x, dimension, lag):
    """Return all distances between vectors, and how far apart in time they are."""
    n = len(x) - (dimension - 1) * lag
    vectors = np.array([x[k * lag : k * lag + n] for k in range(dimension)]).T
    return cdist(vectors, vectors), np.abs(np.subtract.outer(np.arange(n), np.arange(n)))


def correlation_dimension(x, dimension, lag, theiler, radii):
    distances, apart = _distances(x, dimension, lag)
    sums = np.array([np.mean(distances[apart > theiler] <= r * x.std()) for r in radii])
    return _fit(np.log(radii)[sums > 0], np.log(sums[sums > 0]))


def lyapunov(x, dimension, lag, theiler, n_steps):
    distances, apart = _distances(x, dimension, lag)
    n = len(distances) - n_steps + 1
    neighbours = np.where(apart > theiler, distances, np.inf)[:n, :n].argmin(axis=1)
    later = [distances[np.arange(n) + step, neighbours + step] for step in range(n_steps)]
    return _fit(np.arange(n_steps), [np.log(d[d > 0]).mean() for d in later])


def false_neighbours(x, dimension, lag, highest, theiler):
    n = len(x) - highest * lag
    distances, apart = (one[:n, :n] for one in _distances(x, dimension, lag))
    false = []
    for i, j in enumerate(np.where(apart > theiler, distances, np.inf).argmin(axis=1)):
        gap = abs(x[i + dimension * lag] - x[j + dimension * lag])
        false.append(gap > 10 * distances[i, j] or np.hypot(distances[i, j], gap) > 2 * x.std())
    return np.mean(false)


def _fit(x, y):
    return np.polyfit(x, y, 1)[0], np.corrcoef(x, y)[0, 1] ** 2
