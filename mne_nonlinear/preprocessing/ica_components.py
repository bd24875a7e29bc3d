"""Removing the kinds of independent component that the user names, by MNE's own tests."""

import mne
import numpy as np
import pandas as pd

from ..core.sample_access import count_samples, excerpt, mix, rows_of, spread_sample
from ..core.windows import Instance
from ..electrodes.electrode_names import find_electrodes
from .filtering import filtered
from .preprocessing_log import Component
from .step_settings import Steps

_MOST_SAMPLES = 2**24  # over all channels, in the fit


def remove_components(inst: Instance, channels: list[str], kinds: list[str]) -> list[Component]:
    """Fit ICA above 1 Hz, as MNE advises, and take the artefacts out of ``inst``."""
    if len(channels) < 3:
        raise ValueError(f"ica needs three good channels or more, not {len(channels)}.")
    present = set(
        inst.get_channel_types([name for name in inst.ch_names if name not in inst.info["bads"]])
    )
    frontal = [
        ch
        for ch, name in zip(channels, find_electrodes(channels), strict=True)
        if name in ("Fp1", "Fp2", "Fpz")
    ]
    if "eog" in kinds and "eog" not in present and not frontal:
        raise ValueError("ica = ['eog'] needs an EOG channel, Fp1 or Fp2.")
    if "ecg" in kinds and not present & {"ecg", "mag", "grad"}:
        raise ValueError("ica = ['ecg'] needs an ECG channel, or MEG.")
    training = filtered(_bounded(inst), Steps(l_freq=1.0))
    training.apply_function(lambda x: np.nan_to_num(x), picks="all", channel_wise=False)
    ica = mne.preprocessing.ICA(0.999 if len(channels) > 20 else None, rng=0)
    ica.fit(training, picks=channels, verbose="error")
    finders = {
        "eog": lambda: ica.find_bads_eog(training, None if "eog" in present else frontal),
        "ecg": lambda: ica.find_bads_ecg(training),
        "muscle": lambda: ica.find_bads_muscle(training),
    }
    with mne.use_log_level("error"):
        # Of two names for one component, the one with the more direct evidence comes last.
        found = {int(i): kind for kind in sorted(kinds, reverse=True) for i in finders[kind]()[0]}
    if len(found) == ica.n_components_:
        raise ValueError(f"ica would remove all {len(found)} components. Ask for fewer kinds.")
    _subtract(inst, ica, list(found))
    patterns = pd.DataFrame(ica.get_components(), ica.ch_names)
    total = int(ica.n_components_)
    return [Component(i, total, found[i], patterns[i].to_dict()) for i in sorted(found)]


def _bounded(inst: Instance) -> Instance:
    most = _MOST_SAMPLES // len(inst.ch_names)
    if count_samples(inst) <= most:
        return inst
    return excerpt(inst, inst.ch_names, spread_sample(inst, most / inst.info["sfreq"]))


def _subtract(inst: Instance, ica: mne.preprocessing.ICA, excluded: list[int]) -> None:
    """Apply the ICA in blocks. It is affine, so zeros and unit impulses give its whole effect."""
    names = ica.ch_names
    info = mne.pick_info(inst.info, rows_of(inst, names))
    units = ica.pre_whitener_.ravel()  # impulses of the data's own size lose no digits
    probe = mne.io.RawArray(np.column_stack([np.zeros(len(names)), np.diag(units)]), info)
    response = ica.apply(probe, exclude=excluded).get_data()
    offset = response[:, :1]
    weights = (response[:, 1:] - offset) / units
    mix(inst, names, names, lambda data, _: weights @ data + offset)
