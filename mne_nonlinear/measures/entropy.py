"""Entropies of a signal: approximate, sample, multiscale and permutation, and Lempel-Ziv."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Unpack

import numpy as np

from ..argument_checks import check_count, check_positive
from ..core.kernel_runner import extract
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.runtime_limit import check_pairs, check_samples
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..deferred_warnings import warn
from ..features import Features
from ..kernels import (
    approximate_entropy,
    lempel_ziv,
    sample_entropy,
    sliding_approximate_entropy,
    symbolic_entropy,
)
from ..kernels.running_statistics import variances
from ..kernels.window_batches import batches

_FEWEST, _ADVISED = 16, 50  # samples, or patterns, in a window
# Pairs of samples a second in long windows, for the limit on a request's time.
_APPROXIMATE_SPEED, _SAMPLE_SPEED = 2e10, 5e10
_LEMPEL_ZIV_SPEED = 2e8  # samples a second


def require_samples(windows: Windows, purpose: str, scale: int = 1, extra: int = 0) -> None:
    """Refuse a window that is too short for an entropy, and warn if it is short."""
    windows.require(_FEWEST * scale + extra, purpose)
    advised = _ADVISED * scale + extra
    if windows.longest < advised:
        warn(f"{purpose} is unreliable in a window under {advised / windows.sfreq:g} s.")


def check_templates(m: int, r: float) -> int:
    """Check the length and the tolerance of templates, and return the length."""
    check_positive("r", r)
    return check_count("m", m, maximum=_FEWEST - 2)


def _radii(x: np.ndarray, starts: np.ndarray, length: int, r: float, relative: bool) -> np.ndarray:
    return r * (np.sqrt(variances(x, starts, length)) if relative else np.ones(len(starts)))


def _sample_entropies(
    x: np.ndarray, starts: np.ndarray, length: int, m: int, r: float, relative: bool, scales: list
) -> np.ndarray:
    radii = _radii(x, starts, length, r, relative)
    out = np.empty((len(starts), len(scales)))
    for place, rows in batches(x, starts, length):
        for column, scale in enumerate(scales):
            coarse = sample_entropy.block_means(rows, scale) if scale > 1 else rows
            out[place, column] = sample_entropy.sample_entropy(coarse, m, radii[place])
    return out


def _choose_scales(scales: Sequence[int] | int | None, length: int) -> list[int]:
    if scales is None:
        scales = min(max(length // _ADVISED, 1), 20)
    chosen = sorted({check_count("Each of scales", scale) for scale in np.ravel(scales).tolist()})
    if not chosen:
        raise ValueError("scales is empty.")
    if np.ndim(scales) == 0:
        return list(range(1, chosen[0] + 1))
    return chosen


@measure(2, "approximate entropy", alternatives={"m_3": {"m": 3}, "r_0p15": {"r": 0.15}})
def compute_approximate_entropy(
    inst: Instance, *, m: int = 2, r: float = 0.2, relative: bool = True, **common: Unpack[Common]
) -> Features:
    """Compute approximate entropy.

    It is the mean log share of templates of m samples that lie within r of each template, less
    the same for m + 1. The distance is Chebyshev's, and a template matches itself.

    Parameters
    ----------
    m : int
        The samples in a template.
    r : float
        The largest distance that is a match.
    relative : bool
        Whether ``r`` is in standard deviations of each window, or in the signal's own unit.

    Returns
    -------
    Features
        ``approximate_entropy``, in nats.

    References
    ----------
    Pincus SM (1991). Approximate entropy as a measure of system complexity. PNAS 88, 2297-2301.
    """
    m, windows = check_templates(m, r), Windows(inst, 2, common)
    require_samples(windows, "Approximate entropy")
    if not relative:
        windows.check_amplitude()
    overlaps = windows.longest / (windows.step or windows.longest)
    # Overlapping windows share their counts, which makes each of them faster.
    gain = max(overlaps / sliding_approximate_entropy.FEWEST_OVERLAPS, 1)
    check_pairs(windows, "Approximate entropy", _APPROXIMATE_SPEED * gain)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        radii = _radii(x, starts, length, r, relative)
        overlapping = sliding_approximate_entropy.is_faster(starts, length)
        module = sliding_approximate_entropy if overlapping else approximate_entropy
        return module.approximate_entropy(x, starts, length, m, radii)

    return extract(windows, kernel, ["approximate_entropy"])


@measure(2, "sample entropy", alternatives={"m_3": {"m": 3}, "r_0p15": {"r": 0.15}})
def compute_sample_entropy(
    inst: Instance, *, m: int = 2, r: float = 0.2, relative: bool = True, **common: Unpack[Common]
) -> Features:
    """Compute sample entropy.

    It is -log(A / B), where B counts the pairs of different templates that match over m samples,
    and A those that still match over m + 1. Without a match it is NaN.

    Parameters
    ----------
    m, r, relative : int, float, bool
        As in :func:`compute_approximate_entropy`.

    Returns
    -------
    Features
        ``sample_entropy``, in nats.

    References
    ----------
    Richman JS, Moorman JR (2000). Physiological time-series analysis using approximate entropy
    and sample entropy. Am J Physiol Heart Circ Physiol 278, H2039-H2049.
    """
    m, windows = check_templates(m, r), Windows(inst, 2, common)
    require_samples(windows, "Sample entropy")
    if not relative:
        windows.check_amplitude()
    check_pairs(windows, "Sample entropy", _SAMPLE_SPEED)
    kernel = partial(_sample_entropies, m=m, r=r, relative=relative, scales=[1])
    return extract(windows, kernel, ["sample_entropy"])


@measure(
    30,
    "multiscale entropy",
    {"multiscale_entropy_*": FeatureDescription("multiscale entropy at scale {}")},
    alternatives={"m_3": {"m": 3}, "r_0p15": {"r": 0.15}},
)
def compute_multiscale_entropy(
    inst: Instance,
    *,
    scales: Sequence[int] | int | None = None,
    m: int = 2,
    r: float = 0.2,
    relative: bool = True,
    **common: Unpack[Common],
) -> Features:
    """Compute multiscale entropy.

    It is the sample entropy of the means of blocks of samples, with the r of scale 1 throughout.

    Parameters
    ----------
    scales : list of int | int | None
        The samples in a block; a number means 1 up to it. By default 1 to 20, as far as 50
        blocks fit the window.
    m, r, relative : int, float, bool
        As in :func:`compute_approximate_entropy`.

    Returns
    -------
    Features
        ``multiscale_entropy_<scale>`` for each scale.

    References
    ----------
    Costa M, Goldberger AL, Peng CK (2002). Multiscale entropy analysis of complex physiologic
    time series. Phys Rev Lett 89, 068102.
    """
    m, windows = check_templates(m, r), Windows(inst, 30, common)
    chosen = _choose_scales(scales, windows.longest)
    require_samples(windows, f"Multiscale entropy at scale {chosen[-1]}", chosen[-1])
    if not relative:
        windows.check_amplitude()
    check_pairs(windows, "Multiscale entropy", _SAMPLE_SPEED / sum(s**-2 for s in chosen))
    kernel = partial(_sample_entropies, m=m, r=r, relative=relative, scales=chosen)
    return extract(windows, kernel, [f"multiscale_entropy_{s}" for s in chosen], scales=chosen)


@measure(2, "permutation entropy", alternatives={"order_4": {"order": 4}, "delay_2": {"delay": 2}})
def compute_permutation_entropy(
    inst: Instance,
    *,
    order: int = 3,
    delay: int = 1,
    weighted: bool = False,
    **common: Unpack[Common],
) -> Features:
    """Compute permutation entropy.

    It is the entropy of the ordinal patterns of neighbouring samples, over its largest
    possible value. Of equal samples, the earlier counts as lower.

    Parameters
    ----------
    order : int
        The samples in a pattern, from 2 to 8.
    delay : int
        The samples from one member of a pattern to the next.
    weighted : bool
        Whether each pattern counts by the variance of its samples (Fadlallah et al. 2013), so
        that small noise counts for little.

    Returns
    -------
    Features
        ``permutation_entropy``, from 0 to 1.

    References
    ----------
    Bandt C, Pompe B (2002). Permutation entropy: a natural complexity measure for time series.
    Phys Rev Lett 88, 174102.
    """
    order, delay = check_count("order", order, 2, 8), check_count("delay", delay)
    windows, n_patterns = Windows(inst, 2, common), math.factorial(order)
    require_samples(windows, "Permutation entropy", extra=(order - 1) * delay)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        entropy = symbolic_entropy.permutation_entropy(
            x, starts, length, order, delay, n_patterns, bool(weighted)
        )
        return entropy / np.log(n_patterns)

    return extract(windows, kernel, ["permutation_entropy"])


@measure(
    2,
    "Lempel-Ziv complexity",
    alternatives={"window_5s": {"window": 5}, "window_10s": {"window": 10}},
)
def compute_lempel_ziv(inst: Instance, **common: Unpack[Common]) -> Features:
    """Compute Lempel-Ziv complexity.

    The n samples become 1 above their median and 0 otherwise. With c phrases in the 1976
    parsing, the complexity is c log2(n) / n.

    Returns
    -------
    Features
        ``lempel_ziv``, near 1 for white noise.

    References
    ----------
    Lempel A, Ziv J (1976). On the complexity of finite sequences. IEEE Trans Inf Theory 22, 75-81.
    """
    windows = Windows(inst, 2, common)
    require_samples(windows, "Lempel-Ziv complexity")
    check_samples(windows, "Lempel-Ziv complexity", _LEMPEL_ZIV_SPEED)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        middle = (length - 1) // 2  # above the lower middle value is above the median
        phrases = [
            lempel_ziv.count_phrases(rows > np.partition(rows, middle)[:, middle, None])
            for _, rows in batches(x, starts, length)
        ]
        return np.concatenate(phrases) * np.log2(length) / length

    return extract(windows, kernel, ["lempel_ziv"])
