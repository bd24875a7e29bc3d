"""Nonlinear and asymmetry analysis of EEG. Importing it adds the measures to Raw and Epochs."""

import importlib as _importlib
from importlib.metadata import version as _version
from typing import TYPE_CHECKING, Any

from . import io as io
from . import preprocessing as preprocessing
from .argument_checks import UnsuitableDataError
from .core.good_segments import clean_stretches
from .core.measure_descriptions import FeatureDescription, MeasureDescription, describe_measure
from .core.plugins import load_entry_points as _load_entry_points
from .core.plugins import register
from .core.registry import compute_features, list_measures
from .core.shared_cache import share_work
from .electrodes.electrode_names import find_electrodes
from .electrodes.name_matching import match_channels
from .features import Features, FeatureSet, read_features
from .io.discontinuities import is_break
from .io.hypnograms import read_stages
from .measures.aperiodic import compute_aperiodic
from .measures.asymmetry import compute_asymmetry, compute_brain_symmetry_index
from .measures.chaos import compute_correlation_dimension, compute_lyapunov
from .measures.connectivity import compute_connectivity, compute_phase_locking, find_networks
from .measures.dfa import compute_dfa, compute_multifractal_dfa
from .measures.embedding import SuggestedEmbedding, find_embedding
from .measures.entropy import (
    compute_approximate_entropy,
    compute_lempel_ziv,
    compute_multiscale_entropy,
    compute_permutation_entropy,
    compute_sample_entropy,
)
from .measures.fractal import compute_fractal_dimension, compute_hjorth
from .measures.fuzzy_dispersion_entropy import compute_dispersion_entropy, compute_fuzzy_entropy
from .measures.graphs import compute_graph_measures
from .measures.hurst import compute_hurst, compute_rescaled_range
from .measures.moments import compute_moments
from .measures.recurrence import compute_recurrence
from .measures.sleep import compute_sleep_markers, find_arousals
from .measures.spectral import compute_band_power, compute_band_ratio, compute_slow_wave_coefficient
from .measures.spectral_entropy import compute_spectral_entropy, compute_svd_entropy
from .measures.stationarity import StationaryWindow, find_stationary_window
from .surrogates import make_surrogate, surrogate_test
from .telemetry import turn_off_telemetry as _turn_off_telemetry
from .variants import compute_variants

if TYPE_CHECKING:
    from . import decoding, stats, viz  # noqa: F401

__version__ = _version("mne-nonlinear")
__all__ = [
    "FeatureDescription",
    "FeatureSet",
    "Features",
    "MeasureDescription",
    "StationaryWindow",
    "SuggestedEmbedding",
    "UnsuitableDataError",
    "clean_stretches",
    "compute_aperiodic",
    "compute_approximate_entropy",
    "compute_asymmetry",
    "compute_band_power",
    "compute_band_ratio",
    "compute_brain_symmetry_index",
    "compute_connectivity",
    "compute_correlation_dimension",
    "compute_dfa",
    "compute_dispersion_entropy",
    "compute_features",
    "compute_fractal_dimension",
    "compute_fuzzy_entropy",
    "compute_graph_measures",
    "compute_hjorth",
    "compute_hurst",
    "compute_lempel_ziv",
    "compute_lyapunov",
    "compute_moments",
    "compute_multifractal_dfa",
    "compute_multiscale_entropy",
    "compute_permutation_entropy",
    "compute_phase_locking",
    "compute_recurrence",
    "compute_rescaled_range",
    "compute_sample_entropy",
    "compute_sleep_markers",
    "compute_slow_wave_coefficient",
    "compute_spectral_entropy",
    "compute_svd_entropy",
    "compute_variants",
    "describe_measure",
    "find_arousals",
    "find_electrodes",
    "find_embedding",
    "find_networks",
    "find_stationary_window",
    "is_break",
    "list_measures",
    "make_surrogate",
    "match_channels",
    "read_features",
    "read_stages",
    "register",
    "share_work",
    "surrogate_test",
]


def __getattr__(name: str) -> Any:
    """Import the slow subpackages on first use, and find any registered measure by name."""
    if name in ("decoding", "stats", "viz"):
        return _importlib.import_module(f"{__name__}.{name}")
    if name.startswith("compute_") and name.removeprefix("compute_") in list_measures():
        return list_measures()[name.removeprefix("compute_")]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


_turn_off_telemetry()  # first, since a plugin or the user may load onnxruntime before we do
_load_entry_points()
