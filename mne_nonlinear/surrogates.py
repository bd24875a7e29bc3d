"""Does a measure see anything that the spectrum does not explain?"""

from typing import Any, Literal

import mne
import numpy as np
import pandas as pd
from scipy import fft

from .arguments import check_choice, check_count
from .core.extraction import run_tasks
from .core.filters import true_runs
from .core.registry import resolve_measures
from .core.windows import Instance, Windows
from .notices import warn_once

_IAAFT_ROUNDS = 100


def _shuffle_phases(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Turn every row by the same random phases, which keeps the cross-spectra too."""
    n = x.shape[1]
    turns = np.exp(2j * np.pi * rng.random(n // 2 + 1))
    turns[0] = 1
    if n % 2 == 0:
        turns[-1] = 1
    return fft.irfft(fft.rfft(x) * turns, n)


def _iaaft(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Restore each row's values and its spectrum in turn, ending on the values."""
    surrogate = _shuffle_phases(x, rng)
    for row, original in zip(surrogate, x, strict=True):
        values, amplitudes = np.sort(original), np.abs(fft.rfft(original))
        order = row.argsort()
        for _ in range(_IAAFT_ROUNDS):
            row[order] = values
            spectrum = fft.rfft(row)
            spectrum *= amplitudes / np.maximum(np.abs(spectrum), np.finfo(float).tiny ** 0.5)
            previous, order = order, fft.irfft(spectrum, len(row)).argsort()
            if np.array_equal(previous, order):
                break
        row[order] = values
    return surrogate


def make_surrogate(
    inst: Instance,
    method: Literal["phase", "iaaft"] = "phase",
    *,
    rng: int | np.random.Generator | None = None,
) -> Instance:
    """Copy a recording, keeping its spectrum and randomising the rest.

    Each clean stretch or epoch is treated by itself. Flat channels and samples that are not
    finite stay as they are.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. The copy is held in memory.
    method : 'phase' | 'iaaft'
        Random phases, or the iterated amplitude-adjusted Fourier transform, which keeps the
        distribution of values exactly and the spectrum closely.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    mne.io.Raw | mne.Epochs
        The copy, with its data channels replaced.
    """
    return _surrogate(inst, method, np.random.default_rng(rng), None, {})


def _surrogate(
    inst: Instance, method: str, rng: np.random.Generator, picks: Any, limits: dict[str, Any]
) -> Instance:
    check_choice("method", method, ["phase", "iaaft"])
    randomise = _iaaft if method == "iaaft" else _shuffle_phases
    whole: Any = {"window": "whole", "picks": picks, "exclude": (), **limits}
    windows = Windows(inst, "whole", whole)
    ranges = [(span.start, span.stop) for span in windows.spans]
    if windows.epoched:
        ranges = ranges[:1]

    def replace(data: np.ndarray) -> np.ndarray:
        for segment in (
            one[:, a:b] for one in data.reshape(-1, *data.shape[-2:]) for a, b in ranges
        ):
            finite = np.isfinite(segment).all(axis=1)
            varies = (segment != segment[:, :1]).any(axis=1)
            segment[finite & varies] = randomise(segment[finite & varies], rng)
            for row in np.flatnonzero(~finite):
                for start, stop in true_runs(np.isfinite(segment[row])):
                    if np.ptp(part := segment[row : row + 1, start:stop]):
                        part[:] = randomise(part, rng)
        return data

    with mne.use_log_level("error"):
        copy = inst.copy().load_data()
        return copy.apply_function(replace, windows.info.ch_names, channel_wise=False)


def surrogate_test(
    inst: Instance,
    measure: str,
    *,
    n_surrogates: int = 99,
    surrogate: Literal["phase", "iaaft"] = "phase",
    rng: int | np.random.Generator | None = None,
    **params: Any,
) -> pd.DataFrame:
    """Test a measure's average against surrogates of the same recording.

    The null hypothesis is a stationary linear Gaussian process; with ``'iaaft'``, one seen
    through a monotonic distortion. A small p may therefore mean non-stationarity as well as
    nonlinearity.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data.
    measure : str
        A registered measure.
    n_surrogates : int
        The number of surrogates. The smallest p is 2 / (n_surrogates + 1).
    surrogate : 'phase' | 'iaaft'
        As ``method`` of :func:`make_surrogate`.
    rng : int | numpy.random.Generator | None
        The seed.
    **params
        The measure's keyword arguments.

    Returns
    -------
    pandas.DataFrame
        ``feature, band, channel, condition, value``, then ``surrogate_mean``, ``surrogate_sd``,
        ``z``, and the two-sided, uncorrected ``p`` by rank.

    References
    ----------
    Schreiber T, Schmitz A (1996). Improved surrogate data for nonlinearity tests. Phys Rev Lett
    77, 635.
    """
    compute = resolve_measures(measure)[measure][0]
    generator = np.random.default_rng(rng)
    limits: dict[str, Any] = {
        k: params[k] for k in ("tmin", "tmax", "reject_by_annotation") if k in params
    }
    if isinstance(inst, mne.io.BaseRaw):  # each condition keeps its own spectrum
        limits["conditions"] = params.get("conditions")

    def draw() -> np.ndarray:
        copy = _surrogate(inst, surrogate, generator, params.get("picks"), limits)
        return compute(copy, **{**params, "verbose": "error"}).average()._values.ravel()

    n_surrogates = check_count("n_surrogates", n_surrogates, 2)
    table = compute(inst, **params).average().to_data_frame().drop(columns=["sd", "n_windows"])
    with warn_once():
        null = pd.DataFrame(run_tasks([(draw, 1)] * n_surrogates, n_surrogates, None))
    value = table["value"]
    close = np.isclose(null, value, rtol=1e-9, atol=0)  # a spectral measure may not move at all
    tail = np.minimum(((null < value) | close).sum(), ((null > value) | close).sum())
    p = (2 * (tail + 1) / (null.count() + 1)).clip(upper=1).where(value.notna())
    spread = null.std().where(~close.all(axis=0))
    return table.assign(
        surrogate_mean=null.mean(), surrogate_sd=null.std(), z=(value - null.mean()) / spread, p=p
    )
