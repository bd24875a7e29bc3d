"""The data of the group report's explorer, which assets/explorer.js draws.

A view is one feature and band in one comparison. People's values are kept once, as a vector over
everyone for each feature and channel, and the views refer to them by number.
"""

import base64
import json
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from mne_nonlinear import UnsuitableDataError, describe_measure, viz
from mne_nonlinear.viz.topomap_interpolation import Scale, scale_of_effects, scale_of_values
from mne_nonlinear.wording import capital, join_labels

from ..group.channel_selection import choose_channels
from ..group.study import FAMILY, Study
from ..group.within_factors import place_of
from .comparisons import ROW, Comparison, controls_first
from .page import Page
from .report_wording import describe_feature
from .svg_figures import bar_of, disc_colours, surface_of, tick_labels

# The bytes that the explorer may take. Past them, the weakest channels lose their points.
BUDGET = 10_000_000
_KEYS = [*FAMILY, "band"]
_MAP_PIXELS = 32  # fewer than in a person's report, since every view carries its own map
# The columns of a test that are shown, with their decimal places.
_DECIMALS = {"effect": 2, "effect_low": 2, "effect_high": 2, "mark": 0}
_DECIMALS |= {"p": 3, "p_corrected": 3, "p_study": 3}


def explorer_section(page: Page, study: Study, comparisons: list[Comparison]) -> None:
    """Let the reader choose a feature, a band and a comparison."""
    if study.tested.empty:
        return
    explorer = _Explorer(study)
    for comparison in comparisons:
        if "design" not in comparison.tests:  # a trend has more levels than a view can show
            explorer.add_comparison(comparison)
    explorer.add_means()
    page.section("Explorer")
    scripts = ["explorer_map.js", "explorer_people.js", "explorer.js"]
    page.interactive("explorer", explorer.to_json(), scripts)


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


def _as_printed(values: pd.Series, places: int) -> list[float]:
    """Round as the report's tables do, since a browser rounds a tie the other way."""
    return [value if abs(value) < 0.001 else round(value, places) for value in values.tolist()]


def _key(keys: dict[str, Any], names: list[str]) -> tuple[str | None, ...]:
    return tuple(None if pd.isna(keys[name]) else str(keys[name]) for name in names)


@dataclass(frozen=True)
class _Block:
    """One feature in one band, condition, session and task."""

    keys: dict[str, Any]
    values: pd.DataFrame  # everyone x channels
    people: pd.DataFrame  # everyone's group and scores


class _Explorer:
    """Collects the views, and what they share."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._people = pd.Index(sorted(study.tested["participant_id"].unique()))
        self._groups = controls_first(study.tested["group"], study.controls).cat.categories.tolist()
        self._blocks = self._blocks_of(study.tested, _KEYS)
        if any(factor.column == "run" for factor in study.factors):
            self._blocks |= self._blocks_of(choose_channels(study, study.runs), [*_KEYS, "run"])
        self._views: list[dict[str, object]] = []
        self._shared: dict[str, int] = {}  # JSON: its number
        self._vectors: dict[bytes, int] = {}
        self._ranks: list[int] = []  # each vector's best place among the channels of a view
        self._legends: dict[tuple, dict[str, object]] = {}  # by scale and limits
        self._info = cache(study.cohort.info)
        self._feature = cache(partial(describe_feature, study))
        self._regions: dict[str, list[str]] = {}
        if (members := study.tables.get("regions")) is not None:
            self._regions = members.groupby("region")["channel"].agg(list).to_dict()

    def _blocks_of(self, table: pd.DataFrame, names: list[str]) -> dict[tuple, _Block]:
        blocks, variables = {}, ["group", *self._study.score_columns.values()]
        table = table[[*names, "participant_id", "channel", "value", *variables]]
        # Rows by number, since going through the groups of a table copies all of it.
        numbers, by = pd.Series(np.arange(len(table)), table.index), [table[name] for name in names]
        for labels, own in numbers.groupby(by, dropna=False, sort=False, observed=True):
            keys, rows = dict(zip(names, labels, strict=True)), table.iloc[own.to_numpy()]
            column, channels = pd.factorize(rows["channel"])
            values = np.full((len(self._people), len(channels)), np.nan)
            values[self._people.get_indexer(rows["participant_id"]), column] = rows["value"]
            people = rows.drop_duplicates("participant_id").set_index("participant_id")[variables]
            frame = pd.DataFrame(values, self._people, list(channels))
            blocks[_key(keys, names)] = _Block(keys, frame, people.reindex(self._people))
        return blocks

    def _share(self, content: object) -> int:
        return self._shared.setdefault(json.dumps(content), len(self._shared))

    def _vector(self, values: np.ndarray, rank: int) -> int:
        number = self._vectors.setdefault(values.astype("<f4").tobytes(), len(self._vectors))
        if number == len(self._ranks):
            self._ranks.append(rank)
        self._ranks[number] = min(self._ranks[number], rank)
        return number

    def add_comparison(self, comparison: Comparison) -> None:
        """Add a view for each feature and band."""
        sizes = ["n"] if "n" in comparison.tests else ["n_a", "n_b"]
        about = {
            "title": comparison.title,
            "effect": comparison.effect,
            "columns": [*_DECIMALS, *sizes, "rank"],
            "score": comparison.keys.get("score"),
        }
        tests = comparison.tests
        columns = [_as_printed(tests[name], places) for name, places in _DECIMALS.items()]
        printed = np.column_stack([*columns, tests[sizes]])
        effects, p = tests["effect"].to_numpy(float), tests["p"].to_numpy(float)
        names, labels = tests["channel"].to_numpy(), tests[ROW].to_numpy()
        # Rows by number, since cutting a table for each of a thousand views is slow.
        numbers = tests.groupby(ROW, dropna=False, sort=False).ngroup().to_numpy()
        for number in pd.unique(numbers):
            rows = np.flatnonzero(numbers == number)
            keys = comparison.keys | dict(zip(ROW, labels[rows[0]], strict=True))
            blocks = self._compared_blocks(keys)
            if not blocks or np.isnan(effects[rows]).all():
                continue
            channels, scale = names[rows].tolist(), scale_of_effects(keys["measure"])
            ranks = p[rows].argsort(kind="stable").argsort()
            factors, units = self._units(keys, channels)
            view = self._view(keys, about, channels, units, np.column_stack([printed[rows], ranks]))
            view |= self._map(keys, channels, effects[rows], scale, (-1, 1))
            view |= self._points(comparison.kind, keys, blocks, channels, factors, ranks)
            self._views.append(view)

    def add_means(self) -> None:
        """Add a view of everyone's values for each feature, which needs no test."""
        for key, block in self._blocks.items():
            means = block.values.mean().dropna()
            if len(key) > len(_KEYS) or means.empty:
                continue
            keys, channels = block.keys, means.index.tolist()
            title = join_labels("Everyone", place_of(self._study, keys))
            factors, units = self._units(keys, channels)
            values = means.to_numpy() * factors
            ranks = len(channels) * np.arange(len(channels))  # the tests' channels come first
            view = self._view(keys, {"title": title, "columns": ["mean"]}, channels, units, values)
            view |= self._map(
                keys, channels, values, scale_of_values(keys["measure"], keys["feature"])
            )
            view |= self._points("", keys, [block], channels, factors, ranks)
            self._views.append(view)

    def _compared_blocks(self, keys: dict[str, Any]) -> list[_Block]:
        """Find the values behind a test: one block, or one for each of two levels."""
        wanted = [_key(keys, _KEYS)]
        if "factor" in keys:
            column = next(one.column for one in self._study.factors if one.name == keys["factor"])
            names = [*_KEYS, "run"] if column == "run" else _KEYS
            wanted = [_key(keys | {column: keys[level]}, names) for level in ("level_a", "level_b")]
        return [self._blocks[key] for key in wanted] if set(wanted) <= self._blocks.keys() else []

    def _units(self, keys: dict[str, Any], channels: list[str]) -> tuple[np.ndarray, list[str]]:
        measure = keys["measure"]
        feature = self._feature(measure, keys["feature"])
        kinds = dict(self._study.cohort.used[measure][0].measures[measure].channels.values())
        usual = next(iter(kinds.values()))
        by_kind = {kind: feature.shown_unit(kind) for kind in set(kinds.values())}
        factors, units = zip(*(by_kind[kinds.get(name, usual)] for name in channels), strict=True)
        return np.array(factors), list(units)

    def _view(
        self,
        keys: dict[str, Any],
        about: dict[str, Any],
        channels: list[str],
        units: list[str],
        statistics: np.ndarray,
    ) -> dict[str, object]:
        """Return a view's labels, and its statistics as channels by ``about["columns"]``."""
        measure = keys["measure"]
        feature = {
            "name": f"{measure}/{keys['feature']}",
            "measure": capital(describe_measure(measure).label),
            "label": capital(self._feature(measure, keys["feature"]).label),
        }
        return {
            "feature": self._share(feature),
            "band": join_labels(keys["band"], keys["condition"]),
            "comparison": self._share(about),
            "channels": self._share(channels),
            "units": self._share(units),
            "statistics": _packed(statistics),
        }

    def _map(
        self,
        keys: dict[str, Any],
        channels: list[str],
        values: np.ndarray,
        scale: Scale,
        vlim: tuple[float, float] | None = None,
    ) -> dict[str, object]:
        """Return a view's head map, ready to paint. A region shows at each of its electrodes."""
        members = [self._regions.get(channel, [channel]) for channel in channels]
        by_electrode = pd.Series(values.repeat(list(map(len, members))), list(chain(*members)))
        try:
            head = viz.HeadMap(by_electrode, self._info(keys["measure"]), scale=scale, vlim=vlim)
        except UnsuitableDataError:
            return {}
        points = [[name, round(x, 3), round(y, 3)] for name, x, y, _ in head.points.to_numpy()]
        if not points:
            return {}
        if (legend := (scale, head.vlim)) not in self._legends:
            bar, sided = self._share(bar_of(head.cmap)), scale in ("sides", "ratio")
            self._legends[legend] = {"bar": bar, "ticks": tick_labels(head.norm), "sided": sided}
        surface = surface_of(head, _MAP_PIXELS)
        return {
            "points": self._share(points),
            "surface": surface,
            "discs": None if surface else disc_colours(head),
            **self._legends[legend],
        }

    def _points(
        self,
        kind: str,
        keys: dict[str, Any],
        blocks: list[_Block],
        channels: list[str],
        factors: np.ndarray,
        ranks: np.ndarray,
    ) -> dict[str, object]:
        """Return the sets of people that a view shows side by side, and their scores."""
        levels = [one.values.reindex(columns=channels).to_numpy() * factors for one in blocks]
        groups, points = blocks[0].people["group"].to_numpy(object, na_value=None), {}
        if "score" in keys:
            points["scores"] = self._vector(self._scores(keys["score"], blocks), -1)

        def vectors(values: np.ndarray) -> int:
            pairs = zip(values.T, ranks.tolist(), strict=True)
            return self._share([self._vector(column, rank) for column, rank in pairs])

        def series(name: str, colour: int, chosen: np.ndarray, values: int) -> dict[str, object]:
            who = self._share(np.flatnonzero(chosen).tolist())
            return {"name": name, "colour": colour, "who": who, "vectors": values}

        if kind.startswith("paired"):
            chosen = groups == keys["group"] if "group" in keys else np.ones(len(groups), bool)
            names = [f"{keys['factor']} {keys[level]}" for level in ("level_a", "level_b")]
            colour = self._groups.index(keys["group"]) if "group" in keys else -1
            both = zip(names, levels, strict=True)
            sets = [series(name, colour, chosen, vectors(values)) for name, values in both]
            return points | {"series": sets, "joined": True}
        values = vectors(levels[0] - levels[1] if len(levels) > 1 else levels[0])
        named = [keys[name] for name in ("group", "group_a", "group_b") if name in keys]
        sets = [
            series(str(group), colour, groups == group, values)
            for colour, group in enumerate(self._groups)
            if group in named or not named
        ]
        if not named:
            name = "no group" if self._groups else "everyone"
            sets.append(series(name, -1, pd.isna(groups), values))
        return points | {"series": sets, "change": len(levels) > 1}

    def _scores(self, name: str, blocks: list[_Block]) -> np.ndarray:
        """Return the score, or its change where it was taken at both levels and differs."""
        first, *second = (
            one.people[self._study.score_columns[name]].astype(float) for one in blocks
        )
        changes = second and (first - second[0]).any()
        return (first - second[0] if changes else first).to_numpy()

    def to_json(self) -> str:
        """Return everything, with as many vectors as the budget allows."""
        content = {
            "people": self._people.tolist(),
            "regions": self._regions,
            "shared": list(map(json.loads, self._shared)),
            "views": self._views,
        }
        room = BUDGET - len(_compact(content))
        each = len(_packed(np.zeros(len(self._people)))) + 3
        by_rank = np.argsort(self._ranks, kind="stable")
        strongest = sum(rank <= 0 for rank in self._ranks)
        kept = set(by_rank[: max(room // each, strongest)].tolist())
        content["vectors"] = [
            base64.b64encode(vector).decode() if number in kept else 0
            for number, vector in enumerate(self._vectors)
        ]
        return _compact(content)


def _compact(content: object) -> str:
    return json.dumps(content, separators=(",", ":"))
