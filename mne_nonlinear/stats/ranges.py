"""A lab's own ranges of symmetric-channel ratios, from its cohort (Li et al. 2014)."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..arguments import check_count, listing
from ..electrodes.labels import bare_name, canonical
from ..io.tables import write_table
from .tidy import KEYS, PERSON, assemble, families, per_person
from .verdicts import left_over_right

_WIDTH = 1.96  # a range is the mean plus and minus this many standard deviations
_FEWEST = 5  # people for a normal fit
_FITS = [
    f"{name}_{kind}"
    for kind in ("injured", "uninjured")
    for name in ("n", "mean", "sd", "p_normality")
]
_FITS += [
    "threshold",
    "type_1_error",
    "type_2_error",
    "statistic",
    "p",
    "accuracy_overlap",
    "accuracy_held_out",
]


@dataclass(frozen=True, eq=False, repr=False)
class DerivedRanges:
    """The result of :func:`derive_ranges`.

    Attributes
    ----------
    ranges : pandas.DataFrame
        For :func:`apply_ranges`, in place of the published table.
    fits : pandas.DataFrame
        Per feature and pair: n, mean, SD and Shapiro-Wilk p of the injured and the uninjured
        ratios; the ``threshold`` where their densities cross; ``type_1_error`` (uninjured past it)
        and ``type_2_error``; F as ``statistic`` and ``p`` of the one-way ANOVA; and the mean
        ``accuracy_overlap`` and ``accuracy_held_out`` over the splits. The channel ``all`` pools
        each person's pairs. With under five people of a kind, only its count is given.
    values : pandas.DataFrame
        Each person's ``cp`` with the injured side on top, whether the pair is ``injured``, and
        ``z`` of its logarithm, against the same ratio of the other uninjured people.
    """

    ranges: pd.DataFrame
    fits: pd.DataFrame
    values: pd.DataFrame

    def __repr__(self) -> str:
        people = self.values[PERSON].nunique()
        return f"<DerivedRanges | {len(self.ranges)} ranges from {people} people>"

    def save(self, fname: str | Path) -> None:
        """Save ``ranges`` as a TSV, for :func:`read_ranges` and :func:`apply_ranges`.

        Parameters
        ----------
        fname : path-like
            The file.
        """
        write_table(fname, self.ranges)


def derive_ranges(
    table: pd.DataFrame,
    injured_column: str | None = None,
    *,
    side_column: str | None = None,
    state: str = "rest",
    n_splits: int = 50,
    rng: int | np.random.Generator | None = None,
) -> DerivedRanges:
    """Fit ranges of Cp to a cohort, and say how well they tell injured pairs from uninjured.

    Parameters
    ----------
    table : pandas.DataFrame
        The ratios of one state, with ``participant_id``, ``feature``, ``channel`` and ``value``.
    injured_column : str | None
        The column that lists each person's injured electrodes, like ``Fp1, F7``; empty or
        ``none`` for a control. Without it, everyone is a control. A pair injured on both sides is
        left out.
    side_column : str | None
        The column of each person's injured side, ``left`` or ``right``, which goes on top in their
        uninjured pairs. By default it is the side of their injured electrodes, else left.
    state : str
        The name to file the ranges under.
    n_splits : int
        Random splits by person, two to one, for the accuracies.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    DerivedRanges
        The ranges, the fits behind them, and each person's values.
    """
    n_splits, generator = check_count("n_splits", n_splits), np.random.default_rng(rng)
    people = per_person(table, [name for name in (injured_column, side_column) if name])
    ratios = left_over_right(table)
    for key in ratios.columns.intersection(["condition", "session", "task", "acquisition"]):
        if ratios[key].nunique(dropna=False) > 1:
            raise ValueError(
                f"Ranges are for one state, but {key} has {listing(ratios[key].unique())}."
            )
    electrodes = {part for name in ratios["channel"].unique() for part in re.split("[/-]", name)}
    lesions = {
        person: _lesion(row.get(injured_column), person, electrodes)
        for person, row in people.iterrows()
    }
    sides = {
        person: _side(row.get(side_column), person, lesions[person])
        for person, row in people.iterrows()
    }
    fits, values, ranges = [], [], []
    for keys, matrix in families(ratios, [key for key in KEYS if key != "channel"]):
        pairs = [_oriented(ratio.dropna(), lesions, sides) for _, ratio in matrix.items()]
        for channel, pair in zip(matrix.columns, pairs, strict=True):
            here = keys | {"channel": channel}
            fits.append(here | _fit(pair, n_splits, generator))
            values.append(pair.assign(**here))
            ranges += [here | {"state": state} | row for row in _ranges(pair)]
        pooled = pd.concat(pairs).groupby([PERSON, "injured"], as_index=False)["cp"].mean()
        fits.append(keys | {"channel": "all"} | _fit(pooled, 0, generator))
    keys_kept = ["feature", "band", "channel"]
    return DerivedRanges(
        assemble(
            [pd.DataFrame(ranges)],
            ["kind", "low", "high", "n", "log_mean", "log_sd"],
            ["state", *keys_kept],
        ),
        assemble([pd.DataFrame(fits)], _FITS, keys_kept),
        assemble(values, [PERSON, "injured", "cp", "z"], keys_kept),
    )


def _lesion(text: Any, person: Any, known: set[str]) -> set[str]:
    if pd.isna(text) or str(text).strip().lower() in ("none", "-"):
        return set()
    names = [name for name in re.split(r"[\s,;]+", str(text)) if name and name.upper() != "EEG"]
    if unknown := [name for name in names if name not in known and not bare_name(name)]:
        raise ValueError(f"The injured electrode(s) {listing(unknown)} of {person} are not known.")
    return {name if name in known else canonical(bare_name(name) or name) for name in names}


def _side(text: Any, person: Any, lesion: set[str]) -> str:
    numbers = [
        int(n[0]) % 2 for name in lesion if (n := re.search(r"\d+", name)) and bare_name(name)
    ]
    if pd.isna(text):
        return "right" if numbers and not any(numbers) else "left"
    if (side := {"l": "left", "r": "right"}.get(word := str(text).strip().lower(), word)) not in (
        "left",
        "right",
    ):
        raise ValueError(f"The side of {person} is {text!r}; it must be left, right or missing.")
    if numbers and int(side == "left") not in numbers:
        raise ValueError(f"The side of {person} is {side}, but {listing(sorted(lesion))} is not.")
    return side


def _oriented(
    ratio: pd.Series, lesions: dict[Any, set[str]], sides: dict[Any, str]
) -> pd.DataFrame:
    """Put the injured side on top, and score each log ratio against the other uninjured ones."""
    members = [{part, part.partition("-")[0]} for part in str(ratio.name).split("/")[:2]]
    left, right = np.array(
        [[bool(one & lesions[person]) for person in ratio.index] for one in members], bool
    )
    flipped = right | (~left & np.array([sides[person] == "right" for person in ratio.index], bool))
    log, injured = np.log(ratio.to_numpy()), left | right
    z = np.full(len(log), np.nan)
    for person in range(len(log)):
        others = log[~injured & (np.arange(len(log)) != person)]
        if len(others) >= _FEWEST - 1 and others.std():
            z[person] = (log[person] - others.mean()) / others.std(ddof=1)
    columns = {
        PERSON: ratio.index,
        "injured": injured,
        "cp": ratio.mask(flipped, 1 / ratio).to_numpy(),
        "z": np.where(flipped, -z, z),
        "log": log,
    }
    return pd.DataFrame(columns)[~(left & right)]


def _normal(values: Any) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values, ddof=1))


def _enough(values: Any) -> bool:
    return len(values) >= _FEWEST and bool(np.ptp(values))


def _ranges(pair: pd.DataFrame) -> list[dict[str, Any]]:
    rows = []
    for injured, part in pair.groupby("injured"):
        if _enough(part["cp"]):
            mean, sd = _normal(part["cp"])
            row = {
                "kind": "injured" if injured else "uninjured",
                "low": mean - _WIDTH * sd,
                "high": mean + _WIDTH * sd,
                "n": len(part),
            }
            rows.append(
                row
                | (
                    {}
                    if injured
                    else dict(zip(["log_mean", "log_sd"], _normal(part["log"]), strict=True))
                )
            )
    return rows


def crossing(first: tuple[float, float], second: tuple[float, float]) -> float:
    """Give where two normal densities, each (mean, sd), cross nearest to the means' midpoint."""
    (m1, s1), (m2, s2) = first, second
    a, b = 1 / s1**2 - 1 / s2**2, 2 * (m2 / s2**2 - m1 / s1**2)
    c = (m1 / s1) ** 2 - (m2 / s2) ** 2 + 2 * np.log(s1 / s2)
    q = -(b + np.copysign(np.sqrt(max(b * b - 4 * a * c, 0)), b)) / 2  # stable for equal SDs
    roots = [top / bottom for top, bottom in ((c, q), (q, a)) if bottom]
    return min(roots, key=lambda x: abs(x - (m1 + m2) / 2), default=m1)


def _fit(pair: pd.DataFrame, n_splits: int, rng: np.random.Generator) -> dict[str, Any]:
    samples = {
        "injured": pair["cp"][pair["injured"]].to_numpy(),
        "uninjured": pair["cp"][~pair["injured"]].to_numpy(),
    }
    row: dict[str, Any] = {f"n_{kind}": len(values) for kind, values in samples.items()}
    for kind, values in samples.items():
        if _enough(values):
            row[f"mean_{kind}"], row[f"sd_{kind}"] = _normal(values)
            row[f"p_normality_{kind}"] = stats.shapiro(values).pvalue
    if not all(map(_enough, samples.values())):
        return row
    injured, uninjured = map(_normal, samples.values())
    row["threshold"] = threshold = crossing(injured, uninjured)
    direction = np.sign(injured[0] - uninjured[0])
    row["type_1_error"] = stats.norm.sf(direction * (threshold - uninjured[0]) / uninjured[1])
    row["type_2_error"] = stats.norm.sf(direction * (injured[0] - threshold) / injured[1])
    row["statistic"], row["p"] = stats.f_oneway(*samples.values())
    splits = pd.DataFrame([_split(list(samples.values()), rng) for _ in range(n_splits)])
    return row | splits.mean().to_dict()


def _split(samples: list[np.ndarray], rng: np.random.Generator) -> dict[str, float]:
    """Fit two thirds of each kind; compare the injured range with the rest's, and classify them."""
    train, test = zip(
        *(np.split(rng.permutation(x), [round(len(x) * 20 / 31)]) for x in samples), strict=True
    )
    injured, uninjured = map(_normal, train)
    if not injured[1] or not uninjured[1]:
        return {}
    threshold, direction = crossing(injured, uninjured), np.sign(injured[0] - uninjured[0])
    right = np.r_[direction * (test[0] - threshold) > 0, direction * (test[1] - threshold) <= 0]
    lows, highs = np.array(
        [(m - _WIDTH * s, m + _WIDTH * s) for m, s in (injured, _normal(test[0]))]
    ).T
    overlap = max(highs.min() - lows.max(), 0) / (highs.max() - lows.min())
    return {"accuracy_overlap": overlap, "accuracy_held_out": right.mean()}
