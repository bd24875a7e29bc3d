"""A benchmark: our public call, and the same work done by peers."""

from collections.abc import Callable
from typing import NamedTuple

import kymora
import numpy as np


class Peer(NamedTuple):
    name: str
    job: Callable
    times: float = 1  # the whole work over the sample that the peer is timed on
    agrees: Callable | None = None  # (our result, theirs) -> two arrays; None if not the same sum


class Case(NamedTuple):
    work: str
    ours: Callable
    peers: list[Peer]


def by_kymora(*features):
    """Make kymora compute these features of each row, in one thread."""
    return lambda rows: kymora.extract_features(rows, features=list(features), n_jobs=1)


def per_window(raw, length, step, n_sampled):
    """Make peers that loop over an even sample of the windows."""
    view = np.lib.stride_tricks.sliding_window_view(raw.get_data(), length, axis=1)[:, ::step]
    total = view.shape[0] * view.shape[1]
    chosen = np.unravel_index(np.linspace(0, total - 1, n_sampled).astype(int), view.shape[:2])
    rows = view[chosen]

    def peer(name, function, same=True, feature=None, band=None, matrix=False):
        def agrees(ours, theirs):
            return ours.get_data(feature, band)[chosen], np.ravel(theirs)

        job = (lambda: function(rows)) if matrix else (lambda: [function(x) for x in rows])
        return Peer(name, job, total / n_sampled, agrees if same else None)

    peer.rows, peer.chosen, peer.times = rows, chosen, total / n_sampled
    return peer
