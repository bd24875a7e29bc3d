"""Figures. Each function returns a Matplotlib figure."""

from .asymmetry import plot_densities, plot_head_map, plot_verdicts
from .groups import plot_biomarker_scores, plot_boxes, plot_roc
from .head import plot_topomap
from .hurst import plot_rescaled_range, plot_stationarity
from .networks import plot_circle, plot_matrix, plot_networks
from .sleep import plot_night, plot_recurrence

__all__ = [
    "plot_biomarker_scores",
    "plot_boxes",
    "plot_circle",
    "plot_densities",
    "plot_head_map",
    "plot_matrix",
    "plot_networks",
    "plot_night",
    "plot_recurrence",
    "plot_rescaled_range",
    "plot_roc",
    "plot_stationarity",
    "plot_topomap",
    "plot_verdicts",
]
