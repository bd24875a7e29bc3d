"""The tables in group/ that any study can have."""

from typing import NamedTuple


class Table(NamedTuple):
    """What a table holds, and what the methods paragraph says if it is written."""

    meaning: str
    methods: str = ""


TABLES = {
    "features": Table("Everyone's averages."),
    "contrasts": Table(
        "Each two groups, per channel: Mann-Whitney.",
        (
            "Groups were compared per channel by two-sided Mann-Whitney tests, with rank-"
            "biserial effects."
        ),
    ),
    "omnibus": Table(
        "Three or more groups, per channel: Kruskal-Wallis.",
        "All groups were compared at once by Kruskal-Wallis tests.",
    ),
    "correlations": Table(
        "Each channel against the score: Spearman.",
        "The score was related to each channel by Spearman's correlation.",
    ),
    "paired": Table(
        "Two tasks, sessions or conditions of the same people: Wilcoxon.",
        "Repeated recordings of the same people were compared by Wilcoxon's signed-rank test.",
    ),
    "data_kept": Table("Seconds recorded and kept, with outliers marked."),
    "left_out": Table("Who is missing from what, and why."),
}
