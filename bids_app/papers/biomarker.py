"""The biomarker: of all markers, of each stage's, and of the people with extreme scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from mne_nonlinear import stats

from ..errors import AppError
from ..group.study import Study
from .ghanbari2020 import sleep_rows

_SIXTEEN = [
    "recurrence_rate",
    "determinism",
    "arousal_index_recurrence",
    "arousal_index_determinism",
]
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


@dataclass(frozen=True)
class Fitted:
    """The biomarker of all markers, and the score that it is drawn against."""

    biomarker: stats.Biomarker
    scores: pd.Series | None


def fit_biomarkers(study: Study) -> Fitted:
    """Search, cross-validate and tabulate."""
    options, markers = study.options, _markers(study)
    scores = (
        study.people.numbers(options["score_column"]).rename(options["score_column"])
        if options["score_column"]
        else None
    )
    labels = _classes(study, scores).reindex(markers.index).dropna()
    markers = markers.loc[labels.index]
    main = _fit(study, "all markers", markers, labels, scores, options["marker_sizes"])
    by_size = main.by_size.assign(markers=main.by_size["markers"].map("; ".join))
    study.add("biomarker_sizes", by_size)
    study.add("biomarker_scores", main.scores.reset_index(names="participant_id"))
    study.add(
        "biomarker_weights", main.weights.rename("weight").rename_axis("marker").reset_index()
    )
    further = {}
    for stage in () if options["markers"] else ("WASO", "N1N2", "N3", "REM"):
        further[f"{stage} alone"] = (
            markers.loc[:, [stage in name.split() for name in markers]],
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
    return Fitted(main, scores)


def _classes(study: Study, scores: pd.Series | None) -> pd.Series:
    if (cut := study.options["score_cut"]) is not None:
        if scores is None:
            raise AppError("--score-cut needs --score-column.")
        return scores.map(lambda score: f"{scores.name} {'<' if score < cut else '>='} {cut:g}")
    if study.groups.nunique() != 2:
        raise AppError(
            "--biomarker needs two groups, or --score-column with --score-cut; there are "
            f"{study.groups.nunique()} groups."
        )
    return study.groups


def _markers(study: Study) -> pd.DataFrame:
    """Give people x markers. A marker is named by its feature, then band, channel, and so on."""
    table, keys = study.table, ["feature", "band", "channel", "condition"]
    if wanted := study.options["markers"]:
        words = table[[*keys, "session", "task", "acquisition"]].astype(object)
        chosen = [
            np.all([(words == word).any(axis=1) for word in one.split()], axis=0) for one in wanted
        ]
        if missing := [one for one, rows in zip(wanted, chosen, strict=True) if not rows.any()]:
            raise AppError(
                f"No row of group/features.tsv matches the marker {missing[0]!r}. Write it like "
                "'hurst F3'."
            )
        rows = table[np.any(chosen, axis=0)]
    else:
        rows = sleep_rows(study)
        rows = rows[rows["feature"].isin(_SIXTEEN)]
        if rows.empty:
            raise AppError(
                '--biomarker needs the measure sleep_markers, or a list like markers = ["hurst '
                'F3"] in [group].'
            )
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
    sizes: Any,
) -> stats.Biomarker:
    options = study.options
    n_folds = options["n_folds"] or int(np.clip(min(labels.value_counts(), default=0), 3, 10))
    found = stats.fit_biomarker(
        markers,
        labels,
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
    row |= {figure: getattr(found, figure) for figure in _FIGURES} | {
        "markers": "; ".join(found.markers)
    }
    if scores is not None:
        both = pd.concat([found.scores, scores.rename("symptom")], axis=1).dropna()
        for column, label in (("score_cv", "rho_cv"), ("score", "rho_apparent")):
            row[label] = spearmanr(both[column], both["symptom"]).statistic
    study.add("biomarker", pd.DataFrame([row]))
    return found
