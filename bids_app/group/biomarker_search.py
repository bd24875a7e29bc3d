"""The biomarker: of all markers, of some of them, and of the people with extreme scores."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import norm, spearmanr

from mne_nonlinear import stats

from ..errors import AppError
from .study import Study

_EXTREMES = 20  # people at each end of the score
_FIGURES = [
    "auroc_cv",
    "p_value",
    "sensitivity_cv",
    "specificity_cv",
    "auroc_apparent",
    "sensitivity",
    "specificity",
    "threshold",
]


def fit_biomarkers(study: Study, rows: pd.DataFrame, conditions: Sequence[str] = ()) -> None:
    """Search among the markers in ``rows``, and among those of each condition alone."""
    options, markers, scores = study.options, _markers(rows), study.scores()
    labels = _classes(study).reindex(markers.index).dropna()
    markers = markers.loc[labels.index]
    main = _fit(study, "all markers", markers, labels, scores, options["marker_sizes"])
    by_size = main.by_size.assign(markers=main.by_size["markers"].map("; ".join))
    study.add("biomarker_sizes", by_size)
    study.add("biomarker_scores", main.scores.reset_index(names="participant_id"))
    study.add(
        "biomarker_weights", main.weights.rename("weight").rename_axis("marker").reset_index()
    )
    further = {}
    for condition in conditions:
        further[f"{condition} alone"] = (
            markers.loc[:, [condition in name.split() for name in markers]],
            labels,
            None,
        )
    if scores is not None and options["score_cut"] is not None and len(labels) > 2 * _EXTREMES:
        order = scores[labels.index].sort_values(kind="stable").index
        ends = order[:_EXTREMES].append(order[-_EXTREMES:])
        further[f"extremes, {_EXTREMES} + {_EXTREMES}"] = (
            markers.loc[ends],
            labels[ends],
            options["marker_sizes"],
        )
    for name, (some, classes, sizes) in further.items():
        try:
            _fit(study, name, some, classes, scores, sizes)
        except ValueError as error:
            study.notes.append(f"No biomarker of {name}: {error}")
    study.tables["biomarker"] = stats.correct_study(study.tables["biomarker"], "p_value")
    study.biomarker = main


def score_classes(study: Study) -> pd.Series | None:
    """Return each person's side of ``--score-cut``, if there is one."""
    cut, scores = study.options["score_cut"], study.scores()
    if cut is None or scores is None:
        return None
    return scores.map(lambda score: f"{scores.name} {'<' if score < cut else '>='} {cut:g}")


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
    columns = ["feature", "band", "channel", "condition", "session", "task", "acquisition"]
    cells, chosen = table[columns].astype(object), np.zeros(len(table), bool)
    for marker in wanted:
        rows = np.all([(cells == word).any(axis=1) for word in marker.split()], axis=0)
        if not rows.any():
            raise AppError(
                f"No row of group/features.tsv matches the marker {marker!r}. Write it as a "
                "feature and a channel, with a blank between."
            )
        chosen |= rows
    return table[chosen]


def _markers(rows: pd.DataFrame) -> pd.DataFrame:
    """Return people x markers. A marker is named by its feature, then band, channel, and so on."""
    keys = ["feature", "band", "channel", "condition"]
    keys += [
        key for key in ("session", "task", "acquisition") if rows[key].nunique(dropna=False) > 1
    ]
    names = [" ".join(word for word in row if pd.notna(word)) for row in rows[keys].to_numpy()]
    return (
        rows.groupby(["participant_id", pd.Series(names, rows.index)], sort=False)["value"]
        .mean()
        .unstack()
        .sort_index(axis=1)
    )


def _fit(
    study: Study,
    name: str,
    markers: pd.DataFrame,
    labels: pd.Series,
    scores: pd.Series | None,
    sizes: list[int] | None,
) -> stats.Biomarker:
    options = study.options
    n_folds = options["n_folds"] or int(np.clip(min(labels.value_counts(), default=0), 3, 10))
    found = stats.fit_biomarker(
        markers,
        labels,
        reference_group=study.controls if study.controls in set(labels) else None,
        sizes=sizes,
        n_folds=n_folds,
        n_permutations=options["biomarker_permutations"],
        rng=options["random_seed"],
    )
    row = {
        "analysis": name,
        "n": len(labels),
        "n_folds": n_folds,
        "positive_class": found.classes[1],
    }
    row |= {figure: getattr(found, figure) for figure in _FIGURES}
    row["markers"] = "; ".join(found.markers)
    if scores is not None:
        row |= correlate_with_score(found, scores)
    row |= {"auroc_cv_low": found.auroc_cv_low, "auroc_cv_high": found.auroc_cv_high}
    row["note"] = "Not adjusted for the covariates." if study.covariates else None
    study.add("biomarker", pd.DataFrame([row]))
    return found


def correlate_with_score(found: stats.Biomarker, scores: pd.Series) -> dict[str, float]:
    """Return Spearman's rho of the held-out and of the apparent biomarker, and the former's p.

    Each person trains the models that score the others, so the p allows for twice the variance.
    """
    both = pd.concat([found.scores, scores.rename("symptom")], axis=1).dropna()
    if len(both) < 4 or (both[["score", "score_cv", "symptom"]].nunique() < 2).any():
        return dict.fromkeys(["rho_cv", "rho_apparent", "p_rho_cv"], np.nan)
    held_out = spearmanr(both["score_cv"], both["symptom"]).statistic
    apparent = spearmanr(both["score"], both["symptom"]).statistic
    p = 2 * norm.sf(abs(held_out) * np.sqrt((len(both) - 1) / 2))
    return {"rho_cv": held_out, "rho_apparent": apparent, "p_rho_cv": p}
