"""Registered measures as a scikit-learn transformer."""

import inspect
import math
from typing import TypeAlias

import mne
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .core.bands import BandLike
from .core.good_segments import channel_marks, mark_samples, marked_epochs
from .core.registry import Measures, resolve_measures
from .wording import list_quoted

__all__ = ["FeatureExtractor"]

_EpochsLike: TypeAlias = mne.BaseEpochs | list[mne.BaseEpochs] | ArrayLike


class FeatureExtractor(TransformerMixin, BaseEstimator):
    """Turn each epoch into a row of features, for decoding.

    Nothing is learned from the data, so nothing leaks between folds.

    Parameters
    ----------
    measures : str | list of str | dict
        Registered measures, or a dict from each name to its own keyword arguments.
    info : mne.Info | None
        The channels and sampling rate of arrays. Epochs bring their own.
    sfreq : float | None
        The sampling rate of arrays, if there is no ``info``.
    window : float | None
        Seconds per window; an epoch's windows are averaged. By default the whole epoch.
    band : str | tuple of float | None
        A band's name or ``(low, high)`` in Hz, for every measure.
    n_jobs : int | None
        The number of threads.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_nonlinear.decoding import FeatureExtractor
    >>> X = np.random.default_rng(0).standard_normal((10, 2, 200))
    >>> extractor = FeatureExtractor(["sample_entropy", "lempel_ziv"], sfreq=100)
    >>> extractor.fit_transform(X).shape
    (10, 4)
    >>> extractor.get_feature_names_out()[0]
    'sample_entropy__0'
    """

    def __init__(
        self,
        measures: Measures = ("sample_entropy",),
        *,
        info: mne.Info | None = None,
        sfreq: float | None = None,
        window: float | None = None,
        band: BandLike | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.measures = measures
        self.info = info
        self.sfreq = sfreq
        self.window = window
        self.band = band
        self.n_jobs = n_jobs

    def fit(self, X: _EpochsLike, y: object = None) -> "FeatureExtractor":
        """Find the names of the features, from the first epoch.

        Parameters
        ----------
        X : mne.Epochs | array of shape (n_epochs, n_channels, n_times)
            The epochs.
        y : None
            Ignored.

        Returns
        -------
        FeatureExtractor
            Itself.
        """
        epochs = self._as_epochs(X)
        with mne.use_log_level("error"):
            self.feature_names_ = self._extract(epochs[:1])[0]
        self.sfreq_ = epochs.info["sfreq"]
        return self

    def transform(self, X: _EpochsLike) -> np.ndarray:
        """Compute the features.

        Parameters
        ----------
        X : mne.Epochs | array of shape (n_epochs, n_channels, n_times)
            The epochs.

        Returns
        -------
        numpy.ndarray
            ``(n_epochs, n_features)``, with NaN where a value is undefined.
        """
        check_is_fitted(self)
        epochs = self._as_epochs(X)
        sfreq = epochs.info["sfreq"]
        fitted = getattr(self, "sfreq_", sfreq)  # a model that 0.1.0 pickled has none
        if not math.isclose(sfreq, fitted, rel_tol=1e-5):
            raise ValueError(
                f"X has a sampling rate of {sfreq:g} Hz, and fit saw {fitted:g} Hz. Most measures "
                f"depend on the rate: resample X to {fitted:g} Hz."
            )
        names, values = self._extract(epochs)
        if differing := set(names) ^ set(self.feature_names_):
            raise ValueError(
                f"The features differ from those seen in fit: {list_quoted(sorted(differing))}."
            )
        columns = {name: column for column, name in enumerate(names)}
        return values[:, [columns[name] for name in self.feature_names_]]

    def get_feature_names_out(self, input_features: object = None) -> np.ndarray:
        """Name the columns ``feature__channel`` or ``feature__band__channel``.

        Parameters
        ----------
        input_features : None
            Ignored.

        Returns
        -------
        numpy.ndarray
            The names.
        """
        check_is_fitted(self)
        return np.array(self.feature_names_, object)

    def _as_epochs(self, X: _EpochsLike) -> mne.BaseEpochs:
        if isinstance(X, mne.BaseEpochs):
            return X if X.preload else X.copy().drop_bad(verbose="error")
        if isinstance(X, list) and X and isinstance(X[0], mne.BaseEpochs):  # as folds cut Epochs
            return _concatenate([self._as_epochs(part) for part in X])
        info, X = self.info, np.array(X, float)
        if X.ndim != 3:
            raise ValueError(f"X must be (n_epochs, n_channels, n_times), got the shape {X.shape}.")
        if info is None and self.sfreq is None:
            raise ValueError("An array has no sampling rate. Give info or sfreq.")
        info = info or mne.create_info(X.shape[1], self.sfreq, "eeg")
        return mne.EpochsArray(X, info, proj=False, verbose="error")

    def _extract(self, epochs: mne.BaseEpochs) -> tuple[list[str], np.ndarray]:
        names, columns = [], []
        for name, (compute, own) in resolve_measures(self.measures).items():
            arguments = {"window": self.window, "band": self.band, "n_jobs": self.n_jobs, **own}
            if "average" in inspect.signature(compute).parameters:
                arguments["average"] = False
            result = compute(epochs, **arguments)
            if "epoch" not in result.windows:
                raise ValueError(f"{name!r} has no value per epoch.")
            if result.windows["epoch"].nunique() != len(epochs):
                raise ValueError(
                    f"{name!r} leaves out epochs. Select them before, not by conditions."
                )
            for feature, band in result._keys:
                by_window = np.ma.masked_invalid(result.get_data(feature, band))
                columns.append(by_window.mean(axis=2).filled(np.nan))
                names += ["__".join(filter(None, (feature, band, ch))) for ch in result.ch_names]
        return names, np.hstack(columns)


def _concatenate(parts: list[mne.BaseEpochs]) -> mne.BaseEpochs:
    """Concatenate epochs with their times and annotations, which MNE's function drops."""
    first = parts[0]
    sfreq, n_times = first.info["sfreq"], len(first.times)
    for part in parts:
        if part.ch_names != first.ch_names or not np.array_equal(part.times, first.times):
            raise ValueError("The epochs of X differ in their channels, times or sampling rate.")
    data = np.concatenate([part.get_data(verbose="error") for part in parts])
    events = np.concatenate([part.events for part in parts])
    # Each epoch begins one sample after the last one's end, so that no annotation covers two.
    starts = np.arange(len(data)) * (n_times + 1)
    events[:, 0] = starts - round(first.tmin * sfreq)
    event_id = {name: code for part in parts for name, code in part.event_id.items()}
    info = first.info.copy().set_meas_date(None)
    joined = mne.EpochsArray(
        data, info, events, first.tmin, event_id, proj=False, on_missing="ignore", verbose="error"
    )
    annotations = mne.Annotations([], [], [])
    for name, reject in (("BAD", True), ("BAD boundary", False)):
        marked = starts[np.concatenate([marked_epochs(part, reject) for part in parts])]
        durations = np.full(len(marked), n_times / sfreq)
        annotations.append(marked / sfreq, durations, [name] * len(marked))
    joined.set_annotations(annotations, verbose="error")
    offset = 0
    for part in parts:
        for label, spans in channel_marks(part).items():
            mark_samples(joined, spans + offset, "BAD", [label])
        offset += len(part) * n_times
    return joined
