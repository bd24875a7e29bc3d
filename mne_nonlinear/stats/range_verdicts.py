"""Symmetric-channel ratios compared with ranges (Li et al. 2014)."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..argument_checks import check_choice
from ..deferred_warnings import warn
from ..electrodes.electrode_names import bare_name, canonical, mirror
from ..features import Features
from ..io.text_tables import read_table, to_numbers
from ..wording import list_quoted, naming
from .tidy_tables import check_columns, real_rows

_RANGE = ["state", "feature", "channel", "kind", "low", "high"]
_NUMBERS = ["low", "high", "log_mean", "log_sd", "sfreq"]
_RESULT = ["side", "cp", "kind", "low", "high", "verdict", "abnormal", "z"]
# Injury makes a signal more regular, and slower.
_INJURY = {"approximate_entropy_ratio": -1, "slow_wave_coefficient_ratio": 1}


def pair_name(name: str) -> tuple[str, bool]:
    """Return a pair's canonical left/right name, and whether ``name`` has the right side first."""
    first, _, second = (canonical(bare_name(part) or part) for part in name.partition("/"))
    number = re.search(r"\d+", first)
    flipped = bool(
        number and bare_name(first) and second == mirror(first) and int(number[0]) % 2 == 0
    )
    return (f"{second}/{first}" if flipped else f"{first}/{second}"), flipped


def sides_among(pair: str, labels: Collection[str]) -> list[str]:
    """Return those sides of a pair that are among some channels, however each is spelled."""
    names = {canonical(bare_name(label) or label) for label in labels}
    return [side for side in pair.split("/") if canonical(bare_name(side) or side) in names]


def is_ratio(table: pd.DataFrame) -> pd.Series:
    """Mark the rows of plain ratios, as opposed to log ratios and indices."""
    return table["feature"].str.fullmatch(r".*(?<!_log)_ratio").astype(bool)


def left_over_right(ratios: Features | pd.DataFrame) -> pd.DataFrame:
    """Return the rows of ratios, each as left over right under its canonical name."""
    table = ratios.average().to_data_frame() if isinstance(ratios, Features) else ratios
    check_columns(table, ["feature", "channel", "value"])
    table = real_rows(table)
    table = table[is_ratio(table)].reset_index(drop=True)
    if table.empty:
        raise ValueError("There is no <feature>_ratio. Use compute_asymmetry with kind='ratio'.")
    names = {name: pair_name(name) for name in table["channel"].unique()}
    flipped = table["channel"].map(lambda name: names[name][1]).astype(bool)
    if isinstance(ratios, Features):  # also right for pairs that have no 10-20 names
        flipped[:] = ratios.params["side"] == "right"
        if flipped.any():
            names = {name: pair_name("/".join(name.split("/")[::-1])) for name in names}
    value = table["value"].where(table["value"] > 0)
    return table.assign(
        label=table["channel"],
        channel=table["channel"].map(lambda name: names[name][0]),
        value=value.mask(flipped, 1 / value),
    )


def read_ranges(fname: str | Path | None = None) -> pd.DataFrame:
    """Read ranges of Cp: Tables 2 and 3 of Li et al. 2014, or a lab's own.

    Parameters
    ----------
    fname : path-like | None
        A table saved by :meth:`DerivedRanges.save`; by default the published one.

    Returns
    -------
    pandas.DataFrame
        ``state, feature, channel, kind, low, high``. ``kind`` is ``injured`` or ``uninjured``.
        An optional ``sfreq`` is the only sampling rate at which a range holds.
    """
    path = Path(__file__).with_name("li2014_ranges.tsv") if fname is None else Path(fname)
    table = read_table(path)
    if missing := [name for name in _RANGE if name not in table]:
        raise ValueError(
            f"{path} lacks the {naming('column', missing)}; it has {list_quoted(table)}."
        )
    for name in table.columns.intersection(_NUMBERS):
        table[name] = to_numbers(table[name], path)
    for name in ("state", "feature", "kind"):
        table[name] = table[name].str.lower()
    if (broken := table[_RANGE].isna().any(axis=1) | (table["low"] > table["high"])).any():
        raise ValueError(f"{path}, row {broken.argmax() + 1}: fill every cell, with low <= high.")
    for kind in table["kind"].unique():
        check_choice(f"kind in {path}", kind, ["injured", "uninjured"])
    table["channel"] = [pair_name(name)[0] for name in table["channel"]]
    if (twice := table.duplicated(table.columns.intersection([*_RANGE[:4], "band"]))).any():
        raise ValueError(f"{path}, row {twice.argmax() + 1}, repeats an earlier range.")
    return table


def apply_ranges(
    ratios: Features | pd.DataFrame,
    ranges: pd.DataFrame | str | Path | None = None,
    *,
    state: str = "rest",
    side: Literal["left", "right"] | None = None,
    sfreq: float | None = None,
    muscle: Collection[str] | None = None,
) -> pd.DataFrame:
    """Return one person's verdict for each pair and feature.

    This is a research tool, not a diagnosis. A pair is flagged only where all its features agree,
    and even so the published ranges flag healthy people, children above all.

    Parameters
    ----------
    ratios : Features | pandas.DataFrame
        The result of :func:`~mne_nonlinear.compute_asymmetry`, or a table of its ``feature``,
        ``channel`` and ``value``.
    ranges : pandas.DataFrame | path-like | None
        As from :func:`read_ranges`; by default the published ones.
    state : str
        The ranges to use. The published states are ``'rest'`` and ``'name_call'``.
    side : 'left' | 'right' | None
        The injured side. If it is unknown, both are tried for each pair, and the more abnormal is
        shown.
    sfreq : float | None
        The sampling rate behind a table of ratios; ``Features`` know theirs. The published
        entropy ranges hold only at 256 Hz, and any other rate warns.
    muscle : list of str | None
        The channels that have muscle, whose pairs get no verdict. By default those that
        :func:`~mne_nonlinear.compute_asymmetry` found, which a table of ratios does not hold.

    Returns
    -------
    pandas.DataFrame
        ``cp`` is the ratio with ``side`` on top. ``verdict`` is ``beyond``, ``within`` or ``short``
        of an injured range, or ``inside`` or ``outside`` an uninjured one. ``abnormal`` is per
        feature. ``flagged`` marks pairs whose features all reach an injured range, and
        ``suspect_side`` names their side. A lab's own ranges add ``z`` of the log of ``cp``.
        An injured range that includes 1 counts only past the uninjured range. A ratio of 1 is
        never abnormal, nor is one that is nearer to 1 than its uninjured range. ``note`` says why
        a verdict is missing or doubtful, and ``muscle`` names the sides that have muscle.
    """
    check_choice("side", side, [None, "left", "right"])
    every: pd.DataFrame = ranges if isinstance(ranges, pd.DataFrame) else read_ranges(ranges)
    check_choice("state", state.lower(), every["state"].str.lower().unique())
    known = _ranges_by_key(every[every["state"].str.lower() == state.lower()])
    sfreq = ratios.params["sfreq"] if isinstance(ratios, Features) else sfreq
    if muscle is None:
        muscle = ratios.params.get("muscle", []) if isinstance(ratios, Features) else []
    muscle = [muscle] if isinstance(muscle, str) else muscle
    table = left_over_right(ratios)
    table = table.reindex(columns=["feature", "band", "channel", "label", "condition", "value"])
    if table.duplicated(["feature", "band", "channel", "condition"]).any():
        raise ValueError("ratios has several values for a pair. Give one recording's average.")
    table["muscle"] = [" and ".join(sides_among(pair, muscle)) or None for pair in table["label"]]
    rows = []
    for _, pair in table.groupby(["condition", "channel"], dropna=False, sort=False):
        found = [_Ratio(row, known.get(_key(row))) for row in pair.to_dict("records")]
        shown = side or _more_abnormal_side(found)
        results = [ratio.classify(shown) | {"note": ratio.note(sfreq)} for ratio in found]
        ranged = [row for row, ratio in zip(results, found, strict=True) if ratio.range]
        flagged = bool(ranged) and all(row["verdict"] in ("within", "beyond") for row in ranged)
        outcome = {"flagged": flagged, "suspect_side": shown if flagged else None}
        rows += [row | outcome for row in results]
    columns = ["feature", "band", "channel", "condition", *_RESULT, "flagged", "suspect_side"]
    verdicts = pd.DataFrame(rows).reindex(columns=[*columns, "note", "muscle"])
    for note in doubts(verdicts):
        warn(note)
    if ranges is None and isinstance(ratios, Features) and "csd" in ratios.info.get_channel_types():
        warn("The published ranges are for a reference at the ears, and not for the Laplacian.")
    return verdicts


def doubts(verdicts: pd.DataFrame) -> list[str]:
    """Say why verdicts are doubtful or withheld, or why there is none at all."""
    if verdicts["verdict"].notna().any():
        verdicts = verdicts.dropna(subset=["verdict", "muscle"], how="all")
    return list(verdicts["note"].dropna().unique())


@dataclass(frozen=True)
class _Range:
    """What one feature of one pair is compared with."""

    kind: str
    low: float
    high: float
    sfreq: float
    uninjured: tuple[float, float]
    log_mean: float
    log_sd: float

    def reached_by(self, cp: float) -> str:
        """Say where a ratio lies on the way from 1 through an injured range."""
        direction = 1 if self.low + self.high > 2 else -1
        if direction * (cp - 1) <= 0:
            return "short"
        if self.low <= 1 <= self.high:  # such a range holds healthy people too
            usual = cp <= self.uninjured[1] if direction > 0 else cp >= self.uninjured[0]
            if usual:
                return "short"
        if self.low <= cp <= self.high:
            return "within"
        return "beyond" if direction * (cp - self.low) > 0 else "short"

    def is_usual(self, cp: float) -> bool:
        """Check whether a ratio is in an uninjured range, or more even than all of it."""
        nearest = min(max(1, self.low), self.high)
        return self.low <= cp <= self.high or abs(np.log(cp)) <= abs(np.log(nearest))


def _key(row: dict[Any, Any]) -> tuple[str, str, str]:
    return row["feature"], str(row["band"]) if pd.notna(row["band"]) else "", row["channel"]


def _ranges_by_key(table: pd.DataFrame) -> dict[tuple[str, str, str], _Range]:
    """Return the injured range of each feature and pair, or else its uninjured one."""
    table = table.reindex(columns=["feature", "band", "channel", "kind", *_NUMBERS])
    rows = table.astype(dict.fromkeys(_NUMBERS, float)).to_dict("records")
    uninjured = {_key(row): row for row in rows if row["kind"] == "uninjured"}
    injured = {_key(row): row for row in rows if row["kind"] == "injured"}
    unknown = {"low": -np.inf, "high": np.inf, "log_mean": np.nan, "log_sd": np.nan}
    ranges = {}
    for key, row in (uninjured | injured).items():
        usual = uninjured.get(key, unknown)
        limits, logs = (usual["low"], usual["high"]), (usual["log_mean"], usual["log_sd"])
        ranges[key] = _Range(row["kind"], row["low"], row["high"], row["sfreq"], limits, *logs)
    return ranges


@dataclass(frozen=True)
class _Ratio:
    """One feature of one pair, as left over right."""

    row: dict[Any, Any]
    range: _Range | None

    def cp(self, side: str) -> float:
        """Return the ratio with one side on top."""
        return self.row["value"] if side == "left" else 1 / self.row["value"]

    def lean(self, side: str) -> float:
        """Return how far the ratio lies the way that an injury of this side would take it."""
        direction = _INJURY.get(self.row["feature"], 0)
        if self.range and self.range.kind == "injured":
            direction = 1 if self.range.low + self.range.high > 2 else -1
        return float(np.nan_to_num(direction * np.log(self.cp(side))))

    def classify(self, side: str) -> dict[str, Any]:
        """Return the row of the result, with one side on top."""
        cp, limits = self.cp(side), self.range
        row = self.row | {"channel": self.row["label"], "side": side, "cp": cp}
        if limits is None or np.isnan(cp) or pd.notna(self.row["muscle"]):
            return row | {"verdict": None, "abnormal": False}
        z = (np.log(self.row["value"]) - limits.log_mean) / limits.log_sd
        row |= {"kind": limits.kind, "low": limits.low, "high": limits.high}
        row["z"] = z if side == "left" else -z
        if limits.kind == "uninjured":
            verdict = "inside" if limits.low <= cp <= limits.high else "outside"
            return row | {"verdict": verdict, "abnormal": not limits.is_usual(cp)}
        verdict = limits.reached_by(cp)
        return row | {"verdict": verdict, "abnormal": verdict != "short"}

    def note(self, sfreq: float | None) -> str | None:
        """Say why the verdict is missing or doubtful."""
        if pd.notna(self.row["muscle"]):
            return (
                f"{self.row['label']} gets no verdict, because there is muscle at "
                f"{self.row['muscle']}. Muscle on one side looks like injury on the other."
            )
        if self.range is None and "-" in self.row["channel"]:
            return (
                "A pair of bipolar or mastoid derivations has no range: the published ones are "
                "for single electrodes against one reference. Derive ranges from your own cohort."
            )
        if self.range is None:
            return "The ranges have no row for this feature and pair."
        if np.isnan(self.row["value"]):
            return "The ratio is undefined."
        if sfreq and abs(sfreq - self.range.sfreq) > 0.01 * sfreq:
            what = self.row["feature"].removesuffix("_ratio").replace("_", " ")
            return (
                f"The ranges of {what} hold at {self.range.sfreq:g} Hz, and this "
                f"recording has {sfreq:g} Hz. Resample to {self.range.sfreq:g} Hz before you "
                "trust the verdicts."
            )
        return None


def _more_abnormal_side(pair: list[_Ratio]) -> str:
    return max(["left", "right"], key=lambda side: _suspicion(pair, side))


def _suspicion(pair: list[_Ratio], side: str) -> tuple[int, bool, float]:
    """Rank a side for being shown on top.

    First comes the side that reaches more injured ranges. Uninjured ranges are lopsided, so a pair
    that fits them one way round is not inverted to make it abnormal. Otherwise it is the side that
    looks more injured.
    """
    results = [ratio.classify(side) for ratio in pair]
    reached = sum(row["verdict"] in ("within", "beyond") for row in results)
    fits = not any(row["abnormal"] for row in results)
    return reached, fits, sum(ratio.lean(side) for ratio in pair)
