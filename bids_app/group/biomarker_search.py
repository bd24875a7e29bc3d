"""The biomarker: of all markers, of some of them, and of the people with extreme scores."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mne_nonlinear import stats
from mne_nonlinear.stats.biomarker import correlate_with_score, pearson_with_score
from mne_nonlinear.wording import list_names

from ..errors import AppError
from .notices import Note
from .results import Output
from .study import OCCASION, SETTING, Study, like_controls, named_group

_EXTREMES = 20  # people at each end of the score
_METRICS = [
    "auroc_cv",
    "p_value",
    "sensitivity_cv",
    "specificity_cv",
    "auroc_apparent",
    "sensitivity",
    "specificity",
    "threshold",
]


def fit_biomarkers(
    study: Study, rows: pd.DataFrame, conditions: Sequence[str] = ()
) -> Iterator[Output]:
    """Search among the markers in ``rows``, and among those of each condition alone."""
    options, names, scores = study.options, _marker_names(rows), study.scores()
    markers = rows.groupby(["participant_id", names], sort=False)["value"].mean().unstack()
    labels = _classes(study).reindex(markers.index).dropna()
    markers = markers.loc[labels.index].sort_index(axis=1)
    negative = _negative_class(study, labels)
    main, summary = _fit(study, "all markers", markers, labels, negative, options["marker_sizes"])
    yield main
    yield {
        "biomarker_sizes": main.by_size.assign(markers=main.by_size["markers"].map("; ".join)),
        "biomarker_scores": main.scores.reset_index(names="participant_id"),
        "biomarker_weights": main.weights.rename("weight").rename_axis("marker").reset_index(),
    }
    further, summaries = {}, [summary]
    for condition in conditions:
        own = markers.columns.isin(names[rows["condition"] == condition])
        further[f"{condition} alone"] = markers.loc[:, own], None
    if scores is not None and options["score_cut"] is not None and len(labels) > 2 * _EXTREMES:
        order = scores[labels.index].sort_values(kind="stable").index
        ends = markers.loc[order[:_EXTREMES].append(order[-_EXTREMES:])]
        further[f"extremes, {_EXTREMES} + {_EXTREMES}"] = ends, options["marker_sizes"]
    for name, (some, sizes) in further.items():
        try:
            found, summary = _fit(study, name, some, labels[some.index], negative, sizes)
        except ValueError as error:
            yield Note.NO_BIOMARKER(name=name, error=error)
            continue
        summaries.append(summary)
        if len(some) < len(markers):  # the extremes have figures of their own
            yield found
    yield {"biomarker": stats.correct_study(pd.DataFrame(summaries), "p_value")}


def score_classes(study: Study) -> pd.Series | None:
    """Return each person's side of ``--score-cut``, if there is one."""
    cut, scores = study.options["score_cut"], study.scores()
    if cut is None or scores is None:
        return None
    return scores.map(lambda score: f"{scores.name} {'<' if score < cut else '>='} {cut:g}")


def positive_class(study: Study, labels: pd.Series, column: str) -> str:
    """Return the class that ``--positive-class`` names, or else the one beside the controls."""
    levels = study.people.variable(column).levels
    levels = {code.casefold(): text for code, text in levels.items()}
    meanings = {name: levels.get(name.casefold(), "") for name in sorted(labels.unique())}
    if (given := study.options["positive_class"]) is None:
        controls = study.controls if study.is_group_column(column) else like_controls(meanings)
        return [name for name in meanings if name != controls][-1]
    if (named := named_group(given, meanings)) is None:
        raise AppError(f"--positive-class {given} is no class of {column}: {list_names(meanings)}.")
    return named


def _negative_class(study: Study, labels: pd.Series) -> str | None:
    """Return the class that the biomarker is to spare; with a cut, by default the high scores."""
    names = sorted(labels.unique())  # with a cut, "<" sorts before ">="
    if len(names) != 2:
        return None  # the search says what is wrong
    if study.options["score_cut"] is None:
        positive: str | None = positive_class(study, labels, str(study.group_column))
    else:
        given = study.options["positive_class"] or "low"
        positive = named_group(given, dict(zip(names, ["low", "high"], strict=True)))
        if positive is None:
            raise AppError(f"With --score-cut, --positive-class is low or high, not {given}.")
    return next(name for name in names if name != positive)


def _classes(study: Study) -> pd.Series:
    if (classes := score_classes(study)) is not None:
        return classes
    if study.groups.nunique() != 2:
        raise AppError(
            "--biomarker needs two groups, or --score-column with --score-cut; there are "
            f"{study.groups.nunique()} groups."
        )
    return study.groups


def named_markers(table: pd.DataFrame, wanted: list[str]) -> pd.DataFrame:
    """Keep the rows that have every word of one of the ``markers`` of the settings."""
    columns = ["feature", "band", "channel", *SETTING]
    labels, chosen = table[columns].astype(object), np.zeros(len(table), bool)
    for marker in wanted:
        rows = np.all([(labels == word).any(axis=1) for word in marker.split()], axis=0)
        if not rows.any():
            raise AppError(
                f"No row of group/features.tsv matches the marker {marker!r}. Write it as a "
                "feature and a channel, with a blank between."
            )
        chosen |= rows
    return table[chosen]


def _marker_names(rows: pd.DataFrame) -> pd.Series:
    """Name each row's marker by its feature, then band, channel, and so on."""
    keys = ["feature", "band", "channel", "condition"]
    keys += [key for key in OCCASION if rows[key].nunique(dropna=False) > 1]
    names = [" ".join(word for word in row if pd.notna(word)) for row in rows[keys].to_numpy()]
    return pd.Series(names, rows.index)


def _fit(
    study: Study,
    name: str,
    markers: pd.DataFrame,
    labels: pd.Series,
    negative: str | None,
    sizes: list[int] | None,
) -> tuple[stats.Biomarker, dict[str, object]]:
    """Return a biomarker, and its row of biomarker.tsv."""
    options = study.options
    n_folds = options["n_folds"] or int(np.clip(min(labels.value_counts(), default=0), 3, 10))
    found = stats.fit_biomarker(
        markers,
        labels,
        reference_group=negative,
        sizes=sizes,
        n_folds=n_folds,
        n_permutations=options["biomarker_permutations"],
        rng=options["random_seed"],
    )
    row = {"analysis": name, "n": len(labels), "n_folds": n_folds}
    row["positive_class"] = found.classes[1]
    row |= {metric: getattr(found, metric) for metric in _METRICS}
    row["markers"] = "; ".join(found.markers)
    if (scores := study.scores()) is not None:
        row |= correlate_with_score(found, scores)
    row |= {"auroc_cv_low": found.auroc_cv_low, "auroc_cv_high": found.auroc_cv_high}
    row["note"] = "Not adjusted for the covariates." if study.covariates else None
    if scores is not None:
        row |= pearson_with_score(found, scores)
    return found, row
