"""A lab's own ranges of symmetric-channel ratios, from its cohort (Li et al. 2014)."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..argument_checks import check_count
from ..electrodes.electrode_names import bare_name, canonical
from ..io.text_tables import write_table
from ..wording import list_quoted, naming
from .multiple_comparisons import correct_study
from .range_fits import (
    FEWEST,
    FITS,
    OF_UNINJURED,
    against_all_uninjured,
    enough,
    fit_pair,
    limits,
    normal,
    split_uninjured,
)
from .range_verdicts import left_over_right
from .tidy_tables import PERSON, assemble, channel_matrices, per_person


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
        The accuracies' SDs over the splits end in ``_sd``. Inverting the ratios of right-sided
        patients makes an asymmetry that everyone shares look like injury, so report
        ``p_centred``: Welch's test of the log ratios, centred on the uninjured before they are
        inverted. ``p_study`` corrects it by Bonferroni over the ``n_tests_study`` rows.
        ``statistic_all_uninjured`` and ``p_all_uninjured`` are the ANOVA of the paper's Fig. 1:
        a pair's injured ratios against each patient's mean over their uninjured pairs.
        ``accuracy_overlap_uninjured`` is the overlap of the uninjured ranges over the splits.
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
    """Fit ranges of Cp to a cohort, and say how well they separate injured pairs from uninjured.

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
                f"Ranges are for one state, but {key} has {list_quoted(ratios[key].unique())}."
            )
    electrodes = {part for name in ratios["channel"].unique() for part in re.split("[/-]", name)}
    lesions, sides = {}, {}
    for person, row in people.iterrows():
        lesions[person] = _lesion(row.get(injured_column), person, electrodes)
        sides[person] = _side(row.get(side_column), person, lesions[person])
    patients = [person for person, lesion in lesions.items() if lesion]
    (uninjured_generator,) = generator.spawn(1)
    fits, values, ranges = [], [], []
    for keys, matrix in channel_matrices(ratios):
        pairs = [_oriented(ratio.dropna(), lesions, sides) for _, ratio in matrix.items()]
        by_person = pd.concat(pairs).groupby([PERSON, "injured"], as_index=False)
        pooled = by_person[["cp", "centred"]].mean()
        uninjured = pooled["cp"][~pooled["injured"] & pooled[PERSON].isin(patients)].to_numpy()
        for channel, pair in zip(matrix.columns, pairs, strict=True):
            here = keys | {"channel": channel}
            fit = fit_pair(pair, n_splits, generator) | against_all_uninjured(pair, uninjured)
            fits.append(here | fit | split_uninjured(pair, n_splits, uninjured_generator))
            values.append(pair.assign(**here))
            ranges += [here | {"state": state} | row for row in _ranges(pair)]
        fit = fit_pair(pooled, 0, generator) | against_all_uninjured(pooled, uninjured)
        fits.append(keys | {"channel": "all"} | fit)
    keys_kept = ["feature", "band", "channel"]
    columns = ["kind", "low", "high", "n", "log_mean", "log_sd"]
    fitted = pd.DataFrame(fits)
    tests = correct_study(assemble([fitted], FITS, keys_kept), "p_centred")
    return DerivedRanges(
        assemble([pd.DataFrame(ranges)], columns, ["state", *keys_kept]),
        tests.join(fitted.reindex(columns=OF_UNINJURED)),
        assemble(values, [PERSON, "injured", "cp", "z"], keys_kept),
    )


def _lesion(text: object, person: object, known: set[str]) -> set[str]:
    if pd.isna(text) or str(text).strip().lower() in ("none", "-"):
        return set()
    names = [name for name in re.split(r"[\s,;]+", str(text)) if name and name.upper() != "EEG"]
    if unknown := [name for name in names if name not in known and not bare_name(name)]:
        raise ValueError(f"{person} has the unknown injured {naming('electrode', unknown)}.")
    return {name if name in known else canonical(bare_name(name) or name) for name in names}


def _side(text: object, person: object, lesion: set[str]) -> str:
    numbers = [re.search(r"\d+", name) for name in lesion if bare_name(name)]
    injured = {"left" if int(number[0]) % 2 else "right" for number in numbers if number}
    if pd.isna(text):
        return "right" if injured == {"right"} else "left"
    word = str(text).strip().lower()
    side = {"l": "left", "r": "right"}.get(word, word)
    if side not in ("left", "right"):
        raise ValueError(f"The side of {person} is {text!r}; it must be left, right or missing.")
    if injured and side not in injured:
        raise ValueError(
            f"The side of {person} is {side}, but {list_quoted(sorted(lesion))} is not."
        )
    return side


def _oriented(
    ratio: pd.Series, lesions: dict[Any, set[str]], sides: dict[Any, str]
) -> pd.DataFrame:
    """Put the injured side on top, and score each log ratio against the other uninjured ones."""

    def is_injured(member: str) -> np.ndarray:
        names = {member, member.partition("-")[0]}
        return np.array([bool(names & lesions[person]) for person in ratio.index], bool)

    left, right = map(is_injured, str(ratio.name).split("/")[:2])
    right_sided = np.array([sides[person] == "right" for person in ratio.index], bool)
    flipped, injured = right | (right_sided & ~left), left | right
    log = np.log(ratio.to_numpy())
    z = np.full(len(log), np.nan)
    for person in range(len(log)):
        others = log[~injured & (np.arange(len(log)) != person)]
        if len(others) >= FEWEST - 1 and others.std():
            z[person] = (log[person] - others.mean()) / others.std(ddof=1)
    centred = log - (np.nan if injured.all() else log[~injured].mean())
    columns = {
        PERSON: ratio.index,
        "injured": injured,
        "cp": ratio.mask(flipped, 1 / ratio).to_numpy(),
        "z": np.where(flipped, -z, z),
        "log": log,
        "centred": np.where(right, -centred, centred),
    }
    return pd.DataFrame(columns)[~(left & right)]


def _ranges(pair: pd.DataFrame) -> list[dict[str, Any]]:
    rows = []
    for injured, part in pair.groupby("injured"):
        if enough(ratios := part["cp"].to_numpy()):
            row: dict[str, Any] = {"kind": "injured" if injured else "uninjured", "n": len(part)}
            row["low"], row["high"] = limits(ratios)
            if not injured:
                row["log_mean"], row["log_sd"] = normal(part["log"].to_numpy())
            rows.append(row)
    return rows
