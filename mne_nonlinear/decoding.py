"""Registered measures as a scikit-learn transformer."""

import inspect
from typing import Any

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .arguments import listing
from .core.registry import Measures, resolve_measures

__all__ = ["FeatureExtractor"]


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
        band: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.measures = measures
        self.info = info
        self.sfreq = sfreq
        self.window = window
        self.band = band
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> "FeatureExtractor":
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
        with mne.use_log_level("error"):
            self.feature_names_ = self._extract(self._as_epochs(X)[:1])[0]
        return self

    def transform(self, X: Any) -> np.ndarray:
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
        names, values = self._extract(self._as_epochs(X))
        if odd := set(names) ^ set(self.feature_names_):
            raise ValueError(f"The features differ from those seen in fit: {listing(sorted(odd))}.")
        columns = {name: column for column, name in enumerate(names)}
        return values[:, [columns[name] for name in self.feature_names_]]

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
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

    def _as_epochs(self, X: Any) -> mne.BaseEpochs:
        if isinstance(X, mne.BaseEpochs):
            return X if X.preload else X.copy().drop_bad(verbose="error")
        info = self.info
        if isinstance(X, list) and X and isinstance(X[0], mne.BaseEpochs):  # as folds cut Epochs
            info, X = X[0].info, np.concatenate([one.get_data(verbose="error") for one in X])
        X = np.array(X, float)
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
            for feature, band in result._keys:
                columns.append(
                    np.ma.masked_invalid(result.get_data(feature, band)).mean(axis=2).filled(np.nan)
                )
                names += ["__".join(filter(None, (feature, band, ch))) for ch in result.ch_names]
        return names, np.hstack(columns)
