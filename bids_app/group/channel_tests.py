"""The tests per channel that every measure gets."""

import pandas as pd

from mne_nonlinear import describe_measure, stats

from ..dataset.people import spelled
from ..derivatives.json_form import fingerprint
from ..errors import AppError, check_known
from .cohort import basis, setup_of
from .study import Study, comparable


def compare_channels(study: Study) -> None:
    """Compare groups, correlate with the score, and compare people with themselves."""
    options, table = study.options, study.table.copy()
    shared = {name: options[name] for name in ("correction", "per_band", "n_permutations")} | {
        "rng": options["random_seed"]
    }
    covariates = [f"covariate {name}" for name in options["covariates"]]  # apart from our columns
    for name, column in zip(options["covariates"], covariates, strict=True):
        if name.lower() in {
            str(options[key] or default).lower()
            for key, default in (("group_column", "group"), ("score_column", ""))
        }:
            raise AppError(f"{name!r} cannot be both tested and a covariate.")
        table[column] = table["participant_id"].map(
            study.known(study.people.covariate(name), name, "the tests with covariates")
        )
    if score := options["score_column"]:
        table["score"] = table["participant_id"].map(
            study.known(study.people.numbers(score), score, "the correlations")
        )
    reference = _reference(study)
    for measure, rows in table.groupby("measure"):
        here = shared | {
            "info": study.cohort.info(str(measure)) if options["correction"] == "cluster" else None
        }
        grouped = comparable(rows)
        if n_groups := grouped["group"].nunique():
            chosen = reference if reference in set(grouped["group"]) else None
            study.add(
                "contrasts",
                stats.compare_groups(
                    grouped, reference_group=chosen, covariates=covariates, **here
                ),
            )
        if n_groups > 2:
            study.add("omnibus", stats.compare_omnibus(grouped, covariates=covariates, **here))
        if score:
            study.add(
                "correlations",
                stats.correlate(rows, "score", covariates=covariates, **here).assign(score=score),
            )
        for factor in _paired_factors(study, str(measure), rows):
            study.add("paired", stats.compare_paired(rows, factor, **here))


def _reference(study: Study) -> str | None:
    if study.options["reference_group"] is None:
        return None
    names, given = (
        {name.casefold(): name for name in study.groups},
        spelled(study.options["reference_group"]),
    )
    if given.casefold() not in names:
        check_known("reference group", given, sorted(names.values()))
    return names[given.casefold()]


def _paired_factors(study: Study, measure: str, rows: pd.DataFrame) -> list[str]:
    factors = ["session", "task"]
    if "stages" not in describe_measure(measure).needs:  # that stages differ is no finding
        factors.append("condition")
    factors = [f for f in factors if (rows.groupby("participant_id")[f].nunique() > 1).sum() > 1]
    ways = {(setup_of(r), fingerprint(basis(r, measure))) for r in study.cohort.used[measure]}
    if "task" in factors and len(ways) > len(dict(ways)):
        study.notes.append(
            f"Tasks were not compared on {measure}: their settings or sampling rates differ."
        )
        factors.remove("task")
    return factors
