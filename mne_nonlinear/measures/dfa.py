"""Detrended fluctuation analysis, plain and multifractal."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Unpack

import numpy as np

from ..argument_checks import check_scales
from ..core.band_filters import Output
from ..core.kernel_runner import extract
from ..core.measure_descriptions import FeatureDescription
from ..core.registry import measure
from ..core.runtime_limit import check_samples
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..features import Features
from ..kernels.detrended_fluctuation import fluctuations, multifractal_fluctuations
from ..kernels.log_log_fit import log_log_fit

_LARGEST_ORDER = 20  # higher powers of a residual leave the range of a float
_DFA_SPEED, _MULTIFRACTAL_SPEED = 7e7, 4e7  # samples a second, for the limit on a request's time


@measure(
    30,
    "DFA exponent",
    {"dfa_r2": FeatureDescription("R² of the DFA fit", diagnostic=True)},
    alternatives={
        "scales_4_64": {"scales": [4, 8, 16, 32, 64]},
        "scales_16_256": {"scales": [16, 32, 64, 128, 256]},
    },
)
def compute_dfa(
    inst: Instance,
    *,
    scales: Sequence[int] | None = None,
    envelope: bool = False,
    overlap: bool = False,
    **common: Unpack[Common],
) -> Features:
    """Compute the scaling exponent by detrended fluctuation analysis (DFA).

    The running sum of the signal is cut into blocks of n samples, and a line is fitted to each.
    F is the root of the mean squared residual, and the exponent the slope of log(F) on log(n).

    Parameters
    ----------
    scales : list of int | None
        Block lengths in samples; by default 20, log-spaced from 4 to a tenth of the window,
        and rounded.
    envelope : bool
        Whether to analyse the amplitude envelope of ``band``. Choose ``scales`` longer than
        the band's filter, which smooths the envelope.
    overlap : bool
        Whether blocks overlap by half, which steadies the largest scales. As in nolds and
        NeuroKit2, they then end before the window's last sample.

    Returns
    -------
    Features
        ``dfa``, and the fit's ``dfa_r2``.

    References
    ----------
    Peng CK, Buldyrev SV, Havlin S, Simons M, Stanley HE, Goldberger AL (1994). Mosaic
    organization of DNA nucleotides. Phys Rev E 49, 1685-1689.
    """
    output = _filter_output(envelope, common)
    windows = Windows(inst, 30, common)
    scales_of = _choose_scales(windows, scales, 4, "DFA", spare=int(bool(overlap)))
    check_samples(windows, "DFA", _DFA_SPEED)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        chosen = scales_of(length)
        return log_log_fit(chosen, fluctuations(x, starts, length, chosen, bool(overlap)))

    return extract(windows, kernel, ["dfa", "dfa_r2"], output, scales=scales_of(windows.longest))


@measure(
    30,
    "multifractal DFA",
    {
        "multifractal_width": FeatureDescription("width of the multifractal spectrum"),
        "hurst_q_*": FeatureDescription("generalised Hurst exponent at q = {}"),
    },
    default=False,
)
def compute_multifractal_dfa(
    inst: Instance,
    *,
    q: Sequence[float] = (-5, -4, -3, -2, -1, 1, 2, 3, 4, 5),
    scales: Sequence[int] | None = None,
    envelope: bool = False,
    **common: Unpack[Common],
) -> Features:
    """Compute generalised Hurst exponents by multifractal detrended fluctuation analysis.

    Blocks are those of :func:`compute_dfa`, laid from both ends of the window. F is the mean of
    order q of their RMS residuals, and h(q) the slope of log(F) on log(n). The width is the range
    of the singularity strengths, the derivative of q h(q) by finite differences.

    Parameters
    ----------
    q : list of float
        Three orders or more. Negative ones weigh quiet blocks, positive ones large swings, and
        0 takes the geometric mean. With a flat block, those up to 0 and the width are NaN.
    scales : list of int | None
        Block lengths in samples; by default 20, log-spaced from 16 to a tenth of the window,
        and rounded. Shorter blocks make negative orders erratic.
    envelope : bool
        As in :func:`compute_dfa`.

    Returns
    -------
    Features
        ``hurst_q_<q>`` for each q, such as ``hurst_q_-5``, and ``multifractal_width``.

    References
    ----------
    Kantelhardt JW, Zschiegner SA, Koscielny-Bunde E, Havlin S, Bunde A, Stanley HE (2002).
    Multifractal detrended fluctuation analysis of nonstationary time series. Physica A 316,
    87-114.
    """
    orders, output = _check_orders(q), _filter_output(envelope, common)
    windows = Windows(inst, 30, common)
    scales_of = _choose_scales(windows, scales, 16, "Multifractal DFA")
    check_samples(windows, "Multifractal DFA", _MULTIFRACTAL_SPEED)

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        chosen = scales_of(length)
        curves = [multifractal_fluctuations(x[i : i + length], chosen, orders) for i in starts]
        hurst = log_log_fit(chosen, np.concatenate(curves))[:, 0].reshape(len(starts), -1)
        strengths = np.gradient(orders * hurst, axis=1) / np.gradient(orders)
        return np.column_stack([hurst, np.ptp(strengths, axis=1)])

    names = [*(f"hurst_q_{order:g}" for order in orders), "multifractal_width"]
    return extract(windows, kernel, names, output, q=orders, scales=scales_of(windows.longest))


def _filter_output(envelope: bool, common: Common) -> Output:
    if envelope and common.get("band") is None:
        raise ValueError("envelope=True needs a band, such as band='alpha'.")
    return "envelope" if envelope else "real"


def _choose_scales(
    windows: Windows, scales: Sequence[int] | None, smallest: int, purpose: str, spare: int = 0
) -> Callable[[int], np.ndarray]:
    """Check the windows' length, and return a function from that length to the scales."""
    if scales is not None:
        given = check_scales(scales, 3)
        windows.require(given[-1] + spare, "The largest of scales")
        return lambda length: given
    windows.require(20 * smallest, purpose)
    return cache(
        lambda length: np.unique(np.rint(np.geomspace(smallest, length // 10, 20)).astype(int))
    )


def _check_orders(q: Sequence[float]) -> np.ndarray:
    try:
        orders = np.unique(np.round(np.asarray(q, float), 4)) + 0.0  # adding 0 makes -0 into 0
    except (TypeError, ValueError):
        orders = np.empty(0)
    if len(orders) < 3 or not (np.abs(orders) <= _LARGEST_ORDER).all():
        raise ValueError(
            f"q needs three different numbers or more, from -{_LARGEST_ORDER} to "
            f"{_LARGEST_ORDER}, got {q!r}."
        )
    return orders
