"""Detrended fluctuation analysis."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from ..arguments import check_scales
from ..core.descriptions import FeatureDescription
from ..core.extraction import extract
from ..core.filters import Output
from ..core.registry import measure
from ..core.windows import Common, Instance, Windows
from ..features import Features
from ..kernels.dfa import fluctuations
from ..kernels.scaling import log_log_fit


@measure(30, "DFA exponent", {"dfa_r2": FeatureDescription("R² of the DFA fit", diagnostic=True)})
def compute_dfa(
    inst: Instance,
    *,
    scales: Sequence[int] | None = None,
    envelope: bool = False,
    **common: Unpack[Common],
) -> Features:
    """Compute the scaling exponent by detrended fluctuation analysis (DFA).

    The running sum of the signal is cut into blocks of n samples, and a line is fitted to each.
    F is the root of the mean squared residual, and the exponent the slope of log(F) on log(n).

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data.
    scales : list of int | None
        Block lengths in samples; by default 20, log-spaced from 4 to a tenth of the window,
        and rounded.
    envelope : bool
        Whether to analyse the amplitude envelope of ``band``. Choose ``scales`` longer than
        the band's filter, which smooths the envelope.
    %(common)s

    Returns
    -------
    Features
        ``dfa``, and the fit's ``dfa_r2``.

    References
    ----------
    Peng CK, Buldyrev SV, Havlin S, Simons M, Stanley HE, Goldberger AL (1994). Mosaic
    organization of DNA nucleotides. Phys Rev E 49, 1685-1689.
    """
    if envelope and common.get("band") is None:
        raise ValueError("envelope=True needs a band, such as band='alpha'.")
    windows = Windows(inst, 30, common)
    given = None if scales is None else check_scales(scales, 3)
    windows.require(
        80 if given is None else given[-1], "DFA" if given is None else "The largest of scales"
    )

    def scales_of(length: int) -> np.ndarray:
        default = np.unique(np.rint(np.geomspace(4, max(length // 10, 4), 20)).astype(int))
        return default if given is None else given

    def kernel(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        return log_log_fit(scales_of(length), fluctuations(x, starts, length, scales_of(length)))

    output: Output = "envelope" if envelope else "real"
    return extract(windows, kernel, ["dfa", "dfa_r2"], output, scales=scales_of(windows.longest))
