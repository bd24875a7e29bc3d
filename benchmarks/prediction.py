"""Prediction: its speed against scikit-learn, and its error rates in real children.

Run ``python -m benchmarks.prediction``. A pickle of ``real_cohort.feature_table`` may be named
after it, to spare computing the children's features again.
"""

import sys
import time

import mne
import numpy as np
import pandas as pd
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeCV
from sklearn.metrics import make_scorer, roc_auc_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict, permutation_test_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mne_nonlinear.stats.nested_ridge import PENALTIES
from mne_nonlinear.stats.prediction import predict_outcome

from .real_cohort import children, feature_table
from .timing import fastest, write_table

QUICK = ["band_power", "fractal_dimension", "permutation_entropy", "spectral_entropy", "moments"]
N_TIMED = 20  # of scikit-learn's permutations, which all take equally long


def speed():
    values = np.random.default_rng(0).standard_normal((100, 1000))
    labels = np.arange(100) % 2
    table = pd.DataFrame(values).rename_axis(index="participant_id", columns="channel")
    table = table.stack().rename("value").reset_index()
    table = table.assign(feature="x", group=table["participant_id"] % 2)
    (found,), (ours,) = fastest(lambda: predict_outcome(table, "group", rng=0), seconds=0)
    ridge = RidgeCV(PENALTIES * 1000)
    pipeline = make_pipeline(SimpleImputer(strategy="median"), StandardScaler(), ridge)
    folds = PredefinedSplit(found.predictions["fold"])
    predicted = cross_val_predict(pipeline, values, labels, cv=folds)
    difference = np.abs(predicted - found.predictions["predicted"]).max()
    start = time.perf_counter()
    options = {"cv": folds, "n_permutations": N_TIMED, "scoring": make_scorer(roc_auc_score)}
    permutation_test_score(pipeline, values, labels, **options)
    theirs = (time.perf_counter() - start) * 1001 / (N_TIMED + 1)
    return (
        f"100 people, 1,000 features and 1,000 permutations take {ours:.2f} s on one core. "
        f"scikit-learn's `permutation_test_score` takes {theirs:.0f} s, scaled up from {N_TIMED} "
        f"permutations: {theirs / ours:.0f} times as long. The held-out predictions differ by at "
        f"most {difference:.0e}."
    )


def with_more_theta(raw):
    """Raise the amplitude from 4 to 8 Hz by 30 %."""
    raw = raw.copy().load_data()
    theta = raw.copy().filter(4, 8, verbose="error").get_data()
    return mne.io.RawArray(raw.get_data() + 0.3 * theta, raw.info, verbose="error")


def studies(plain, planted, kind, n_studies):
    """Yield the results of random splits; ``planted`` has everyone's features with the effect."""
    people = plain["participant_id"].unique()
    place = pd.Index(people).get_indexer(plain["participant_id"])
    for seed in range(n_studies):
        rng = np.random.default_rng(seed)
        order = rng.permutation(len(people))[place]
        table = plain.assign(outcome=order % 2, site=order % 3)
        if kind == "score":
            table["outcome"] = order
        elif kind == "classes":
            table["outcome"] = pd.Categorical(order % 3)
        elif kind == "planted":
            table["value"] = np.where(order % 2, planted["value"], plain["value"])
        elif kind in ("site", "across"):  # one site has the effect, and four in five patients
            table["site"] = order % 2
            table["outcome"] = (order % 2 == 1) ^ (order // 2 % 5 == 0)
            table["value"] = np.where(order % 2, planted["value"], plain["value"])
        across = "site" if kind == "across" else None
        yield predict_outcome(table, "outcome", across=across, n_permutations=99, rng=rng)


def lines():
    yield speed()
    recordings = children()
    everything = pd.read_pickle(sys.argv[1]) if sys.argv[1:] else feature_table(recordings)
    plain = feature_table(recordings, QUICK)
    planted = feature_table({k: with_more_theta(raw) for k, raw in recordings.items()}, QUICK)
    yield ""
    yield "| Study | Splits | Mean score | p ≤ 0.05 | Band power's score | Beats band power |"
    yield "|---|--:|--:|--:|--:|--:|"
    for title, table, kind, n_studies in [
        ("Two random classes, all default measures", everything, "null", 100),
        ("Two random classes", plain, "null", 300),
        ("Three random classes", plain, "classes", 100),
        ("A random score (R²)", plain, "score", 100),
        ("30 % more theta amplitude in one class", plain, "planted", 50),
        ("A site effect alone, random folds", plain, "site", 50),
        ("A site effect alone, across sites", plain, "across", 100),
    ]:
        rows = [
            (*one.scores["score"], one.scores["p"].iloc[-1] <= 0.05, one.gains["low"].item() > 0)
            for one in studies(table, planted, kind, n_studies)
        ]
        power, score, significant, beats = np.mean(rows, axis=0)
        yield (
            f"| {title} | {n_studies} | {score:.2f} | {100 * significant:.1f} % | {power:.2f} | "
            f"{100 * beats:.1f} % |"
        )


if __name__ == "__main__":
    write_table("prediction", lines())
