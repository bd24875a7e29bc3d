"""The tables in group/ that any study can have."""

from typing import NamedTuple


class Table(NamedTuple):
    """What a table holds, and what the methods paragraph says if it is written."""

    meaning: str
    methods: str = ""
    adjusted: str = ""  # in place of ``methods``, if there are covariates


TABLES = {
    "features": Table(
        "The average of each feature in each recording and channel. With features.json, it can "
        "serve as the norms of another study."
    ),
    "features_wide": Table(
        "One row per person, for R, SPSS or JASP. features_wide.json explains its columns."
    ),
    "contrasts": Table(
        "Each pair of groups compared at each channel (Mann-Whitney test).",
        "Groups were compared per channel by two-sided Mann-Whitney tests, with rank-biserial "
        "effects.",
        "Groups were compared per channel by two-sided t-tests in a regression of the ranks, with "
        "rank-biserial effects.",
    ),
    "omnibus": Table(
        "Three or more groups compared at once, at each channel (Kruskal-Wallis test).",
        "All groups were compared at once by Kruskal-Wallis tests.",
        "All groups were compared at once by F-tests in a regression of the ranks.",
    ),
    "correlations": Table(
        "The correlation of each feature with each score, at each channel (Spearman).",
        "Each score was related to each channel by Spearman's correlation.",
        "Each score was related to each channel by Spearman's partial correlation.",
    ),
    "correlations_by_group": Table(
        "The correlations with each score, within each group separately."
    ),
    "paired": Table(
        "Two tasks, sessions or conditions compared within the same people (Wilcoxon test).",
        "Repeated recordings of the same people were compared by Wilcoxon's signed-rank test.",
    ),
    "paired_by_group": Table("The comparisons within people, in each group separately."),
    "interactions": Table(
        "Whether two groups differ in how much their people change (Mann-Whitney test).",
        "Interactions were tested by comparing the groups on each person's change.",
    ),
    "change_correlations": Table(
        "The correlation of each person's change with a score, or with the change in that score "
        "(Spearman).",
        "Changes were related to each score, or to its change where it was measured again.",
    ),
    "trends": Table(
        "Whether a feature rises or falls over ordered levels (Wilcoxon test of each person's "
        "correlation, or Spearman's correlation over ordered groups)."
    ),
    "within_correlations": Table(
        "Whether a feature follows a score over a person's sessions (Wilcoxon test of each "
        "person's correlation).",
        "A score that was measured repeatedly was related to each channel by Spearman's rho within "
        "each person; these were weighted by the root of their degrees of freedom, and compared "
        "with zero by Wilcoxon's signed-rank test.",
    ),
    "symmetry": Table(
        "The left side compared with the right, in each group (Wilcoxon test).",
        "Left was compared with right by Wilcoxon's signed-rank test, with ratios in logarithms.",
    ),
    "checks": Table(
        "Each finding tested again, after subtracting its surrogate or adjusting for recording "
        "length, signal quality or band power.",
    ),
    "robustness": Table(
        "Each finding tested again, with its measure computed in other ways.",
        "A finding was taken to hold in a variant if, at its strongest channel, the effect had "
        "the same sign and was significant without correction.",
    ),
    "sensitivity": Table(
        "The smallest effect that each question had 80 % power to find.",
        "The smallest effect with 80 % power at the corrected threshold was computed with "
        "pingouin (Vallat 2018, J Open Source Softw 3, 1026), allowing for the rank tests.",
    ),
    "regions": Table(
        "The channels that were averaged for each region.",
        "Channels were averaged within regions, which took their place in those tests.",
    ),
    "edges": Table(
        "Each pair of groups compared at each connection between two channels (network-based "
        "statistic).",
        "Connectivity was compared between groups by the network-based statistic (Zalesky et al. "
        "2010, NeuroImage 53, 1197-1207).",
    ),
    "reliability": Table(
        "How well each feature agrees between sessions or runs, at each channel (intraclass "
        "correlation, ICC(2,1)).",
        "Reliability was estimated as ICC(2,1).",
    ),
    "deviations": Table(
        "How far each person lies from the controls, as z-scores.",
        "Each person was compared with the controls by z-scores, in logarithms where a feature is "
        "a ratio or skewed. Each deviation was scaled by how far the controls reached on that "
        "side of that feature, and ranked among the controls' own largest, each left out in "
        "turn: over all measures, and within each measure.",
    ),
    "prediction": Table(
        "How well the covariates, band power and all features predict the outcome in people who "
        "were held out of training.",
        "The outcome was predicted by ridge regression, holding out a fifth of the people or one "
        "site at a time. Imputation, scaling and the choice of the penalty were repeated within "
        "each fold and under each permutation of the outcome.",
    ),
    "prediction_gains": Table("How much better each model predicts than each simpler one."),
    "prediction_people": Table(
        "What each model predicted for each person who was held out of training."
    ),
    "prediction_measures": Table("How well each measure predicts the outcome by itself."),
    "balance": Table(
        "Whether the groups are comparable in their variables, seconds kept, sampling rate and "
        "filters."
    ),
    "quality": Table("Each recording's signal quality, before and after cleaning."),
    "quality_contrasts": Table("Each metric of signal quality compared between the groups."),
    "data_kept": Table(
        "How many seconds were recorded and how many were kept, with outliers marked."
    ),
    "left_out": Table("Who was left out of which analysis, and why."),
}
