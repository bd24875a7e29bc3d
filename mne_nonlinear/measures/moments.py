"""The distribution of a signal's samples."""

from typing import Unpack

from ..core.kernel_runner import extract
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..features import Features
from ..kernels.central_moments import moments


@measure(
    "whole",
    "moments",
    {
        "kurtosis": FeatureDescription("kurtosis"),
        "skewness": FeatureDescription("skewness"),
        "sd": FeatureDescription("standard deviation", "{signal}", spectral=True),
        "mean": FeatureDescription("mean", "{signal}", diagnostic=True, spectral=True),
    },
    alternatives={"window_4s": {"window": 4}, "window_10s": {"window": 10}},
)
def compute_moments(inst: Instance, **common: Unpack[Common]) -> Features:
    """Compute the mean, standard deviation, skewness and kurtosis of the samples.

    Returns
    -------
    Features
        ``mean`` and ``sd`` (ddof 0) in the signal's unit, ``skewness``, and Pearson's
        ``kurtosis``, which is 3 for a Gaussian.
    """
    windows = Windows(inst, "whole", common)
    windows.require(4, "Kurtosis")
    windows.check_amplitude()
    return extract(windows, moments, ["mean", "sd", "skewness", "kurtosis"])
