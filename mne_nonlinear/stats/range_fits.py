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


def _split(samples: list[np.ndarray], rng: np.random.Generator) -> dict[str, float]:
    """Fit two thirds of each kind; compare the injured range with the rest's, and classify them."""
    (injured, new_injured), (uninjured, new_uninjured) = (
        np.split(rng.permutation(values), [round(len(values) * _TRAINING)]) for values in samples
    )
    if not injured.std() or not uninjured.std():
        return {}
    threshold = crossing(normal(injured), normal(uninjured))
    direction = np.sign(injured.mean() - uninjured.mean())
    found = direction * (new_injured - threshold) > 0
    spared = direction * (new_uninjured - threshold) <= 0
    lows, highs = np.transpose([limits(injured), limits(new_injured)])
    overlap = max(highs.min() - lows.max(), 0) / (highs.max() - lows.min())
    return {"accuracy_overlap": overlap, "accuracy_held_out": np.r_[found, spared].mean()}
