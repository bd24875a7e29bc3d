"""Who is missing from which analysis: the table, and its sentences."""

import pandas as pd

from mne_nonlinear.wording import counted, list_names

from .cohort import Cohort

_MOST_PEOPLE, _MOST_ANALYSES = 6, 2


def left_out_table(cohort: Cohort) -> pd.DataFrame:
    """Return a row for each person, analysis and reason."""
    table = pd.DataFrame(cohort.left_out, columns=["participant_id", "from", "reason"])
    return table.drop_duplicates(ignore_index=True)


def left_out_sentences(left_out: pd.DataFrame, most: int) -> list[str]:
    """Return a sentence for each reason, first those that cost the most people."""
    by_reason = left_out.groupby("reason")
    sizes = by_reason["participant_id"].nunique().sort_values(ascending=False, kind="stable")
    sentences = [_sentence(by_reason.get_group(reason)) for reason in sizes.index[:most]]
    if len(rest := sizes.index[most:]):
        people = left_out["participant_id"][left_out["reason"].isin(rest)]
        reasons = counted(len(rest), "other reason")
        sentences.append(f"Left out for {reasons}: {list_names(sorted(people), _MOST_PEOPLE)}.")
    return sentences


def _sentence(rows: pd.DataFrame) -> str:
    people = list_names(sorted(rows["participant_id"]), _MOST_PEOPLE)
    analyses = rows["from"]
    if analyses.nunique() > _MOST_ANALYSES:
        analyses = analyses.str.replace(r" \(.*\)$", "", regex=True)  # each session and task
    start, reason = (
        f"Left out: {people}, from {list_names(analyses, _MOST_ANALYSES)}",
        rows["reason"].iloc[0],
    )
    is_sentence = reason.endswith(".")
    return f"{start}. {reason}" if is_sentence else f"{start} ({reason})."
