"""How often the group statistics find what is not there, and what is.

``python -m benchmarks.error_rates [real] [simulated] [papers]`` writes those of the manual's three
tables, or all. Everything is seeded. The method is in doc/statistics.md.

To add a row, write a design as in split_studies.py, and list it in REAL.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from mne_nonlinear import stats

from . import split_studies as split
from .timing import write_table

LEVEL, NEAR_LEVEL = "5 %", "at most 10 %"
N_REAL, N_SIMULATED, N_PLANTED = 100, 150, 20  # studies in a row


class Design(NamedTuple):
    """A null row of a table, and a row with the planted change if ``plant``."""

    words: str
    run: Callable[..., pd.DataFrame]
    aim: str = LEVEL
    plant: bool = True
    edges: bool = False
    # Further rows from the same null studies: words, aim, and what counts in a table of tests.
    also: tuple[tuple[str, str, Callable[[pd.DataFrame], bool]], ...] = ()


def within_a_feature(tests):
    return (tests["p_corrected"] <= 0.05).any()


def without_warning(tests):
    return split.has_finding(tests) and not tests["warned"].any()


def of_edges(design):
    return partial(design, test=stats.compare_edges)


def wider(words, **chosen):
    return Design(words, partial(split.uneven, **chosen), NEAR_LEVEL, plant=False)


THREE = partial(split.groups, sizes=(20, 20, 20))
WIDER = wider("10 against 40, twice the SD in the 10")
WIDER_WITH_ALL = wider("The same, with a covariate and missing cells", gaps=True, age=True)
CURVED = Design(
    "A curved effect of age, 30 + 30, one group's ages twice as wide",
    split.curved_age,
    aim="",
    plant=False,
    also=(("and no warning of imbalance", "at most 15 %", without_warning),),
)
REAL = [
    Design("Two groups, 30 + 30", split.groups, also=(("by `p_corrected`", "", within_a_feature),)),
    Design("Two groups, 10 + 40", partial(split.groups, sizes=(10, 40))),
    Design("30 + 30, with missing cells", partial(split.uneven, sizes=(30, 30), sd=1, gaps=True)),
    Design("Three groups of 20, omnibus", partial(THREE, test=stats.compare_omnibus)),
    Design("Three groups of 20, all pairs", THREE),
    Design("Clusters, 30 + 30", partial(split.groups, correction="cluster")),
    Design("Regions, 30 + 30", split.regions),
    Design("Edges, 30 + 30", of_edges(split.groups), plant=False, edges=True),
    Design("A score, 60 people", split.a_score),
    Design("Paired, 20 people", split.paired),
    Design("Change by group, 20 + 20", split.changes),
    Design("A change against a score's change, 40 people", split.change_and_score),
    Design("A site effect, with the site as a category", split.sites, "at most 8 %", plant=False),
    WIDER,
    WIDER_WITH_ALL,
    wider(
        "10, 25 and 25, twice the SD in the 10, omnibus",
        sizes=(10, 25, 25),
        test=stats.compare_omnibus,
    ),
    Design(
        "Edges, 10 against 40, twice the SD in the 10",
        of_edges(split.uneven),
        NEAR_LEVEL,
        plant=False,
        edges=True,
    ),
    CURVED,
    Design("Left against right, 30 people", split.symmetry),
    Design("A trend over four sessions, 20 people", split.trend),
    Design("A score within 20 people, three sessions each", split.score_within),
]
SIMULATED = [WIDER, WIDER_WITH_ALL]


def design_rates(design, cohort, n_null):
    """Yield each row's words, its aim, how many studies count, and of how many."""
    rng = np.random.default_rng(0)
    null = [design.run(cohort, rng, False) for _ in range(n_null)]
    yield f"{design.words}: null", design.aim, sum(map(split.has_finding, null)), n_null
    for words, aim, counts in design.also:
        yield f"{design.words}: null, {words}", aim, sum(map(counts, null)), n_null
    if design.plant:
        planted = (design.run(cohort, rng, True) for _ in range(N_PLANTED))
        n_found = sum(map(split.found_where_planted, planted))
        yield f"{design.words}: planted", "found", n_found, N_PLANTED


def real_rates():
    for design in REAL:
        yield from design_rates(design, split.real_cohort(design.edges), N_REAL)


def simulated_rates():
    cohort = split.simulated_cohort()
    for design in SIMULATED:
        yield from design_rates(design, cohort, N_SIMULATED)
    yield from interval_rates()


def interval_rates():
    """Features that share nothing are studies of their own."""
    rng, shape = np.random.default_rng(0), (30, 1000)
    cohort = split.Cohort(pd.DataFrame({"feature": range(shape[1])}), np.empty(0))
    for icc in (0, 0.7):
        steady = icc**0.5 * rng.standard_normal(shape)
        repeats = [steady + (1 - icc) ** 0.5 * rng.standard_normal(shape) for _ in range(2)]
        table = pd.concat(cohort.table(one).assign(session=n) for n, one in enumerate(repeats))
        found = stats.reliability(table, "session")
        missed = (found["icc_low"] > icc) | (found["icc_high"] < icc)
        words = f"Reliability, 30 people: the interval misses {icc:g}"
        yield words, LEVEL, missed.sum(), len(found)


def rates_of_papers():
    from . import paper_rates, surrogate_rates

    yield from paper_rates.rates(400)
    yield from surrogate_rates.rates()


def lines(rates):
    yield "| Study | Aim | Share | 95 % interval | Of |"
    yield "|---|---|--:|--:|--:|"
    for words, aim, count, n in rates:
        low, high = binomtest(int(count), n).proportion_ci(method="wilson")
        share = f"{100 * count / n:.1f} % | {100 * low:.0f} to {100 * high:.0f}"
        yield f"| {words} | {aim} | {share} | {n} |"


TABLES = {
    "real": ("error_rates", real_rates),
    "simulated": ("error_rates_simulated", simulated_rates),
    "papers": ("error_rates_papers", rates_of_papers),
}

if __name__ == "__main__":
    for name, rates in [TABLES[chosen] for chosen in sys.argv[1:] or TABLES]:
        write_table(name, lines(rates()))
