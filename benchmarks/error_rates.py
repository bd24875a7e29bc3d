"""How often the group statistics find what is not there, and what is.

Run ``python benchmarks/error_rates.py``: it writes doc/tables/error_rates.md. Everything is seeded.
The method is in doc/statistics.md.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from mne_nonlinear import stats

CHANNELS = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2"]
BANDS = ["delta", "theta", "alpha", "beta", "gamma"]
N_FEATURES = 42
SD = 3**0.5  # of a value: a person's part, a feature's and a channel's
LEVEL = "5 %"


def groups_of(sizes):
    return np.repeat(list("abc")[: len(sizes)], sizes)


def noise(rng, n_people, n_features=N_FEATURES):
    """(person, feature, channel), correlated by 2/3 within a feature and 1/3 between two."""
    shapes = [(n_people, 1, 1), (n_people, n_features, 1), (n_people, n_features, len(CHANNELS))]
    return sum(rng.standard_normal(shape) for shape in shapes)


def tidy(values, **people):
    person, feature, channel = np.indices(values.shape).reshape(3, -1)
    columns = {"participant_id": person, "measure": "simulated", "feature": feature}
    columns["channel"] = pd.Categorical.from_codes(channel, CHANNELS)
    columns |= {name: pd.Series(column).array[person] for name, column in people.items()}
    return pd.DataFrame(columns | {"value": values.ravel()})


def planted(rng, shifts, n_features=N_FEATURES, channels=(0,)):
    """Noise with each person shifted by so many SD, at Fp1 of the first feature."""
    values = noise(rng, len(shifts), n_features)
    values[:, 0, channels] += SD * np.asarray(shifts, float)[:, None]
    return values


def two_tasks(rng, shifts, **people):
    steady = noise(rng, len(shifts))
    first, second = planted(rng, shifts), noise(rng, len(shifts))
    tables = [tidy(steady + one / 2**0.5, **people) for one in (first, second)]
    return pd.concat([tables[0].assign(task="a"), tables[1].assign(task="b")])


def options(rng):
    return {"n_permutations": 200, "rng": rng}


# Each design takes a generator and an effect in SD, and returns a table of tests.


def two_groups(rng, effect, **chosen):
    group = groups_of((20, 20))
    table = tidy(planted(rng, effect * (group == "a")), group=group)
    return stats.compare_groups(table, **options(rng), **chosen)


def clusters(rng, effect):
    group = groups_of((20, 20))
    table = tidy(planted(rng, effect * (group == "a"), 6, (0, 1, 2, 3)), group=group)
    return stats.compare_groups(table, correction="cluster", **options(rng))


def three_groups(rng, effect, test=stats.compare_omnibus):
    group = groups_of((15, 15, 15))
    return test(tidy(planted(rng, effect * (group == "a")), group=group), **options(rng))


def three_pairs(rng, effect):
    return three_groups(rng, effect, stats.compare_groups)


def a_score(rng, effect):
    score = rng.standard_normal(40)
    table = tidy(planted(rng, effect * score / 2), score=score)
    return stats.correlate(table, "score", **options(rng))


def paired(rng, effect):
    return stats.compare_paired(two_tasks(rng, np.full(20, effect)), **options(rng))


def with_gaps(rng, effect):
    group = groups_of((20, 20))
    values = planted(rng, effect * (group == "a"))
    values[rng.random(40) < 0.3, N_FEATURES // 2 :] = np.nan
    values[rng.random(40) < 1 / 3, :, 1] = np.nan
    return stats.compare_groups(tidy(values, group=group), **options(rng))


def unequal_spread(rng, effect, sizes=(15, 45), test=stats.compare_groups):
    group = groups_of(sizes)
    values = planted(rng, effect * (group == "a"))
    values[group == "a"] *= 2
    return test(tidy(values, group=group), **options(rng))


def unequal_of_three(rng, effect):
    return unequal_spread(rng, effect, (15, 25, 25), stats.compare_omnibus)


def sites(rng, effect):
    group, site = groups_of((24, 36)), np.repeat([1, 2, 3, 1, 2, 3], [4, 16, 4, 16, 4, 16])
    values = planted(rng, effect * (group == "a")) + SD * (site == 2)[:, None, None]
    table = tidy(values, group=group, site=pd.Categorical(site))
    return stats.compare_groups(table, covariates=["site"], **options(rng))


def changes(rng, effect):
    group = groups_of((20, 20))
    table = two_tasks(rng, 1 + effect * (group == "a"), group=group)
    return stats.compare_changes(table, "task", **options(rng))


def change_and_score(rng, effect):
    before, gain = rng.standard_normal((2, 40))
    table = two_tasks(rng, effect * gain / 2)
    person = table["participant_id"]
    table["score"] = before[person] + gain[person] * (table["task"] == "a")
    return stats.correlate(table, "score", change="task", **options(rng))


def regions(rng, effect):
    group = groups_of((20, 20))
    table = tidy(planted(rng, effect * (group == "a"), 6, (0, 2)), group=group)
    return stats.compare_groups(stats.average_regions(table), **options(rng))


def edges(rng, effect):
    group, (first, second) = groups_of((20, 20)), np.triu_indices(19, 1)
    nodes = rng.standard_normal((40, 19)) / 2
    values = nodes[:, first] + nodes[:, second] + rng.standard_normal((40, len(first))) / 2**0.5
    values += effect * np.outer(group == "a", second < 5)
    person, edge = np.indices(values.shape).reshape(2, -1)
    table = pd.DataFrame({"participant_id": person, "group": group[person], "feature": 0})
    table = table.assign(channel_a=first[edge], channel_b=second[edge], value=values.ravel())
    tests = stats.compare_edges(table, **options(rng))
    return tests.assign(channel=np.where(tests["channel_b"].astype(int) < 5, "Fp1", None))


def norms(rng, effect):
    table = tidy(planted(rng, effect * (np.arange(60) == 0)))
    is_patient = table["participant_id"] == 0
    return stats.compare_to_norms(table[is_patient], table[~is_patient])


# The words, the design, its target, the number of null studies, and the planted effect.
DESIGNS = [
    ("Two groups, 20 + 20", two_groups, LEVEL, 300, 2),
    ("Three groups of 15, omnibus", three_groups, LEVEL, 300, 2),
    ("Three groups of 15, all pairs", three_pairs, LEVEL, 200, 2),
    ("A score, 40 people", a_score, LEVEL, 300, 2),
    ("Paired, 20 people", paired, LEVEL, 300, 1.5),
    ("Two groups, with people and cells missing", with_gaps, LEVEL, 200, 2),
    ("15 against 45, twice the SD in the 15", unequal_spread, "at most 10 %", 500, 0),
    ("15, 25 and 25, twice the SD in the 15, omnibus", unequal_of_three, "at most 10 %", 150, 0),
    ("A site effect, with the site as a category", sites, "at most 8 %", 200, 2),
    ("Clusters, 6 features", clusters, LEVEL, 200, 1.5),
    ("Change by group, 20 + 20, where both change", changes, LEVEL, 200, 2),
    ("A change against a score's change, 40 people", change_and_score, LEVEL, 200, 2),
    ("Regions, 6 features", regions, LEVEL, 200, 1.5),
    ("Edges of 19 channels, 20 + 20", edges, LEVEL, 200, 1.5),
    ("One person against 59 controls", norms, LEVEL, 300, 6),
]


def design_rates(scale):
    for seed, (words, design, target, n_null, effect) in enumerate(DESIGNS):
        rng, n_null, n_planted = (
            np.random.default_rng(seed),
            round(scale * n_null),
            round(scale * 30),
        )
        least = pd.DataFrame([design(rng, 0).filter(like="p_").min() for _ in range(n_null)])
        if design is two_groups:
            yield (
                f"{words}: null, by `p_corrected`",
                "",
                (least["p_corrected"] <= 0.05).sum(),
                n_null,
            )
        yield f"{words}: null", target, (least["p_study"] <= 0.05).sum(), n_null
        if effect:
            n_found = sum(found_where_planted(design(rng, effect)) for _ in range(n_planted))
            yield f"{words}: effect of {effect:g}", "found", n_found, n_planted


def found_where_planted(tests):
    there = (tests["feature"] == "0") & tests["channel"].isin(["Fp1", "left frontal"])
    return (tests["p_study"][there] <= 0.05).any()


def check_rates(scale):
    """Group a has more alpha. One feature only follows alpha, and another has its own effect."""
    rng, group, verdicts = np.random.default_rng(0), groups_of((30, 30)), defaultdict(list)
    people = pd.DataFrame({"participant_id": range(60), "group": group, "channel": "O1"})
    for _ in range(round(scale * 100)):
        logs = rng.standard_normal((60, 5)) + 1.5 * np.outer(group == "a", np.equal(BANDS, "alpha"))
        powers = np.exp(logs / 2)
        alpha = np.log(powers[:, 2] / powers.sum(axis=1))
        parts = [
            people.assign(feature="band_power", band=band, value=power)
            for band, power in zip(BANDS, powers.T, strict=True)
        ]
        parts.append(people.assign(feature="follower", value=alpha + rng.normal(0, 0.25, 60)))
        parts.append(people.assign(feature="own", value=rng.normal(1.5 * (group == "a"))))
        table = pd.concat(parts)
        checks = stats.check_findings(table, stats.compare_groups(table, **options(rng)))
        for row in checks[checks["check"] == "band power"].itertuples():
            verdicts[row.feature].append(row.verdict)
    for feature, words, verdict, target in (
        ("follower", "An effect in band power alone", "explained", "found"),
        ("follower", "An effect in band power alone", "not explained", LEVEL),
        ("own", "An effect beside one in band power", "not explained", "found"),
    ):
        said = verdicts[feature]
        count = said.count(f"{verdict} by band power")
        yield f'{words}: said to be "{verdict}" by it', target, count, len(said)


def interval_rates(scale):
    """Features that share nothing are studies of their own."""
    rng, shape = np.random.default_rng(0), (30, round(scale * 125), len(CHANNELS))
    for icc in (0, 0.7):
        steady = icc**0.5 * rng.standard_normal(shape)
        repeats = [steady + (1 - icc) ** 0.5 * rng.standard_normal(shape) for _ in range(2)]
        table = pd.concat(tidy(one).assign(session=n) for n, one in enumerate(repeats))
        found = stats.reliability(table, "session")
        missed = (found["icc_low"] > icc) | (found["icc_high"] < icc)
        yield (
            f"Reliability, 30 people: the interval misses {icc:g}",
            LEVEL,
            missed.sum(),
            len(found),
        )


def other_rates(scale):
    import paper_rates
    import surrogate_rates

    yield from paper_rates.rates(round(scale * 400))
    yield from surrogate_rates.rates()


def line(words, target, count, n):
    low, high = binomtest(int(count), n).proportion_ci(method="wilson")
    share = f"{100 * count / n:.1f} % | {100 * low:.0f} to {100 * high:.0f}"
    return f"| {words} | {target} | {share} | {n} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="times the number of studies")
    scale = parser.parse_args().scale
    lines = ["| Study | Aim | Share | 95 % interval | Of |", "|---|---|--:|--:|--:|"]
    for rates in (design_rates, check_rates, interval_rates, other_rates):
        for row in rates(scale):
            lines.append(line(*row))
            print(f"{lines[-1]}  {time.process_time():.0f} s", flush=True)
    if scale >= 1:
        path = Path(__file__).parents[1] / "doc/tables/error_rates.md"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
