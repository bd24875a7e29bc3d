"""The quality of a recording, by channel and by second."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import mne
import numpy as np
import pandas as pd

from ..argument_checks import UnsuitableDataError
from ..core.line_noise import MAINS, line_height
from ..core.picks import channels_of_type
from ..core.sample_access import Instance, rows_of, with_known_length
from ..core.shared_cache import keep, recall
from ..electrodes.electrode_names import EARS, scalp_electrodes
from . import channel_comparison, spectral_quality
from .artefact_detection import (
    HIGH_AMPLITUDE,
    Artefacts,
    Grid,
    classify_seconds,
    detect_artefacts,
    find_extremes,
    read_seconds,
    second_grid,
    stages_at,
)
from .blink_detection import blinks_left, rows_above_the_eyes
from .channel_selection import ANALYSED, VOLTAGES, good_channels, sharing_a_position, why_not_a_cap
from .excerpts import excerpt, spread_sample
from .messages import CHANNEL_PROBLEMS, Finding, describe
from .muscle_metric import MUSCLE, muscle_powers, muscle_share, shows_muscle
from .spectral_quality import median_above_zero

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHARED = "quality"  # its key in the shared work
_SCALP_MICROVOLTS = (0.3, 1000)  # the SD of a second
_STRONG_LINE = 10  # dB
_LARGE_LOSS, _MANY_BLINKS = 0.25, 0.02  # of the seconds
_COMPARED_SECONDS, _COMPARED_HZ = 120, 40  # bound the spectra that are kept to compare channels
_METRICS = ["amplitude", "flat", "clipped", "line_noise", "high_frequency", "correlation"]


@dataclass(frozen=True, repr=False, eq=False)
class Quality:
    """What :func:`assess_quality` found.

    Attributes
    ----------
    channels : pandas.DataFrame
        A row for each EEG, iEEG or MEG ``channel``. ``amplitude`` is the median SD of a second,
        in µV; ``flat`` and ``clipped`` are shares of the samples; ``line_noise`` is the power at
        50 or 60 Hz over that beside it, in dB; ``high_frequency`` is the share of power above
        30 Hz; ``correlation`` is the best with another channel; ``wild`` is the share of seconds
        above three times the usual range. ``problem`` is missing for a good channel, or else
        ``marked bad``, ``flat``, ``clipped``, ``uncorrelated``, ``amplitude``, ``gain``,
        ``bridged`` or ``muscle``, whichever is gravest. ``bridged_to`` lists the channels that
        carry the same signal, with commas between them. ``muscle`` is the share of the power of
        the signal's steps that is taken for muscle; it is a problem above 0.12, and missing
        where it cannot be measured.
    annotations : mne.Annotations
        The suspect seconds, as ``BAD_flat``, ``BAD_clipped`` and ``BAD_amplitude``. Time counts
        from the first sample, with epochs laid end to end.
    ranges : pandas.DataFrame
        Each second's range over the channel's usual one, by onset and channel; 0 where flat.
    spectrum : pandas.DataFrame
        The power spectral density in SI units, by frequency and channel.
    summary : dict
        Each metric over the channels that are not marked bad, and the share of
        ``suspect_seconds``.
    problems : list of str
        What is wrong, in words; empty for a good recording.
    """

    channels: pd.DataFrame
    annotations: mne.Annotations
    ranges: pd.DataFrame
    spectrum: pd.DataFrame
    summary: dict[str, float]
    problems: list[str]
    _codes: list[str] = field(default_factory=list)  # of the problems, and of the checks that ran

    def __repr__(self) -> str:
        return f"<Quality | {'; '.join(self.problems) or 'no problem found'}>"

    def plot(self, *, axes: "Axes | None" = None, show: bool = True) -> "Figure":
        """Plot channels by time, with the suspect seconds above and the problems beside.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz.quality_plots import plot_quality

        return plot_quality(self, axes, show)


def assess_quality(inst: Instance) -> Quality:
    """Look for flat, clipped, broken and bridged channels, muscle, blinks and suspect seconds.

    What BAD marks cover is not looked at. With sleep stages among the annotations, a channel's
    usual range is that of the stage.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, which stay as they are. They need not be loaded.

    Returns
    -------
    Quality
        The metrics of each channel, and the suspect seconds.

    Examples
    --------
    >>> import mne, numpy as np
    >>> data = 1e-5 * np.random.default_rng(0).standard_normal((5, 2000))
    >>> data[4] = 0
    >>> info = mne.create_info(["F3", "F4", "C3", "C4", "Cz"], 100, "eeg")
    >>> assess_quality(mne.io.RawArray(data, info, verbose="error"))
    <Quality | Cz: flat>
    """
    if known := recall(inst, _SHARED):
        return known
    inst = with_known_length(inst)
    names, sfreq = channels_of_type(inst.info, *ANALYSED), inst.info["sfreq"]
    if not names:
        raise UnsuitableDataError("There is no EEG, iEEG or MEG channel. Check the types.")
    grid = second_grid(inst)
    freqs = np.fft.rfftfreq(grid.length, 1 / sfreq)
    compared = np.isin(names, good_channels(inst, "eeg"))
    read = _read(inst, names, grid, freqs, compared)
    power, seconds = read.power, read.seconds

    in_volts = np.isin(inst.get_channel_types(rows_of(inst, names)), VOLTAGES)
    lines = [line_height(power, freqs, line) for line in MAINS]
    table = pd.DataFrame({"channel": names})
    table["amplitude"] = np.where(in_volts, 1e6 * read.deviation, np.nan)
    table["flat"] = seconds.flat.mean(axis=1)
    table["clipped"] = seconds.clipped.mean(axis=1)
    table["line_noise"] = np.fmax(*lines)
    table["high_frequency"] = spectral_quality.power_share(power, freqs, 30, np.inf)
    table["correlation"] = read.correlation
    table["wild"] = (seconds.relative > HIGH_AMPLITUDE).mean(axis=1)
    table["problem"] = None
    table["bridged_to"] = None
    table["muscle"] = np.nan
    has_it, checks = _compare_channels(inst, table, read, freqs)
    table["problem"] = _name_problems(inst, table, has_it | {"flat": seconds.dead})
    if table["line_noise"].notna().any():
        checks.append("checked_line_noise")

    working = ~table["problem"].isin(["marked bad", "flat"]).to_numpy()
    suspect = seconds.suspect(working)
    spectrum = pd.DataFrame(power.T, pd.Index(freqs, name="frequency"), names)
    onsets = pd.Index(grid.starts / sfreq, name="onset")
    ranges = pd.DataFrame(np.where(seconds.flat > 0, 0, seconds.relative).T, onsets, names)
    marks = _annotate(seconds, suspect, sfreq)
    summary = _summarise(table, suspect)
    found = [
        *_channel_problems(table),
        *_line_problems(power[working], freqs),
        *_second_problems(table[working], suspect, round(grid.length / sfreq, 2)),
    ]
    working_names = table["channel"][working].tolist()
    if rows_above_the_eyes(inst, working_names):
        checks.append("checked_blinks")
        found += _blink_problems(inst, working_names)
    if often := table["channel"][working & (seconds.marked.mean(axis=1) > _LARGE_LOSS)].tolist():
        found.append(Finding("often_marked", channels=often))
    if sharing := sharing_a_position(inst, good_channels(inst, "eeg")):
        found.append(Finding("shared_position", channels=sharing))
    problems, codes = [describe(one) for one in found], [one.code for one in found] + checks
    return Quality(table, marks, ranges, spectrum, summary, problems, codes)


def share_quality(inst: Instance, quality: Quality) -> None:
    """Spare ``inst`` another assessment, within its ``share_work`` block."""
    keep(inst, _SHARED, quality, quality.ranges.to_numpy().nbytes)


class _Reading(NamedTuple):
    """What one pass over the samples gives, with a row for each channel."""

    seconds: Artefacts
    power: np.ndarray
    deviation: np.ndarray
    correlation: np.ndarray
    muscle_powers: np.ndarray
    spectra: np.ndarray  # of a few seconds from all over


def _read(
    inst: Instance, names: list[str], grid: Grid, freqs: np.ndarray, compared: np.ndarray
) -> _Reading:
    n_seconds = len(grid.starts)
    sampled = np.arange(n_seconds) % math.ceil(n_seconds / _COMPARED_SECONDS) == 0
    power, done = np.zeros((len(names), len(freqs))), 0
    extremes, deviations, correlations, muscle, spectra = [], [], [], [], []
    for block in read_seconds(inst, names, grid):
        extremes.append(find_extremes(block))
        transformed, deviation = spectral_quality.transform(block)
        squared = transformed.real**2 + transformed.imag**2
        power += squared.sum(axis=1)
        deviations.append(deviation)
        muscle.append(muscle_powers(squared, freqs, inst.info["lowpass"]))
        chosen = sampled[done : done + block.shape[1]]
        spectra.append(transformed[:, chosen][..., freqs <= _COMPARED_HZ])
        done += block.shape[1]
        if compared.sum() > 1:
            correlations.append(spectral_quality.best_correlations(transformed[compared], freqs))
    correlation = np.full(len(names), np.nan)
    if correlations:
        correlation[compared] = median_above_zero(np.vstack(correlations))
    return _Reading(
        classify_seconds(inst, names, grid, extremes),
        power * 2 / inst.info["sfreq"] / n_seconds,
        median_above_zero(np.hstack(deviations).T),
        correlation,
        np.hstack(muscle),
        np.hstack(spectra),
    )


def _compare_channels(
    inst: Instance, table: pd.DataFrame, read: _Reading, freqs: np.ndarray
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Fill ``bridged_to`` and ``muscle``. Return masks of broken channels, and the checks made."""
    names = table["channel"].to_numpy()
    electrodes = dict(zip(inst.ch_names, scalp_electrodes(inst.info), strict=True))
    # An ear is meant to carry little of the brain.
    on_ear = np.array([set((electrodes[name] or "").split("-")) <= EARS for name in names])
    rows = np.isin(names, good_channels(inst, "eeg", "csd")) & ~read.seconds.dead
    gain, uncorrelated = np.zeros((2, len(names)), bool)
    checks = []
    if rows.sum() >= channel_comparison.FEWEST_TO_COMPARE:
        if shows_muscle(inst.info, freqs, len(read.seconds.grid.starts)):
            usable = (read.seconds.flat[rows] == 0) & ~read.seconds.marked[rows]
            table.loc[rows, "muscle"] = muscle_share(read.muscle_powers[rows], usable)
            checks.append("checked_muscle")
        spectra = read.spectra[:, read.spectra[rows].any(axis=(0, 2))]
        freqs = freqs[freqs <= _COMPARED_HZ]
        gain[rows] = channel_comparison.find_wrong_gain(spectra[rows], freqs)
        if why_not_a_cap(inst) is None:
            uncorrelated[rows] = channel_comparison.find_uncorrelated(spectra[rows], freqs)
            checks.append("checked_correlation")
        rows &= ~gain  # two that are nearly flat differ by little too
        if rows.sum() > 1:
            bridges = channel_comparison.find_bridges(spectra[rows], freqs)
            partners = [", ".join(names[rows][bridged]) or None for bridged in bridges]
            table.loc[rows, "bridged_to"] = partners
        checks += ["checked_gain", "checked_bridges"]
    return {"gain": gain & ~on_ear, "uncorrelated": uncorrelated & ~on_ear}, checks


def _name_problems(inst: Instance, table: pd.DataFrame, found: dict[str, np.ndarray]) -> pd.Series:
    """Return each channel's gravest problem."""
    on_scalp = table["channel"].isin(good_channels(inst, "eeg"))
    gravest_last = {
        "muscle": table["muscle"] > MUSCLE,
        "bridged": table["bridged_to"].notna(),
        "amplitude": on_scalp & ~table["amplitude"].between(*_SCALP_MICROVOLTS),
        "clipped": table["clipped"] > 0.01,
        "gain": found["gain"],
        "uncorrelated": found["uncorrelated"],
        "flat": found["flat"],
        "marked bad": table["channel"].isin(inst.info["bads"]),
    }
    problems = pd.Series(None, table.index, object)
    for problem, has_it in gravest_last.items():
        problems[has_it] = problem
    return problems


def _annotate(seconds: Artefacts, suspect: dict[str, np.ndarray], sfreq: float) -> mne.Annotations:
    marks = mne.Annotations([], [], [])
    for cause, chosen in suspect.items():
        start, stop = seconds.spans(chosen).T / sfreq
        marks.append(start, stop - start, [f"BAD_{cause}"] * len(start))
    return marks


def _summarise(table: pd.DataFrame, suspect: dict[str, np.ndarray]) -> dict[str, float]:
    """Take the median channel, but the mean of shares that are 0 in most channels."""
    used = table[table["problem"] != "marked bad"]
    metrics = {name: used[name].dropna().median() for name in _METRICS}
    metrics |= {name: used[name].mean() for name in ("flat", "clipped", "wild", "muscle")}
    metrics["suspect_seconds"] = sum(chosen.mean() for chosen in suspect.values())
    metrics["problem_channels"] = used["problem"].notna().sum()
    return {name: float(value) for name, value in metrics.items() if np.isfinite(value)}


def _channel_problems(table: pd.DataFrame) -> Iterator[Finding]:
    for code in CHANNEL_PROBLEMS:
        if channels := table["channel"][table["problem"] == code].tolist():
            yield Finding(code, channels=channels)


def _blink_problems(inst: Instance, names: list[str]) -> Iterator[Finding]:
    """Count the seconds with a blink in an excerpt, since the search holds whole channels."""
    sample = excerpt(inst, names, _COMPARED_SECONDS)
    seconds = detect_artefacts(sample, names)
    origins = np.hstack([np.arange(*span) for span in spread_sample(inst, _COMPARED_SECONDS)])
    asleep = np.isin(stages_at(inst, origins[seconds.grid.starts]), ["N2", "N3"])
    blinks = blinks_left(sample, names, seconds) & ~seconds.suspect()["amplitude"] & ~asleep
    if blinks.mean() > _MANY_BLINKS:
        yield Finding("blinks", share=blinks.mean())


def _line_problems(power: np.ndarray, freqs: np.ndarray) -> Iterator[Finding]:
    for line in MAINS:
        stands_out = line_height(power, freqs, line) > _STRONG_LINE
        matters = spectral_quality.power_share(power, freqs, line - 1.5, line + 1.5) > 0.01
        if count := (stands_out & matters).sum():
            yield Finding("line_noise", line=line, count=count, total=len(power))


def _second_problems(
    table: pd.DataFrame, suspect: dict[str, np.ndarray], length: float
) -> Iterator[Finding]:
    """Count in seconds, though in short epochs each piece has a smaller ``length``."""
    for cause, chosen in suspect.items():
        # Any recording has a second or two of large waves.
        if chosen.mean() > (0.01 if cause == "amplitude" else 0):
            seconds, total = (round(count * length, 1) for count in (chosen.sum(), len(chosen)))
            yield Finding(f"{cause}_seconds", seconds=seconds, total=total)
    affected = sum(chosen.mean() for chosen in suspect.values())
    for metric, code in {"wild": "often_high", "flat": "often_flat"}.items():
        if channels := table["channel"][table[metric] > affected + 0.05].tolist():
            yield Finding(code, channels=channels)
