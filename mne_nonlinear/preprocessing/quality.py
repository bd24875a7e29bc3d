"""The quality of a recording, by channel and by second."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd

from ..argument_checks import UnsuitableDataError
from ..core.sample_access import VOLTAGES, data_channels, rows_of
from ..core.windows import Instance
from ..electrodes.electrode_names import EARS, scalp_electrodes
from ..wording import counted
from . import spectral_quality
from .artefact_detection import (
    WILD,
    Seconds,
    find_extremes,
    judge_seconds,
    lay_seconds,
    read_seconds,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FEWEST_CHANNELS = 8  # to expect that each has a neighbour
_SCALP_MICROVOLTS = (0.3, 1000)  # the SD of a second
_STRONG_LINE = 10  # dB
_FIGURES = ["amplitude", "flat", "clipped", "line_noise", "high_frequency", "correlation"]
_PROBLEMS = {
    "flat": "flat",
    "clipped": "clipped",
    "uncorrelated": "correlated with no other channel",
    "amplitude": "an amplitude that no scalp gives, so check the unit",
}
_CAUSES = {"flat": "flat", "clipped": "clipped", "amplitude": "far above the usual range"}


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
        ``marked bad``, ``flat``, ``clipped``, ``uncorrelated`` or ``amplitude``.
    annotations : mne.Annotations
        The suspect seconds, as ``BAD_flat``, ``BAD_clipped`` and ``BAD_amplitude``. Time counts
        from the first sample, with epochs laid end to end.
    ranges : pandas.DataFrame
        Each second's range over the channel's usual one, by onset and channel; 0 where flat.
    spectrum : pandas.DataFrame
        The power spectral density in SI units, by frequency and channel.
    summary : dict
        Each figure over the channels that are not marked bad, and the share of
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
    """Look for flat, clipped and broken channels, line noise, and suspect seconds.

    What BAD marks cover is not looked at. With sleep stages among the annotations, a channel's
    usual range is that of the stage.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, which stay as they are. They need not be loaded.

    Returns
    -------
    Quality
        The figures of each channel, and the suspect seconds.

    Examples
    --------
    >>> import mne, numpy as np
    >>> data = 1e-5 * np.random.default_rng(0).standard_normal((5, 2000))
    >>> data[4] = 0
    >>> info = mne.create_info(["F3", "F4", "C3", "C4", "Cz"], 100, "eeg")
    >>> assess_quality(mne.io.RawArray(data, info, verbose="error"))
    <Quality | Cz: flat>
    """
    return _assess(with_known_length(inst))


def with_known_length(inst: Instance) -> Instance:
    """Refuse other objects, and have lazy Epochs drop those that they will reject."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be a Raw or Epochs, got {type(inst).__name__}.")
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        return inst.copy().drop_bad(verbose="error")
    return inst


def _assess(inst: Instance) -> Quality:
    """Read the recording once, and give its quality."""
    names, sfreq = data_channels(inst), inst.info["sfreq"]
    if not names:
        raise UnsuitableDataError("There is no EEG, iEEG or MEG channel. Check the types.")
    grid = lay_seconds(inst)
    freqs = np.fft.rfftfreq(grid.length, 1 / sfreq)
    compared = np.isin(names, scalp_channels(inst))
    power = np.zeros((len(names), len(freqs)))
    extremes, deviations, correlations = [], [], []
    for block in read_seconds(inst, names, grid):
        extremes.append(find_extremes(block))
        transformed, deviation = spectral_quality.transform(block)
        power += (transformed.real**2 + transformed.imag**2).sum(axis=1)
        deviations.append(deviation)
        if compared.sum() > 1:
            correlations.append(spectral_quality.best_correlations(transformed[compared], freqs))
    power *= 2 / sfreq / len(grid.starts)
    seconds = judge_seconds(inst, grid, extremes)

    in_volts = np.isin(inst.get_channel_types(rows_of(inst, names)), VOLTAGES)
    lines = [spectral_quality.line_height(power, freqs, line) for line in spectral_quality.MAINS]
    table = pd.DataFrame({"channel": names})
    table["amplitude"] = np.where(
        in_volts, 1e6 * _median_above_zero(np.hstack(deviations).T), np.nan
    )
    table["flat"] = seconds.flat.mean(axis=1)
    table["clipped"] = seconds.clipped.mean(axis=1)
    table["line_noise"] = np.fmax(*lines)
    table["high_frequency"] = spectral_quality.power_share(power, freqs, 30, np.inf)
    table["correlation"] = np.nan
    if correlations:
        table.loc[compared, "correlation"] = _median_above_zero(np.vstack(correlations))
    table["wild"] = (seconds.relative > WILD).mean(axis=1)
    table["problem"] = _name_problems(inst, table, seconds.dead)

    working = ~table["problem"].isin(["marked bad", "flat"]).to_numpy()
    suspect = seconds.suspect(working)
    spectrum = pd.DataFrame(power.T, pd.Index(freqs, name="frequency"), names)
    onsets = pd.Index(grid.starts / sfreq, name="onset")
    ranges = pd.DataFrame(np.where(seconds.flat > 0, 0, seconds.relative).T, onsets, names)
    marks = _annotate(seconds, suspect, sfreq)
    summary = _summarise(table, suspect)
    problems = [
        *_channel_words(table),
        *_line_words(spectrum.loc[:, working]),
        *_second_words(table[working], suspect, round(grid.length / sfreq, 2)),
    ]
    return Quality(table, marks, ranges, spectrum, summary, problems)


def _median_above_zero(values: np.ndarray) -> np.ndarray:
    """Return each column's median, without the zeros that stand for no signal unless all are."""
    return pd.DataFrame(values).where(values > 0).median().fillna(0).to_numpy()


def scalp_channels(inst: Instance) -> list[str]:
    """Return the EEG channels that are not marked bad."""
    kinds = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    return [name for name, kind in kinds if kind == "eeg" and name not in inst.info["bads"]]


def why_not_a_cap(inst: Instance) -> str | None:
    """Say why neighbouring channels need not resemble each other, as those of a cap do."""
    scalp = scalp_channels(inst)
    if not scalp:
        return "it needs scalp EEG"
    if len(scalp) < FEWEST_CHANNELS:
        return f"it needs {FEWEST_CHANNELS} good EEG channels, not {len(scalp)}"
    derivations = [name.split("-") for name in scalp_electrodes(inst.info) if name and "-" in name]
    references = {second for _, second in derivations} - EARS
    if len(references) > 2:
        return "the montage is bipolar"
    return None


def _name_problems(inst: Instance, table: pd.DataFrame, dead: np.ndarray) -> pd.Series:
    """Return each channel's gravest problem."""
    electrodes = dict(zip(inst.ch_names, scalp_electrodes(inst.info), strict=True))
    # An ear is meant to carry little of the brain.
    on_ear = [set((electrodes[name] or "").split("-")) <= EARS for name in table["channel"]]
    in_cap = ~np.array(on_ear) & (why_not_a_cap(inst) is None)
    on_scalp = table["channel"].isin(scalp_channels(inst))
    gravest_last = {
        "amplitude": on_scalp & ~table["amplitude"].between(*_SCALP_MICROVOLTS),
        "clipped": table["clipped"] > 0.01,
        "uncorrelated": in_cap & (table["correlation"] < spectral_quality.UNCORRELATED),
        "flat": dead,
        "marked bad": table["channel"].isin(inst.info["bads"]),
    }
    problems = pd.Series(None, table.index, object)
    for problem, has_it in gravest_last.items():
        problems[has_it] = problem
    return problems


def _annotate(seconds: Seconds, suspect: dict[str, np.ndarray], sfreq: float) -> mne.Annotations:
    marks = mne.Annotations([], [], [])
    for cause, chosen in suspect.items():
        start, stop = seconds.spans(chosen).T / sfreq
        marks.append(start, stop - start, [f"BAD_{cause}"] * len(start))
    return marks


def _summarise(table: pd.DataFrame, suspect: dict[str, np.ndarray]) -> dict[str, float]:
    """Take the median channel, but the mean of shares that are 0 in most channels."""
    used = table[table["problem"] != "marked bad"]
    figures = {name: used[name].dropna().median() for name in _FIGURES}
    figures |= {name: used[name].mean() for name in ("flat", "clipped", "wild")}
    figures["suspect_seconds"] = sum(chosen.mean() for chosen in suspect.values())
    figures["problem_channels"] = used["problem"].notna().sum()
    return {name: float(value) for name, value in figures.items() if np.isfinite(value)}


def few(names: "list[str] | pd.Series") -> str:
    """List channels in a line."""
    names = list(names)
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def _channel_words(table: pd.DataFrame) -> list[str]:
    named = {words: table["channel"][table["problem"] == key] for key, words in _PROBLEMS.items()}
    return [f"{few(names)}: {words}" for words, names in named.items() if len(names)]


def _line_words(spectrum: pd.DataFrame) -> list[str]:
    power, freqs = spectrum.to_numpy().T, spectrum.index.to_numpy()
    found = []
    for line in spectral_quality.MAINS:
        stands_out = spectral_quality.line_height(power, freqs, line) > _STRONG_LINE
        matters = spectral_quality.power_share(power, freqs, line - 1.5, line + 1.5) > 0.01
        if count := (stands_out & matters).sum():
            found.append(f"line noise at {line} Hz in {count} of {counted(len(power), 'channel')}")
    return found


def _second_words(table: pd.DataFrame, suspect: dict[str, np.ndarray], length: float) -> list[str]:
    """Count in seconds, though in short epochs each judged piece has a smaller ``length``."""
    found = []
    for cause, chosen in suspect.items():
        # Any recording has a second or two of large waves.
        if chosen.mean() > (0.01 if cause == "amplitude" else 0):
            spoiled, total = (round(count * length, 1) for count in (chosen.sum(), len(chosen)))
            found.append(f"{spoiled:g} of {total:g} seconds {_CAUSES[cause]}")
    affected = sum(chosen.mean() for chosen in suspect.values())
    for figure, words in {"wild": _CAUSES["amplitude"], "flat": "flat"}.items():
        if len(names := table["channel"][table[figure] > affected + 0.05]):
            found.append(f"{few(names)}: often {words}")
    return found
