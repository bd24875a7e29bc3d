"""How much of each channel's fast changes is muscle.

Entropy follows the steps between samples, whose power is the spectrum times the squared
frequency. Muscle is the part of that power which lies above the beta band, and beyond what the
recording's typical channel has there.
"""

import mne
import numpy as np
import pandas as pd

from ..core.line_noise import MAINS

MUSCLE = 0.12  # the share that moves a channel's sample entropy by about a tenth
_ABOVE_BETA, _NEEDED, _HIGHEST = 32, 35, 100  # Hz
_FEWEST_SECONDS = 5  # in fewer, the typical channel is too uncertain
_MARGIN = 2  # times the expected power, since the brain's own varies
_SMALLEST = 0.5  # of the typical power; near the reference, the amplifier's noise stays


def shows_muscle(info: mne.Info, freqs: np.ndarray, n_seconds: int) -> bool:
    """Check whether the rate, the low-pass and the length leave the bands to compare."""
    has_bands = min(info["lowpass"], freqs[-1]) >= _NEEDED and freqs[1] <= 4
    return bool(has_bands and n_seconds >= _FEWEST_SECONDS)


def muscle_powers(power: np.ndarray, freqs: np.ndarray, low_pass: float) -> np.ndarray:
    """Reduce the spectra of seconds to the four powers that ``muscle_share`` needs."""
    off_mains = np.abs(freqs[:, None] - MAINS).min(axis=1) > 2.5
    steps = freqs**2 * off_mains * (freqs <= min(_HIGHEST, 1.15 * low_pass))
    fast = steps * (freqs > _ABOVE_BETA)
    slow, low_beta = (freqs >= 4) & (freqs < 13), (freqs >= 13) & (freqs < 20)
    # Scaled to what the fast band would hold if the spectrum fell no further.
    plateau = low_beta * fast.sum() / max(low_beta.sum(), 1)
    return power @ np.array([slow, plateau, fast, steps]).T


def muscle_share(powers: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Return each channel's mean share over its ``usable`` seconds.

    A second that is larger in both slower bands, as far from the reference or in a burst of the
    brain, may be so much larger in the fast band too. But no brain's spectrum rises to it.
    """
    slow, plateau, fast, steps = (
        pd.DataFrame(one.T).where(usable.T) for one in np.moveaxis(powers, -1, 0)
    )

    def typical(power: pd.DataFrame) -> float:
        return power.median().median()

    size = np.minimum(slow / typical(slow), plateau / typical(plateau)).clip(lower=_SMALLEST)
    expected = _MARGIN * np.minimum(size * typical(fast), plateau)
    return ((fast - expected).clip(lower=0) / steps).mean().to_numpy()
