"""Spectral and SVD entropy: how evenly a signal spreads over frequencies or components."""

from typing import Literal, Unpack

import numpy as np

from ..argument_checks import check_choice, check_count
from ..core.kernel_runner import check_memory, extract
from ..core.registry import measure
from ..core.runtime_limit import check_samples
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..features import Features
from ..kernels.power_spectra import hann, spectra
from ..kernels.singular_values import singular_values
from .entropy import require_samples

_SPECTRAL_SPEED = 1e8  # samples a second, for the limit on a request's time


def _normalised_entropy(amounts: np.ndarray) -> np.ndarray:
    """Compute the entropy of each row's shares, over its largest possible value."""
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = amounts * (1 / amounts.sum(axis=1, keepdims=True))
    shares += np.finfo(float).tiny  # so that a share of 0 adds nothing
    return -np.vecdot(shares, np.log(shares)) / np.log(amounts.shape[1])


@measure(
    2,
    "spectral entropy",
    depends_on="spectrum",
    alternatives={"welch": {"method": "welch"}, "window_10s": {"window": 10}},
)
def compute_spectral_entropy(
    inst: Instance,
    *,
    method: Literal["fft", "welch"] = "fft",
    n_per_seg: int | None = None,
    **common: Unpack[Common],
) -> Features:
    """Compute spectral entropy.

    It is the entropy of the shares of power at each frequency from 0 to the Nyquist frequency,
    over its largest possible value. Frequencies that a filter has emptied count too, so compare
    only recordings of one sampling rate and filter.

    Parameters
    ----------
    method : 'fft' | 'welch'
        The periodogram of the window less its mean, without a taper; or Welch's mean over
        Hann-tapered segments that overlap by half.
    n_per_seg : int | None
        The samples in one of Welch's segments; by default 256, or a shorter window.

    Returns
    -------
    Features
        ``spectral_entropy``, from 0 for a sine to nearly 1 for white noise.

    References
    ----------
    Inouye T, Shinosaki K, Sakamoto H, Toi S, Ukai S, Iyama A, Katsuda Y, Hirano M (1991).
    Quantification of EEG irregularity by use of the entropy of the power spectrum.
    Electroencephalogr Clin Neurophysiol 79, 204-210.
    """
    check_choice("method", method, ("fft", "welch"))
    if method == "fft" and n_per_seg is not None:
        raise ValueError("n_per_seg needs method='welch'.")
    windows = Windows(inst, 2, common)
    require_samples(windows, "Spectral entropy")
    check_samples(windows, "Spectral entropy", _SPECTRAL_SPEED)
    segment = None
    if method == "welch":
        segment = min(256, windows.longest) if n_per_seg is None else n_per_seg
        segment = check_count("n_per_seg", segment, 4)
        windows.require(segment, f"n_per_seg={segment}")

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        taper = np.ones(length) if segment is None else hann(segment)
        powers = spectra(x, starts, length, taper)
        return np.concatenate([_normalised_entropy(power) for power in powers])

    return extract(windows, kernel, ["spectral_entropy"], n_per_seg=segment)


@measure(2, "SVD entropy", default=False, depends_on="spectrum")
def compute_svd_entropy(
    inst: Instance, *, order: int = 3, delay: int = 1, **common: Unpack[Common]
) -> Features:
    """Compute the entropy of the singular value decomposition (SVD).

    Delayed copies of the window, less its mean, are the columns of a matrix. The result is the
    entropy of the shares of that matrix's singular values, over its largest possible value.

    Parameters
    ----------
    order : int
        The number of copies, from 2 to 100.
    delay : int
        The samples from one copy to the next.

    Returns
    -------
    Features
        ``svd_entropy``, from 0 to nearly 1 for white noise.

    References
    ----------
    Roberts SJ, Penny W, Rezek I (1999). Temporal and spatial complexity measures for
    electroencephalogram based brain-computer interfacing. Med Biol Eng Comput 37, 93-98.
    """
    order, delay = check_count("order", order, 2, 100), check_count("delay", delay)
    windows = Windows(inst, 2, common)
    require_samples(windows, "SVD entropy", extra=(order - 1) * delay)
    windows.require(order + (order - 1) * delay, f"SVD entropy of order {order}")
    check_memory(
        8 * order * windows.longest, f"{order} copies of a window", "Use a shorter window."
    )

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        parts = np.array_split(starts, len(starts) * order**2 // 2**20 + 1)  # to bound memory
        values = [singular_values(x, some, length, order, delay) for some in parts]
        return _normalised_entropy(np.concatenate(values))

    return extract(windows, kernel, ["svd_entropy"])
