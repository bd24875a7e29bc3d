"""Vectors of delayed samples: their settings, and a suggestion for them from the data."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Unpack

import numpy as np

from ..argument_checks import UnsuitableDataError, check_count, check_positive, to_samples
from ..core.kernel_runner import band_pass, run_tasks
from ..core.registry import with_common
from ..core.runtime_limit import check_time
from ..core.sample_access import Instance
from ..core.windows import Common, Windows
from ..deferred_warnings import warn, warn_undefined
from ..kernels import chaos_curves
from ..slow_imports import pd
from ..wording import list_quoted

_THEILER = 0.1  # seconds, a cycle of alpha
_N_SAMPLES = 30_000  # of each channel, from which a suggestion is made
_FEW_FALSE = 0.01
FEWEST_VECTORS = 50  # that have a neighbour outside the Theiler window


def delay_samples(delay: float, sfreq: float, name: str = "delay") -> int:
    """Round a delay in seconds to at least one sample."""
    return max(to_samples(check_positive(name, delay), sfreq), 1)


def embedding_lags(sfreq: float, dimension: int, delay: float) -> tuple[int, ...]:
    """Return the offset in samples of each coordinate."""
    lag = delay_samples(delay, sfreq)
    dimension = check_count("dimension", dimension, maximum=100)
    return tuple(lag * k for k in range(dimension))


def theiler_window(theiler: int | None, sfreq: float, lags: tuple[int, ...]) -> int:
    """Return the samples within which vectors are near only because the signal is smooth."""
    if theiler is None:
        return max(to_samples(_THEILER, sfreq), lags[-1])
    return check_count("theiler", theiler, 0)


@dataclass(frozen=True, eq=False, repr=False)
class SuggestedEmbedding:
    """The result of :func:`find_embedding`.

    Attributes
    ----------
    delay : float
        The median of the channels' delays, in seconds.
    dimension : int
        The median of the channels' dimensions at that delay.
    channels : pandas.DataFrame
        Each channel's own ``delay`` and ``dimension``.
    mutual_information : pandas.DataFrame
        Nats, by delay in seconds and channel.
    false_neighbours : pandas.DataFrame
        Their share, by dimension and channel.
    """

    delay: float
    dimension: int
    channels: pd.DataFrame
    mutual_information: pd.DataFrame
    false_neighbours: pd.DataFrame

    def __repr__(self) -> str:
        return f"<SuggestedEmbedding | delay: {self.delay:g} s; dimension: {self.dimension}>"


@with_common("10 s")
def find_embedding(
    inst: Instance,
    *,
    delay: float | None = None,
    max_delay: float = 0.1,
    max_dimension: int = 10,
    **common: Unpack[Common],
) -> SuggestedEmbedding:
    """Suggest a delay and a dimension for the measures that embed a signal.

    A channel's delay is the first minimum of mutual information. With none in reach, it is where
    the autocorrelation falls to 1/e, or else ``max_delay``. Its dimension is the first with under
    1 % of false nearest neighbours, or else the one with the fewest. Each fallback raises a
    warning. Evenly spread windows of about 30,000 samples in all are used. Use the same delay and
    dimension for everyone in a cohort.

    Parameters
    ----------
    delay : float | None
        Seconds to use, if only the dimension is wanted.
    max_delay : float
        The longest delay to try, in seconds.
    max_dimension : int
        The highest dimension to try.

    Returns
    -------
    SuggestedEmbedding
        With ``delay`` and ``dimension``, and the curves behind them.

    References
    ----------
    Fraser AM, Swinney HL (1986). Independent coordinates for strange attractors from mutual
    information. Phys Rev A 33, 1134.

    Kennel MB, Brown R, Abarbanel HDI (1992). Determining embedding dimension for phase-space
    reconstruction using a geometrical construction. Phys Rev A 45, 3403.
    """
    windows = Windows(inst, 10, common)
    sfreq, highest = windows.sfreq, check_count("max_dimension", max_dimension)
    longest = delay_samples(max_delay, sfreq, "max_delay")
    windows.require(longest + 256, "The mutual information up to max_delay")
    samples = _sample_windows(windows)
    curves = {
        name: np.mean([chaos_curves.mutual_information(x, longest) for x in own], axis=0)
        for name, own in samples.items()
    }
    if delay is None:
        lags = _choose_lags(curves, samples, longest / sfreq)
    else:
        lags = pd.Series(delay_samples(delay, sfreq), list(samples))
    lag = _upper_median(lags)
    false = _false_neighbours(windows, samples, lag, highest)
    dimensions = _choose_dimensions(false)
    channels = pd.DataFrame({"delay": lags / sfreq, "dimension": dimensions})
    return SuggestedEmbedding(
        lag / sfreq,
        _upper_median(dimensions),
        channels.reindex(windows.info.ch_names).rename_axis("channel"),
        pd.DataFrame(curves, pd.Index(np.arange(longest + 1) / sfreq, name="delay")),
        false,
    )


def _upper_median(values: pd.Series) -> int:
    return int(np.sort(values)[len(values) // 2])


def _sample_windows(windows: Windows) -> dict[str, list[np.ndarray]]:
    """Copy out an even sample of each channel's usable windows."""
    apply = None if windows.common.get("band") is None else band_pass(windows, windows.bands()[0])
    n_wanted = min(max(_N_SAMPLES // windows.longest, 1), len(windows))
    pairs = windows.info["nchan"] * n_wanted * windows.longest**2 / 2
    check_time(windows, f"Finding an embedding among {pairs:.1e} pairs of samples", pairs / 2e8)
    wanted = (2 * np.arange(n_wanted) + 1) * len(windows) // (2 * n_wanted)
    names = windows.info.ch_names
    found: dict[str, list[np.ndarray]] = {name: [] for name in names}
    for block in windows.blocks(apply.margin if apply else 0):
        here = np.isin(np.arange(block.windows.start, block.windows.stop), wanted)
        if here.any():
            data, starts, length, usable = block.prepare(slice(None), apply)
            for row, window in np.argwhere(usable & here):
                samples = data[row, starts[window] : starts[window] + length]
                found[names[block.channels[row]]].append(samples.copy())
    if not any(found.values()):
        raise UnsuitableDataError("The windows tried are flat or not finite in every channel.")
    warn_undefined(names, np.array([not own for own in found.values()]))
    return {name: own for name, own in found.items() if own}


def _choose_lags(
    curves: dict[str, np.ndarray], samples: dict[str, list[np.ndarray]], max_delay: float
) -> pd.Series:
    lags, without = {}, []
    for name, curve in curves.items():
        noise = chaos_curves.information_noise(len(samples[name][0])) / np.sqrt(len(samples[name]))
        # A minimum counts once the curve has risen from it by more than chance would.
        risen = np.flatnonzero(curve - np.minimum.accumulate(curve) > 6 * noise)
        if len(risen):
            lags[name] = int(curve[: risen[0]].argmin())
        else:
            correlations = [chaos_curves.autocorrelation(x, len(curve) - 1) for x in samples[name]]
            fallen = np.flatnonzero(np.mean(correlations, axis=0) < 1 / np.e)
            lags[name] = fallen[0] if len(fallen) else len(curve) - 1
            without.append(name)
    if without:
        warn(
            f"The mutual information of {list_quoted(without)} has no minimum within max_delay="
            f"{max_delay:g} s. Their delay is where the autocorrelation falls to 1/e, or else "
            "max_delay."
        )
    return pd.Series(lags).clip(lower=1)


def _false_neighbours(
    windows: Windows, samples: dict[str, list[np.ndarray]], lag: int, highest: int
) -> pd.DataFrame:
    theiler = theiler_window(None, windows.sfreq, (0, lag))
    needed = highest * lag + 2 * theiler + FEWEST_VECTORS
    shortest = min(len(x) for own in samples.values() for x in own)
    if shortest < needed:
        raise UnsuitableDataError(
            f"max_dimension={highest} at a delay of {lag / windows.sfreq:g} s needs windows of at "
            f"least {needed / windows.sfreq:g} s, but one has {shortest / windows.sfreq:g} s."
        )

    def shares(own: list[np.ndarray]) -> np.ndarray:
        curves = [chaos_curves.false_neighbours(x, lag, highest, theiler) for x in own]
        return np.mean(curves, axis=0)

    tasks = ((partial(shares, own), 1) for own in samples.values())
    columns = list(run_tasks(tasks, len(samples), windows.common.get("n_jobs")))
    dimensions = pd.RangeIndex(1, highest + 1, name="dimension")
    return pd.DataFrame(np.transpose(columns), dimensions, list(samples))


def _choose_dimensions(false: pd.DataFrame) -> pd.Series:
    few = false < _FEW_FALSE
    if not few.any().all():
        warn(
            f"{list_quoted(false.columns[~few.any()])} keep over {_FEW_FALSE:.0%} of false "
            f"neighbours up to max_dimension={len(false)}, as noise does. Their dimension is the "
            "one with the fewest."
        )
    return few.idxmax().where(few.any(), false.idxmin())
