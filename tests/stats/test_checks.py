import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

from benchmarks import real_checks
from benchmarks.real_cohort import children
from mne_nonlinear import stats
from tests.signals import needs_data

N = 60
BANDS = ["delta", "theta", "alpha", "beta"]
FAST = {"n_permutations": 200, "rng": 0}


def recordings(shift, seed=0, channel="O1"):
    """The shift raises alpha. One feature follows alpha, and another the shift itself."""
    rng = np.random.default_rng(seed)
    powers = np.exp(0.3 * rng.standard_normal((N, 4)) + 0.6 * np.outer(shift, [0, 0, 1, 0]))
    relative = np.log(powers[:, 2] / powers.sum(axis=1))
    columns = {("band_power", band): powers[:, n] for n, band in enumerate(BANDS)}
    columns["follower", None] = relative + 0.1 * rng.standard_normal(N)
    columns["own", None] = 4 * shift + rng.standard_normal(N)
    people = pd.DataFrame({"participant_id": range(N), "seconds_kept": rng.uniform(50, 60, N)})
    people = people.assign(channel=channel, muscle=rng.uniform(size=N))
    parts = [people.assign(feature=f, band=band, value=v) for (f, band), v in columns.items()]
    return pd.concat(parts, ignore_index=True)


def described(table, **columns):
    return table.assign(**{name: v[table["participant_id"]] for name, v in columns.items()})


PATIENT = (np.arange(N) % 2).astype(float)
GROUP = np.where(PATIENT, "patient", "control")


def verdicts(table, tests, check="band power", **arguments):
    found = stats.check_findings(table, tests, **arguments)
    return found[found["check"] == check].set_index("feature")["verdict"].to_dict()


def two_tasks(shift):
    return pd.concat(
        [recordings(shift).assign(task="a"), recordings(0 * shift, 1).assign(task="b")]
    )


SCORE = np.random.default_rng(5).uniform(0, 2, N)
DESIGNS = {
    "groups": (lambda: recordings(PATIENT), stats.compare_groups, {}),
    "omnibus": (lambda: recordings(PATIENT), stats.compare_omnibus, {}),
    "score": (lambda: recordings(SCORE), stats.correlate, {"score_column": "score"}),
    "paired": (lambda: two_tasks(np.ones(N)), stats.compare_paired, {}),
    "changes": (lambda: two_tasks(PATIENT), stats.compare_changes, {"column": "task"}),
    "change and score": (
        lambda: two_tasks(SCORE),
        stats.correlate,
        {"score_column": "score", "change": "task"},
    ),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_band_power_explains_the_feature_that_follows_it_and_no_other(design):
    make, test, arguments = DESIGNS[design]
    table = described(make(), group=GROUP, score=SCORE)
    found = stats.check_findings(table, test(table, **arguments, **FAST), quality=["muscle"])
    said = found.set_index(["feature", "check"])["verdict"]
    assert said["follower", "band power"] == "explained by band power"
    assert said["own", "band power"] == "still present after adjusting for band power"
    assert said["follower", "length"] == "not explained by the length of the data"
    assert said["follower", "quality"] == "not explained by the quality of the data"
    assert found.columns[-1] == "p_study"


def test_the_adjusted_p_is_the_larger_of_two_regressions():
    table = described(recordings(PATIENT / 4), group=GROUP)
    found = stats.check_findings(table, stats.compare_groups(table, **FAST))
    rows = table.query("feature == 'own'").assign(y=lambda t: t["value"].rank())
    models = ["y ~ group + seconds_kept", "y ~ group + seconds_kept.rank()"]
    expected = max(ols(model, rows).fit().pvalues["group[T.patient]"] for model in models)
    assert found.query("feature == 'own' and check == 'length'")["p"].item() == pytest.approx(
        expected
    )


@pytest.mark.parametrize("jitter", [0, 1])
def test_groups_of_different_length_are_never_cleared(jitter):
    seconds = 60 - 30 * PATIENT + jitter * np.random.default_rng(0).uniform(size=N)
    table = described(recordings(PATIENT), group=GROUP, seconds_kept=seconds)
    said = verdicts(table, stats.compare_groups(table, **FAST), "length")
    assert said["own"].removeprefix("may be ") == "explained by the length of the data"


def test_tasks_of_different_length_are_never_cleared():
    table = two_tasks(np.ones(N))
    table["seconds_kept"] = np.where(table["task"] == "a", 180, 60)
    said = verdicts(table, stats.compare_paired(table, **FAST), "length")
    assert said["own"] == "may be explained by the length of the data"


def test_a_check_without_its_data_says_how_to_get_it():
    table = described(recordings(PATIENT), group=GROUP).query("feature == 'own'")
    table = table.drop(columns="seconds_kept")
    found = stats.check_findings(table, stats.compare_groups(table, **FAST))
    assert found["verdict"].str.startswith("not checked").all()
    assert found["survives"].isna().all()
    assert "band_power" in found.set_index("check")["note"]["band power"]


def test_a_pair_is_checked_against_the_difference_of_its_sides():
    left, right = recordings(PATIENT), recordings(0 * PATIENT, 1, "O2")
    pair = left.assign(channel="O1/O2", value=left["value"] - right["value"])
    powers = pd.concat([left, right]).query("feature == 'band_power'")
    table = described(pd.concat([powers, pair.query("feature != 'band_power'")]), group=GROUP)
    said = verdicts(table, stats.compare_groups(table, **FAST))
    assert (said["follower"], said["own"]) == (
        "explained by band power",
        "still present after adjusting for band power",
    )


def test_the_group_explains_a_score_that_only_differs_between_groups():
    table = described(recordings(PATIENT), group=GROUP, score=SCORE + 5 * PATIENT)
    tests = stats.correlate(table, "score", **FAST)
    said = verdicts(table, tests, "the group", others={"the group": ["group"]})
    assert said["own"] == "explained by the group"


def test_a_finding_within_a_group_is_checked_in_that_group_and_runs_count_once():
    table = described(two_tasks(PATIENT), group=GROUP)
    table = pd.concat([table.assign(run=1), table.assign(run=2)])
    found = stats.check_findings(table, stats.compare_paired(table, by="group", **FAST))
    row = found.query("feature == 'own' and check == 'length'").iloc[0]
    assert (row["group"], row["n"], row["survives"]) == ("patient", N / 2, True)


def test_no_finding_gives_an_empty_table_with_its_columns():
    table = described(recordings(0 * PATIENT), group=GROUP)
    found = stats.check_findings(table, stats.compare_groups(table, **FAST), alpha=1e-9)
    assert found.empty
    assert {"check", "verdict", "group_a"} <= set(found)


def test_numbers_held_as_objects_and_a_score_stated_once_change_nothing():
    table = described(two_tasks(SCORE), score=SCORE)
    odd = table.assign(score=table["score"].where(table["task"] == "b")).astype(object)
    for change in (None, "task"):
        tests = stats.correlate(table, "score", change=change, **FAST)
        expected = stats.check_findings(table, tests)["p"]
        assert expected.count()
        np.testing.assert_allclose(stats.check_findings(odd, tests)["p"], expected)


def with_variants(table, seed=9):
    """Only the follower's surrogate has its effect. Other windows lose or reverse each effect."""
    rng = np.random.default_rng(seed)
    real = table.query("feature != 'band_power'")
    noise = rng.standard_normal((2, len(real)))
    surrogate = np.where(real["feature"] == "follower", real["value"], 0) + 0.1 * noise[0]
    variants = {
        "surrogate": surrogate,
        "laplacian": real["value"],
        "half_window": -real["value"],
        "double_window": noise[1],
    }
    parts = [real.assign(variant=name, value=value) for name, value in variants.items()]
    return pd.concat([table, *parts], ignore_index=True)


@pytest.mark.parametrize("design", DESIGNS)
def test_only_what_the_surrogate_lacks_is_beyond_the_spectrum(design):
    make, test, arguments = DESIGNS[design]
    real = described(make(), group=GROUP, score=SCORE)
    table = with_variants(real)
    tests = test(table, **arguments, **FAST)
    pd.testing.assert_frame_equal(tests, test(real, **arguments, **FAST))
    said = verdicts(table, tests, "spectrum")
    assert said["own"] == "beyond the spectrum"
    assert said["follower"] == "explained by the spectrum"
    assert said["band_power"] == "a function of the spectrum"
    assert verdicts(real, tests, "spectrum")["own"] == "not checked against the spectrum"


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("covariates", [[], ["age", "site"]])
def test_a_variant_gets_the_test_that_its_own_table_would(design, covariates):
    make, test, arguments = DESIGNS[design]
    adjusting = {"covariates": covariates} if design != "paired" else {}
    people = {"age": np.arange(N) % 7, "site": np.repeat(list("abc"), N // 3)}
    table = with_variants(described(make(), group=GROUP, score=SCORE, **people))
    tests = test(table, **arguments, **adjusting, **FAST)
    found = stats.check_robustness(table, tests, **adjusting).query("feature == 'own'")
    found = found.set_index("variant")
    holds = {"laplacian": True, "half_window": design == "omnibus", "double_window": False}
    assert found["holds"].to_dict() == holds  # the omnibus test has no direction
    alone = table.query("variant == 'double_window' and feature == 'own'").drop(columns="variant")
    expected = test(alone, **arguments, **adjusting, **FAST).iloc[0]
    for name in expected.index.intersection(["effect", "effect_low", "effect_high", "p"]):
        assert found.loc["double_window", name] == pytest.approx(expected[name])


@pytest.mark.parametrize(("share", "beyond"), [(0.3, True), (0.7, False)])
def test_a_finding_that_the_surrogates_mostly_show_is_not_beyond_the_spectrum(share, beyond):
    real = described(recordings(PATIENT), group=GROUP).query("feature == 'own'")
    table = pd.concat([real, real.assign(variant="surrogate", value=share * real["value"])])
    row = stats.check_findings(table, stats.compare_groups(table, **FAST)).iloc[-1]
    assert row["check"] == "spectrum" and row["p"] < 0.001
    assert row["survives"] == beyond


def test_surrogates_that_few_people_have_are_not_held_against_a_finding():
    table = with_variants(described(recordings(PATIENT), group=GROUP))
    table = table[table["variant"].isna() | (table["group"] == "patient")]
    tests = stats.compare_groups(table, **FAST)
    row = stats.check_findings(table, tests).query("feature == 'own' and check == 'spectrum'")
    assert row["verdict"].item() == "not checked against the spectrum"
    assert "missing for 30 of 60 people" in row["note"].item()
    assert stats.check_robustness(table, tests)["holds"].isna().all()


@pytest.mark.parametrize(
    "analyse",
    [
        lambda table: stats.compare_to_norms(table, "control"),
        lambda table: stats.compare_overall(table),
        lambda table: stats.reliability(table, "task"),
        lambda table: stats.compare_groups(stats.average_regions(table), **FAST),
    ],
)
def test_other_analyses_ignore_variants(analyse):
    real = described(two_tasks(PATIENT), group=GROUP)
    real = pd.concat([real, real.assign(channel="O2", value=real["value"] ** 2)])
    pd.testing.assert_frame_equal(analyse(with_variants(real)), analyse(real))


def test_variants_alone_are_refused_and_a_gene_variant_is_a_group():
    real = described(recordings(PATIENT), group=GROUP)
    tests = stats.compare_groups(real, **FAST)
    with pytest.raises(ValueError, match="only variants"):
        stats.compare_groups(with_variants(real).query("variant == 'surrogate'"))
    with pytest.raises(ValueError, match="no variants"):
        stats.check_robustness(real, tests)
    by_gene = stats.compare_groups(real.rename(columns={"group": "variant"}), "variant", **FAST)
    pd.testing.assert_frame_equal(by_gene, tests)


@needs_data
def test_in_real_eeg_a_filter_is_not_beyond_the_spectrum_and_random_phases_are():
    picks = ["Fz", "C3", "P4", "O1"]
    short = {name: raw.pick(picks).crop(0, 40).load_data() for name, raw in children().items()}

    def beyond(change, measures, n_studies):
        own, changed = (
            real_checks.variant_table(short, one, measures, ["surrogate"])
            for one in (real_checks.unchanged, change)
        )
        studies = [real_checks.study(own, changed, seed) for seed in range(n_studies)]
        return pd.concat([real_checks.passes(*one, "surrogate") for one in studies])

    measures = ["fractal_dimension", "lempel_ziv", "permutation_entropy", "sample_entropy"]
    filtered = beyond(real_checks.steeper_slope, measures, 20)
    assert len(filtered) >= 80 and filtered.mean() <= 0.1
    randomised = beyond(real_checks.random_phases, ["multiscale_entropy"], 1)
    assert len(randomised) >= 10 and randomised.mean() >= 0.85
