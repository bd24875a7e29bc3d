"""Checking the positions of scalp electrodes against their labels and the size of a head."""

from collections.abc import Sequence

import numpy as np

from .electrode_names import standard_positions

_HEAD_RADII = (0.045, 0.16)  # metres from the origin: from a newborn's head to a large one's top
_MISFIT = 0.5  # of a shape's size. Real caps stay under 0.3, and a quarter turn gives over 1.
_QUARTER_TURN = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
# Each way in which x and y can point along and across a head; the first is MNE's.
_AXES = [
    np.linalg.matrix_power(_QUARTER_TURN, turns) * [side, 1, 1]
    for side in (1, -1)
    for turns in range(4)
]


class DoubtfulPositionsError(ValueError):
    """Positions cannot be brought into the frame of the head."""


def fit_to_head(xyz: np.ndarray, electrodes: Sequence[str | None], axes_known: bool) -> np.ndarray:
    """Return positions in metres, with x to the right and y to the nose, or say why not.

    ``axes_known`` means that they are declared to lie so. The labels override that declaration.
    """
    if len(xyz) > 3 and not np.ptp(xyz, axis=0).all():
        raise DoubtfulPositionsError("they lie in one plane")
    xyz = _head_sized(xyz)
    known = standard_positions()
    named = [row for row, name in enumerate(electrodes) if name in known]
    if len(named) < 2:
        if not axes_known:
            raise DoubtfulPositionsError(
                "neither their frame nor 10-20 labels tell left from front"
            )
        if _lies_sideways(xyz):
            raise DoubtfulPositionsError("their x axis seems to point to the nose, not the right")
        return xyz
    expected = np.array([known[str(electrodes[row])] for row in named])
    fitting = [axes for axes in _AXES if _misfit(xyz[named] @ axes, expected) < _MISFIT]
    if not fitting:
        raise DoubtfulPositionsError("they contradict the channels' 10-20 labels")
    if axes_known and fitting[0] is _AXES[0]:
        return xyz
    if len(fitting) > 1:
        raise DoubtfulPositionsError("too few channels have 10-20 labels to tell left from front")
    return xyz @ fitting[0]


def _head_sized(xyz: np.ndarray) -> np.ndarray:
    """Undo a wrong unit. A sphere of radius 1 becomes one of 10 cm."""
    radius = np.median(np.linalg.norm(xyz, axis=1))
    scale = 10 ** np.floor(np.log10(_HEAD_RADII[1] / radius))
    if radius * scale < _HEAD_RADII[0]:
        raise DoubtfulPositionsError(f"their radius of {radius:.3g} is a head's in no metric unit")
    return xyz * scale


def _misfit(found: np.ndarray, expected: np.ndarray) -> float:
    """Compare two shapes, whatever their origins and sizes."""
    shapes = [points - points.mean(axis=0) for points in (found, expected)]
    first, second = (shape / max(float(np.linalg.norm(shape)), 1e-12) for shape in shapes)
    return float(np.linalg.norm(first - second))


def _lies_sideways(xyz: np.ndarray) -> bool:
    """Check whether a cap mirrors far better from front to back than from left to right."""

    def mismatch(flip: list[int]) -> float:
        return float(np.linalg.norm(xyz[:, None] * flip - xyz, axis=-1).min(axis=1).mean())

    on_both_sides = xyz[:, 0].min() < -0.02 < 0.02 < xyz[:, 0].max()
    return bool(on_both_sides and mismatch([-1, 1, 1]) > 2 * mismatch([1, -1, 1]) + 0.001)
