import numpy as np
import pytest
from scipy import stats

from mne_nonlinear.stats import compare_overall, distinct_channels, mixed_anova
from tests.stats.cohorts import cohort, wide


@pytest.mark.parametrize("sizes", [(8, 8), (6, 9, 14)])
def test_the_anova_equals_the_split_plot_sums_of_squares(sizes):
    table = cohort(sizes, shift=3)
    x, n, k = wide(table).to_numpy(), sum(sizes), len(sizes)
    within = x - x.mean(axis=1, keepdims=True)
    cells = np.repeat(
        [part.mean(axis=0) for part in np.split(within, np.cumsum(sizes)[:-1])], sizes, axis=0
    )
    error = ((within - cells) ** 2).sum() / (7 * (n - k))
    group = stats.f_oneway(*np.split(x.mean(axis=1), np.cumsum(sizes)[:-1])).statistic
    channel = n * (within.mean(axis=0) ** 2).sum() / 7 / error
    interaction = ((cells - within.mean(axis=0)) ** 2).sum() / (7 * (k - 1)) / error
    pooled = (within - cells).T @ (within - cells)
    epsilon = np.trace(pooled) ** 2 / (7 * (pooled**2).sum())
    found = mixed_anova(table)
    np.testing.assert_allclose(found["statistic"], [group, channel, interaction])
    np.testing.assert_allclose(found["epsilon"][1:], epsilon)
    assert found["p_gg"][2] == pytest.approx(
        stats.f.sf(interaction, 7 * (k - 1) * epsilon, 7 * (n - k) * epsilon)
    )
    assert found["p_gg"][2] < 0.001
    assert found.loc[2, ["p_normality", "p_equal_variance", "p_sphericity"]].notna().all()


def test_betweenness_has_no_overall_effect_and_missing_channels_are_listed():
    table = cohort().assign(feature="betweenness").drop(0)
    found = mixed_anova(table)
    assert found["p"].isna().tolist() == [True, False, False]
    assert (found["left_out"][0], found["n_channels"][0]) == ("Fp1", 7)
    assert compare_overall(table)["p"].isna().all()


def test_overall_groups_get_welchs_test():
    means = wide(table := cohort((6, 9, 7))).mean(axis=1)
    row = compare_overall(table).iloc[0]
    np.testing.assert_allclose(
        [row["statistic"], row["p"]], stats.ttest_ind(means[:6], means[6:15], equal_var=False)
    )


def test_a_channel_that_differs_from_all_others_is_found():
    found = distinct_channels(cohort((15, 15), shift=6), "group").query("distinct")
    assert found[["group", "channel"]].to_numpy().tolist() == [["a", "F3"]]
