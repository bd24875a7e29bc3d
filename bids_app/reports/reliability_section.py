"""Which features are stable enough to use."""

import pandas as pd

from mne_nonlinear.viz.cohort_plots import plot_reliability
from mne_nonlinear.wording import counted, join_and, list_names

from ..group.study import Study
from .page import Page
from .report_wording import describe_feature

_POOR, _GOOD = 0.5, 0.75  # Koo and Li (2016), J Chiropr Med 15, 155-163


def _by_feature(study: Study) -> dict[str, pd.DataFrame]:
    """Return each factor's features, with the quartiles of their ICCs, the most stable first."""
    if "reliability" not in study.tables:
        return {}
    found = {}
    for factor, rows in study.tables["reliability"].dropna(subset="icc").groupby("factor"):
        summary = [
            (feature.label, own["n"].max(), *own["icc"].quantile([0.25, 0.5, 0.75]))
            for (measure, name), own in rows.groupby(["measure", "feature"])
            if not (feature := describe_feature(study, measure, name)).diagnostic
        ]
        table = pd.DataFrame(summary, columns=["feature", "n", "low", "median", "high"])
        if len(table):
            found[str(factor)] = table.sort_values("median", ascending=False)
    return found


def reliability_words(study: Study) -> str:
    """Count the stable features, and name the least stable."""
    sentences = []
    for factor, table in _by_feature(study).items():
        good, poor = table[table["median"] >= _GOOD], table[table["median"] < _POOR]
        sentences.append(
            f"Between {_levels(study, factor)}, the reliability is good for {len(good)} of "
            f"{counted(len(table), 'feature')} (median ICC of {_GOOD} or more; "
            f"n = {table['n'].max()})."
        )
        if len(poor):
            worst = list_names(poor["feature"][::-1], 4)
            sentences.append(f"It is poor, under {_POOR}, for {worst}.")
    if sentences:
        sentences.append("That is test-retest reliability only if nothing was meant to differ.")
    return " ".join(sentences)


def _levels(study: Study, factor: str) -> str:
    """Name the sessions or runs, so that a reader sees if they are two treatments."""
    table = study.tables["reliability"]
    levels = table["levels"][table["factor"] == factor].mode().iloc[0]
    return f"{factor}s {join_and(levels.split(', '))}"


def reliability_section(page: Page, study: Study) -> None:
    """Rank the features by their ICC."""
    if not (tables := _by_feature(study)):
        return
    page.section("Reliability")
    page.text(reliability_words(study))
    page.text(
        "The intraclass correlation (ICC) is 1 if each person's value repeats exactly. Any change "
        "lowers it, even one that everyone shares. Each channel's ICC and its interval are in "
        "group/reliability.tsv."
    )
    for factor, table in tables.items():
        caption = f"Between {factor}s: the median over channels and bands, with its quartiles."
        page.figure(
            caption, plot_reliability, table, (_POOR, _GOOD), shows=f"ICC between {factor}s"
        )
