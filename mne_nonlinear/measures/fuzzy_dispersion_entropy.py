"""Fuzzy and dispersion entropy, which are robust to noise and to short windows."""

from statistics import NormalDist
from typing import Unpack

import numpy as np

from ..argument_checks import check_count, check_positive
from ..core.kernel_runner import extract
from ..core.registry import measure
from ..core.runtime_limit import check_pairs
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..deferred_warnings import warn
from ..features import Features
from ..kernels.central_moments import moments
from ..kernels.fuzzy_entropy import fuzzy_entropy
from ..kernels.symbolic_entropy import dispersion_entropy
from .entropy import check_templates, require_samples

_MOST_PATTERNS = 2**16
# Pairs of samples a second, for the limit on a request's time.
_FUZZY_SPEED, _FUZZY_SPEED_AT_EXPONENT_1 = 4e8, 2e9


@measure(2, "fuzzy entropy", default=False, alternatives={"m_3": {"m": 3}, "r_0p15": {"r": 0.15}})
def compute_fuzzy_entropy(
    inst: Instance, *, m: int = 2, r: float = 0.2, exponent: float = 2, **common: Unpack[Common]
) -> Features:
    """Compute fuzzy entropy.

    The window is z-scored, and each template's mean is removed. Two templates at Chebyshev's
    distance d have the similarity exp(-d ** exponent / r). The entropy is the log of the
    mean similarity over m samples, less that over m + 1.

    Parameters
    ----------
    m : int
        The samples in a template.
    r : float
        The width of the similarity function.
    exponent : float
        Its steepness. 1 gives NeuroKit2's form, and is several times faster.

    Returns
    -------
    Features
        ``fuzzy_entropy``, in nats.

    References
    ----------
    Chen W, Wang Z, Xie H, Yu W (2007). Characterization of surface EMG signal based on fuzzy
    entropy. IEEE Trans Neural Syst Rehabil Eng 15, 266-272.
    """
    m, exponent = check_templates(m, r), check_positive("exponent", exponent)
    windows = Windows(inst, 2, common)
    require_samples(windows, "Fuzzy entropy")
    speed = _FUZZY_SPEED_AT_EXPONENT_1 if exponent == 1 else _FUZZY_SPEED
    check_pairs(windows, "Fuzzy entropy", speed)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        return np.array([fuzzy_entropy(x[i : i + length], m, r, exponent) for i in starts])

    return extract(windows, kernel, ["fuzzy_entropy"])


@measure(2, "dispersion entropy", default=False)
def compute_dispersion_entropy(
    inst: Instance, *, m: int = 2, classes: int = 6, delay: int = 1, **common: Unpack[Common]
) -> Features:
    """Compute dispersion entropy.

    Samples fall into classes that would be equally likely for a Gaussian of the window's mean
    and standard deviation. It is the entropy of the patterns of m classes, over its largest
    possible value.

    Parameters
    ----------
    m : int
        The samples in a pattern.
    classes : int
        The number of classes. A window should have more samples than ``classes ** m``.
    delay : int
        The samples from one member of a pattern to the next.

    Returns
    -------
    Features
        ``dispersion_entropy``, from 0 to 1.

    References
    ----------
    Rostaghi M, Azami H (2016). Dispersion entropy: a measure for time-series analysis. IEEE
    Signal Process Lett 23, 610-614.
    """
    m, delay = check_count("m", m), check_count("delay", delay)
    classes = check_count("classes", classes, 2)
    if m * np.log2(classes) > np.log2(_MOST_PATTERNS):
        raise ValueError(f"classes ** m must be at most {_MOST_PATTERNS}, got {classes} ** {m}.")
    windows, n_patterns = Windows(inst, 2, common), classes**m
    require_samples(windows, "Dispersion entropy", extra=(m - 1) * delay)
    if windows.longest < n_patterns:
        warn(
            f"Dispersion entropy over {n_patterns} patterns is too low in a window under "
            f"{n_patterns / windows.sfreq:g} s. Use fewer classes, or a smaller m."
        )
    quantiles = np.array([NormalDist().inv_cdf(k / classes) for k in range(1, classes)])

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        mean, sd, _, _ = moments(x, starts, length).T
        limits = mean[:, None] + sd[:, None] * quantiles
        return dispersion_entropy(x, starts, length, limits, m, delay) / np.log(n_patterns)

    return extract(windows, kernel, ["dispersion_entropy"])
