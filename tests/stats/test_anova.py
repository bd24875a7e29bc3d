import numpy as np
import pandas as pd
import pingouin
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from mne_nonlinear.stats import compare_overall, distinct_channels, mixed_anova
from tests.stats.cohorts import CHANNELS, cohort, wide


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


def test_the_anova_and_its_sphericity_equal_pingouins():
    table = cohort((9, 12, 7), shift=1)
    peer = pingouin.mixed_anova(table, "value", "channel", "participant_id", "group", True)
    np.testing.assert_allclose(
        mixed_anova(table)[["statistic", "df1", "df2", "effect", "p", "epsilon", "p_sphericity"]],
        peer[["F", "DF1", "DF2", "np2", "p_unc", "eps", "p_spher"]].astype(float),
    )


def with_covariates(sizes=(12, 14)):
    table = cohort(sizes, shift=1)
    person = table["participant_id"]
    return table.assign(age=person**2 % 17, site=(person % 3).astype(str))


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
def test_the_interaction_with_gaps_and_covariates_equals_statsmodels():
    table = with_covariates().sample(frac=0.9, random_state=0)
    known = "value ~ C(participant_id) + channel * (age + site)"
    without, full = (smf.ols(text, table).fit() for text in (known, f"{known} + channel:group"))
    f, p, df = full.compare_f_test(without)
    row = mixed_anova(table, covariates=["age", "site"]).iloc[2]
    np.testing.assert_allclose(
        row[["statistic", "p", "df1", "df2"]].astype(float), [f, p, df, full.df_resid]
    )


def test_the_adjusted_group_effect_and_t_equal_statsmodels():
    table = with_covariates()
    people = table.groupby("participant_id").first().assign(value=wide(table).mean(axis=1))
    model, term = smf.ols("value ~ group + age + site", people), "group[T.b]"
    assert mixed_anova(table, covariates=["age", "site"])["p"][0] == pytest.approx(
        model.fit().pvalues[term]
    )
    row = compare_overall(table, reference_group="a", covariates=["age", "site"]).iloc[0]
    assert row["group_a"] == "b"
    assert row["statistic"] == pytest.approx(model.fit(cov_type="HC2").tvalues[term])


def test_a_covariate_that_fixes_the_group_is_named():
    table = cohort().assign(ward=lambda t: t["group"])
    for found in (
        mixed_anova(table, covariates=["ward"]),
        compare_overall(table, covariates=["ward"]),
    ):
        assert np.isnan(found["p"][0]) and "covariates fix the group" in found["note"][0]


def test_betweenness_has_no_overall_effect():
    table = cohort().assign(feature="betweenness")
    assert mixed_anova(table)["p"].isna().tolist() == [True, False, False]
    assert "by construction" in compare_overall(table)["note"].item()


def test_a_missing_cell_costs_only_itself_and_a_stray_channel_is_listed():
    table = cohort((12, 12), shift=2, at=CHANNELS)
    table["value"] += 100 * (table["channel"] == "Fp1")  # a gap here must not move a mean
    gaps = table[table["channel"] != table["participant_id"].map(lambda n: CHANNELS[n % 8])]
    gaps = pd.concat([gaps, table[:1].assign(channel="Oz")])
    found = mixed_anova(gaps).iloc[0]
    assert (found["n"], found["n_channels"], found["left_out"]) == (24, 8, "Oz")
    assert found["p_study"] == pytest.approx(2 * found["p_gg"]) and found["p_study"] < 0.01
    means = ["mean_a", "mean_b", "effect"]
    np.testing.assert_allclose(
        compare_overall(gaps)[means], compare_overall(table)[means], atol=0.2
    )


def test_a_group_that_lacks_a_feature_costs_only_its_own_pairs():
    table = cohort((6, 6, 6))
    both = pd.concat([table, table[table["participant_id"] < 13].assign(feature="y")])
    found = compare_overall(both).query("feature == 'y'")
    assert found["p"].notna().tolist() == [True, False, False]
    assert found["p_study"].iloc[0] == pytest.approx(min(4 * found["p"].iloc[0], 1))
    assert mixed_anova(both).query("feature == 'y'")["n"].tolist() == [12, 12, 12]


def test_overall_groups_get_welchs_test():
    means = wide(table := cohort((6, 9, 7))).mean(axis=1)
    row = compare_overall(table).iloc[0]
    np.testing.assert_allclose(
        [row["statistic"], row["p"]], stats.ttest_ind(means[:6], means[6:15], equal_var=False)
    )


def test_a_channel_that_differs_from_all_others_is_found():
    found = distinct_channels(cohort((15, 15), shift=6), "group").query("distinct")
    assert found[["group", "channel"]].to_numpy().tolist() == [["a", "F3"]]


@pytest.mark.parametrize("n_having", [1, 2, 7])
def test_a_rare_channel_does_not_veto_the_others(n_having):
    table = cohort((12, 2), shift=6).query("group == 'a'")
    stray = table.query(f"channel == 'P4' and participant_id < {n_having}").assign(channel="Oz")
    found = distinct_channels(pd.concat([table, stray])).set_index("channel")
    assert found.index[found["distinct"]].tolist() == ["F3"]
    assert found.loc["F3", "n_compared"] == 7 and "Too few" in found.loc["Oz", "note"]
