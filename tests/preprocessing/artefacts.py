"""A simulated cap, and artefacts to add to a recording with 10-20 names."""

import mne
import numpy as np

from mne_nonlinear import find_electrodes
from tests.signals import as_raw, noise

BLINK = {"Fp1": 1, "Fp2": 1, "F7": 0.4, "F8": 0.4, "F3": 0.35, "F4": 0.35, "Fz": 0.3}
BLINK |= {"C3": 0.1, "C4": 0.1, "Cz": 0.1, "T7": 0.08, "T8": 0.08}


CAP = "Fp1 Fp2 F3 F4 F7 F8 T7 T8 C3 C4 P7 P8 P3 P4 O1 O2 Fz Cz Pz"


def cap(seconds=60, sfreq=128, seed=0):
    """Noise at 19 electrodes, of which neighbours share much."""
    names = CAP.split()
    positions = mne.channels.make_standard_montage("colin27_1020").get_positions()["ch_pos"]
    places = np.array([positions[name] for name in names])
    weights = np.exp(-np.linalg.norm(places[:, None] - places, axis=-1) / 0.05)
    return as_raw(3e-6 * weights @ noise(len(names), seconds * sfreq, seed=seed), sfreq, names)


def spoil(raw, broken="P4", seed=0):
    """Add line noise, a blink every 4 s, three movements, and noise in place of one channel."""
    rng, time = np.random.default_rng(seed), raw.times
    electrodes, data = find_electrodes(raw.ch_names), raw.get_data()
    blinks = np.zeros(len(time))
    for onset in rng.uniform(1, raw.duration - 3, int(raw.duration / 4)):
        blinks += 150e-6 * np.exp(-(((time - onset) / 0.1) ** 2))
    data += np.outer([BLINK.get(name, 0.02) for name in electrodes], blinks)
    for onset in raw.duration * np.array([0.21, 0.47, 0.73]):
        bump = np.exp(-(((time - onset) / 0.6) ** 2)) * np.sin(2 * np.pi * 1.5 * time)
        data += np.outer(rng.normal(0, 400e-6, len(data)), bump)
    data[electrodes.index(broken)] = rng.normal(0, 60e-6, len(time))
    data += np.outer(rng.uniform(5e-6, 20e-6, len(data)), np.sin(2 * np.pi * 50 * time))
    spoiled = raw.copy()
    spoiled[:] = data
    return spoiled


def slow_down(raw, electrodes, microvolts=30, seed=0):
    """Add the same 1-4 Hz waves to some electrodes, as over a lesion."""
    freqs = np.fft.rfftfreq(raw.n_times, 1 / raw.info["sfreq"])
    white = np.random.default_rng(seed).standard_normal(raw.n_times)
    waves = np.fft.irfft(np.fft.rfft(white) * ((freqs > 1) & (freqs < 4)), raw.n_times)
    rows = [find_electrodes(raw.ch_names).index(name) for name in electrodes]
    return raw.copy().apply_function(lambda x: x + 1e-6 * microvolts * waves / waves.std(), rows)
