"""Symmetric-channel ratios held against ranges (Li et al. 2014)."""

import re
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..arguments import check_choice, listing
from ..electrodes.labels import bare_name, canonical, mirror
from ..features import Features
from ..io.tables import read_table, to_numbers
from .tidy import check_columns

_RANGE = ["state", "feature", "channel", "kind", "low", "high"]


def pair_name(name: str) -> tuple[str, bool]:
    """Give a pair's canonical left/right name, and whether ``name`` has the right side first."""
    first, _, second = (canonical(bare_name(part) or part) for part in name.partition("/"))
    number = re.search(r"\d+", first)
    flipped = bool(
        number and bare_name(first) and second == mirror(first) and int(number[0]) % 2 == 0
    )
    return (f"{second}/{first}" if flipped else f"{first}/{second}"), flipped


def left_over_right(ratios: Features | pd.DataFrame) -> pd.DataFrame:
    """Give the rows of ratios, each as left over right under its canonical name."""
    table = ratios.average().to_data_frame() if isinstance(ratios, Features) else ratios
    check_columns(table, ["feature", "channel", "value"])
    table = table[table["feature"].str.fullmatch(r".*(?<!_log)_ratio")].reset_index(drop=True)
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
    """
    path = Path(__file__).with_name("li2014_ranges.tsv") if fname is None else Path(fname)
    table = read_table(path)
    if missing := [name for name in _RANGE if name not in table]:
        raise ValueError(f"{path} lacks the column(s) {listing(missing)}; it has {listing(table)}.")
    for name in table.columns.intersection(["low", "high", "log_mean", "log_sd"]):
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
) -> pd.DataFrame:
    """Give one person's verdict for each pair and feature.

    This is a research tool, not a diagnosis. The published slow-wave ranges flag many healthy
    people, so a pair is flagged only where all its features agree.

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

    Returns
    -------
    pandas.DataFrame
        ``cp`` is the ratio with ``side`` on top. ``verdict`` is ``beyond``, ``within`` or ``short``
        of an injured range, or ``inside`` or ``outside`` an uninjured one. ``abnormal`` is per
        feature. ``flagged`` marks pairs whose features all reach an injured range, and
        ``suspect_side`` names their side. A lab's own ranges add ``z`` of the log of ``cp``.
        An injured range that includes 1 counts only past the uninjured range.
    """
    check_choice("side", side, [None, "left", "right"])
    every: pd.DataFrame = ranges if isinstance(ranges, pd.DataFrame) else read_ranges(ranges)
    check_choice("state", state.lower(), every["state"].str.lower().unique())
    chosen = every[every["state"].str.lower() == state.lower()].reindex(
        columns=[*_RANGE, "band", "log_mean", "log_sd"]
    )
    table = left_over_right(ratios)
    table = table.reindex(columns=["feature", "band", "channel", "label", "condition", "value"])
    if table.duplicated(["feature", "band", "channel", "condition"]).any():
        raise ValueError("ratios has several values for a pair. Give one recording's average.")
    chosen = chosen.astype(dict.fromkeys(["low", "high", "log_mean", "log_sd"], float))
    known: dict[tuple[str, str, str], dict[str, Any]] = {}
    for row in chosen.sort_values("kind", ascending=False).to_dict("records"):  # injured prevails
        key = (row["feature"], str(row["band"] if pd.notna(row["band"]) else ""), row["channel"])
        uninjured = known.get(key, {})
        known[key] = row | {k: v for k, v in uninjured.items() if k.startswith("log_")}
        known[key]["usual"] = (uninjured.get("low", -np.inf), uninjured.get("high", np.inf))
    rows = []
    for _, pair in table.groupby(["condition", "channel"], dropna=False, sort=False):
        records = pair.to_dict("records")
        limits = [
            known.get((r["feature"], r["band"] if pd.notna(r["band"]) else "", r["channel"]))
            for r in records
        ]
        options = [
            [_judge(r, limit, one) for r, limit in zip(records, limits, strict=True)]
            for one in ([side] if side else ["left", "right"])
        ]
        judged = max(
            options, key=lambda option: tuple(np.sum([row["_rank"] for row in option], axis=0))
        )
        ranged = [row for row, limit in zip(judged, limits, strict=True) if limit]
        flagged = bool(ranged) and all(row["verdict"] in ("within", "beyond") for row in ranged)
        rows += [
            row | {"flagged": flagged, "suspect_side": row["side"] if flagged else None}
            for row in judged
        ]
    columns = [
        "feature",
        "band",
        "channel",
        "condition",
        "side",
        "cp",
        "kind",
        "low",
        "high",
        "verdict",
        "abnormal",
        "z",
        "flagged",
        "suspect_side",
    ]
    return pd.DataFrame(rows).reindex(columns=columns)


def _judge(row: dict[str, Any], limits: dict[str, Any] | None, side: str) -> dict[str, Any]:
    """Judge one ratio with one side on top; ``_rank`` is higher for the side to show."""
    cp = row["value"] if side == "left" else 1 / row["value"]
    row = row | {
        "channel": row["label"],
        "side": side,
        "cp": cp,
        "verdict": None,
        "abnormal": False,
        "_rank": (0, 0),
    }
    if limits is None or np.isnan(cp):
        return row
    low, high = limits["low"], limits["high"]
    row |= {"kind": limits["kind"], "low": low, "high": high}
    z = (np.log(row["value"]) - limits["log_mean"]) / limits["log_sd"]
    row["z"] = z if side == "left" else -z
    if limits["kind"] == "uninjured":  # abnormal only if neither side on top brings it inside
        inside = low <= cp <= high
        return row | {
            "verdict": "inside" if inside else "outside",
            "abnormal": not inside,
            "_rank": (inside, -abs(cp - (low + high) / 2)),
        }
    direction = 1 if low + high > 2 else -1  # injury takes the ratio this way from 1
    verdict = "within" if low <= cp <= high else "beyond" if direction * (cp - low) > 0 else "short"
    if low <= 1 <= high:  # such a range holds healthy people too
        outside = cp > limits["usual"][1] if direction > 0 else cp < limits["usual"][0]
        verdict = verdict if outside else "short"
    return row | {
        "verdict": verdict,
        "abnormal": verdict != "short",
        "_rank": (verdict != "short", direction * np.log(cp)),
    }
