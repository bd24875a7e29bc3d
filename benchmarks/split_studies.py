"""Studies made by splitting one cohort at random, so that the truth is known.

A design takes a cohort, a generator and whether to plant the change, and returns a table of tests.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from mne_nonlinear import stats
from mne_nonlinear.electrodes.electrode_names import mirror

from .real_cohort import CHANNELS, children, feature_table

MEASURES = ["hurst", "fractal_dimension", "lempel_ziv", "permutation_entropy", "spectral_entropy"]
PLANTED_AT = ["P3", "P4", "O1", "O2"]
NOISE = 0.3  # the SD of what is planted, over the channel's robust SD


@dataclass
class Cohort:
    """Everyone's values in two halves of a recording, without and with a planted change."""

    tests: pd.DataFrame  # the keys of each test
    values: np.ndarray  # (planted, half, person, test)

    def draw(self, rng, planted):
        """Return (half, person, test) of people at random; ``planted`` says who has the change."""
        people = rng.permutation(self.values.shape[2])[: len(planted)]
        first = rng.integers(2, size=len(planted))  # the order of the halves is no effect either
        return self.values[np.asarray(planted, int), [first, 1 - first], people]

    def table(self, values, **people):
        """Return the tidy table of (person, test) values."""
        person, test = np.indices(values.shape).reshape(2, -1)
        columns = {name: pd.Series(column).array[person] for name, column in people.items()}
        rows = self.tests.astype("category").take(test).reset_index(drop=True)
        return rows.assign(participant_id=person, value=values.ravel(), **columns)


def with_noise(raw, rng):
    """Add white noise to some channels, as a poor contact or a tense neck would."""

    def add(signal):
        robust_sd = 1.4826 * np.median(np.abs(signal - np.median(signal)))
        return signal + NOISE * robust_sd * rng.standard_normal(len(signal))

    return raw.copy().apply_function(add, picks=PLANTED_AT, verbose="error")


def edge_table(recordings):
    """Return the tidy table of everyone's ciPLV in the beta band."""
    b, a = np.tril_indices(len(names := np.array(CHANNELS.split())), -1)
    edges, tables = pd.DataFrame({"channel_a": names[a], "channel_b": names[b]}), []
    for label, raw in recordings.items():
        matrix = raw.compute_phase_locking(bands=["beta"], verbose="error").get_data("dense")
        tables.append(edges.assign(participant_id=label, value=matrix[b, a, 0]))
    return pd.concat(tables)


@cache
def real_cohort(edges=False):
    """Measure each half of each child's recording once as it is, and once with the noise."""
    rng, whole = np.random.default_rng(0), children()
    keys = ["channel_a", "channel_b"] if edges else ["measure", "feature", "channel"]
    matrices = []
    for planted, half in product((False, True), (0, 1)):
        recordings = {}
        for label, raw in whole.items():
            length = raw.times[-1] / 2
            part = raw.copy().crop(half * length, (half + 1) * length).load_data(verbose="error")
            recordings[label] = with_noise(part, rng) if planted else part
        table = edge_table(recordings) if edges else feature_table(recordings, MEASURES)
        matrices.append(table.pivot(index="participant_id", columns=keys, values="value"))
    values = np.reshape(matrices, (2, 2, *matrices[0].shape))
    return Cohort(matrices[0].columns.to_frame(index=False), values)


def simulated_cohort(n_features=24, channels=CHANNELS):
    """Return normal values, correlated by 0.2 within a feature. The planted change is 3 SD."""
    rng, names = np.random.default_rng(0), channels.split()
    tests = pd.DataFrame(product(range(n_features), names), columns=["feature", "channel"])
    shape = (2, 1000, n_features)
    values = 0.2**0.5 * rng.standard_normal((*shape, 1))
    values = (values + 0.8**0.5 * rng.standard_normal((*shape, len(names)))).reshape(2, 1000, -1)
    change = 3 * tests["channel"].isin(PLANTED_AT).to_numpy()
    return Cohort(tests, np.array([values, values + change]))


def groups_of(sizes):
    return np.repeat(list("abc")[: len(sizes)], sizes)


def options(rng):
    return {"n_permutations": 200, "rng": rng}


def groups(cohort, rng, plant, sizes=(30, 30), test=stats.compare_groups, **chosen):
    group = groups_of(sizes)
    values = cohort.draw(rng, plant & (group == "a"))[0]
    return test(cohort.table(values, group=group), **options(rng), **chosen)


def regions(cohort, rng, plant):
    def test(table, **chosen):
        return stats.compare_groups(stats.average_regions(table), **chosen)

    return groups(cohort, rng, plant, test=test)


def a_score(cohort, rng, plant):
    high = np.arange(60) < 30
    values = cohort.draw(rng, plant & high)[0]
    table = cohort.table(values, score=rng.normal(3 * high))
    return stats.correlate(table, "score", **options(rng))


def two_tasks(cohort, rng, planted, **people):
    """Return the halves as two tasks, with the change planted in the first."""
    seed = rng.integers(2**32)  # the same people, in the same order
    first = cohort.draw(np.random.default_rng(seed), planted)[0]
    second = cohort.draw(np.random.default_rng(seed), np.zeros_like(planted))[1]
    tables = [cohort.table(values, **people) for values in (first, second)]
    return pd.concat([tables[0].assign(task="a"), tables[1].assign(task="b")])


def paired(cohort, rng, plant):
    return stats.compare_paired(two_tasks(cohort, rng, np.full(20, plant)), **options(rng))


def changes(cohort, rng, plant):
    """Both groups change in the null study, and only one where the effect is planted."""
    group = groups_of((20, 20))
    table = two_tasks(cohort, rng, (group == "a") | (not plant), group=group)
    return stats.compare_changes(table, "task", **options(rng))


def change_and_score(cohort, rng, plant):
    high = np.arange(40) < 20
    table = two_tasks(cohort, rng, plant & high)
    before, gain, person = rng.standard_normal(40), rng.normal(3 * high), table["participant_id"]
    table["score"] = before[person] + gain[person] * (table["task"] == "a")
    return stats.correlate(table, "score", change="task", **options(rng))


def symmetry(cohort, rng, plant):
    """Real heads are not symmetric, so half of them are mirrored. The change is on the left."""
    seed, tests = rng.integers(2**32), cohort.tests
    plain, changed = (cohort.draw(np.random.default_rng(seed), [one] * 30)[0] for one in (0, 1))
    keys = pd.MultiIndex.from_frame(tests)
    mirrored = keys.get_indexer(
        pd.MultiIndex.from_frame(tests.assign(channel=tests["channel"].map(mirror)))
    )
    swap = rng.random((30, 1)) < 0.5
    plain, changed = (np.where(swap, one[:, mirrored], one) for one in (plain, changed))
    values = np.where(plant & tests["channel"].isin(["P3", "O1"]).to_numpy(), changed, plain)
    return stats.compare_to_symmetry(cohort.table(values), **options(rng))


def four_sessions(cohort, rng, plant):
    """Return both halves of two children as one person's sessions, in a random order.

    Each person has a score of their own at each session. The change is in the two highest.
    """
    seed, person = rng.integers(2**32), np.arange(20)
    both = [cohort.draw(np.random.default_rng(seed), [one] * 40) for one in (0, 1)]
    plain, changed = (one.reshape(4, 20, -1) for one in both)
    order = rng.permuted(np.tile(np.arange(4), (20, 1)), axis=1).T
    scores = np.sort(rng.standard_normal((4, 20)), axis=0) + 3 * rng.standard_normal(20)
    tables = []
    for session, parts in enumerate(order):
        values = (changed if plant and session > 1 else plain)[parts, person]
        tables.append(cohort.table(values, score=scores[session]).assign(session=session))
    return pd.concat(tables)


def trend(cohort, rng, plant):
    table = four_sessions(cohort, rng, plant)
    return stats.compare_trend(table, "session", [0, 1, 2, 3], **options(rng))


def score_within(cohort, rng, plant):
    """Each person lacks a session at random, and the sessions' names say nothing of the score."""
    table = four_sessions(cohort, rng, plant)
    session = (table["session"] + rng.integers(4, size=20)[table["participant_id"]]) % 4
    return stats.correlate_within(
        table.assign(session=session)[session > 0], "score", **options(rng)
    )


def uneven(
    cohort, rng, plant, sizes=(10, 40), sd=2, gaps=False, age=False, test=stats.compare_groups
):
    """Stretch the first group's distances from the median, and add gaps or an effect of age."""
    group = groups_of(sizes)
    values = cohort.draw(rng, plant & (group == "a"))[0]
    centre = np.median(cohort.values[0], axis=(0, 1))
    values[group == "a"] = centre + sd * (values[group == "a"] - centre)
    ages = rng.normal(0.5 * (group == "a"))
    if age:
        values += 0.5 * np.outer(ages, usual_sd(cohort))
    if gaps:
        middle = values.shape[1] // 2
        values[rng.random(len(group)) < 0.2, middle:] = np.nan
        values[np.ix_(rng.random(len(group)) < 0.3, cohort.tests["channel"] == "F3")] = np.nan
    table = cohort.table(values, group=group, age=ages)
    return test(table, covariates=["age"] if age else [], **options(rng))


def usual_sd(cohort):
    """Return each test's robust SD."""
    low, high = np.percentile(cohort.values[0], [25, 75], axis=(0, 1))
    return (high - low) / 1.349


def sites(cohort, rng, plant):
    """The planted change is the effect of the site that has most of one group."""
    group, site = groups_of((24, 36)), np.repeat([1, 2, 3, 1, 2, 3], [4, 16, 4, 16, 4, 16])
    table = cohort.table(cohort.draw(rng, site == 2)[0], group=group, site=pd.Categorical(site))
    return stats.compare_groups(table, covariates=["site"], **options(rng))


def curved_age(cohort, rng, plant):
    """Every value peaks at 50 years, and one group's ages spread twice as wide."""
    group = groups_of((30, 30))
    age = 50 + np.where(group == "a", 30, 15) * rng.uniform(-1, 1, 60)
    curve = -((age - 50) ** 2)
    values = cohort.draw(rng, plant & (group == "a"))[0]
    values += np.outer(curve / curve.std(), 0.8 * usual_sd(cohort))
    table = cohort.table(values, group=group, age=age)
    tests = stats.compare_groups(table, covariates=["age"], **options(rng))
    people = pd.DataFrame({"participant_id": range(60), "group": group, "age": age})
    return tests.assign(warned=stats.compare_balance(people)["imbalanced"].any())


def has_finding(tests):
    return (tests["p_study"] <= 0.05).any()


def found_where_planted(tests):
    places = tests.filter(like="channel").astype(str)
    there = places.apply(lambda names: names.str.contains("|".join([*PLANTED_AT, "occipital"])))
    return has_finding(tests[there.any(axis=1)])
