"""The tables in group/ that any study can have."""

from typing import NamedTuple


class Table(NamedTuple):
    """What a table holds, and what the methods paragraph says if it is written."""

    meaning: str
    methods: str = ""
    adjusted: str = ""  # in place of ``methods``, if there are covariates


TABLES = {
    "features": Table("Each recording's averages. With features.json, it can serve as norms."),
    "features_wide": Table(
        "One row per person, for R, SPSS or JASP. features_wide.json explains its columns."
    ),
    "contrasts": Table(
        "Each two groups, per channel: Mann-Whitney.",
        "Groups were compared per channel by two-sided Mann-Whitney tests, with rank-biserial "
        "effects.",
        "Groups were compared per channel by two-sided t-tests in a regression of the ranks, with "
        "rank-biserial effects.",
    ),
    "omnibus": Table(
        "Three or more groups, per channel: Kruskal-Wallis.",
        "All groups were compared at once by Kruskal-Wallis tests.",
        "All groups were compared at once by F-tests in a regression of the ranks.",
    ),
    "correlations": Table(
        "Each channel against each score: Spearman.",
        "Each score was related to each channel by Spearman's correlation.",
        "Each score was related to each channel by Spearman's partial correlation.",
    ),
    "correlations_by_group": Table("The same, within each group."),
    "paired": Table(
        "Two tasks, sessions or conditions of the same people: Wilcoxon.",
        "Repeated recordings of the same people were compared by Wilcoxon's signed-rank test.",
    ),
    "paired_by_group": Table("The same, within each group."),
    "interactions": Table(
        "Each two groups, on each person's change: Mann-Whitney.",
        "Interactions were tested by comparing the groups on each person's change.",
    ),
    "change_correlations": Table(
        "Each person's change against the score's change, or the score: Spearman.",
        "Changes were related to each score, or to its change where it was measured again.",
    ),
    "trends": Table(
        "The trend over the ordered levels: Wilcoxon of each person's rho, or Spearman for groups."
    ),
    "within_correlations": Table(
        "Each channel against each score, over a person's sessions: Wilcoxon of each person's rho.",
        "A score that was measured repeatedly was related to each channel by Spearman's rho within "
        "each person; these were weighted by the root of their degrees of freedom, and compared "
        "with zero by Wilcoxon's signed-rank test.",
    ),
    "symmetry": Table(
        "Left against right, in each group: Wilcoxon.",
        "Left was compared with right by Wilcoxon's signed-rank test, with ratios in logarithms.",
    ),
    "checks": Table(
        "Each finding again, less its surrogate or adjusted for length, quality or band power.",
    ),
    "robustness": Table(
        "Each finding again in each variant of its measure.",
        "A finding was taken to hold in a variant if, at its strongest channel, the effect had "
        "the same sign and was significant without correction.",
    ),
    "sensitivity": Table(
        "The smallest effect that each question had 80 % power to find.",
        "The smallest effect with 80 % power at the corrected threshold was computed with "
        "pingouin (Vallat 2018, J Open Source Softw 3, 1026), allowing for the rank tests.",
    ),
    "regions": Table(
        "The channels of each region.",
        "Channels were averaged within regions, which took their place in those tests.",
    ),
    "edges": Table(
        "Each two groups, per edge: the network-based statistic.",
        "Connectivity was compared between groups by the network-based statistic (Zalesky et al. "
        "2010, NeuroImage 53, 1197-1207).",
    ),
    "reliability": Table(
        "Each channel between sessions or runs: ICC(2,1).",
        "Reliability was estimated as ICC(2,1).",
    ),
    "deviations": Table(
        "Each person against the controls: z.",
        "Each person was compared with the controls by z-scores, in logarithms where a feature is "
        "a ratio or skewed. Each deviation was scaled by how far the controls reached on that "
        "side of that feature, and ranked among the controls' own largest, each left out in "
        "turn: over all measures, and within each measure.",
    ),
    "prediction": Table(
        "How well the covariates, band power and all features predict in held-out people.",
        "The outcome was predicted by ridge regression, holding out a fifth of the people or one "
        "site at a time. Imputation, scaling and the choice of the penalty were repeated within "
        "each fold and under each permutation of the outcome.",
    ),
    "prediction_gains": Table("Each model's gain over each simpler one."),
    "prediction_people": Table("Each person's held-out prediction by each model."),
    "prediction_measures": Table("How well each measure predicts alone."),
    "balance": Table("The groups side by side: variables, seconds kept, rate and filters."),
    "quality": Table("Each recording's signal quality, before and after cleaning."),
    "quality_contrasts": Table("Each quality metric between the groups."),
    "data_kept": Table("Seconds recorded and kept, with outliers marked."),
    "left_out": Table("Who is missing from what, and why."),
}
