"""Networks: the mixed ANOVA of their graph measures, and each group's network."""

from collections.abc import Iterator

from mne_nonlinear import stats

from ..group.output_tables import Table
from ..group.results import Output
from ..group.study import Study
from ..group.value_adjustments import scale_strength
from ..group.within_factors import comparable_rows
from .hooks import Paper


def compare_networks(study: Study) -> Iterator[Output]:
    """Run the mixed ANOVA, the overall comparisons, and the search for channels that stand out."""
    rows = study.table[study.table["measure"] == "graph_measures"]
    grouped = comparable_rows(study, rows)
    if len(of_nodes := grouped[grouped["channel"] != "overall"]):
        yield {"anova": stats.mixed_anova(of_nodes, covariates=study.covariates)}
    if len(grouped):
        reference = study.reference_in(grouped)
        tests = stats.compare_overall(
            grouped, reference_group=reference, covariates=study.covariates
        )
        yield {"overall": tests}
    if rows["participant_id"].nunique() > 1:
        column = "group" if len(grouped) else None
        distinct = stats.distinct_channels(rows, column, alpha=study.options["alpha"])
        yield {"distinct_channels": distinct}


PAPER = Paper(
    adjust=lambda _, table: (scale_strength(table), []),
    analyse=compare_networks,
    tables={
        "anova": Table(
            "Graph measures: the mixed ANOVA of group and channel, with its checks.",
            "Graph measures entered a mixed ANOVA of group and channel, with the "
            "Greenhouse-Geisser correction.",
        ),
        "overall": Table("Graph measures: each two groups on the mean over channels."),
        "distinct_channels": Table("Graph measures: channels that differ from all others."),
    },
)
