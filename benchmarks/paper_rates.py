"""How often the papers' own tests find something in a study that has nothing.

error_rates.py puts these rows into the manual's table. Run alone, this prints them.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bids_app.group.study import SETTING
from bids_app.papers.li2014_sides import mirrored
from mne_nonlinear import stats
from mne_nonlinear.stats.biomarker import correlate_with_score

CHANNELS = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4"]
PAIRS = ["F7/F8", "T7/T8", "C3/C4", "O1/O2"]
ALPHA = 0.05


def site_study(rng: np.random.Generator) -> pd.DataFrame:
    """Return 45 people, with 5 % of values missing. Site 2 has most patients, and other values."""
    site = np.repeat(["1", "2", "3"], 15)
    patient = np.concatenate([np.arange(15) < n for n in (3, 12, 3)])
    values = rng.standard_normal((45, 8)) + rng.standard_normal((45, 1))
    values += np.outer(site == "2", np.linspace(1, 4, 8))
    values[rng.random(values.shape) < 0.05] = np.nan
    people = pd.DataFrame({"participant_id": range(45), "site": site})
    people["group"] = np.where(patient, "patient", "control")
    rows = people.merge(pd.Series(CHANNELS, name="channel"), how="cross")
    return rows.assign(feature="strength", value=values.ravel())


def sided_study(rng: np.random.Generator) -> pd.DataFrame:
    """Return 40 healthy people with a shared, skewed asymmetry; half pass for right-sided."""
    logs = 0.15 * rng.gamma(3, size=(40, 4)) + 0.1 * rng.standard_normal((40, 1))
    people = pd.DataFrame({"participant_id": range(40), "control": np.arange(40) < 20})
    people["group"] = np.where(people["control"], "control", "patient")
    people["injured"] = np.where(people["control"], None, "F8, T8, C4, O2")
    rows = people.merge(pd.Series(PAIRS, name="channel"), how="cross")
    rows[["band", *SETTING]] = None
    return rows.assign(feature="slow_wave_coefficient_ratio", value=np.exp(logs).ravel())


def site_in_anova(rng: np.random.Generator) -> bool:
    """Check whether the adjusted ANOVA finds a group effect or an interaction."""
    return stats.mixed_anova(site_study(rng), covariates=["site"])["p_study"].min() <= ALPHA


def site_in_overall(rng: np.random.Generator) -> bool:
    """Check whether the adjusted t-test of the mean over channels finds a difference."""
    return stats.compare_overall(site_study(rng), covariates=["site"])["p_study"].min() <= ALPHA


def side_in_contrasts(rng: np.random.Generator) -> bool:
    """Check whether the groups differ once the app has put the injured side on top."""
    table = sided_study(rng)
    table["value"] = table["value"].where(table["control"], mirrored(table))
    return stats.compare_groups(table, n_permutations=200, rng=rng)["p_study"].min() <= ALPHA


def side_in_ranges(rng: np.random.Generator) -> bool:
    """Check whether a lab's ranges find injured ratios to differ from uninjured ones."""
    fits = stats.derive_ranges(sided_study(rng), "injured", n_splits=1, rng=rng).fits
    return fits["p_study"].min() <= ALPHA


def noise_biomarker(rng: np.random.Generator) -> tuple[stats.Biomarker, pd.Series]:
    """Search six markers of noise for 40 people's score, cut at its median."""
    markers, scores = pd.DataFrame(rng.standard_normal((40, 6))), pd.Series(rng.permutation(40))
    return stats.fit_biomarker(markers, scores >= 20, n_permutations=0, rng=rng), scores


def interval_misses(rng: np.random.Generator) -> bool:
    """Check whether the interval of the held-out AUROC misses 0.5 on noise."""
    found, _ = noise_biomarker(rng)
    return not found.auroc_cv_low <= 0.5 <= found.auroc_cv_high


def noise_correlates(rng: np.random.Generator) -> bool:
    """Check whether a biomarker of noise correlates with the score."""
    return correlate_with_score(*noise_biomarker(rng))["p_rho_cv"] <= ALPHA


_SITE = "A site effect alone, with the site as a covariate"
_SIDE = "Controls against controls labelled as right-sided patients"
STUDIES: dict[str, Callable[[np.random.Generator], bool]] = {
    f"{_SITE}: mixed ANOVA": site_in_anova,
    f"{_SITE}: t-tests of the mean over channels, and of sleep": site_in_overall,
    f"{_SIDE}: per pair": side_in_contrasts,
    f"{_SIDE}: a lab's ranges": side_in_ranges,
    "A biomarker of noise: the interval of its AUROC misses 0.5": interval_misses,
    "A biomarker of noise: its correlation with the score": noise_correlates,
}


def count(study: Callable[[np.random.Generator], bool], n_studies: int) -> int:
    """Count the seeded studies that have a finding."""
    return sum(bool(study(np.random.default_rng(seed))) for seed in range(n_studies))


def rates(n_studies: int) -> list[tuple[str, str, int, int]]:
    """Return each study in words, its target, how many had a finding, and of how many."""
    half = n_studies // 2  # each is a whole analysis
    return [(name, "at most 8 %", count(study, half), half) for name, study in STUDIES.items()]


if __name__ == "__main__":
    for name, _, found, total in rates(400):
        print(f"{found / total:6.1%}  {name}")
