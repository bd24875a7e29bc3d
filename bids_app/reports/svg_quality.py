"""A recording's traces, spectrum and quality over time, as SVG."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize, to_hex
from matplotlib.ticker import MaxNLocator
from PIL import Image, ImageDraw

from mne_nonlinear.viz.quality_plots import MARK_COLOURS, RANGE_COLOURS, RANGE_LIMITS, worst_ranges
from mne_nonlinear.wording import join_labels

from ..derivatives.quality_files import QualityArrays
from .svg_figures import colour_bar, picture, png_url, svg, svg_image, svg_text
from .table_formatting import number

_SPACING = 6  # between traces, in SDs of the usual channel
_LEFT, _TOP, _ROW, _MOST_ROWS, _WIDTH = 150, 24, 14, 40, 960
_BEFORE, _FINAL = "#ff7f0e", "#000000"


@dataclass(frozen=True)
class _Axis:
    """From values to pixels."""

    values: tuple[float, float]
    pixels: tuple[float, float]

    def __call__(self, values: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(values, self.values, self.pixels))

    def ticks(self, most: int) -> list[float]:
        low, high = self.values
        ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
        return [tick for tick in ticks if low <= tick <= high]


def _frame(across: _Axis, height: int, label: str) -> list[str]:
    """Outline a panel, and label its lower edge."""
    (left, right), bottom = across.pixels, _TOP + height
    parts = [f'<path class="outline" d="M{left} {_TOP}V{bottom}H{right}"/>']
    for tick in across.ticks(int(right - left) // 55):
        parts.append(f'<path class="outline" d="M{across(tick):.0f} {bottom}v4"/>')
        parts.append(svg_text(float(across(tick)), bottom + 15, number(tick, 6), "middle"))
    return [*parts, svg_text((left + right) / 2, bottom + 30, label, "middle")]


def _names(names: Sequence[str], first: float, step: float) -> list[str]:
    places = range(0, len(names), int(np.ceil(11 / step)))
    return [svg_text(_LEFT - 5, first + step * k + 4, names[k][:24], "end") for k in places]


def signal_drawing(arrays: QualityArrays) -> str:
    """Draw the stretch and the spectrum: after cleaning in black, over before it in orange."""
    cleaned, in_volts = bool(arrays.stretch_after.size), bool(np.isfinite(arrays.scale))
    first = _BEFORE if cleaned else _FINAL
    stretches = {first: arrays.stretch_before}
    spectra = {first: arrays.spectrum_before}
    if cleaned:
        stretches[_FINAL], spectra[_FINAL] = arrays.stretch_after, arrays.spectrum_after
    height = max(_ROW * (len(arrays.shown) + 1), 150)
    parts = _traces(stretches, arrays, height) + _spectra(spectra, in_volts, height)
    keys = [f"{number(_SPACING * float(arrays.scale))} µV between lines."] if in_volts else []
    if cleaned:
        keys.append("Orange: before cleaning. Black: after.")
    return svg(_WIDTH, _TOP + height + 36, [*parts, svg_text(_LEFT, 14, " ".join(keys))])


def _traces(stretches: Mapping[str, np.ndarray], arrays: QualityArrays, height: int) -> list[str]:
    """Draw the lines as a picture, at twice the size: as paths they would be far larger."""
    stretches = {colour: one for colour, one in stretches.items() if one.size}
    if not stretches:
        return []
    width, step = 560, height / (len(arrays.shown) + 1)
    seconds = max(float(np.nanmax(one[0])) for one in stretches.values())
    image = Image.new("P", (2 * width, 2 * height), "white")
    pen = ImageDraw.Draw(image)
    for colour, stretch in stretches.items():
        times, *traces = stretch.astype(float)
        for row, trace in enumerate(traces, 1):
            y = (step * (row - trace / _SPACING)).clip(-height, 2 * height)
            points = np.column_stack([width * times / seconds, y])[np.isfinite(y)]
            pen.line((2 * points).ravel().tolist(), colour)
    image.save(buffer := io.BytesIO(), "png")
    start = float(arrays.start)
    return [
        svg_image(png_url(buffer.getvalue()), _LEFT, _TOP, width, height),
        *_frame(_Axis((start, start + seconds), (_LEFT, _LEFT + width)), height, "Time (s)"),
        *_names(arrays.shown.tolist(), _TOP + step, step),
    ]


def _spectra(spectra: Mapping[str, np.ndarray], in_volts: bool, height: int) -> list[str]:
    curves = {}
    for colour, power in spectra.items():
        if power.size and (shown := (power[0] > 0) & (power[0] <= 130) & (power[1] > 0)).any():
            curves[colour] = power[0, shown], 10 * np.log10(power[1, shown]) + 120 * in_volts
    if not curves:
        return []
    peaks = [decibels.max() for _, decibels in curves.values()]
    across = _Axis((0, max(freqs[-1] for freqs, _ in curves.values())), (760, _WIDTH - 12))
    # A filter's stop band would squeeze the rest.
    up = _Axis((peaks[-1] - 60, max(peaks) + 3), (_TOP + height, _TOP))
    parts = _frame(across, height, "Frequency (Hz)")
    parts += [svg_text(755, float(up(tick)) + 4, number(tick), "end") for tick in up.ticks(6)]
    for colour, (freqs, decibels) in curves.items():
        line = " ".join(
            f"{x:.1f},{y:.1f}" for x, y in zip(across(freqs), up(decibels), strict=True)
        )
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}"/>')
    title = "Power (dB, µV²/Hz)" if in_volts else "Power (dB)"
    return [*parts, svg_text(760, 14, title)]


def course_drawing(
    arrays: QualityArrays, problems: Mapping[str, str], marks: Sequence[tuple[float, float, str]]
) -> str:
    """Draw each channel's range in each second, as ``Quality.plot`` does, under a bar of marks."""
    channels, width = arrays.channels.tolist(), 730
    height = max(_ROW * min(len(channels), _MOST_ROWS), 120)
    end = float(max([arrays.onsets[-1] + 1, *(onset + length for onset, length, _ in marks)]))
    worst = worst_ranges(pd.DataFrame(arrays.ranges, arrays.onsets, dtype=float), end)
    norm = Normalize(*RANGE_LIMITS)
    across, step = _Axis((0, end), (_LEFT, _LEFT + width)), height / len(channels)
    names = [f"{name} ({problems[name]})" if name in problems else name for name in channels]
    parts = [
        svg_image(picture(norm(worst), RANGE_COLOURS), _LEFT, _TOP, width, height, "cells"),
        *_frame(across, height, "Time (s)"),
        *_names(names, _TOP + step / 2, step),
        *colour_bar(_LEFT + width + 12, norm, RANGE_COLOURS, "× usual"),
        *_marks(marks, across),
    ]
    return svg(_WIDTH, _TOP + height + 36, parts)


def _marks(marks: Sequence[tuple[float, float, str]], across: _Axis) -> list[str]:
    """Draw a bar above the panel, with each name in its own colour."""
    spans: dict[str, list[str]] = {}
    for onset, length, name in marks:
        left, right = across(np.array([onset, onset + length]))
        spans.setdefault(name, []).append(f"M{left:.1f} {_TOP - 5}H{max(right, left + 1):.1f}")
    parts, x = [], _LEFT
    for index, (name, lines) in enumerate(spans.items()):
        colour = to_hex(MARK_COLOURS[index % len(MARK_COLOURS)])
        if index < len(MARK_COLOURS):
            lines.append(f"M{x} 6h10")
            parts.append(svg_text(x + 13, 10, label := join_labels(name)[:20]))
            x += 28 + 7 * len(label)
        parts.append(f'<path d="{"".join(lines)}" stroke="{colour}" stroke-width="7"/>')
    return parts
