"""Figures. Each function returns a Matplotlib figure."""

from .asymmetry import plot_accuracies, plot_densities, plot_head_map, plot_verdicts
from .biomarker import plot_biomarker_scores, plot_roc, plot_subset_sizes
from .fits import plot_fit
from .groups import plot_boxes, plot_differences, plot_people
from .head import plot_topomap
from .head_map import HeadMap
from .hurst import plot_rescaled_range, plot_stationarity
from .networks import plot_circle, plot_matrix, plot_networks
from .sleep import plot_night, plot_recurrence

__all__ = [
    "HeadMap",
    "plot_accuracies",
    "plot_biomarker_scores",
    "plot_boxes",
    "plot_circle",
    "plot_densities",
    "plot_differences",
    "plot_fit",
    "plot_head_map",
    "plot_matrix",
    "plot_networks",
    "plot_night",
    "plot_people",
    "plot_recurrence",
    "plot_rescaled_range",
    "plot_roc",
    "plot_stationarity",
    "plot_subset_sizes",
    "plot_topomap",
    "plot_verdicts",
]
