"""Removing the kinds of independent component that the user names, by MNE's own tests."""

import mne
import numpy as np
import pandas as pd

from ..core.picks import channel_types
from ..core.sample_access import (
    Instance,
    blocks,
    count_samples,
    read_samples,
    rows_of,
    write_samples,
)
from ..electrodes.electrode_names import find_electrodes
from .excerpts import excerpt
from .filtering import filtered
from .preprocessing_log import Component
from .step_settings import Steps

_MOST_SAMPLES = 2**24  # over all channels, in the fit


def remove_components(inst: Instance, channels: list[str], kinds: list[str]) -> list[Component]:
    """Fit ICA above 1 Hz, as MNE advises, and take the artefacts out of ``inst``."""
    if len(channels) < 3:
        raise ValueError(f"ica needs three good channels or more, not {len(channels)}.")
    present = {kind for ch, kind in channel_types(inst.info).items() if ch not in inst.info["bads"]}
    electrodes = zip(channels, find_electrodes(channels), strict=True)
    frontal = [ch for ch, electrode in electrodes if electrode in ("Fp1", "Fp2", "Fpz")]
    if "eog" in kinds and "eog" not in present and not frontal:
        raise ValueError("ica = ['eog'] needs an EOG channel, Fp1 or Fp2.")
    if "ecg" in kinds and not present & {"ecg", "mag", "grad"}:
        raise ValueError("ica = ['ecg'] needs an ECG channel, or MEG.")
    training, most = inst, _MOST_SAMPLES // len(inst.ch_names)
    if count_samples(inst) > most:
        training = excerpt(inst, inst.ch_names, most / inst.info["sfreq"])
    training = filtered(training, Steps(l_freq=1.0))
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
    info = mne.pick_info(inst.info, rows_of(inst, ica.ch_names))
    for start, stop in blocks(inst):
        block = mne.io.RawArray(read_samples(inst, ica.ch_names, start, stop), info)
        write_samples(inst, ica.ch_names, start, ica.apply(block, exclude=list(found)).get_data())
    patterns = pd.DataFrame(ica.get_components(), ica.ch_names)
    total = int(ica.n_components_)
    return [Component(i, total, found[i], patterns[i].to_dict()) for i in sorted(found)]
