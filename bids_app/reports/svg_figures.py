"""Small figures as SVG. A person has dozens, and Matplotlib takes many times as long for each."""

import base64
import html
import io
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from matplotlib.colors import Colormap, Normalize, to_hex
from PIL import Image

from mne_nonlinear import viz
from mne_nonlinear.viz.network_plots import WEIGHT_COLOURS

from .table_formatting import number

_RADIUS, _CENTRE_X, _CENTRE_Y = 72, 78, 86
_LEVELS = 64  # of colour in a picture; more only make it larger
_PALETTES: dict[str, bytes] = {}  # by the colour map's name, since a Colormap cannot be hashed


def png_url(content: bytes) -> str:
    """Return a PNG as a data URL."""
    return "data:image/png;base64," + base64.b64encode(content).decode()


def _palette(colours: Colormap) -> bytes:
    if colours.name not in _PALETTES:
        shares = np.append(np.linspace(0, 1, _LEVELS + 1), [-1, np.nan])
        _PALETTES[colours.name] = colours(shares, bytes=True)[:, :3].tobytes()
    return _PALETTES[colours.name]


def picture(shares: np.ndarray, colours: Colormap) -> str:
    """Return the data URL of an image of places on a colour scale, from 0 to 1.

    Places below 0, and NaN, take the colour map's "under" and "bad" colours.
    """
    shares = np.ma.filled(shares, np.nan)
    levels = np.rint(shares.clip(0, 1) * _LEVELS)
    levels[shares < 0], levels[np.isnan(shares)] = _LEVELS + 1, _LEVELS + 2
    image = Image.fromarray(levels.astype(np.uint8))
    image.putpalette(_palette(colours))
    if colours.get_bad()[3] == 0:
        image.info["transparency"] = _LEVELS + 2
    image.save(buffer := io.BytesIO(), "png")
    return png_url(buffer.getvalue())


def surface_of(head: viz.HeadMap, pixels: int = 48) -> str | None:
    """Return a map's surface as a small picture, which the browser enlarges smoothly."""
    surface = head.interpolate(pixels if len(head.points) < 40 else pixels * 3 // 2)
    return None if surface is None else picture(head.norm(surface[::-1]), head.cmap)


def disc_colours(head: viz.HeadMap) -> list[str]:
    """Return the colour of each point, for a map with too few of them for a surface."""
    return [to_hex(colour) for colour in head.cmap(head.norm(head.points["value"].to_numpy()))]


def bar_of(colours: Colormap) -> str:
    """Return a colour scale as a picture, with its high end on top."""
    return picture(np.linspace(1, 0, _LEVELS + 1)[:, None], colours)


def tick_labels(norm: Normalize) -> list[str]:
    """Label a colour scale's low end, middle and high end, with enough digits to differ."""
    values = norm.inverse(np.array([0, 0.5, 1]))
    for digits in (3, 4, 5):
        labels = [number(value, digits) for value in values]
        if len(set(labels)) == 3:
            break
    return labels


def svg(width: int, height: int, parts: list[str]) -> str:
    """Join the parts of a drawing."""
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    return f'<svg {size} role="img">{"".join(parts)}</svg>'


def svg_text(x: float, y: float, text: object, anchor: str = "start") -> str:
    """Write a text, escaped, with its ``start``, ``middle`` or ``end`` at a place."""
    return f'<text x="{x:.0f}" y="{y:.0f}" class="{anchor}">{html.escape(str(text))}</text>'


def svg_image(url: str, x: float, y: float, width: float, height: float, style: str = "") -> str:
    """Stretch a picture over a box."""
    return (
        f'<image href="{url}" x="{x}" y="{y}" width="{width}" height="{height}" '
        f'class="{style}" preserveAspectRatio="none"/>'
    )


def colour_bar(x: int, norm: Normalize, colours: Colormap, unit: str) -> list[str]:
    """Draw a colour scale, with its ends and its middle labelled."""
    ticks = zip((144, 94, 44), tick_labels(norm), strict=True)
    return [
        svg_image(bar_of(colours), x, 40, 9, 100),
        *(svg_text(x + 12, y, label) for y, label in ticks),
        svg_text(x, 28, unit),
    ]


def _outline(x: int, y: int, radius: int) -> str:
    return (
        f'<circle class="outline" cx="{x}" cy="{y}" r="{radius}"/>'
        f'<path class="outline" d="M{x - 10} {y - radius + 1}l10 -10l10 10"/>'
    )


def head_drawing(head: viz.HeadMap, unit: str = "", marked: Collection[str] = ()) -> str:
    """Draw a map. Each electrode gives its name and value on hover."""
    left, top, parts = _CENTRE_X - _RADIUS, _CENTRE_Y - _RADIUS, []
    if surface := surface_of(head):
        parts.append(svg_image(surface, left, top, 2 * _RADIUS, 2 * _RADIUS, "surface"))
    parts.append(_outline(_CENTRE_X, _CENTRE_Y, _RADIUS))
    discs = [] if surface else disc_colours(head)
    for index, (channel, x, y, value) in enumerate(head.points.to_numpy()):
        if discs:
            width = 3 if channel in marked else 1
            look = f'r="11" fill="{discs[index]}" stroke-width="{width}" stroke="black"'
        elif channel in marked:
            look = 'r="3.5" fill="white" stroke="black"'
        else:
            look = 'r="1.1" stroke-width="10" stroke="transparent"'  # a wider target for the mouse
        parts.append(
            f'<circle cx="{_CENTRE_X + _RADIUS * x:.0f}" cy="{_CENTRE_Y - _RADIUS * y:.0f}" '
            f"{look}><title>{html.escape(channel)}: {number(value)}</title></circle>"
        )
    return svg(222, 164, parts + colour_bar(158, head.norm, head.cmap, unit))


def channel_drawing(values: pd.Series, unit: str = "") -> str:
    """Draw a point for each channel, where there is no head to draw on."""
    low, high = values.min(), values.max()
    step, parts = min(14, 420 / len(values)), []
    every = int(np.ceil(11 / step))
    for place, (channel, value) in enumerate(values.items()):
        x, y = 95 + 105 * ((value - low) / (high - low) if high > low else 0.5), 10 + step * place
        if place % every == 0:
            parts.append(svg_text(80, y + 4, str(channel)[-13:], "end"))
        parts.append(
            f'<circle cx="{x:.0f}" cy="{y:.0f}" r="3.5" fill="#1f77b4">'
            f"<title>{html.escape(str(channel))}: {number(value)}</title></circle>"
        )
    bottom = int(10 + step * len(values))
    parts.append(f'<path class="outline" d="M95 {bottom + 3}v-3h105v3"/>')
    ends = [(95, low), (200, high)] if high > low else [(147, low)]
    parts += [svg_text(x, bottom + 15, number(value), "middle") for x, value in ends]
    return svg(222, bottom + 32, [*parts, svg_text(147, bottom + 28, unit, "middle")])


def matrix_drawing(matrix: pd.DataFrame, limits: tuple[float, float]) -> str:
    """Draw the weights between channels."""
    norm, size, margin = Normalize(*limits), 189, 44
    rows, columns = [], []
    for place in range(0, len(matrix), -(-len(matrix) // 24)):
        middle, name = size * (place + 0.5) / len(matrix) + 3, str(matrix.index[place])[-9:]
        rows.append(svg_text(margin - 3, middle, name, "end"))
        columns.append(svg_text(-size - 3, margin + middle, name, "end"))
    parts = [
        svg_image(picture(norm(matrix.to_numpy()), WEIGHT_COLOURS), margin, 0, size, size, "cells"),
        f'<g class="small">{"".join(rows)}<g transform="rotate(-90)">{"".join(columns)}</g></g>',
        *colour_bar(margin + size + 8, norm, WEIGHT_COLOURS, ""),
    ]
    longest = min(matrix.index.astype(str).str.len().max(), 9)
    return svg(margin + size + 62, size + 4 + 5 * longest, parts)


def network_drawing(
    nodes: Mapping[str, np.ndarray], ends: np.ndarray, weights: np.ndarray, threshold: float
) -> str:
    """Draw the result of ``edges_above`` between nodes, given by their places on the head."""
    centre, radius, named = 118, 104, len(nodes) <= 32
    norm, to_pixels = Normalize(threshold, weights.max()), np.array([radius, -radius])
    parts = [_outline(centre, centre, radius)]
    parts.append(f'<g stroke-width="{2 if len(weights) < 150 else 0.5}">')
    for edge, colour in zip(centre + to_pixels * ends, WEIGHT_COLOURS(norm(weights)), strict=True):
        line = "L".join(f"{x:.0f} {y:.0f}" for x, y in edge)
        parts.append(f'<path d="M{line}" stroke="{to_hex(colour)}"/>')
    parts.append('</g><g class="small">')
    for name, place in nodes.items():
        x, y = centre + to_pixels * place
        parts.append(
            f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{9 if named else 2}" fill="white" stroke="#555">'
            f"<title>{html.escape(name)}</title></circle>"
        )
        if named:
            parts.append(svg_text(x, y + 3, name, "middle"))
    return svg(295, 230, [*parts, "</g>", *colour_bar(240, norm, WEIGHT_COLOURS, "")])
