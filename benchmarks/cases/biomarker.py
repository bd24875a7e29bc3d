"""The search for a biomarker."""

from itertools import compress

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

import mne_nonlinear

from .case import Case, Peer


def biomarker(raw):
    rng = np.random.default_rng(0)
    markers, labels = pd.DataFrame(rng.standard_normal((68, 16))), np.arange(68) % 2

    def auroc(subset):
        x = markers.to_numpy()[:, subset]
        return roc_auc_score(
            labels, LinearDiscriminantAnalysis().fit(x, labels).decision_function(x)
        )

    subsets = [list(compress(range(16), rng.random(16) < 0.5)) for _ in range(100)]
    yield Case(
        "65,535 subsets of 16 markers in 68 people (ours: again in each of 10 folds)",
        lambda: mne_nonlinear.stats.fit_biomarker(markers, labels, n_permutations=0, rng=0),
        [
            Peer(
                "scikit-learn",
                lambda: [auroc(s) for s in subsets],
                655.35,
                lambda ours, _: (ours.auroc_apparent, auroc(ours.markers)),
            )
        ],
    )


CASES = [biomarker]
