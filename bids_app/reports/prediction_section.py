"""The prediction in the group report: how good it is, and whether it beats simpler models."""

import pandas as pd

from mne_nonlinear.stats.prediction import ALL_FEATURES, Prediction
from mne_nonlinear.wording import join_and, join_labels

from ..group.study import Study
from .page import Page
from .report_wording import p_words


def prediction_sentences(study: Study, found: Prediction) -> list[str]:
    """Say whether the prediction beats chance, and each simpler model."""
    best, covariates = found.scores.iloc[-1], join_and(study.options["covariates"] or [""])
    predictors = f"The features, with {covariates}," if covariates else "The features"
    verdict = "predict" if best["p"] <= study.options["alpha"] else "did not predict"
    across = study.options["predict_across"]
    where = f"at a {across} that" if across else "in people whom"
    sentences = [
        f"{predictors} {verdict} {join_labels(found.column)} better than chance {where} the model "
        f"had not seen ({p_words(best['p'])}). The {best['metric']} is {best['score']:.2f} "
        f"({_interval(best)}), where {0.5 if found.classes else 0} is chance."
    ]
    if best["p"] <= study.options["alpha"] and best["low"] <= (0.5 if found.classes else 0):
        sentences.append("The interval includes chance, so the accuracy may be of no use.")
    simpler = {"covariates": covariates, "band power": "band power"}
    if covariates:
        simpler["band power"] = f"band power with {covariates}"
    for gain in found.gains[found.gains["model"] == ALL_FEATURES].to_dict("records"):
        verdict = "beat" if gain["low"] > 0 else "were not shown to beat"
        sentences.append(
            f"All features {verdict} {simpler[gain['over']]} alone: the gain is "
            f"{gain['gain']:+.2f} ({_interval(pd.Series(gain))})."
        )
    return [*sentences, "This is an estimate for cohorts like this one, not a diagnostic test."]


def _interval(row: pd.Series) -> str:
    return f"95 % interval {row['low']:.2f} to {row['high']:.2f}"


def show_prediction(page: Page, study: Study, found: Prediction) -> None:
    """Show the verdict, the figure and the models side by side."""
    page.section("Prediction")
    page.text(" ".join(prediction_sentences(study, found)))
    if len(found.classes) == 2:
        best, (negative, positive) = found.scores.iloc[-1], found.classes
        page.text(
            f"The positive class is {positive}. Held out, {best['sensitivity']:.0%} of them were "
            f"found (sensitivity), and {best['specificity']:.0%} of {negative} spared "
            "(specificity)."
        )
    if "band power" not in set(found.scores["model"]):
        page.text("Compute the measure band_power too, to learn whether the features beat it.")
    page.figure(
        "Left: the held-out predictions. Right: each measure alone, without covariates. The best "
        "of many measures owes something to luck.",
        found.plot,
    )
    limits = {"low": "from", "high": "to", "n_features": "predictors"}
    scores = found.scores.rename(columns=limits | {"score": found.scores["metric"].iloc[0]})
    page.table(scores.drop(columns="metric"))
    page.table(found.gains.rename(columns=limits))
