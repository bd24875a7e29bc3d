"""The prediction of a class or a score from all tested features."""

from collections.abc import Iterator

import pandas as pd

from mne_nonlinear.io.event_names import tidy_name
from mne_nonlinear.io.text_tables import column_name
from mne_nonlinear.stats import prediction
from mne_nonlinear.stats.prediction_inputs import describe_people, is_score
from mne_nonlinear.stats.tidy_tables import SECONDS, TESTS

from ..dataset.participant_tables import at_recordings
from ..errors import AppError
from .biomarker_search import positive_class
from .results import Output
from .study import Study

_ANALYSIS = "the prediction"
_OWN = ["participant_id", *TESTS, SECONDS, "value"]


def predict_outcome(study: Study) -> Iterator[Output]:
    """Predict the column of ``--predict``, if there is one."""
    column, across = study.options["predict"], study.options["predict_across"]
    if column is None:
        return
    if study.tested.empty:
        raise AppError("--predict needs a measure with values per channel, not only matrices.")
    others = [*study.options["covariates"], *([across] if across else [])]
    if column_name(column) in map(column_name, others):
        raise AppError(
            f"{column} cannot be both predicted and in --covariates or --predict-across."
        )
    # Our own columns keep their names, so a variable called "value" or "task" is set apart.
    columns = {name: f"{name} " if name in _OWN else name for name in [column, *others]}
    people = pd.DataFrame({own: _variable(study, name) for name, own in columns.items()})
    people = people.set_axis(pd.Index(study.recordings["person"], name="participant_id"))
    known = people.notna().groupby("participant_id").any()
    for name, own in columns.items():
        yield from (study.lacking(one, name, _ANALYSIS) for one in known.index[~known[own]])
    people = describe_people(people.reset_index(), list(people), known.index[known.all(axis=1)])
    outcome = people[columns[column]]
    two_classes = not is_score(outcome) and outcome.nunique() == 2
    if study.options["positive_class"] and not (two_classes or study.options["biomarker"]):
        raise AppError(f"--positive-class needs two classes, which {column} does not have.")
    found = prediction.predict_outcome(
        study.tested.filter(_OWN).join(people, on="participant_id", how="inner"),
        columns[column],
        [columns[name] for name in study.options["covariates"]],
        columns.get(across),
        study.options["n_permutations"],
        study.options["random_seed"],
        positive_class=positive_class(study, outcome, column) if two_classes else None,
    )
    yield found
    yield {
        "prediction": found.scores,
        "prediction_gains": found.gains,
        "prediction_people": found.predictions,
        "prediction_measures": found.by_measure,
    }


def _variable(study: Study, name: str) -> pd.Series:
    """Return a variable by recording. Groups and two-valued codes are classes, by their names."""
    if study.is_group_column(name):
        return study.recordings["participant_id"].map(study.people.labels(name)).astype(object)
    values = at_recordings(study.people.variable(name).values(), study.recordings)
    return values if is_score(values) else values.map(tidy_name, na_action="ignore").astype(object)
