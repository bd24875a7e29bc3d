"""Figures. Each function returns a Matplotlib figure."""

from .asymmetry_plots import plot_accuracies, plot_densities, plot_head_map, plot_verdicts
from .biomarker_plots import plot_biomarker_scores, plot_roc, plot_subset_sizes
from .fit_plots import plot_fit
from .group_plots import plot_boxes, plot_differences, plot_people
from .hurst_plots import plot_rescaled_range, plot_stationarity
from .network_plots import plot_circle, plot_matrix, plot_networks
from .sleep_plots import plot_night, plot_recurrence
from .topomap_interpolation import HeadMap
from .topomap_plots import plot_topomap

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
