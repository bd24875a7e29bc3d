from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score, roc_curve

from mne_nonlinear.stats import fit_biomarker

LABELS = np.arange(68) % 2


def markers(n, seed=0, shift=0.0):
    values = np.random.default_rng(seed).standard_normal((68, n))
    values[:, :2] += shift * LABELS[:, None]
    return pd.DataFrame(values).add_prefix("m")


def test_the_search_equals_a_loop_over_scikit_learn():
    table = markers(5, shift=0.5)

    def auroc(names):
        x = table[list(names)]
        return roc_auc_score(
            LABELS, LinearDiscriminantAnalysis().fit(x, LABELS).decision_function(x)
        )

    found = fit_biomarker(table, LABELS, n_permutations=0, rng=0)
    np.testing.assert_allclose(
        found.by_size["auroc_apparent"],
        [max(map(auroc, combinations(table, size))) for size in range(1, 6)],
    )
    false, true, _ = roc_curve(LABELS, found.score(table))
    assert found.sensitivity + found.specificity - 1 == pytest.approx((true - false).max())
    assert found.auroc_apparent == pytest.approx(auroc(found.markers))


def test_noise_of_the_papers_size_flatters_only_the_apparent_auroc():
    found = [
        fit_biomarker(markers(16, seed), LABELS, sizes=[12], n_permutations=39, rng=seed)
        for seed in range(40)
    ]
    assert np.median([one.auroc_apparent for one in found]) == pytest.approx(0.78, abs=0.025)
    assert np.mean([one.auroc_cv for one in found]) == pytest.approx(0.5, abs=0.05)
    assert stats.kstest([one.p_value for one in found], "uniform").pvalue > 0.05


def test_a_planted_effect_is_found_despite_missing_values_and_holds_in_new_people():
    table = markers(8, shift=1.5)
    table.iloc[::7, 0] = np.nan
    found = fit_biomarker(table, LABELS, sizes=[1, 2], n_permutations=99, rng=0)
    assert (found.markers, found.p_value, len(found.scores)) == (["m0", "m1"], 0.01, 68)
    assert found.auroc_cv > 0.8 and roc_auc_score(LABELS, found.score(markers(8, 1, 1.5))) > 0.8


def test_useless_markers_small_classes_and_huge_searches_are_named():
    with pytest.warns(RuntimeWarning) as caught:
        fit_biomarker(
            markers(3).assign(flat=1.0, both=lambda t: t["m0"] + t["m1"]), LABELS, n_permutations=0
        )
    assert "'flat'" in str(caught[0].message) and "'both' (with 'm0', 'm1')" in str(
        caught[1].message
    )
    with pytest.raises(ValueError, match="4 people, too few for n_folds=10"):
        fit_biomarker(markers(3), np.arange(68) < 4)
    with pytest.raises(ValueError, match=r"subsets.*sizes="):
        fit_biomarker(markers(30), LABELS)


def test_the_class_that_is_not_the_reference_is_positive():
    table, names = markers(3, shift=1), np.where(LABELS, "adhd", "control")
    plain, told = (
        fit_biomarker(table, names, reference_group=name, n_permutations=0, rng=0)
        for name in (None, "control")
    )
    assert (plain.classes[1], told.classes[1]) == ("control", "adhd")
    assert (told.weights.filter(["m0", "m1"]) > 0).all()
    assert told.sensitivity == (told.score(table)[names == "adhd"] >= told.threshold).mean()
    with pytest.raises(ValueError, match="reference_group"):
        fit_biomarker(table, names, reference_group="healthy")


def test_held_out_accuracy_by_size_is_that_of_a_search_of_that_size():
    table = markers(5, shift=0.8)
    found = fit_biomarker(table, LABELS, n_permutations=0, rng=0)
    alone = fit_biomarker(table, LABELS, sizes=[3], n_permutations=0, rng=0)
    assert found.by_size["auroc_cv"][2] == alone.auroc_cv
    assert alone.auroc_cv == pytest.approx(roc_auc_score(LABELS, alone.scores["score_cv"]))
    assert 0.5 < found.auroc_cv_low < found.auroc_cv < found.auroc_cv_high < 1


def test_a_perfect_biomarker_still_has_an_interval():
    found = fit_biomarker(markers(2, shift=20), LABELS, n_permutations=0, rng=0)
    assert 0.8 < found.auroc_cv_low < found.auroc_cv_high == 1


def test_the_p_of_each_size_is_that_of_a_search_of_that_size():
    markers = pd.DataFrame(np.random.default_rng(3).standard_normal((30, 4)))
    options = {"labels": [0, 1] * 15, "n_permutations": 50, "rng": 0}
    each = [fit_biomarker(markers, sizes=[size], **options).p_value for size in (1, 2, 3, 4)]
    assert fit_biomarker(markers, **options).by_size["p_value"].tolist() == each
