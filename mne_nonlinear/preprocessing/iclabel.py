"""ICLabel (Pion-Tonachini et al. 2019), with the inputs of all components computed at once.

The network is the one that MNE-ICALabel ships. Its own route to the inputs interpolates each head
map pixel by pixel, which takes longer than the rest of the cleaning. A test compares the two.
"""

from functools import cache
from importlib.metadata import distribution
from typing import Any

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.signal import resample_poly
from scipy.special import xlogy

from ..core.line_noise import MAINS
from ..telemetry import turn_off_telemetry

_NETWORK = "mne_icalabel/iclabel/network/assets/ICLabelNet.onnx"
_PIXELS, _HEAD_RADIUS = 32, 0.5  # the radius is that of the equator
_N_VALUES = 100  # of a spectrum, at 1-100 Hz, and of an autocorrelation, over one second
_NOTCH_DEPTH = 5  # below both neighbours, in the spectrum's logarithmic unit
_PEAK = 0.99  # of each input


def class_probabilities(average: mne.io.BaseRaw, ica: mne.preprocessing.ICA) -> np.ndarray:
    """Return (n_components, 7): brain, muscle, eye, heart, line noise, channel noise and other.

    The data are the channels of the fit, in the average reference, and last over five seconds.
    """
    maps, spectra, autocorrelations = network_inputs(average, ica)
    # The network averages over four versions of a map, of either sign and mirrored.
    mirrored = maps[..., ::-1]
    inputs = {
        "topo": np.concatenate([maps, -maps, mirrored, -mirrored])[:, None],
        "psds": np.tile(spectra, (4, 1))[:, None, None],
        "autocorr": np.tile(autocorrelations, (4, 1))[:, None, None],
    }
    turn_off_telemetry()
    return _network().run(None, inputs)[0]


def network_inputs(average: mne.io.BaseRaw, ica: mne.preprocessing.ICA) -> list[np.ndarray]:
    """Return the components' head maps, spectra and autocorrelations."""
    weights = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    courses = (1e6 * weights @ average.get_data()).astype(np.float32)
    sfreq = average.info["sfreq"]
    inputs = [
        _head_maps(ica.get_components(), average.info),
        _spectra(courses, sfreq),
        _autocorrelations(courses, sfreq),
    ]
    return [(_PEAK * one).astype(np.float32) for one in inputs]


@cache
def _network() -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # the app's workers have the other cores
    path = distribution("mne-icalabel").locate_file(_NETWORK)
    return onnxruntime.InferenceSession(str(path), options)


def _head_maps(topographies: np.ndarray, info: mne.Info) -> np.ndarray:
    """Interpolate by a biharmonic spline. Rows run to the nose, and columns to the right."""
    right, front, up = np.array([channel["loc"][:3] for channel in info["chs"]]).T
    radii = np.arctan2(np.hypot(right, front), up) / np.pi
    radii *= _HEAD_RADIUS / np.clip(1.02 * radii.max(), _HEAD_RADIUS, 1)  # all fit in the head
    electrodes = radii * np.exp(1j * np.arctan2(right, front))  # points as complex numbers
    axis = np.linspace(-_HEAD_RADIUS, _HEAD_RADIUS, _PIXELS)
    pixels = axis[:, None] + 1j * axis

    def spline_at(points: np.ndarray) -> np.ndarray:
        distances = np.abs(points[..., None] - electrodes)
        return xlogy(distances**2, distances) - distances**2

    coefficients = np.linalg.lstsq(spline_at(electrodes), topographies)[0]
    maps = np.moveaxis(spline_at(pixels) @ coefficients, -1, 0)
    maps[:, np.abs(pixels) > _HEAD_RADIUS] = 0
    return maps / np.abs(maps).max(axis=(1, 2), keepdims=True)


def _segments(courses: np.ndarray, length: int) -> np.ndarray:
    """Return (n_components, n_segments, length), overlapping by half."""
    n_segments = 2 * (courses.shape[1] // length) - 1
    starts = np.ceil(np.arange(n_segments) * length / 2).astype(int)
    return sliding_window_view(courses, length, axis=1)[:, starts]


def _spectra(courses: np.ndarray, sfreq: float) -> np.ndarray:
    """Take the median over seconds. Above the Nyquist frequency, the last value is repeated."""
    length = int(sfreq)
    window = np.hamming(length).astype(np.float32)
    transformed = fft.rfft(_segments(courses, length) * window)[..., 1 : _N_VALUES + 1]
    power = np.median(np.abs(transformed) ** 2, axis=1) * 2 / (sfreq * np.sum(window**2))
    if length // 2 <= _N_VALUES:
        power[:, -1] /= 2
    levels = np.pad(20 * np.log10(power), ((0, 0), (0, _N_VALUES - power.shape[1])), "edge")
    for line in MAINS:
        column = int(line) - 1
        beside = levels[:, [column - 1, column + 1]]
        notched = beside.min(axis=1) - levels[:, column] > _NOTCH_DEPTH
        levels[notched, column] = beside[notched].mean(axis=1)
    return levels / np.abs(levels).max(axis=1, keepdims=True)


def _autocorrelations(courses: np.ndarray, sfreq: float) -> np.ndarray:
    """Average over segments of three seconds, and resample the first second of lags."""
    length, lags = int(3 * sfreq), np.arange(int(sfreq) + 1)
    size = fft.next_fast_len(length + len(lags), real=True)
    power = np.mean(np.abs(fft.rfft(_segments(courses, length), size)) ** 2, axis=1)
    products = fft.irfft(power, size)[:, lags] / (length - lags)
    return resample_poly(products / products[:, :1], _N_VALUES, int(sfreq), axis=1)[:, 1:]
