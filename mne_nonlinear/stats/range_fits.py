"""Normal fits to a pair's injured and uninjured ratios, and how well they separate the two."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

_WIDTH = 1.96  # a range is the mean plus and minus this many standard deviations
_TRAINING = 20 / 31  # the paper's share of people
FEWEST = 5  # people for a normal fit
_KINDS = ("injured", "uninjured")
FITS = [f"{name}_{kind}" for kind in _KINDS for name in ("n", "mean", "sd", "p_normality")]
FITS += ["threshold", "type_1_error", "type_2_error", "statistic", "p"]
FITS += ["accuracy_overlap", "accuracy_held_out", "accuracy_overlap_sd", "accuracy_held_out_sd"]
FITS += ["p_centred"]
OF_UNINJURED = ["statistic_all_uninjured", "p_all_uninjured"]
OF_UNINJURED += ["accuracy_overlap_uninjured", "accuracy_overlap_uninjured_sd"]


class Normal(NamedTuple):
    """A normal distribution."""

    mean: float
    sd: float


def normal(values: np.ndarray) -> Normal:
    """Fit a normal distribution."""
    return Normal(float(values.mean()), float(values.std(ddof=1)))


def limits(values: np.ndarray) -> tuple[float, float]:
    """Return the range that holds 95 % of the fitted distribution."""
    mean, sd = normal(values)
    return mean - _WIDTH * sd, mean + _WIDTH * sd


def enough(values: np.ndarray) -> bool:
    """Check whether a distribution can be fitted."""
    return len(values) >= FEWEST and bool(np.ptp(values))


def crossing(first: Normal, second: Normal) -> float:
    """Return where two normal densities cross, nearest to the midpoint of their means."""
    (m1, s1), (m2, s2) = first, second
    a, b = 1 / s1**2 - 1 / s2**2, 2 * (m2 / s2**2 - m1 / s1**2)
    c = (m1 / s1) ** 2 - (m2 / s2) ** 2 + 2 * np.log(s1 / s2)
    q = -(b + np.copysign(np.sqrt(max(b * b - 4 * a * c, 0)), b)) / 2  # stable for equal SDs
    roots = [top / bottom for top, bottom in ((c, q), (q, a)) if bottom]
    return min(roots, key=lambda x: abs(x - (m1 + m2) / 2), default=m1)


def fit_pair(pair: pd.DataFrame, n_splits: int, rng: np.random.Generator) -> dict[str, float]:
    """Return a row of ``FITS``, from each person's ``injured``, ``cp`` and ``centred``."""
    parts = pair[pair["injured"]], pair[~pair["injured"]]
    samples = [part["cp"].to_numpy() for part in parts]
    row: dict[str, float] = {}
    for kind, values in zip(_KINDS, samples, strict=True):
        row[f"n_{kind}"] = len(values)
        if enough(values):
            row[f"mean_{kind}"], row[f"sd_{kind}"] = normal(values)
            row[f"p_normality_{kind}"] = stats.shapiro(values).pvalue
    if not all(map(enough, samples)):
        return row
    injured, uninjured = map(normal, samples)
    row["threshold"] = threshold = crossing(injured, uninjured)
    direction = np.sign(injured.mean - uninjured.mean)
    row["type_1_error"] = stats.norm.sf(direction * (threshold - uninjured.mean) / uninjured.sd)
    row["type_2_error"] = stats.norm.sf(direction * (injured.mean - threshold) / injured.sd)
    row["statistic"], row["p"] = stats.f_oneway(*samples)
    centred = [part["centred"].dropna().to_numpy() for part in parts]
    row["p_centred"] = stats.ttest_ind(*centred, equal_var=False).pvalue
    splits = pd.DataFrame([_split(samples, rng) for _ in range(n_splits)])
    return row | splits.mean().to_dict() | splits.std().add_suffix("_sd").to_dict()


def against_all_uninjured(pair: pd.DataFrame, uninjured: np.ndarray) -> dict[str, float]:
    """Test a pair's injured ratios against each patient's mean over their uninjured pairs."""
    injured = pair["cp"][pair["injured"]].to_numpy()
    if not enough(injured) or not enough(uninjured):
        return {}
    statistic, p = stats.f_oneway(injured, uninjured)
    return {"statistic_all_uninjured": statistic, "p_all_uninjured": p}


def split_uninjured(
    pair: pd.DataFrame, n_splits: int, rng: np.random.Generator
) -> dict[str, float]:
    """Say how well a pair's uninjured range repeats in other people. It needs nobody injured."""
    uninjured = pair["cp"][~pair["injured"]].to_numpy()
    if not enough(uninjured):
        return {}
    overlaps = pd.Series([_overlap(*_two_parts(uninjured, rng)) for _ in range(n_splits)])
    return {
        "accuracy_overlap_uninjured": overlaps.mean(),
        "accuracy_overlap_uninjured_sd": overlaps.std(),
    }


def _two_parts(values: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    return np.split(rng.permutation(values), [round(len(values) * _TRAINING)])


def _overlap(first: np.ndarray, second: np.ndarray) -> float:
    """Return the intersection over the union of two samples' ranges."""
    lows, highs = np.transpose([limits(first), limits(second)])
    return max(highs.min() - lows.max(), 0) / (highs.max() - lows.min())


def _split(samples: list[np.ndarray], rng: np.random.Generator) -> dict[str, float]:
    """Fit two thirds of each kind; compare the injured range with the rest's, and classify them."""
    (injured, new_injured), (uninjured, new_uninjured) = (_two_parts(one, rng) for one in samples)
    if not injured.std() or not uninjured.std():
        return {}
    threshold = crossing(normal(injured), normal(uninjured))
    direction = np.sign(injured.mean() - uninjured.mean())
    found = direction * (new_injured - threshold) > 0
    spared = direction * (new_uninjured - threshold) <= 0
    overlap = _overlap(injured, new_injured)
    return {"accuracy_overlap": overlap, "accuracy_held_out": np.r_[found, spared].mean()}
