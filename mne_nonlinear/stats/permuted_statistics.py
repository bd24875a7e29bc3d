"""What each test permutes, in the words of a methods section."""

from .permutation import UNLIKE_SIZES

# By the function that makes the test. The corrections fdr and bonferroni permute nothing.
PERMUTED_STATISTICS = {
    "compare_groups": "Welch's t of the ranks",
    "compare_changes": "Welch's t of the ranks of the changes",
    "compare_omnibus": "a weighted sum of each group's squared Welch's t of the ranks",
    "correlate": "Spearman's rho",
    "compare_paired": "Wilcoxon's sum of signed ranks",
    "compare_to_symmetry": "Wilcoxon's sum of signed ranks",
    "correlate_within": "Wilcoxon's sum of the signed ranks of each person's rho",
    "compare_edges": "the number of edges in a component, thresholded on Welch's t",
}
# It holds for the tests between groups, and not for correlate or compare_paired.
SIGN_FLIPS = (
    f"Where one group was more than {UNLIKE_SIZES:g} times the size of another, the test was "
    "repeated with sign flips of the residuals (Winkler et al., 2014), and the larger p was taken."
)
