"""Quality in the reports: the opening of a person's, and a section of the group's."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mne_nonlinear.preprocessing import Account, Quality

from ..derivatives.quality_files import Pictures, read_quality
from ..derivatives.record import Record
from ..group.plan import counted
from ..words import some, words
from .page import Page

_SPACING = 6  # between traces, in SDs of the usual channel
_LABELS = {
    "share_rejected": "Share of seconds rejected",
    "amplitude": "Amplitude (µV)",
    "high_frequency": "Share of power above 30 Hz",
    "correlation": "Best correlation",
}


def person_quality(page: Page, record: Record, account: Account, info: mne.Info | None) -> None:
    """Open a recording's section: the verdict, what cleaning did, and the figures."""
    saved = read_quality(record)
    page.heading("Signal quality")
    if saved is None:
        page.text("It was not assessed. Run the participant level with --overwrite.", "info")
    else:
        page.text(*_verdict(saved[1], account, bool(record.making().preprocessing.get("auto"))))
    page.bullets(_done(account, record.making().sampling_frequency))
    if saved is None:
        return
    table, pictures = saved
    signal = "The most disturbed stretch that was kept, and the median channel's spectrum."
    page.figure(signal, _plot_signal, pictures)
    marks = "what was rejected" if account.removed else "the suspect seconds"
    timeline = _as_quality(table, pictures, account)
    page.figure(f"Each channel before cleaning. The bar on top shows {marks}.", timeline.plot)
    for one in account.components[:8]:
        sure = f", with a probability of {one.probability:.2f}" if one.probability else ""
        caption = f"Removed as {one.kind}{sure}: component {one.index} of {one.of}."
        page.topomap(caption, pd.Series(one.pattern), info, scale="difference")
    troubled = table["channel"].isin(table["channel"][table["problem"].notna()])
    page.table(table[troubled].sort_values("channel", kind="stable"), 12, "the quality TSV")


def _verdict(pictures: Pictures, account: Account, auto: bool) -> tuple[str, str]:
    """Give the verdict in words, and the colour of its box."""
    before, after = "; ".join(pictures.problems_before), "; ".join(pictures.problems_after)
    if any(note.startswith("Over half") for note in account.warnings):
        return f"Poor: over half of the recording is spoiled. Found: {before or after}.", "danger"
    if not before and not after:
        return "Good: no problem was found.", "success"
    if not after:
        return f"Good after cleaning. Found before it: {before}.", "success"
    advice = "Look at the figures below." if auto else "Consider --clean."
    earlier = f" Before cleaning: {before}." if before and before != after else ""
    return f"These problems enter the results: {after}.{earlier} {advice}", "warning"


def _done(account: Account, sfreq: float) -> list[str]:
    kept = (
        f"{account.seconds_kept:.5g} of {account.seconds:.5g} seconds were kept, at {sfreq:g} Hz."
    )
    causes = account.found_bad
    lists = {
        "Bad channels": [
            f"{name} ({causes[name]})" if name in causes else name for name in account.bad_channels
        ],
        "Interpolated, and in no pair or network": account.interpolated,
        "Other types, not analysed": [f"“{name}”" for name in account.other_channels],
    }
    lines = [kept, *(f"{title}: {some(names, 30)}." for title, names in lists.items() if names)]
    if "ica" in account.steps or account.components:
        kinds = ", ".join(one.kind for one in account.components) or "it found no artefact"
        lines.append(f"ICA removed {counted(len(account.components), 'component')}: {kinds}.")
    if account.joined:
        seams = counted(len(account.joined) - 1, "seam")
        lines.append(f"The clean stretches were joined, with {seams}.")
    lines += [f"Skipped {words(step)}: {reason}." for step, reason in account.skipped.items()]
    return lines + account.notes


def _as_quality(table: pd.DataFrame, pictures: Pictures, account: Account) -> Quality:
    """Rebuild as much of the first assessment as its figure needs."""
    if account.removed:
        marks = mne.Annotations(*zip(*account.removed, strict=True))
    else:
        marks = mne.Annotations(*pictures.suspect_spans.T, pictures.suspect_names.tolist())
    ranges = pd.DataFrame(pictures.ranges.astype(float), pictures.onsets, pictures.channels)
    return Quality(table[table["when"] == "before"], marks, ranges, pd.DataFrame(), {}, [])


def _plot_signal(pictures: Pictures) -> Figure:
    height = max(1.2 + 0.17 * len(pictures.shown), 2.6)
    # Fixed margins: a layout engine would draw everything twice.
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.5 / height, "top": 1 - 0.3 / height}
    figure, (traces, spectrum) = plt.subplots(
        1, 2, figsize=(10, height), width_ratios=(3, 1), gridspec_kw=margins | {"wspace": 0.17}
    )
    colours = ("C1", "k") if pictures.stretch_after.size else ("k", "k")
    shown = zip(
        ("before", "after"),
        (pictures.stretch_before, pictures.stretch_after),
        (pictures.spectrum_before, pictures.spectrum_after),
        colours,
        strict=True,
    )
    for when, stretch, power, colour in shown:
        if stretch.size:
            offsets = _SPACING * np.arange(len(pictures.shown))
            traces.plot(pictures.start + stretch[0], stretch[1:].T - offsets, colour, lw=0.5)
            _draw_spectrum(spectrum, power, bool(np.isfinite(pictures.scale)), colour, when)
    _label_traces(traces, pictures)
    if pictures.stretch_after.size:
        spectrum.legend(frameon=False)
    return figure


def _draw_spectrum(ax: Axes, power: np.ndarray, in_volts: bool, colour: str, label: str) -> None:
    freqs, density = power[:, (power[0] > 0) & (power[0] <= 130) & (power[1] > 0)]
    decibels = 10 * np.log10(density) + 120 * in_volts
    ax.plot(freqs, decibels, colour, label=label)
    ax.set(xlabel="Frequency (Hz)", ylabel=f"Power (dB{', µV²/Hz' * in_volts})")
    if len(decibels):  # a filter's stop band would squeeze the rest
        ax.set_ylim(decibels.max() - 60, max(decibels.max() + 3, ax.dataLim.y1 + 3))


def _label_traces(ax: Axes, pictures: Pictures) -> None:
    names = [name.replace("$", r"\$")[:14] for name in pictures.shown]
    ax.set_yticks(-_SPACING * np.arange(len(names)), names, fontsize=8)
    ax.set(xlabel="Time (s)", ylim=(-_SPACING * len(names), 2 * _SPACING), xmargin=0)
    if np.isfinite(pictures.scale):
        ax.set_title(f"{_SPACING * pictures.scale:.3g} µV between lines", loc="left", fontsize=9)


def quality_warnings(contrasts: pd.DataFrame) -> list[str]:
    """Give a sentence for the report's opening if the groups differ in quality."""
    differing = contrasts[(contrasts["p_corrected"] <= 0.05) & contrasts["large"].astype(bool)]
    if differing.empty:
        return []
    rows = differing.itertuples()
    named = some(f"{words(row.figure)} ({words(row.task, row.acquisition)})" for row in rows)
    return [
        f"The groups differ in signal quality: {named}. Artefacts change nonlinear measures, so "
        "a difference between the groups may not come from the brain."
    ]


def group_quality(page: Page, table: pd.DataFrame, contrasts: pd.DataFrame) -> None:
    """Show who stands out, and whether the groups differ."""
    assessed = table.dropna(subset="suspect_seconds")
    if len(assessed) < len(table):
        missing = counted(len(table) - len(assessed), "recording")
        page.text(
            f"The quality of {missing} was not assessed. Run the participant level with "
            "--overwrite.",
            "info",
        )
    if assessed.empty:
        return
    odd = assessed.dropna(subset="stands_out")
    if odd.empty:
        page.text("No recording stands out from the others of its task.")
    else:
        page.text(
            f"{len(odd)} of {len(assessed)} recordings stand out from the others of their task. "
            "Look at their reports; --exclude-label leaves a person out."
        )
        named = dict.fromkeys(name for names in odd["stands_out"] for name in names.split(", "))
        keys = ["participant_id", "session", "task", "acquisition", "run", "group"]
        shown = odd[[*keys, "stands_out", *named]].assign(stands_out=odd["stands_out"].map(words))
        page.table(shown, 20, "group/quality.tsv")
    for sentence in quality_warnings(contrasts):
        page.text(sentence, "warning")
    if len(contrasts) and not quality_warnings(contrasts):
        page.text("No difference in quality between the groups is both significant and large.")
    smallest = contrasts.sort_values("p").assign(figure=contrasts["figure"].map(words))
    page.table(
        smallest.rename(columns={"p_corrected": "p, corrected"}), 5, "group/quality_contrasts.tsv"
    )
    page.figure("Each recording as it was analysed. Red ones stand out.", _plot_cohort, assessed)


def _plot_cohort(table: pd.DataFrame) -> Figure:
    figures = [name for name in _LABELS if table[name].notna().any()]
    several = table["task"].nunique() > 1
    labels = [
        words(row.task if several else None, row.group) or "all" for row in table.itertuples()
    ]
    rows, names = pd.factorize(pd.Series(labels), sort=True)
    size = (10, 1 + 0.35 * len(names))
    figure, axes = plt.subplots(
        1, len(figures), figsize=size, sharey=True, squeeze=False, layout="constrained"
    )
    places = rows + np.random.default_rng(0).uniform(-0.25, 0.25, len(rows))
    for ax, name in zip(axes[0], figures, strict=True):
        far = table["stands_out"].fillna("").str.contains(name)
        ax.scatter(table[name], places, s=14, c=np.where(far, "C3", "0.4"))
        ax.set_xlabel(_LABELS[name], fontsize=9)
    axes[0, 0].set_yticks(range(len(names)), [name.replace("$", r"\$") for name in names])
    axes[0, 0].set_ylim(len(names) - 0.5, -0.5)
    return figure
