"""The roughness of a signal's curve: fractal dimensions and Hjorth's parameters."""

from functools import partial
from typing import Unpack

import numpy as np

from ..argument_checks import check_count
from ..core.kernel_runner import extract
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..features import Features
from ..kernels.higuchi_katz_petrosian import fractal_dimensions
from ..kernels.running_statistics import variances

_STRAIGHT = 1e-6  # below this mobility the window is a line, whose steps differ only by rounding


@measure(
    2,
    "fractal dimension",
    {
        "higuchi": FeatureDescription("Higuchi's fractal dimension"),
        "katz": FeatureDescription("Katz's fractal dimension"),
        "petrosian": FeatureDescription("Petrosian's fractal dimension"),
    },
    alternatives={"kmax_6": {"kmax": 6}, "kmax_20": {"kmax": 20}},
)
def compute_fractal_dimension(
    inst: Instance, *, kmax: int = 10, **common: Unpack[Common]
) -> Features:
    """Compute the fractal dimensions of Higuchi, Katz and Petrosian.

    Higuchi's is the slope of log(L) on log(1 / k), where L is the length of the curve through
    every k-th sample. For n samples, Katz's is log(n - 1) / log(d / a), with the largest
    distance d from the first sample and the mean step a, both in amplitude alone. Petrosian's is
    log(n) / log(n² / (n + 0.4 t)), where the slope changes sign t times.

    Parameters
    ----------
    kmax : int
        The largest k of Higuchi's fit, in samples.

    Returns
    -------
    Features
        ``higuchi``, from 1 for a smooth curve to 2 for white noise, ``katz`` and ``petrosian``.

    References
    ----------
    Higuchi T (1988). Approach to an irregular time series on the basis of the fractal theory.
    Physica D 31, 277-283.

    Katz MJ (1988). Fractals and the analysis of waveforms. Comput Biol Med 18, 145-156.

    Petrosian A (1995). Kolmogorov complexity of finite sequences and recognition of different
    preictal EEG patterns. Proc 8th IEEE Symposium on Computer-Based Medical Systems, 212-217.
    """
    kmax, windows = check_count("kmax", kmax, 2), Windows(inst, 2, common)
    windows.require(2 * kmax, f"Higuchi's dimension with kmax={kmax}")
    kernel = partial(fractal_dimensions, kmax=kmax)
    return extract(windows, kernel, ["higuchi", "katz", "petrosian"])


@measure(
    2,
    "Hjorth's parameters",
    {
        "hjorth_mobility": FeatureDescription("Hjorth's mobility", "1/sample"),
        "hjorth_complexity": FeatureDescription("Hjorth's complexity"),
    },
    default=False,
    depends_on="spectrum",
)
def compute_hjorth(inst: Instance, **common: Unpack[Common]) -> Features:
    """Compute Hjorth's mobility and complexity.

    Mobility is the standard deviation of the steps between samples, over that of the samples.
    Complexity is the mobility of the steps, over that of the samples. Hjorth's activity is the
    square of ``sd`` in :func:`compute_moments`.

    Returns
    -------
    Features
        ``hjorth_mobility``, per sample: times sfreq / 2π it is about the mean frequency in Hz.
        And ``hjorth_complexity``, which is 1 for a sine, and NaN for a straight line.

    References
    ----------
    Hjorth B (1970). EEG analysis based on time domain properties. Electroencephalogr Clin
    Neurophysiol 29, 306-310.
    """
    windows = Windows(inst, 2, common)
    windows.require(4, "Hjorth's complexity")

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.diff(x)
            of_samples = variances(x, starts, length)
            of_steps = variances(steps, starts, length - 1)
            of_second_steps = variances(np.diff(steps), starts, length - 2)
            mobility = np.sqrt(of_steps / of_samples)
            complexity = np.sqrt(of_second_steps / of_steps) / mobility
        complexity[mobility < _STRAIGHT] = np.nan
        return np.array([mobility, complexity]).T

    return extract(windows, kernel, ["hjorth_mobility", "hjorth_complexity"])
