"""The network-based statistic's components, in words and on the head."""

import pandas as pd

from mne_nonlinear import viz
from mne_nonlinear.wording import capital, counted, list_names

from ..derivatives.result_files import network_method
from ..group.channel_defects import people_with_bridges
from ..group.notices import Caution
from ..group.questions import Question, questions_of
from ..group.study import FAMILY, Study
from .comparisons import question_title, relative_to_controls
from .page import Page
from .report_wording import (
    OVER_QUESTION,
    band_name,
    change_name,
    p_words,
    subject_name,
    with_detail,
)

_MATRIX = [*FAMILY, "band", "factor", "level_a", "level_b", "group_a", "group_b"]
_MOST, _MOST_ROWS = 4, 40


def _components(study: Study, tests: pd.DataFrame) -> list[pd.DataFrame]:
    """Return the edges of each component, the most significant first."""
    edges = relative_to_controls(tests, study.controls)
    edges = edges[edges["component"] > 0].sort_values(
        ["p_study", "component_size"], ascending=[True, False], kind="stable"
    )
    return [rows for _, rows in edges.groupby([*_MATRIX, "component"], dropna=False, sort=False)]


def _holding(study: Study, tests: pd.DataFrame) -> list[pd.DataFrame]:
    alpha = study.options["alpha"]
    return [rows for rows in _components(study, tests) if rows["p_study"].iloc[0] <= alpha]


def _subject(study: Study, keys: pd.Series) -> str:
    record = study.cohort.used[keys["measure"]][0]
    method = network_method(record, record.measures[keys["measure"]].networks[0])
    subject = with_detail(f"{subject_name(study, keys)} in {band_name(keys['band'])}", method)
    if pd.notna(keys["factor"]):
        subject = f"the change in {subject}, {change_name(keys)}"
    return capital(subject)


def _sentence(study: Study, edges: pd.DataFrame) -> str:
    keys, higher = edges.iloc[0], edges["effect"] > 0
    way = "higher" if higher.all() else "lower"
    if higher.any() and not higher.all():
        way = "partly higher, partly lower"
    nodes = pd.concat([edges["channel_a"], edges["channel_b"]]).value_counts().index
    subject = _subject(study, keys) + ("," if pd.notna(keys["factor"]) else "")
    ends = edges[["channel_a", "channel_b"]].to_numpy()
    bridges = people_with_bridges(study, keys["measure"], ends)
    caution = f" {Caution.BRIDGED(places=bridges)}" if bridges else ""
    return (
        f"{subject} is {way} in group {keys['group_a']} than in {keys['group_b']}, in a network of "
        f"{counted(len(edges), 'edge')} among {list_names(nodes, 6)} "
        f"({p_words(keys['p_study'])} {OVER_QUESTION}).{caution}"
    )


def _why_untested(tests: pd.DataFrame) -> str:
    return f"No edge could be tested. {list_names(tests['note'].dropna(), 1)}"


def edge_sentences(study: Study, question: Question) -> list[str]:
    """Say which networks differ in one question."""
    tests = question.rows_of(study.tables["edges"])
    if tests["p"].isna().all():
        return [_why_untested(tests)]
    if not (holding := _holding(study, tests)):
        smallest = tests["p_study"].min()
        at_best = f" (at best {p_words(smallest)})" if pd.notna(smallest) else ""
        return [
            f"No network of edges was found to differ between the groups{at_best}. What this test "
            "could have found depends on how many edges an effect spans."
        ]
    sentences = [_sentence(study, edges) for edges in holding[:_MOST]]
    if more := holding[_MOST:]:
        sentences.append(f"The table under Edges has {counted(len(more), 'further network')}.")
    return [*sentences, "Networks are not checked against length, quality or band power."]


def edges_section(page: Page, study: Study) -> None:
    """Draw the components that hold, or else the strongest."""
    if "edges" not in study.tables:
        return
    page.section("Edges")
    tests = study.tables["edges"]
    if tests["p"].isna().all():
        page.note(_why_untested(tests))
        return
    page.text(
        "An edge is the connection between two channels. Edges that differ between the groups "
        f"(|t| above {study.options['edge_threshold']:g}) and share a channel are tested together, "
        "as one network. A finding applies to that network as a whole, and not to any single edge."
    )
    for place, question in enumerate(questions_of(study)):
        if question.table == "edges" and len(question.rows_of(tests)):
            page.heading(
                f"{'Secondary' if place else 'Primary'} question. {question_title(question)}"
            )
            page.bullets(edge_sentences(study, question))
    components = _components(study, tests)
    if components:
        page.heading("The strongest networks")
    draw_networks(page, study, tests, _MOST)
    page.table(pd.DataFrame(_row(study, edges) for edges in components[:_MOST_ROWS]), 8)
    page.text("Every edge is in group/edges.tsv.")


def draw_networks(page: Page, study: Study, tests: pd.DataFrame, most: int) -> None:
    """Draw the networks that hold, or else the strongest."""
    infos = study.cohort.infos()
    for edges in _holding(study, tests)[:most] or _components(study, tests)[:1]:
        keys = edges.iloc[0]
        page.figure(
            f"{_subject(study, keys)}: {p_words(keys['p_study'])} {OVER_QUESTION}. "
            "The colour is the size of the effect, as Cohen's d.",
            viz.plot_networks,
            {f"{keys['group_a']} against {keys['group_b']}": _matrix(study, edges)},
            infos[0] if infos else None,
            threshold=0,
            label="Cohen's d",
            shows=f"{keys['group_a']} against {keys['group_b']}: {_subject(study, keys)}",
        )


def _row(study: Study, edges: pd.DataFrame) -> dict[str, object]:
    keys = edges.iloc[0]
    return {
        "network": _subject(study, keys),
        "comparison": f"{keys['group_a']} against {keys['group_b']}",
        "edges": len(edges),
        "p_corrected": keys["p_corrected"],
        "p_study": keys["p_study"],
    }


def _matrix(study: Study, edges: pd.DataFrame) -> pd.DataFrame:
    tests = study.tables["edges"]
    tests = tests[tests["measure"] == edges["measure"].iloc[0]]
    nodes = pd.unique(tests[["channel_a", "channel_b"]].to_numpy().ravel())
    half = edges.pivot_table("effect", "channel_a", "channel_b").abs()
    half = half.reindex(index=nodes, columns=nodes)
    return half.fillna(half.T)
