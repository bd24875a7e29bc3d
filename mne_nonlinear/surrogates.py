"""Does a measure see anything that the spectrum does not explain?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

import mne
import numpy as np

from .argument_checks import check_choice, check_count
from .core.end_matched_surrogates import (
    EndMatchedSurrogates,
    check_spans,
    shuffle_phases,
    with_amplitudes,
)
from .core.good_segments import blank_marked, marked_epochs
from .core.kernel_runner import run_tasks
from .core.registry import resolve_measures
from .core.runtime_limit import check_time, repeated
from .core.sample_access import Instance, count_samples, read_samples, write_samples
from .core.windows import Common, Windows
from .intervals import true_runs
from .slow_imports import fft, pd

Method: TypeAlias = Literal["phase", "iaaft"]

_IAAFT_ROUNDS = 100
_SECONDS_A_SAMPLE = {"phase": 5e-8, "iaaft": 2e-6}  # to draw a bridged surrogate


def _iaaft(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Alternately restore each row's values and its spectrum, ending on the values."""
    surrogate = shuffle_phases(x, rng)
    for row, original in zip(surrogate, x, strict=True):
        values, amplitudes = np.sort(original), np.abs(fft.rfft(original))
        order = row.argsort()
        for _ in range(_IAAFT_ROUNDS):
            row[order] = values
            spectrum = with_amplitudes(row, amplitudes)
            previous, order = order, fft.irfft(spectrum, len(row)).argsort()
            if np.array_equal(previous, order):
                break
        row[order] = values
    return surrogate


def make_surrogate(
    inst: Instance,
    method: Method = "phase",
    *,
    rng: int | np.random.Generator | None = None,
    bridge: bool = False,
) -> Instance:
    """Copy a recording, keeping its spectrum and randomising the rest.

    Each clean stretch or epoch is treated by itself. Flat channels, and samples that are marked
    bad or not finite, stay as they are.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. The copy is held in memory.
    method : 'phase' | 'iaaft'
        Random phases, or the iterated amplitude-adjusted Fourier transform, which keeps the
        distribution of values exactly and the spectrum closely.
    rng : int | numpy.random.Generator | None
        The seed.
    bridge : bool
        Whether to close each stretch smoothly first, as :func:`surrogate_test` does. Use it for a
        test of your own: without it the spectrum is exact, but holds the jump from a stretch's end
        to its start, so the copy is rougher than filtered data are.

    Returns
    -------
    mne.io.Raw | mne.Epochs
        The copy, with its data channels replaced.
    """
    check_choice("method", method, _SECONDS_A_SAMPLE)
    generator = np.random.default_rng(rng)
    windows = Windows(inst, "whole", {"window": "whole", "exclude": ()})
    if bridge:
        return next(_bridged_copies(inst, windows, method, generator))
    randomise = _iaaft if method == "iaaft" else shuffle_phases
    copy, names = _loaded_copy(inst), windows.info.ch_names
    original = read_samples(copy, names, 0, count_samples(copy))
    data = blank_marked(original.copy(), names, windows.marks)
    for span in windows.spans:
        segment = data[:, span.start : span.stop]
        finite = np.isfinite(segment).all(axis=1)
        varies = (segment != segment[:, :1]).any(axis=1)
        segment[finite & varies] = randomise(segment[finite & varies], generator)
        for row in np.flatnonzero(~finite):
            for start, stop in true_runs(np.isfinite(segment[row])):
                if np.ptp(part := segment[row : row + 1, start:stop]):
                    part[:] = randomise(part, generator)
    write_samples(copy, names, 0, np.where(np.isnan(data), original, data))
    return copy


def _loaded_copy(inst: Instance) -> Instance:
    with mne.use_log_level("error"):
        return inst.copy().load_data()


def _bridged_copies(
    inst: Instance, windows: Windows, method: str, rng: np.random.Generator
) -> Iterator[Instance]:
    """Yield surrogates of the spans of ``windows``, without end."""
    ranges = check_spans(windows)
    inst = inst if inst.preload else _loaded_copy(inst)
    names = windows.info.ch_names
    original = read_samples(inst, names, 0, count_samples(inst))
    data = blank_marked(original.copy(), names, windows.marks)
    if windows.epoched and windows.common.get("reject_by_annotation", True):
        marked = marked_epochs(inst)
        ranges = [one for one in ranges if not marked[one[0] // len(inst.times)]]
    surrogates = EndMatchedSurrogates(data, ranges, windows.sfreq, rng)
    while True:
        copy = inst.copy()
        drawn = surrogates.draw(method == "iaaft", rng)
        write_samples(copy, names, 0, np.where(np.isnan(drawn), original, drawn))
        yield copy


def surrogate_test(
    inst: Instance,
    measure: str,
    *,
    n_surrogates: int = 99,
    surrogate: Method = "phase",
    rng: int | np.random.Generator | None = None,
    **params: Any,
) -> pd.DataFrame:
    """Test a measure's average against surrogates of the same recording.

    The null hypothesis is a stationary linear Gaussian process; with ``'iaaft'``, one seen
    through a monotonic distortion. A small p may therefore mean non-stationarity as well as
    nonlinearity. Each clean stretch or epoch is closed smoothly before its phases are drawn, so
    that filtered linear noise is not called nonlinear. That takes 0.5 s and 100 samples: shorter
    ones stay as they are, and data that are mostly such are refused.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data.
    measure : str
        A registered measure.
    n_surrogates : int
        The number of surrogates. The smallest p is 2 / (n_surrogates + 1).
    surrogate : 'phase' | 'iaaft'
        Random phases, or also the data's distribution of values, which is about 40 times slower.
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
    check_choice("surrogate", surrogate, _SECONDS_A_SAMPLE)
    n_surrogates = check_count("n_surrogates", n_surrogates, 2)
    windows = _stretches(inst, params)
    n_samples = windows.info["nchan"] * sum(span.stop - span.start for span in windows.spans)
    seconds = n_surrogates * n_samples * _SECONDS_A_SAMPLE[surrogate]
    check_time(windows, f"Drawing {n_surrogates:,} {surrogate!r} surrogates", seconds)
    with repeated(n_surrogates + 1):
        observed = compute(inst, **params)
    table = observed.average().to_data_frame().drop(columns=["sd", "n_windows"])
    copies = _bridged_copies(inst, windows, surrogate, np.random.default_rng(rng))

    def draw() -> np.ndarray:
        return compute(next(copies), **params | {"verbose": "error"}).average()._values.ravel()

    null = pd.DataFrame(run_tasks([(draw, 1)] * n_surrogates, n_surrogates, None))
    return _compared(table, null)


def _stretches(inst: Instance, params: dict[str, Any]) -> Windows:
    """Find the channels and the whole stretches that a measure with these arguments may read."""
    common: Common = {
        "window": "whole",
        "exclude": (),
        "picks": params.get("picks"),
        "tmin": params.get("tmin"),
        "tmax": params.get("tmax"),
        "reject_by_annotation": params.get("reject_by_annotation", True),
    }
    if isinstance(inst, mne.io.BaseRaw):  # each condition keeps its own spectrum
        common["conditions"] = params.get("conditions")
    with mne.use_log_level("error"):  # the measure itself warns
        return Windows(inst, "whole", common)


def _compared(table: pd.DataFrame, null: pd.DataFrame) -> pd.DataFrame:
    """Rank each row's value among a column of surrogates' values."""
    value = table["value"]
    close = np.isclose(null, value, rtol=1e-9, atol=0)  # a spectral measure may not move at all
    tail = np.minimum(((null < value) | close).sum(), ((null > value) | close).sum())
    p = (2 * (tail + 1) / (null.count() + 1)).clip(upper=1).where(value.notna())
    spread = null.std().where(~close.all(axis=0))
    return table.assign(
        surrogate_mean=null.mean(), surrogate_sd=null.std(), z=(value - null.mean()) / spread, p=p
    )
