"""How often a null report has a headline, and whether the stated smallest effect is found.

Run ``python -m benchmarks.real_headlines``. It takes about four minutes.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.stats import norm, zscore

from bids_app.dataset.participants import People
from bids_app.derivatives.result_files import read_network
from bids_app.group.cohort import gather
from bids_app.group.questions import has_finding, questions_of
from bids_app.group.results import collect
from bids_app.group.study_design import open_study
from bids_app.settings.settings_files import Settings
from mne_nonlinear import stats
from mne_nonlinear.stats.sensitivity import smallest_effects
from tests.app.group.cohorts import analysed, write

from .real_cohort import children, feature_table
from .timing import write_table

MEASURES = ["sample_entropy", "lempel_ziv", "spectral_entropy", "phase_locking"]
TASKS, SCORES = ["first", "second"], ["anxiety", "attention"]
N_NULL_STUDIES, N_PLANTED_STUDIES, N_PLANTED = 200, 20, 20
TEST = ["measure", "feature", "band", "channel"]


def open_real_study(recordings, folder):
    """Analyse each half of a recording as a task, and open the results as the group level does."""
    root, out = folder / "bids", folder / "out"
    for label, raw in recordings.items():
        middle = raw.times[-1] / 2
        for task, span in zip(TASKS, [(0, middle), (middle, None)], strict=True):
            analysed(root, out, f"{label}_task-{task}", raw.copy().crop(*span), MEASURES)
    numbers = np.arange(len(recordings))
    columns = dict.fromkeys(SCORES, numbers) | {"group": np.where(numbers % 2, "a", "b")}
    write(root / "participants.tsv", participant_id=list(recordings), **columns)
    cohort = gather(out, {}, None, set(recordings), set(), [])
    return open_study(cohort, People(root), Settings({"group": {"score_column": SCORES}}), [])[0]


def alpha_edges(study):
    """Return everyone's edges in the alpha band."""
    parts = []
    for record in study.cohort.used["phase_locking"]:
        [network] = [one for one in record.results["phase_locking"].networks if one.band == "alpha"]
        names, (a, b) = np.array(network.electrodes), np.triu_indices(len(network.electrodes), 1)
        edges = {"channel_a": names[a], "channel_b": names[b]}
        edges["value"] = read_network(record, network).to_numpy()[a, b]
        labels = {
            "participant_id": f"sub-{record.entities['sub']}",
            "task": record.entities["task"],
        }
        parts.append(pd.DataFrame(edges | labels))
    return pd.concat(parts, ignore_index=True)


def null_study(study, edges, rng):
    """Draw the groups, the scores and each child's order of the tasks, and make every test."""
    people, scores = study.groups.index, list(study.score_columns.values())
    drawn = pd.DataFrame(rng.normal(size=(len(people), len(scores))), people, scores)
    drawn["group"] = rng.permutation(study.groups.to_numpy())
    drawn["swapped"] = rng.random(len(people)) < 0.5

    def shuffled(table):
        table = table.drop(columns=list(drawn), errors="ignore").join(drawn, on="participant_id")
        return table.assign(task=np.where((table["task"] == TASKS[0]) ^ table["swapped"], *TASKS))

    rows, edges, options = shuffled(study.tested), shuffled(edges), {"n_permutations": 200}
    options["rng"] = rng
    outputs = [
        {"contrasts": stats.compare_groups(rows, **options)},
        {"correlations": study.named(stats.correlate(rows, scores, **options))},
        {"paired": stats.compare_paired(rows, "task", **options)},
        {"interactions": stats.compare_changes(rows, "task", **options)},
        {"edges": stats.compare_edges(edges, **options)},
        {"edges": stats.compare_edges(edges, change="task", **options)},
    ]
    return replace(study, results=collect(outputs))


def headline_rates(study):
    edges, questions, rng = alpha_edges(study), questions_of(study), np.random.default_rng(0)
    studies = (null_study(study, edges, rng) for _ in range(N_NULL_STUDIES))
    found = np.array([[has_finding(one, question) for question in questions] for one in studies])
    yield f"| Of {N_NULL_STUDIES} null reports with {len(questions)} questions | Share |"
    yield "|---|--:|"
    yield f"| Have a headline | {100 * found[:, 0].mean():.1f} % |"
    yield f"| Have a finding in any question | {100 * found.any(axis=1).mean():.1f} % |"


def tidy(matrix, **columns):
    """Turn people x tests into a tidy table, with a value of each of ``columns`` for a person."""
    tests = matrix.columns.to_frame(index=False)
    table = pd.DataFrame({"participant_id": matrix.index, **columns}).merge(tests, how="cross")
    return table.assign(value=matrix.to_numpy().ravel())


def between_groups(everyone, sizes, rng):
    """Draw a null study. Return its values, how to plant an effect in one test, and its test."""
    matrix, first = everyone.sample(sum(sizes), random_state=rng), np.repeat([1, 0], sizes)

    def plant(values, d):
        return values + d * everyone[values.name].std() * first

    def test(matrix, **options):
        return stats.compare_groups(tidy(matrix, group=np.where(first, "a", "b")), **options)

    return matrix, plant, test


def with_a_score(everyone, n, rng):
    """Plant a correlation by handing out a test's real values in another order."""
    matrix, score = everyone.sample(n, random_state=rng), zscore(rng.normal(size=n))

    def plant(values, rho):
        pearson = 2 * np.sin(np.pi * rho / 6)
        own = norm.ppf(values.rank(method="first") / (n + 1))
        order = pearson * score + np.sqrt(1 - pearson**2) * zscore(own)
        return np.sort(values)[order.argsort().argsort()]

    def test(matrix, **options):
        return stats.correlate(tidy(matrix, score=score), "score", **options)

    return matrix, plant, test


def within_people(everyone, n, rng):
    """Take the difference between two children as one person's change."""
    both = everyone.sample(2 * n, random_state=rng)
    changes = both.iloc[:n] - both.iloc[n:].to_numpy()

    def plant(values, d):
        return values + d * np.sqrt(2) * everyone[values.name].std()

    def test(changes, **options):
        table = pd.concat([tidy(changes, task="a"), tidy(0 * changes, task="b")])
        return stats.compare_paired(table, **options)

    return changes, plant, test


def planted_power(everyone, design, size, rng):
    """Plant the effect that a null study states in a few of its tests, and count those found."""
    effects, found = [], []
    for _ in range(N_PLANTED_STUDIES):
        matrix, plant, test = design(everyone, size, rng)
        null = test(matrix, n_permutations=1000, rng=rng).dropna(subset="p_study")
        effects.append(smallest_effects(null, n_permutations=1000)["smallest_effect"].item())
        one_of_each_feature = null.groupby("feature").sample(random_state=rng)
        chosen = one_of_each_feature.sample(frac=1, random_state=rng)[TEST].head(N_PLANTED)
        for key in chosen.itertuples(index=False, name=None):
            matrix[key] = plant(matrix[key], effects[-1])
        tests = test(matrix, n_permutations=1000, rng=rng).merge(chosen)
        found += list(tests["p_study"] <= 0.05)
    return np.median(effects), np.mean(found)


def people_by_tests(table):
    table = table.assign(band=table["band"].fillna("broad"))
    return table.pivot(index="participant_id", columns=TEST, values="value").dropna(axis=1)


def power_rates(table):
    everyone, rng = people_by_tests(table), np.random.default_rng(0)
    designs = {
        "Groups of 15 and 15": (between_groups, (15, 15)),
        "Groups of 30 and 31": (between_groups, (30, 31)),
        "Groups of 15 and 45": (between_groups, (15, 45)),
        "A score in 30": (with_a_score, 30),
        "A score in 61": (with_a_score, 61),
        "A change in 20": (within_people, 20),
    }
    yield "| Study | Stated effect, median | Found when planted |"
    yield "|---|--:|--:|"
    for name, design in designs.items():
        effect, power = planted_power(everyone, *design, rng)
        yield f"| {name} | {effect:.2f} | {100 * power:.0f} % |"


if __name__ == "__main__":
    mne.set_log_level("error")
    recordings = children()
    with tempfile.TemporaryDirectory() as folder:
        write_table("headlines", headline_rates(open_real_study(recordings, Path(folder))))
    write_table("sensitivity", power_rates(feature_table(recordings)))
